"""A throw-away machine: Debian's systemd as PID 1 of private namespaces, with only a loopback."""

import os
import re
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.support.processes import Process, wait_for

NAMESPACES = {"--mount": "mnt"} | {f"--{n}": n for n in ("pid", "net", "uts", "ipc", "cgroup")}
# Namespaces do not fence off the clock, the kernel's modules and log, or raw devices.
WITHOUT_HOST_POWERS = [
    "setpriv",
    "--bounding-set=-sys_time,-wake_alarm,-sys_module,-sys_boot,-sys_rawio,-mknod,-syslog,"
    "-audit_control,-audit_read,-audit_write,-mac_admin,-mac_override",
]
ENVIRONMENT = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin", "LANG": "C.UTF-8"}


class Machine:
    def __init__(self, init):
        # Not by its PID, which could pass to a process of the host once the machine has ended.
        process = f"/proc/{os.getpid()}/fd/{os.open(f'/proc/{init}', os.O_RDONLY)}"
        self._enter = [f"{option}={process}/ns/{name}" for option, name in NAMESPACES.items()]

    def run(self, script, status=0, user="root", folder="/", stdin=""):
        """Runs shell commands inside, up to the first that fails, and returns their stdout."""
        enter = ["nsenter", *self._enter, *WITHOUT_HOST_POWERS]
        login = [f"--reuid={user}", f"--regid={user}", "--init-groups"]
        done = subprocess.run(
            [*enter, *login, "sh", "-ec", f"cd {folder}\n{script}"],
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            env=ENVIRONMENT,
            timeout=600,
            start_new_session=True,  # or sudo would find the host's terminal
        )
        said = f"{script}\nexit status {done.returncode}\n{done.stdout}{done.stderr}"
        assert status is None or done.returncode == status, said
        assert "Traceback" not in done.stderr, said
        return done.stdout.strip()

    def read(self, path):
        return self.run(f"cat {path}") + "\n"

    def write(self, path, text):
        self.run(f"mkdir -p {Path(path).parent}; cat >{path}", stdin=text)


@contextmanager
def booted(media):
    """The folder `media` is seen inside as /media, read-only."""
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pgcd-machine-")))
        (scratch := folder / "scratch").mkdir()
        cgroup = _own_cgroup() / folder.name
        cleanup.callback(_remove, cgroup)
        cgroup.mkdir()
        command = [
            *("sh", "-ec", 'echo $$ >"$0"; exec "$@"', cgroup / "cgroup.procs"),
            # The machine ends with this process, even if that is killed outright.
            *("setpriv", "--pdeathsig=KILL", "unshare", "--kill-child", "--propagation=private"),
            *(*NAMESPACES, "sh", Path(__file__).with_name("boot.sh"), scratch, media),
            *(*WITHOUT_HOST_POWERS, "/usr/lib/systemd/systemd", "--unit=multi-user.target"),
        ]
        environment = ENVIRONMENT | {"container": "pgcd-test"}
        unshare = Process(command, folder, env=environment, start_new_session=True)
        cleanup.callback(unshare.kill)
        unshare.start()

        def systemd():
            assert unshare.running, f"the machine did not boot:\n{unshare.output}"
            found = cgroup / "init.scope/cgroup.procs"  # which systemd makes for itself
            return found.exists() and next(filter(_is_init, found.read_text().split()), None)

        machine = Machine(wait_for(systemd, "systemd"))
        state = "systemctl is-system-running"
        wait_for(lambda: machine.run(state, status=None) in ("running", "degraded"), "the boot")
        machine.run(f"{state} || {{ systemctl status --failed; false; }}")
        yield machine


def _is_init(pid):
    with suppress(OSError):
        return re.search(r"^NSpid:.*\t1$", Path(f"/proc/{pid}/status").read_text(), re.M)


def _own_cgroup():
    mount = re.search(r"^\S+ (\S+) cgroup2 ", Path("/proc/self/mounts").read_text(), re.M)
    assert mount, "no cgroup2 hierarchy is mounted"
    return Path(mount[1], re.search(r"^0::/(.*)", Path("/proc/self/cgroup").read_text(), re.M)[1])


def _remove(cgroup):
    if cgroup.exists():
        events = cgroup / "cgroup.events"
        wait_for(lambda: "populated 0" in events.read_text(), "the machine's processes to end")
        for folder, _, _ in os.walk(cgroup, topdown=False):
            Path(folder).rmdir()

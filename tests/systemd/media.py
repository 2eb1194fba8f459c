"""What is carried to a machine that has no network: a checkout, and bundles of two releases."""

import os
import shutil
import signal
import subprocess
import sys
import tomllib
from contextlib import suppress

from tests.support.data import ROOT
from tests.support.processes import Process, wait_for

FIRST_RELEASE = "b1212230091eec365e22369f4210557e3db3185e"


class Media:
    """The downloads run side by side, from the moment it is made."""

    def __init__(self, work, cleanup):
        self._work, self._cleanup = work, cleanup
        self.folder = work / "media"
        self.folder.mkdir()
        listed = _git("ls-files", "-z", "--cached", "--others", "--exclude-standard").decode()
        for name in listed.split("\0"):
            if (ROOT / name).is_file():
                (copy := self.folder / "checkout" / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, copy)
        (old := work / "0.1.0").mkdir()
        subprocess.run(["tar", "-xC", old], input=_git("archive", FIRST_RELEASE), check=True)
        project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
        download = [sys.executable, "-m", "pip", "download", *project["build-system"]["requires"]]
        self._jobs = {
            name: self._start([*command, self.folder / name])
            for name, command in {
                "pgcd-bundle": [self.folder / "checkout/deploy/bundle.sh"],
                "bundle-0.1.0": [old / "deploy/bundle.sh"],
                "build-tools": [*download, "--dest"],
            }.items()
        }

    def _start(self, command):
        environment = os.environ | {"PYTHON": "/usr/bin/python3", "TMPDIR": str(self._work)}
        environment.pop("PYTHONPATH", None)
        job = Process(command, self._work, env=environment, start_new_session=True).start()
        self._cleanup.callback(_end_with_its_children, job)
        return job

    def wait(self):
        for name, job in self._jobs.items():
            wait_for(lambda job=job: not job.running, name, timeout=900)
            assert job.wait() == 0, job.output


def _git(*arguments):
    return subprocess.check_output(["git", "-C", ROOT, *arguments])


def _end_with_its_children(job):
    if job.running:
        with suppress(ProcessLookupError):
            os.killpg(job.pid, signal.SIGKILL)
        job.wait()

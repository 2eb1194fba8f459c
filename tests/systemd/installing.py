"""A station's life from its install to its removal. Each step builds on those before it."""

import json
import re

from tests.systemd.manual import ARCHIVE, INSTALL, commands
from tests.systemd.station import (
    CHECKOUT,
    CONFIG,
    JOURNAL,
    PASSWORD,
    assert_holds,
    replaced,
    until,
    with_mosquitto,
)

WATCHDOG_S = 8


def the_install_from_a_checkout(station):
    machine = station.machine
    machine.run("rm -rf /etc/pip.conf /etc/xdg/pip")
    machine.write(  # in place of the network
        "/etc/pip.conf",
        "[global]\nno-index = yes\nfind-links = /media/pgcd-bundle/wheels /media/build-tools\n",
    )
    install, edit, *check_and_start, status = commands(INSTALL, "sudoedit").splitlines()
    station.ivan(install)
    assert (station.unit("ActiveState"), station.unit("UnitFileState")) == ("inactive", "disabled")
    config = replaced(machine.read(CONFIG), 'id = "north"', 'id = "south"')
    station.ivan("cat >/tmp/edited", stdin=replaced(config, "poll_s = 0.5", "poll_s = 0.2"))
    station.ivan(f"SUDO_EDITOR='cp /tmp/edited' {edit}")
    station.start_analyzer()
    station.ivan("\n".join(check_and_start))
    # With no wait: Type=notify holds systemctl until the daemon answers.
    assert station.unit("Type") == "notify"
    assert json.loads(station.ivan("sudo pgcd status --json", status=None))["station"] == "south"
    station.ivan(f"({status}\n) || [ $? = 1 ]")  # an alarm stands until the first calibration


def the_command_reads_the_installed_config(station):
    station.ivan("echo 'typo = 1' | tee draft.toml >config.toml")
    station.ivan("sudo pgcd validate")
    station.ivan("sudo pgcd validate --config config.toml", status=2)
    station.ivan("PGCD_CONFIG=draft.toml sudo pgcd validate")
    station.ivan("PGCD_CONFIG=/media/checkout/config.toml pgcd validate")
    station.ivan("PGCD_CONFIG=draft.toml pgcd validate", status=2)
    station.ivan("pgcd init --config station.toml; pgcd validate --config station.toml")


def the_daemon_is_confined(station):
    machine, pid = station.machine, station.unit("MainPID")
    process = dict(re.findall(r"(\w+):\t(.*)", machine.read(f"/proc/{pid}/status")))
    assert set(process["Uid"].split()) == {machine.run("id -u pgcd")}
    assert (int(process["CapBnd"], 16), process["NoNewPrivs"], process["Seccomp"]) == (0, "1", "2")
    machine.run("install -d -o pgcd /srv/open")
    as_daemon = f"nsenter --target {pid} --mount setpriv --reuid pgcd"
    machine.run(f"{as_daemon} test -w /var/lib/pgcd")
    machine.run(f"{as_daemon} touch /srv/open/file", status=1)
    machine.run(f"{as_daemon} ls /home/ivan", status=2)
    modes = machine.run(f"stat -c '%U:%G %a' {CONFIG} /var/lib/pgcd {JOURNAL}").splitlines()
    assert modes == ["root:pgcd 640", "pgcd:pgcd 750", "pgcd:pgcd 640"]


def a_good_result(station):
    station.next_good_result()
    assert station.status()["sinks"]["mqtt"]["error"] is None  # the embedded broker


def a_password_through_systemds_credentials(station):
    machine, store = station.machine, commands(INSTALL, "/etc/credstore")
    station.start_mosquitto()
    machine.write(CONFIG, with_mosquitto(machine.read(CONFIG)))
    station.ivan(store, stdin="wrong\n")
    station.ivan("sudo pgcd validate; sudo systemctl restart pgcd")
    until(lambda: station.status()["sinks"]["mqtt"]["error"], "the broker's refusal")
    refused = station.next_good_result()
    assert station.received() == {}
    station.ivan(store, stdin=f"{PASSWORD}\n")
    station.ivan("sudo systemctl restart pgcd")
    until(lambda: station.received().get(refused["seq"]) == refused, "the result that waited")
    machine.run("cat /etc/credstore/mqtt-password", user="pgcd", status=1)


def a_reload_with_a_bad_config_and_a_good_one(station):
    machine, reload = station.machine, commands(INSTALL, "systemctl reload")
    config, pid = machine.read(CONFIG), station.unit("MainPID")
    machine.write(CONFIG, config + "typo = 1\n")
    station.ivan(reload, status=1)
    assert "config_invalid" in station.alarms()
    assert "typo" in machine.run("journalctl --sync; journalctl -u pgcd -p warning")
    station.next_good_result()
    machine.write(CONFIG, config + '[http]\nlisten = "127.0.0.1:8080"\n')
    station.ivan(reload)
    assert "config_invalid" not in station.alarms()
    until(lambda: station.listens(8080), "the status page")
    fetch = "import sys, urllib.request; urllib.request.urlopen(sys.argv[1])"
    machine.run(f"python3 -c '{fetch}' http://127.0.0.1:8080/")
    assert (station.unit("MainPID"), station.unit("ActiveState")) == (pid, "active")
    station.next_good_result()
    assert station.status()["sinks"]["mqtt"]["error"] is None  # the secret outlives a reload


def the_watchdog_spares_a_healthy_daemon(station):
    assert station.unit("WatchdogUSec") == "2min"
    station.drop_in(f"WatchdogSec={WATCHDOG_S}")
    pid, started = station.unit("MainPID"), int(station.unit("ActiveEnterTimestampMonotonic"))
    until(
        lambda: int(station.unit("WatchdogTimestampMonotonic")) > started + 2e6 * WATCHDOG_S,
        "two of the watchdog's periods",
    )
    assert (station.unit("MainPID"), station.unit("NRestarts")) == (pid, "0")


def _comes_back(station, signal, result):
    pid, before = station.unit("MainPID"), station.records()
    station.machine.run(f"kill -{signal} {pid}")
    until(lambda: station.unit("MainPID") not in (pid, "0"), "another process")
    until(lambda: station.unit("ActiveState") == "active", "the restart")
    verdicts = "journalctl --sync; journalctl -o cat --output-fields=UNIT_RESULT UNIT=pgcd.service"
    assert station.machine.run(verdicts).split()[-1] == result
    station.next_good_result()
    assert_holds(station.records(), before)


def the_watchdog_restarts_a_frozen_daemon(station):
    _comes_back(station, "STOP", "watchdog")


def a_port_below_1024_by_a_drop_in(station):
    machine = station.machine
    machine.write(
        CONFIG,
        replaced(machine.read(CONFIG), '\nlisten = "127.0.0.1:8080', '\nlisten = "127.0.0.1:80'),
    )
    station.drop_in(
        "AmbientCapabilities=CAP_NET_BIND_SERVICE", "CapabilityBoundingSet=CAP_NET_BIND_SERVICE"
    )
    until(lambda: station.listens(80), "port 80")


def a_killed_daemon_is_restarted(station):
    _comes_back(station, "KILL", "signal")


def exit_status_2_is_not_restarted(station):
    machine = station.machine
    config = machine.read(CONFIG)
    machine.write(CONFIG, config + "typo = 1\n")
    machine.run("systemctl restart pgcd", status=1)
    # A unit that is to be restarted would be `activating`.
    assert (station.unit("ActiveState"), station.unit("ExecMainStatus")) == ("failed", "2")
    machine.write(CONFIG, config)
    machine.run("systemctl start multi-user.target")  # as at a boot
    until(lambda: station.unit("ActiveState") == "active", "the start with its target")


def an_operator_in_the_group_needs_no_sudo(station):
    for command in ("status", "ctl acknowledge --all", "verify", "backup ."):
        station.olga(f"pgcd {command}", status=2)
    station.ivan(commands(INSTALL, "adduser"))
    assert json.loads(station.olga("pgcd status --json", status=None))["station"] == "south"
    record = json.loads(station.olga("pgcd ctl --json acknowledge not_calibrated"))
    assert (record["who"], record["accepted"]) == ("olga", True)
    station.olga("pgcd verify; pgcd backup .; pgcd verify --journal journal-*.sqlite")
    station.olga(f"test -w {JOURNAL} || test -w {CONFIG}", status=1)


def a_backup_and_a_restore(station):
    restore = commands(ARCHIVE, "install -o pgcd")
    backup = re.search(rf"(\S+) {JOURNAL}$", restore, re.M)[1]
    station.machine.run("adduser ivan pgcd; install -d -o ivan /mnt/usb")
    station.ivan(f"pgcd backup {backup}")
    saved = station.records(backup if backup.startswith("/") else f"{CHECKOUT}/{backup}")
    lost = station.next_good_result()
    station.ivan(restore)
    result, records = station.next_good_result(), station.records()
    assert_holds(records, saved)
    assert min(records.keys() - saved.keys()) > lost["seq"]
    assert result["calibration"] == lost["calibration"]
    station.verify()
    station.olga("pgcd verify")
    until(lambda: result["seq"] in station.received(), "delivery after the restore")


def a_correction_works_in_the_confined_daemon(station):
    result = station.next_good_result()
    station.next_good_result()
    station.olga(f"pgcd ctl correct --from {result['time']} --annul --reason trial")
    until(
        lambda: any(record["kind"] == "correction" for record in station.received().values()),
        "the correction at the subscriber",
    )


def root_reads_the_journal_of_a_stopped_service(station):
    station.ivan("sudo systemctl stop pgcd")
    assert (station.unit("Result"), station.unit("ExecMainStatus")) == ("success", "0")
    station.ivan("sudo pgcd verify; sudo pgcd backup /var/backups")
    assert station.machine.run("find /var/lib/pgcd -type f ! -user pgcd") == ""
    station.ivan("sudo systemctl start pgcd")


def uninstalling_keeps_the_data(station):
    machine = station.machine
    kept = f"sha256sum {CONFIG} /etc/credstore/mqtt-password"
    before, sums, pid = station.records(), machine.run(kept), station.unit("MainPID")
    said = machine.run(f"rm -r {CHECKOUT}/deploy\n{commands(INSTALL, '--uninstall')}")
    machine.run(f"test -e /proc/{pid}", status=1)
    assert station.unit("LoadState") == "not-found"
    left = machine.run("find /opt /usr/local/bin /etc/systemd -name 'pgcd*'")
    assert left == "/etc/systemd/system/pgcd.service.d"
    assert [
        p for p in ("/var/lib/pgcd", "/etc/pgcd", "/etc/credstore", left) if p not in said
    ] == []
    assert machine.run(kept) == sums

    station.ivan(f"{commands(INSTALL, 'pgcd-bundle/install.sh')} --config {CONFIG}")
    station.next_good_result()
    assert_holds(station.records(), before)
    station.verify()


STEPS = [
    the_install_from_a_checkout,
    the_command_reads_the_installed_config,
    the_daemon_is_confined,
    a_good_result,
    a_password_through_systemds_credentials,
    a_reload_with_a_bad_config_and_a_good_one,
    the_watchdog_spares_a_healthy_daemon,
    the_watchdog_restarts_a_frozen_daemon,
    a_port_below_1024_by_a_drop_in,
    a_killed_daemon_is_restarted,
    exit_status_2_is_not_restarted,
    an_operator_in_the_group_needs_no_sudo,
    a_backup_and_a_restore,
    a_correction_works_in_the_confined_daemon,
    root_reads_the_journal_of_a_stopped_service,
    uninstalling_keeps_the_data,
]

"""From 0.1.0 to this release and back, by the manual. Each step builds on those before it."""

import pgcd
from tests.systemd.manual import INSTALL, UPGRADING, commands
from tests.systemd.station import (
    CONFIG,
    PASSWORD,
    assert_holds,
    replaced,
    with_mosquitto,
)

OLD_INSTALLER = "sudo sh /media/bundle-0.1.0/install.sh"
OLD_BACKUP = "/var/backups/pgcd-0.1.0/journal.sqlite"


def _running(station):
    return station.status()["software"].split()[-1]


def _format(station):
    """SQLite's user_version, at byte 60. Of a backup, as the live one may be in the -wal file."""
    station.machine.run("rm -f /tmp/copy; pgcd backup /tmp/copy")
    return int(station.machine.run("od -An -j60 -N4 -tu4 --endian=big /tmp/copy"))


def the_first_release_is_in_service(station):
    machine = station.machine
    station.start_mosquitto()
    station.ivan(OLD_INSTALLER)
    station.ivan(commands(INSTALL, "/etc/credstore"), stdin=f"{PASSWORD}\n")
    config = replaced(machine.read(CONFIG), "poll_s = 0.5", "poll_s = 0.2")
    machine.write(CONFIG, with_mosquitto(config))
    station.start_analyzer()
    station.ivan("sudo systemctl enable --now pgcd")
    station.next_good_result()
    assert (_running(station), _format(station)) == ("0.1.0", 1)
    station.ivan(f"{commands(UPGRADING, 'status --config')} || [ $? = 1 ]")
    station.ivan(commands(UPGRADING, "mkdir"))


def a_refused_config_leaves_it_running(station):
    machine = station.machine
    config, pid = machine.read(CONFIG), station.unit("MainPID")
    machine.write(CONFIG, config + "typo = 1\n")
    station.ivan(commands(UPGRADING, "install.sh"), status=2)
    machine.write(CONFIG, config)
    assert station.unit("MainPID") == pid
    assert "0.1.0" in machine.run("pgcd --version")


def the_upgrade_loses_no_record(station):
    last, before = station.next_good_result(), station.records()
    station.ivan(commands(UPGRADING, "install.sh"))
    station.ivan(commands(UPGRADING, "sudo pgcd verify\n") + " || [ $? = 1 ]")  # 1: an alarm
    assert (_running(station), _format(station)) == (pgcd.__version__, 3)
    assert station.next_good_result()["calibration"] == last["calibration"]
    records = station.records()
    assert_holds(records, before)
    assert sorted(records) == list(range(1, max(records) + 1))
    since = [r for seq, r in records.items() if seq > last["seq"] and r["kind"] == "composition"]
    assert {result["quality"] for result in since} == {"good"}
    station.assert_all_delivered()
    station.verify()


def a_second_run_restarts_nothing(station):
    pid = station.unit("MainPID")
    station.ivan(commands(UPGRADING, "install.sh"))
    assert station.unit("MainPID") == pid


def the_first_release_refuses_the_new_journal(station):
    before = station.records()
    station.ivan(OLD_INSTALLER, status=1)
    assert (station.unit("ActiveState"), station.unit("ExecMainStatus")) == ("failed", "2")
    station.ivan(commands(UPGRADING, "install.sh"))
    assert_holds(station.records(), before)


def going_back(station):
    last, saved = station.next_good_result(), station.records(OLD_BACKUP)
    assert "0.1.0" in station.ivan(commands(UPGRADING, "previous/bin"))
    station.ivan(commands(UPGRADING, "systemctl stop"))
    assert station.records("/var/backups/pgcd-0.2.0.sqlite")[last["seq"]] == last
    station.ivan(commands(UPGRADING, "mktemp"))
    station.ivan(commands(UPGRADING, "ln -sfn"))
    station.ivan(commands(UPGRADING, "ctl check"))
    assert (_running(station), _format(station)) == ("0.1.0", 1)
    station.next_good_result()
    records = station.records()
    assert_holds(records, saved)
    assert min(records.keys() - saved.keys()) > last["seq"]
    station.assert_all_delivered()
    station.verify()


def upgrading_once_more(station):
    before = station.records()
    station.ivan(commands(UPGRADING, "install.sh"))
    assert _running(station) == pgcd.__version__
    station.next_good_result()
    assert_holds(station.records(), before)
    station.verify()


STEPS = [
    the_first_release_is_in_service,
    a_refused_config_leaves_it_running,
    the_upgrade_loses_no_record,
    a_second_run_restarts_nothing,
    the_first_release_refuses_the_new_journal,
    going_back,
    upgrading_once_more,
]

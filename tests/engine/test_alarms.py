"""ISA-18.2 states, and operators' commands."""

import math

import pytest

from pgcd.engine.catalogue import catalogue
from pgcd.engine.events import Faulted
from pgcd_messages import Message
from tests.support.bench import HOUR, verdict
from tests.support.stations import HIGH, LINE, LOW, areas_of


def states(gc, name):
    return [record["state"] for record in gc.of_kind("alarm") if record["name"] == name]


def test_every_alarm_says_what_to_do_in_both_languages():
    for kind in catalogue().values():
        assert kind.severity in ("low", "medium", "high")
        assert all(
            text[language] for text in (kind.title, kind.action) for language in ("en", "ru")
        )


def test_an_alarm_is_normal_once_it_has_both_cleared_and_been_acknowledged(bench):
    gc = bench().calibrate()
    gc.sample(gain=1.1)
    gc.sample(gain=1.2)
    gc.command("acknowledge", alarm="raw_total")
    gc.sample()
    gc.sample(gain=1.1)
    gc.sample()
    gc.command("acknowledge", alarm="raw_total")
    assert states(gc, "raw_total") == [
        *("unacknowledged", "acknowledged", "normal"),
        *("unacknowledged", "cleared_unacknowledged", "normal"),
    ]


def test_a_shelved_alarm_still_spoils_results_and_comes_back(bench):
    gc = bench().calibrate()
    gc.sample(gain=1.1)
    gc.command("shelve", alarm="raw_total", hours=0.25)
    assert gc.sample(gain=1.1)["quality"] == "bad"
    gc.wait(HOUR / 6)
    assert states(gc, "raw_total") == ["unacknowledged", "shelved", "unacknowledged"]


def test_an_alarm_lasts_while_any_stream_has_its_cause(bench):
    gc = bench({"streams": {"4": {"name": "line2"}}}).calibrate()
    gc.sample(gain=1.1)
    gc.sample(stream="4")
    assert gc.active == {"raw_total"}


def test_an_occurrence_clears_when_it_is_acknowledged(bench):
    gc = bench().calibrate()
    for name in ("journal_damaged", "sink_down"):
        gc.send(Faulted(gc.now, name, Message.of("so it was")))
        gc.command("acknowledge", alarm=name)
    assert gc.active == {"sink_down"}


def test_a_drivers_fault_spoils_results_by_its_gravest_subject(bench):
    gc = bench().calibrate()
    gc.send(Faulted(gc.now, "oven", Message.of("too cold"), "a", "high", "bad"))
    gc.send(Faulted(gc.now, "oven", Message.of("a little cold"), "b", "low", "good"))
    assert verdict(gc.sample()) == ("bad", ["oven"])
    for subject in "ab":
        gc.send(Faulted(gc.now, "oven", None, subject))
    assert verdict(gc.sample()) == ("good", [])


def test_no_calibration_is_made_while_the_analyzer_says_that_its_results_are_bad(bench):
    gc = bench()
    gc.send(Faulted(gc.now, "oven", Message.of("too cold"), quality="bad"))
    assert not gc.calibrate().of_kind("calibration")
    gc.send(Faulted(gc.now, "oven", Message.of("nearly warm"), quality="uncertain"))
    assert gc.calibrate().last("calibration")["accepted"]


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        ("explode", {}, "no such command"),
        ("_request", {"purpose": "check"}, "no such command"),
        ("check", {"now": True}, "now: Unexpected"),
        ("check", {"self": 1}, "self: Unexpected"),
        ("cancel", {}, "nothing has been asked for"),
        ("trueness", {}, "no control_gas"),
        ("acknowledge", {"alarm": "drift"}, "no alarm 'drift'"),
        ("shelve", {"alarm": "not_calibrated", "hours": math.nan}, "hours must be"),
        ("shelve", {"alarm": "not_calibrated"}, "hours: Missing"),
        ("connect", {"gas": "low", "stream": "1"}, "enter maintenance"),
        ("accept_absence", {"stream": "line9", "component": "ethane"}, "no peak"),
    ],
)
def test_a_refused_command_is_recorded_and_changes_nothing(bench, command, arguments, message):
    gc = bench().calibrate()
    before = gc.state
    record = gc.command(command, **arguments)
    assert (record["accepted"], record["who"]) == (False, "tester")
    assert message in record["message"]
    assert gc.state == before


def test_cylinders_can_be_connected_by_hand_in_maintenance(bench):
    gc = bench()
    entered = gc.command("maintenance", on=True)
    assert (entered["old"], entered["new"]) == (False, True)
    for gas, amounts in (("low", LOW), ("high", HIGH)):
        assert gc.last("state")["awaited_gases"][0] == gas
        gc.command("connect", gas=gas, stream="line1")
        gc.inject(LINE, areas_of(amounts), 5)
    assert not gc.of_kind("composition")
    gc.command("maintenance", on=False)
    assert verdict(gc.sample()) == ("good", [])
    gc.command("maintenance", on=True)
    assert verdict(gc.sample()) == ("bad", ["maintenance"])

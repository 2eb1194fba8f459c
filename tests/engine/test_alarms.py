"""ISA-18.2 states, operators' commands, and limits."""

import math

import pytest

from pgcd.engine.catalogue import catalogue, describe
from pgcd.engine.events import Faulted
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
        gc.send(Faulted(gc.now, name, "so it was"))
        gc.command("acknowledge", alarm=name)
    assert gc.active == {"sink_down"}


def test_a_drivers_fault_spoils_results_by_its_gravest_subject(bench):
    gc = bench().calibrate()
    gc.send(Faulted(gc.now, "oven", "too cold", "a", "high", "bad"))
    gc.send(Faulted(gc.now, "oven", "a little cold", "b", "low", "good"))
    assert verdict(gc.sample()) == ("bad", ["oven"])
    for subject in "ab":
        gc.send(Faulted(gc.now, "oven", None, subject))
    assert verdict(gc.sample()) == ("good", [])


def test_no_calibration_is_made_while_the_analyzer_says_that_its_results_are_bad(bench):
    gc = bench()
    gc.send(Faulted(gc.now, "oven", "too cold", quality="bad"))
    assert not gc.calibrate().of_kind("calibration")
    gc.send(Faulted(gc.now, "oven", "nearly warm", quality="uncertain"))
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


def ethane(gc, x, gain=1.0, **fields):
    gc.sample({"methane": 97 - x, "ethane": x, "nitrogen": 3}, gain, **fields)
    return gc.active - {"raw_total", "maintenance"}


def test_a_limit_has_a_delay_and_a_deadband(bench):
    limit = {"on": "Этан", "high": 6.0, "low": 3, "deadband": 0.5, "delay": 2}
    gc = bench({"limit_alarms": [limit]}).calibrate()
    high, low = {"limit_high_ethane"}, {"limit_low_ethane"}
    assert not any(ethane(gc, x) for x in (6, 6, 7, 5, 7))
    assert [ethane(gc, x) for x in (7, 5.6, 5.5)] == [high, high, set()]
    assert [ethane(gc, x) for x in (2, 2, 3.4, 3.5)] == [set(), low, low, set()]
    assert describe("limit_low_ethane").title["ru"] == "Этан ниже предела"


def test_bad_or_missing_data_neither_raises_nor_clears_a_limit(bench):
    gc = bench({"limit_alarms": [{"on": "ethane", "high": 6, "delay": 2}]}).calibrate()
    assert not any(ethane(gc, 7, gain) for gain in (1, 1.1, 1.1))
    assert ethane(gc, 7)
    assert ethane(gc, 5, gain=1.1)
    gc.command("maintenance", on=True)
    assert ethane(gc, 5) == {"limit_high_ethane"}
    gc.wait(100 * HOUR)
    assert "limit_high_ethane" in gc.active


def test_limits_can_be_on_properties_and_on_chosen_streams(bench):
    # The sample's gross calorific value is 37.38 MJ/m³.
    heat = {"on": "gross_calorific_value", "low": 37.5, "streams": ["line2"]}
    worse = heat | {"low": 37.3, "name": "heat", "severity": "high"}
    gc = bench({"limit_alarms": [heat, worse], "streams": {"4": {"name": "line2"}}}).calibrate()
    assert not ethane(gc, 5)
    assert ethane(gc, 5, stream="4") == {"limit_low_gross_calorific_value"}
    assert verdict(gc.last("composition")) == ("good", [])
    ethane(gc, 4, stream="4")
    assert [gc.last("alarm")[key] for key in ("name", "severity", "subjects")] == [
        "limit_low_heat", "high", ["line2"],
    ]  # fmt: skip

"""Trueness control (12.2)."""

import pytest

from tests.support.bench import SELECTING, utc, values, verdict
from tests.support.stations import SAMPLE, areas_of

CONTROL = {"control_gas": "control", "streams": {"4": {"gas": "control"}}}

CYLINDER = {"control": {"certificate": "no. 4", "composition": SAMPLE}}


def control(gc, *ethanes):
    gc.sample()
    for x in ethanes:
        gc.inject("4", areas_of({"methane": 97 - x, "ethane": x, "nitrogen": 3}, gain=1.01))
    return gc.last("trueness")


def test_trueness_holds_the_normalised_mean_of_two_to_u_of_the_measured_amount(bench):
    gc = bench(CONTROL, gases=CYLINDER).calibrate()
    record = control(gc, 5.1, 5.31)  # off by 0.205: over U(5) = 0.201, under U(5.205)
    assert (record["accepted"], record["certificate"]) == (True, "no. 4")
    assert record["components"]["ethane"] == {
        "value": pytest.approx(5.205),
        "certified": 5,
        "limit": pytest.approx(0.2092),
        "accepted": True,
    }
    missed = control(gc, 4.8, 4.8)
    assert values(missed, "accepted") == {"methane": True, "ethane": False, "nitrogen": True}
    assert verdict(gc.sample()) == ("uncertain", ["trueness_failed"])
    assert control(gc, 6, 5, 5)["accepted"]
    assert verdict(gc.sample()) == ("good", [])
    assert control(gc, 5, 6, 5, 6, 5)["outcome"] == "unstable"
    gc.configure()
    assert gc.active == set()


def test_what_the_control_gas_holds_beside_the_peaks_is_a_constant(bench):
    gas = {"methane": 89.0, "ethane": 5.0, "nitrogen": 3.0}
    gc = bench(CONTROL, gases={"control": {"composition": gas | {"helium": 3.0}}}).calibrate()
    gc.inject("4", areas_of(gas), 2)
    assert values(gc.last("trueness")) == pytest.approx(gas)


def test_an_operator_can_have_the_control_gas_selected(bench):
    gc = bench(SELECTING | CONTROL | {"check_gas": "control"}, gases=CYLINDER)
    assert "calibration is due" in gc.command("trueness")["message"]
    gc.follow(11)
    gc.command("trueness")
    assert gc.last("state")["state"] == "verifying"
    assert gc.follow(3) == "441"
    assert (gc.last("trueness")["accepted"], gc.of_kind("check")) == (True, [])


def test_a_control_gas_that_is_not_connected_does_not_hold_the_daily_check_back(bench):
    gc = bench(SELECTING | {"control_gas": "control"}, gases=CYLINDER)
    gc.follow(11)
    gc.command("trueness")
    gc.wait(utc("2026-03-03T03:00") - gc.now)
    assert gc.follow(4) == "2221"

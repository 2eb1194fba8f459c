"""Control charts, the 30 % rule, retention times, and the effect of air pressure."""

from itertools import pairwise
from statistics import stdev

import pytest

from benchmarks import control_charts
from pgcd.metrology.control_chart import Chart
from pgcd.metrology.drift import Drift
from tests.support.bench import DAY, METHOD_A, NEAR_LOW, verdict
from tests.support.data import reference
from tests.support.stations import LOW, LOW_STREAM, areas_of

UNHELD = {"plausibility": {"calibration_held": False}}  # no line gas bears these shifts out
BASELINE = [99, 101, 100, 102, 98]


def signals(points, least_sigma=0.0, baseline_points=5):
    chart, found = Chart(), []
    for point in points:
        chart = chart.plus(point, baseline_points)
        found.append(chart.signal(least_sigma))
    return found


def test_a_step_beyond_three_sigma_signals_at_once():
    assert signals([*BASELINE, 104.7, 95.2])[5:] == [None, "shewhart"]  # 3σ is 4.74


def test_a_smaller_shift_signals_through_the_ewma():
    # 3·(1 − 0.8ⁿ) passes σ = 1.58 at n = 4.
    assert signals([*BASELINE, *[103] * 4])[5:] == [None, None, None, "ewma"]


def test_a_steady_run_needs_no_baseline_but_must_be_large_enough_to_matter():
    assert signals([100 - n for n in range(7)], 0.75, 20) == [*[None] * 6, "trend"]
    assert not any(signals([100 + n / 10 for n in range(15)], 0.75, 20))


def day(gc, gain=1.0, **fields):
    gc.wait(DAY - 1200)
    return gc.calibrate(gain, **fields).last("calibration")["components"]["ethane"]


def test_each_calibration_carries_its_chart_point_and_drift_spoils_nothing(bench):
    gc = bench(METHOD_A | UNHELD | {"health": {"baseline_points": 5}})
    points = [day(gc, x / 100) for x in (*BASELINE, 106)]
    assert (points[0]["response"], points[0]["centre"]) == (pytest.approx(1980), None)
    sigma = 20 * stdev(BASELINE)
    expected = {
        "response": 2120,
        "centre": 2000,
        "lower_limit": 2000 - 3 * sigma,
        "upper_limit": 2000 + 3 * sigma,
        "ewma": 2024,
        "ewma_lower_limit": 2000 - sigma,
        "ewma_upper_limit": 2000 + sigma,
        "signal": "shewhart",
    }
    assert {key: points[5][key] for key in expected} == pytest.approx(expected)
    assert (verdict(gc.sample(NEAR_LOW, 1.06)), gc.active) == (("good", []), {"drift"})
    for _ in range(14):  # the EWMA's way back, and ten quiet points
        day(gc)
    assert gc.alarm_history("drift")[-1] is False


def drift_alarms(points):
    """Whether the alarm is active, after each point that follows a baseline of 100 ± 0.75."""
    chart, drift, active = Chart(), Drift(), []
    for point in (*[100] * 20, *points):
        drift, chart = drift.plus(chart.plus(point, 20), 0.75)
        active.append(bool(drift.points))
    return active[20:]


def test_one_stray_point_raises_no_drift_unless_it_is_far_out():
    assert drift_alarms([102.5, 100, 100, 100]) == [False] * 4
    assert drift_alarms([102.5, 102.5]) == [False, True]
    assert drift_alarms([103]) == [True]


def test_a_settled_level_ends_the_alarm_and_the_next_shift_raises_it_again():
    active = drift_alarms([103] * 30 + [109] * 3)
    assert active == [True] * 19 + [False] * 11 + [True] * 3


def test_a_slope_never_becomes_the_new_level():
    assert all(drift_alarms([103 + 0.1 * n for n in range(100)]))


@pytest.mark.parametrize("name", ["injections", "second-fid", "second-tcd"])
def test_a_healthy_detector_raises_drift_less_than_once_a_year(name):
    pressures, raw = control_charts.read(reference(f"control-cylinder/{name}.csv"))
    each = [
        control_charts.signals(control_charts.corrected(pressures, a), 0.75) for a in raw.values()
    ]
    active = [any(day) for day in zip(*each, strict=True)]
    assert sum(now > before for before, now in pairwise(active)) < len(active) / 365


def test_under_method_v_the_check_gas_makes_one_chart_of_calibrations_and_checks(bench):
    gc = bench({"health": {"baseline_points": 5}}).calibrate()
    points = [gc.check(gain)["components"]["ethane"] for gain in (1.001, 1.002, 1.003, 1.004)]
    assert [point["centre"] for point in points] == [None, None, None, pytest.approx(2004)]
    assert points[3]["upper_limit"] == pytest.approx(2004 * (1 + 3 * 0.0075))


@pytest.mark.parametrize(
    ("changes", "quiet", "loud"), [({}, 0.71, 0.69), ({}, 1.3, 1.31), (METHOD_A, 0.77, 0.76)]
)
def test_the_30_percent_rule_is_on_the_methods_own_coefficient(bench, changes, quiet, loud):
    gc = bench(changes | UNHELD).calibrate()
    for gain, signal in ((quiet, None), (loud, "30_percent")):
        gc.command("calibrate")
        assert day(gc, gain)["signal"] == signal
        assert ("drift" in gc.active) is bool(signal)
    gc.command("rebaseline")
    gc.command("calibrate")
    assert (day(gc, loud)["signal"], gc.active) == (None, set())


def test_a_new_cylinder_starts_a_new_chart_but_the_first_calibration_stands(bench):
    changes = METHOD_A | UNHELD | {"health": {"baseline_points": 5}}
    gc = bench(changes)
    for gain in (1, 1, 1, 1, 1, 1.1):
        day(gc, gain)
    assert "drift" in gc.active
    gc.configure(changes, gases={"low": {"certificate": "no. 9"}})
    assert "drift" not in gc.active
    point = day(gc, 0.7)
    assert (point["centre"], point["signal"]) == (None, "30_percent")


def test_retention_times_are_held_to_the_first(bench):
    gc = bench(METHOD_A)
    for seconds, active in ((100, set()), (103, set()), (96.9, {"retention_drift"}), (99, set())):
        assert day(gc, retention={"ethane": seconds})["retention"] == pytest.approx(seconds)
        assert gc.active == active


@pytest.mark.parametrize("known", [False, True])
def test_responses_out_of_order_are_flagged_from_the_start_on_a_known_detector(bench, known):
    gc = bench(METHOD_A | {"health": {"thermal_conductivity": known}})
    gc.inject(LOW_STREAM, areas_of(LOW) | {"ethane": 3800}, 3)
    assert gc.active == ({"response_order"} if known else set())


def test_on_any_detector_the_first_order_must_hold(bench):
    gc = bench(METHOD_A | UNHELD)
    for ethane in (4200, 3800):
        gc.wait(DAY)
        gc.inject(LOW_STREAM, areas_of(LOW) | {"ethane": ethane}, 3)
    assert "ethane and nitrogen" in gc.message("response_order")


@pytest.mark.parametrize(("pressure", "follows"), [(98.0, True), (100.0, False)])
def test_the_alarm_says_when_failed_checks_follow_the_barometer(bench, pressure, follows):
    gc = bench().calibrate(pressure=100.0)
    for change in (0.5, -0.4, 0.2, -0.6):
        assert gc.check(1 - 0.006 * change, pressure=100 + change)["accepted"]
    record = gc.check(1.012, pressure=pressure)
    assert (record["accepted"], record["follows_pressure"]) == (False, follows)
    assert ("methane moves by -0.59 % a kPa" in gc.message("check_failed")) is follows
    assert ("pressure" in gc.message("check_failed")) is follows

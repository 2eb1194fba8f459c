"""Curves and the daily check. The detector gives 1000 a mol % of methane, and 2000 of the rest."""

import pytest

from tests.support.bench import HOUR, values, verdict
from tests.support.stations import HIGH, HIGH_STREAM, LOW, LOW_STREAM, SAMPLE, areas_of


def low(**gains):
    return {c: area * gains.get(c, 1) for c, area in areas_of(LOW).items()}


def run(gc, stream, *injections):
    for areas in injections:
        gc.inject(stream, areas)


def test_no_composition_goes_out_before_a_calibration(bench):
    gc = bench()
    assert gc.sample() is None
    assert gc.active == {"not_calibrated"}
    assert verdict(gc.calibrate().sample()) == ("good", [])
    assert gc.alarm_history("not_calibrated") == [True, False]
    states = [record["state"] for record in gc.of_kind("state")]
    assert list(dict.fromkeys(states)) == ["uncalibrated", "calibrating", "measuring"]


def test_curves_are_fitted_to_the_mean_areas(bench):
    gc = bench()
    gc.inject(LOW_STREAM, {"methane": 97_000, "ethane": 4040, "nitrogen": 4000}, 5)
    for ethane in (23_900, 23_950, 24_000, 24_050, 24_100):
        gc.inject(HIGH_STREAM, {"methane": 81_000, "ethane": ethane, "nitrogen": 16_000})
    record = gc.last("calibration")
    slope = (2 * 4040 + 12 * 24_000) / (2**2 + 12**2)
    assert record["accepted"]
    assert values(record, "slope") == pytest.approx(
        {"methane": 1000, "ethane": slope, "nitrogen": 2000}
    )
    assert values(record, "intercept") == pytest.approx(
        {"methane": 1000, "ethane": 0, "nitrogen": 0}
    )
    raw = values(gc.sample(), "raw")
    assert raw == pytest.approx({"methane": 91, "ethane": 10_000 / slope, "nitrogen": 3})


@pytest.mark.parametrize(("wild", "accepted"), [(1, True), (2, True), (3, False)])
def test_the_first_injections_are_dropped_twice_at_most(bench, wild, accepted):
    gc = bench()
    gc.run_gas("high", 5)
    run(gc, LOW_STREAM, *[low(ethane=1.2)] * wild, *[low()] * 4)
    assert [r["accepted"] for r in gc.of_kind("calibration")] == ([] if accepted else [False])
    gc.inject(LOW_STREAM, low())
    assert [r["accepted"] for r in gc.of_kind("calibration")] == [accepted]
    assert gc.active == (set() if accepted else {"not_calibrated", "calibration_failed"})


@pytest.mark.parametrize(("gain", "accepted"), [(1.05, True), (1.06, False)])
def test_a_curve_must_meet_each_certificate_within_two_sigma(bench, gain, accepted):
    # 2σ(2) = 5.52 %, and the fit takes up 4/148 of the miss.
    gc = bench()
    gc.inject(LOW_STREAM, low(ethane=gain), 5)
    gc.run_gas("high", 5)
    assert gc.last("calibration")["accepted"] is accepted
    assert (gc.sample() is not None) is accepted


def test_a_certified_peak_that_is_missing_fails_that_injection(bench):
    gc = bench()
    gc.run_gas("high", 5)
    run(gc, LOW_STREAM, low(nitrogen=0), *[low()] * 4)
    assert not gc.of_kind("calibration")
    gc.inject(LOW_STREAM, low())
    assert gc.last("calibration")["accepted"]


@pytest.mark.parametrize("interrupt", [lambda gc: gc.sample(), lambda gc: gc.wait(HOUR)])
def test_another_stream_or_a_pause_ends_a_series_with_no_verdict(bench, interrupt):
    gc = bench().calibrate()
    gc.sample()
    gc.run_gas("low", 2, gain=1.5)
    interrupt(gc)
    gc.run_gas("low", 2)
    assert not gc.of_kind("check")
    gc.run_gas("low", 1)
    assert gc.last("check")["accepted"]


def test_injections_after_a_verdict_are_not_used(bench):
    gc = bench().calibrate()
    gc.check()
    gc.run_gas("low", 6, gain=1.5)
    assert len(gc.of_kind("check")) == 1
    assert verdict(gc.sample()) == ("good", [])


def test_a_gas_with_no_role_is_archived_only(bench):
    gc = bench().calibrate()
    gc.sample()
    assert gc.run_gas("high", 7, gain=1.5) == [*gc.of_kind("average")]


def test_series_that_lie_days_apart_make_no_calibration(bench):
    gc = bench()
    gc.run_gas("low", 5)
    gc.wait(48 * HOUR)
    gc.run_gas("high", 5)
    assert not gc.of_kind("calibration")
    assert gc.last("state")["awaited_gases"] == ["low"]


@pytest.mark.parametrize(
    ("check_limit", "limit"), [("uncertainty", 0.35 + 0.0012 * 96), ("2sigma", 0.96 * 2 * 0.0752)]
)
def test_the_check_holds_the_raw_amount_to_the_chosen_limit(bench, check_limit, limit):
    gc = bench({"check_limit": check_limit}).calibrate()
    passed = gc.check(gain=1 + limit / 96)
    assert (passed["accepted"], passed["check_limit"]) == (True, check_limit)
    assert passed["components"]["methane"]["value"] == pytest.approx(96 + limit)
    missed = gc.check(gain=1 - 1.01 * limit / 96)
    assert values(missed, "accepted") == {"methane": False, "ethane": True, "nitrogen": True}


def test_the_check_leaves_out_traces(bench):
    traces = {"composition": {"ethane": 0.009}}
    gc = bench(gases={"low": traces}).calibrate()
    assert gc.check()["components"].keys() == {"methane", "nitrogen"}


def test_an_unstable_check_gets_six_injections_and_a_passed_one_clears_it(bench):
    gc = bench().calibrate()
    run(gc, LOW_STREAM, *[low(methane=1.003), low()] * 2, low(methane=1.003))  # 3.3σ is 0.248 %
    assert not gc.of_kind("check")
    gc.inject(LOW_STREAM, low())
    assert gc.last("check")["outcome"] == "unstable"
    result = gc.sample()
    assert verdict(result) == ("bad", ["check_failed"])
    assert values(result) == pytest.approx(SAMPLE)
    assert gc.check()["accepted"]
    assert verdict(gc.sample()) == ("good", [])
    assert gc.alarm_history("check_failed") == [True, False]


def test_only_new_curves_clear_a_missed_certificate_and_the_alarm_waits_to_be_seen(bench):
    gc = bench().calibrate()
    assert gc.check(gain=1.01)["outcome"] == "missed"
    assert verdict(gc.sample()) == ("bad", ["check_failed"])
    gc.run_gas("low", 3)  # the start of a calibration now, and no check
    assert verdict(gc.sample()) == ("bad", ["check_failed"])
    result = gc.calibrate(gain=1.01).sample(gain=1.01)
    assert (*verdict(result), result["raw_total"]) == ("good", [], pytest.approx(100))
    assert gc.active == {"check_failed", "suspect_period"}
    gc.command("acknowledge", alarm="check_failed")
    assert gc.active == {"suspect_period"}


def test_without_auto_recalibrate_new_curves_wait_for_an_operator(bench):
    gc = bench({"auto_recalibrate": False}).calibrate()
    gc.check(gain=1.01)
    assert gc.check()["accepted"]
    gc.sample()
    assert verdict(gc.calibrate().sample()) == ("bad", ["check_failed"])
    gc.command("calibrate")
    assert verdict(gc.calibrate().sample()) == ("good", [])
    assert gc.active == {"suspect_period"}


def test_a_failed_recalibration_leaves_the_old_curves_in_use_as_bad(bench):
    gc = bench().calibrate()
    gc.command("calibrate")
    gc.inject(LOW_STREAM, low(ethane=1.5), 5)
    gc.run_gas("high", 5)
    result = gc.sample()
    assert (*verdict(result), result["calibration"]) == ("bad", ["calibration_failed"], 1)
    assert values(result) == pytest.approx(SAMPLE)


def test_results_are_uncertain_26_hours_after_the_last_check(bench):
    gc = bench().calibrate()
    gc.wait(26 * HOUR - 300)
    assert verdict(gc.sample()) == ("good", [])
    assert verdict(gc.sample()) == ("uncertain", ["check_overdue"])
    gc.check()
    assert verdict(gc.sample()) == ("good", [])
    assert gc.alarm_history("check_overdue") == [True, False]


def test_methane_in_nitrogen_serves_methane_alone(bench):
    binary = {"composition": {"methane": 50.0, "nitrogen": 50.0}}
    changes = {"calibration_gases": ["low", "high", "m"], "streams": {"4": {"gas": "m"}}}
    gc = bench(changes, gases={"m": binary})
    gc.inject("4", {"methane": 50_000, "nitrogen": 70_000}, 5)  # far from nitrogen's line
    gc.run_gas("low", 5)
    gc.run_gas("high", 5)
    components = gc.last("calibration")["components"]
    assert [point["gas"] for point in components["methane"]["points"]] == ["low", "high", "m"]
    assert components["nitrogen"]["slope"] == pytest.approx(2000)


def test_so_does_methane_in_helium(bench):
    changes = {
        "components": ["methane", "ethane", "nitrogen", "helium"],
        "calibration_gases": ["low", "high", "m"],
        "streams": {"4": {"gas": "m"}},
    }
    gases = {
        "m": {"composition": {"methane": 50.0, "helium": 50.0}},
        "low": {"composition": {"helium": 0.1}},
    }
    gc = bench(changes, gases=gases)
    gc.inject("4", {"methane": 50_000}, 5)  # the diluent's peak is off the scale
    gc.inject(LOW_STREAM, areas_of(LOW) | {"helium": 70}, 5)
    gc.run_gas("high", 5)
    assert gc.last("calibration")["components"]["helium"]["slope"] == pytest.approx(700)


def test_a_low_range_curve_serves_up_to_0_025(bench):
    gases = {n: {"composition": {"nitrogen": x}} for n, x in (("t1", 0.006), ("t2", 0.024))}
    streams = {"4": {"gas": "t1"}, "5": {"gas": "t2"}}
    gc = bench({"calibration_gases": ["low", "high", *gases], "streams": streams}, gases=gases)
    gc.inject("4", {"nitrogen": 18}, 5)
    gc.inject("5", {"nitrogen": 72}, 5)
    gc.run_gas("low", 5)
    gc.run_gas("high", 5)
    traces = [gc.sample({"methane": 95, "ethane": 5, "nitrogen": a / 2000}) for a in (60, 90)]
    assert [values(result, "raw")["nitrogen"] for result in traces] == pytest.approx([0.02, 0.045])


def test_c6_plus_and_neopentane_borrow_their_responses(bench):
    extra = {"composition": {"n_hexane": 0.1, "isopentane": 0.2}}
    components = [*LOW, "isopentane", "neopentane", "c6_plus"]
    gc = bench({"components": components}, gases={"low": extra, "high": extra})
    for stream, gas in ((LOW_STREAM, LOW), (HIGH_STREAM, HIGH)):
        gc.inject(stream, areas_of(gas) | {"c6_plus": 500, "isopentane": 800}, 5)
    gc.inject("1", areas_of(SAMPLE) | {"c6_plus": 250, "isopentane": 400, "neopentane": 40})
    raw = values(gc.last("composition"), "raw")
    assert [raw[c] for c in components[3:]] == pytest.approx([0.1, 0.01, 0.05])


def test_a_change_of_sample_does_not_cut_the_purge_after_a_cylinder_short(bench):
    purges = {"purge_injections": 3, "sample_purge_injections": 1}
    gc = bench(purges | {"streams": {"4": {"name": "line2"}}})
    for gas in ("low", "high"):
        gc.run_gas(gas, 8)
    assert [bool(gc.sample(stream=one)) for one in "1444"] == [False, False, False, True]


@pytest.mark.parametrize(("purged", "taken"), [(0, [True, True]), (1, [False, True])])
def test_a_stream_that_the_config_lacks_is_purged_as_another_sample(bench, purged, taken):
    gc = bench({"purge_injections": 2, "sample_purge_injections": purged})
    for gas in ("low", "high"):
        gc.run_gas(gas, 7)
    assert [bool(gc.sample(stream=one)) for one in "111911"][4:] == taken


def test_purge_injections_are_left_unused_both_ways(bench):
    gc = bench({"purge_injections": 1})
    for gas in ("low", "high"):
        gc.run_gas(gas, 1, gain=1.5)
        gc.run_gas(gas, 5)
    assert gc.sample() is None
    assert values(gc.sample()) == pytest.approx(SAMPLE)

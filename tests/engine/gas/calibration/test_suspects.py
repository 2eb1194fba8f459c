"""Suspect periods. Calorific values are worked out here from ISO 6976's molar ones."""

from datetime import date

import pytest

from pgcd.records.encoding import iso
from tests.support import stations
from tests.support.bench import METHOD_A, NEAR_LOW
from tests.support.stations import LINE, LOW, LOW_STREAM, SAMPLE, areas_of

KJ_PER_MOL = {"methane": 890.58, "ethane": 1560.69, "nitrogen": 0}


def heat(amounts):
    """Of the ideal gas, normalised. Z moves the errors here by 0.01 of a per cent."""
    return sum(KJ_PER_MOL[c] * x for c, x in amounts.items()) / sum(amounts.values())


def short_of_ethane(amounts, share=0.8):
    return amounts | {"ethane": amounts["ethane"] * share}


def periods(gc):
    return [(one.start, one.end, one.cause) for one in gc.state.suspects]


def miss_a_check(gc):
    gc.inject(LINE, areas_of(short_of_ethane(SAMPLE)))
    gc.inject(LOW_STREAM, areas_of(short_of_ethane(LOW)), 3)
    return gc.last("check")


@pytest.mark.parametrize("checks", [True, False])
def test_a_missed_check_names_the_results_since_the_last_good_one_and_their_error(bench, checks):
    gc = bench({"plausibility": checks}).calibrate()
    passed = gc.check()
    assert passed["suspect_periods"] == []
    missed = miss_a_check(gc)
    error = 100 * (heat(short_of_ethane(SAMPLE)) / heat(SAMPLE) - 1)
    assert missed["suspect_periods"] == [
        {
            "stream": "line1",
            "start": passed["time"],
            "end": missed["time"],
            "cause": "check",
            "error": pytest.approx(error, abs=0.02),
        }
    ]
    assert "from 2026-03-02 13:10 to 2026-03-02 13:30" in gc.message("suspect_period")
    assert "may be 0.75 % low" in gc.message("suspect_period")  # 0.743 for the ideal gas
    assert "занижена на 0,75 %" in gc.of_kind("alarm")[-2]["message_ru"]


def test_with_methane_by_difference_the_lost_ethane_counts_as_methane(bench):
    gc = bench({"methane": "difference"}).calibrate()
    (period,) = miss_a_check(gc)["suspect_periods"]
    read = {"methane": 93.0, "ethane": 4.0, "nitrogen": 3.0}
    assert period["error"] == pytest.approx(100 * (heat(read) / heat(SAMPLE) - 1), abs=0.02)


def test_a_change_of_gain_alone_is_said_to_cost_nothing(bench):
    gc = bench().calibrate()
    gc.check(gain=1.01)
    assert "wrong by less than 0.01 %" in gc.message("suspect_period")


def test_neither_new_curves_nor_an_acknowledgement_end_it(bench):
    gc = bench().calibrate()
    miss_a_check(gc)
    gc.sample()
    gc.calibrate()
    gc.command("acknowledge", alarm="suspect_period")
    gc.check()
    assert "suspect_period" in gc.active
    assert not gc.command("let_stand", reason=" ")["accepted"]
    done = gc.command("let_stand", reason="the cylinder was cold")
    assert (done["accepted"], len(done["old"]), "suspect_period" in gc.active) == (True, 1, False)
    assert gc.command("let_stand", reason="again")["message"] == "no period is suspect"


def test_a_part_can_be_let_stand(bench):
    gc = bench().calibrate()
    miss_a_check(gc)
    ((start, end, _),) = periods(gc)
    assert not gc.command("let_stand", reason="x", start=iso(end + 1))["accepted"]
    gc.command("let_stand", reason="x", start=iso(start + 60), end=iso(start + 120))
    assert periods(gc) == [(start, start + 60, "check"), (start + 120, end, "check")]


def test_the_curves_that_follow_a_miss_extend_its_period_and_never_reopen_it(bench):
    for stands in (False, True):
        gc = bench().calibrate()
        start = gc.now
        miss_a_check(gc)
        if stands:
            gc.command("let_stand", reason="x")
        gc.sample(short_of_ethane(SAMPLE))
        for stream, gas in (("2", LOW), ("3", stations.HIGH)):
            gc.inject(stream, areas_of(short_of_ethane(gas)), 5)
        assert periods(gc) == ([] if stands else [(start, gc.now, "check")])


def test_under_method_a_a_calibration_that_moves_casts_it_and_a_steady_one_does_not(bench):
    gc = bench(METHOD_A).calibrate()
    gc.sample(NEAR_LOW)
    start = gc.calibrate(gain=1.003).now
    assert periods(gc) == []
    gc.sample(short_of_ethane(NEAR_LOW))
    gc.inject(LOW_STREAM, areas_of(short_of_ethane(LOW)), 3)
    assert periods(gc) == [(start, gc.now, "calibration")]
    error = 100 * (heat(short_of_ethane(NEAR_LOW)) / heat(NEAR_LOW) - 1)
    assert gc.last("calibration")["suspect_periods"][0]["error"] == pytest.approx(error, abs=0.02)


def test_with_no_result_since_the_last_check_nothing_is_suspect(bench):
    gc = bench({"streams": {"4": {"name": "idle"}}}).calibrate()
    assert [one["stream"] for one in miss_a_check(gc)["suspect_periods"]] == ["line1"]


def test_a_mended_certificate_casts_doubt_back_to_when_it_was_entered(bench):
    gc = bench(METHOD_A, gases={"low": {"composition": {"methane": 95.8, "ethane": 2.2}}})
    entered = gc.now
    for _ in range(3):
        gc.inject(LOW_STREAM, areas_of(LOW), 3)
        gc.sample(NEAR_LOW)
    gc.configure(METHOD_A)
    gc.calibrate()
    assert periods(gc) == [(entered, gc.now, "certificate")]
    assert "% high" in gc.message("suspect_period")


def test_an_analyzers_own_run_that_misses_casts_it_too(bench):
    gc = bench(stations.REPORTED | {"streams": {}})
    gc.inject(LOW_STREAM, {}, reported=LOW)
    start = gc.now
    gc.inject(LINE, {}, reported={"methane": 92.93, "ethane": 4.04, "nitrogen": 3.03})
    for _ in range(2):
        gc.inject(LOW_STREAM, {}, reported={"methane": 96.386, "ethane": 1.606, "nitrogen": 2.008})
        assert periods(gc) == [(start, gc.now, "check")]
    assert gc.state.suspects[0].error == pytest.approx(-0.74, abs=0.02)


def test_a_station_that_nobody_visits_keeps_a_bounded_list(bench):
    gc = bench(METHOD_A | {"plausibility": False}).calibrate()
    start = gc.now
    for day in range(40):
        gc.sample(NEAR_LOW)
        gc.calibrate(gain=1.03 if day % 2 == 0 else 1)
    assert (len(periods(gc)), periods(gc)[0][0], periods(gc)[-1][1]) == (32, start, gc.now)
    assert "earlier periods since 2026-03-02 12:15: 29" in gc.message("suspect_period")


def test_results_with_no_time_of_their_own_are_suspect_after_a_new_constant_too(bench):
    gc = bench().calibrate(time=None)
    gc.sample(time=None)
    helium = {"value": 0.2, "uncertainty": 0.01, "measured": date(2026, 3, 1)}
    gc.configure({"streams": {"1": {"constant": {"helium": helium}}}})
    gc.run_gas("low", 3, 1.1, time=None)
    assert [one["stream"] for one in gc.last("check")["suspect_periods"]] == ["line1"]

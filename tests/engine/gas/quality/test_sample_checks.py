"""What a sample's own figures say of its quality."""

import math
from datetime import date

import pytest

from pgcd.records.topics import topics
from tests.support.bench import values, verdict
from tests.support.stations import LINE, SAMPLE


@pytest.mark.parametrize("gain", [0.98, 1.02])
def test_a_raw_total_of_98_or_102_passes(bench, gain):
    assert values(bench().calibrate().sample(gain=gain)) == pytest.approx(SAMPLE)


@pytest.mark.parametrize("gain", [0.9799, 1.0201])
def test_a_raw_total_beyond_them_gives_raw_amounts_only(bench, gain):
    result = bench().calibrate().sample(gain=gain)
    assert verdict(result) == ("bad", ["raw_total"])
    assert values(result, "raw")["ethane"] == pytest.approx(5 * gain)
    assert {*values(result).values(), *values(result, "text").values()} == {None}
    assert len(result["properties"]) == 8
    assert {(p["value"], p["uncertainty"]) for p in result["properties"].values()} == {(None, None)}
    assert topics(result) == ["gc1/composition/line1"]


def test_methane_under_40_is_out_of_range_and_bad(bench):
    helium = {"value": 55.0, "uncertainty": 0.08, "measured": date(2026, 1, 31)}
    gc = bench({"methane": "difference", "streams": {"1": {"constant": {"helium": helium}}}})
    assert verdict(gc.calibrate().sample()) == ("bad", ["out_of_range", "methane_low"])


def test_a_lost_peak_is_bad_until_it_returns_or_its_absence_is_accepted(bench):
    gc = bench().calibrate()
    lean, lost = {"methane": 93.6, "ethane": 5, "nitrogen": 1.4}, {"methane": 93.6, "ethane": 5}
    gc.sample(lean)
    assert [verdict(gc.sample(lost)) for _ in range(2)] == [("bad", ["peak_missing"])] * 2
    assert verdict(gc.sample(lean)) == ("good", [])
    gc.sample(lost)
    assert gc.command("accept_absence", stream=LINE, component="Азот")["accepted"]
    result = gc.sample(lost)
    assert (*verdict(result), values(result)["nitrogen"]) == ("good", [], 0)
    assert gc.alarm_history("peak_missing") == [True, False, True, False]


def test_a_peak_of_ten_times_its_lower_limit_or_less_may_go(bench):
    gc = bench().calibrate()
    gc.sample({"methane": 94.951, "ethane": 5, "nitrogen": 0.049})
    assert verdict(gc.sample({"methane": 95, "ethane": 5})) == ("good", [])


def test_no_peak_at_all_is_never_pure_methane(bench):
    result = bench({"methane": "difference"}).calibrate().sample({})
    assert verdict(result) == ("bad", ["peak_missing", "out_of_range"])


def test_the_analyzers_own_result_is_published_and_compared(bench):
    gc = bench().calibrate()
    result = gc.sample(reported={"ethane": 5.2, "nitrogen": math.nan, "helium": 1})
    assert result["components"]["ethane"]["reported"] == 5.2
    assert "reported" not in result["components"]["nitrogen"]
    assert gc.active == set()
    assert verdict(gc.sample(reported={"ethane": 5.21})) == ("good", [])  # U is 0.201
    gc.sample()
    assert gc.active == {"reported_mismatch"}
    gc.sample(reported={"ethane": 5})
    assert gc.active == set()

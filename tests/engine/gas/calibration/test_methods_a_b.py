"""One-point calibration."""

import pytest

from tests.support.bench import DAY, METHOD_A, NEAR_LOW, values, verdict
from tests.support.stations import LOW, LOW_STREAM, areas_of

SECOND_GAS = {
    **METHOD_A,
    "components": [*LOW, "helium"],
    "calibration_gases": ["low", "high"],
}
WITH_HELIUM = {"high": {"composition": {"helium": 0.02}}}


def with_ethane(gc, *areas):
    for area in areas:
        gc.inject(LOW_STREAM, areas_of(LOW) | {"ethane": area})


@pytest.mark.parametrize(("written", "method", "u"), [("А", "A", 0.10026), ("Б", "B", 0.1013)])
def test_k_is_the_mean_of_three(bench, written, method, u):
    gc = bench(METHOD_A | {"method": written, "methane": "difference"})
    with_ethane(gc, 3950, 4000, 4050)
    k = (2 / 3950 + 2 / 4000 + 2 / 4050) / 3
    line = gc.last("calibration")["components"]["ethane"]
    assert (line["slope"], line["intercept"]) == (pytest.approx(1 / k, rel=1e-12), 0)
    result = gc.sample(NEAR_LOW)
    assert (*verdict(result), result["method"]) == ("good", [], method)
    assert result["components"]["ethane"]["value"] == pytest.approx(5000 * k, rel=1e-12)
    assert result["components"]["ethane"]["uncertainty"] == pytest.approx(u, abs=2e-5)


@pytest.mark.parametrize(("last", "accepted"), [(4130, True), (4132, False)])
def test_three_k_may_range_over_0_8_u0(bench, last, accepted):
    # 0.8·U0(2) = 3.2104 %; the ranges of K are 3.181 % and 3.229 %.
    gc = bench(METHOD_A)
    with_ethane(gc, 4000, 4000, last)
    assert bool(gc.of_kind("calibration")) is accepted


def test_the_last_three_of_six_still_count(bench):
    gc = bench(METHOD_A)
    with_ethane(gc, 5000, 4000, 5000, 4400, 4400, 4400)
    assert gc.last("calibration")["components"]["ethane"]["slope"] == pytest.approx(2200)


def test_a_failed_day_leaves_the_last_calibration_in_use_as_bad_until_the_next(bench):
    gc = bench(METHOD_A).calibrate()
    gc.sample(NEAR_LOW)
    with_ethane(gc, *[5000, 4000] * 3)
    assert gc.last("calibration")["accepted"] is False
    result = gc.sample(NEAR_LOW)
    assert verdict(result) == ("bad", ["calibration_failed"])
    assert values(result) == pytest.approx(NEAR_LOW)
    result = gc.calibrate(gain=1.1).sample(NEAR_LOW, gain=1.1)
    assert (*verdict(result), result["raw_total"]) == ("good", [], pytest.approx(100))
    assert gc.alarm_history("calibration_failed") == [True, False]


def test_table_2_bounds_the_gas_against_each_sample_within_its_range(bench):
    gc = bench(METHOD_A | {"methane": "difference", "plausibility": False}).calibrate()
    assert verdict(gc.sample({"ethane": 4, "nitrogen": 2})) == ("good", [])
    assert verdict(gc.sample({"ethane": 4.1, "nitrogen": 2})) == ("uncertain", ["gas_mismatch"])
    assert verdict(gc.sample({"ethane": 0.0009, "nitrogen": 2})) == ("good", [])
    assert gc.alarm_history("gas_mismatch") == [True, False]


def test_each_component_takes_the_first_gas_that_certifies_it_and_each_gas_is_due_daily(bench):
    gc = bench(SECOND_GAS | {"plausibility": False}, gases=WITH_HELIUM)
    sample = NEAR_LOW | {"helium": 0.02}
    gc.run_gas("low", 3)
    assert gc.sample(sample) is None
    gc.run_gas("high", 3, gain=2)
    assert values(gc.sample(sample), "raw") == pytest.approx(NEAR_LOW | {"helium": 0.01})
    gc.wait(DAY)
    gc.run_gas("low", 3, gain=1.01)
    gc.wait(DAY / 8)
    result = gc.sample(sample)
    assert verdict(result) == ("uncertain", ["check_overdue"])
    assert values(result, "raw")["ethane"] == pytest.approx(2.5 / 1.01)
    gc.run_gas("high", 3)
    assert verdict(gc.sample(sample)) == ("good", [])


def test_one_gas_does_not_clear_the_failure_of_another(bench):
    gc = bench(SECOND_GAS, gases=WITH_HELIUM).calibrate()
    with_ethane(gc, *[5000, 4000] * 3)
    gc.run_gas("high", 3)
    assert verdict(gc.sample(NEAR_LOW)) == ("bad", ["calibration_failed"])


def test_nitrogen_may_include_oxygen(bench):
    air = {"low": {"composition": {"nitrogen": 1.9, "oxygen": 0.1}}}
    gc = bench(METHOD_A | {"nitrogen_includes_oxygen": True}, gases=air)
    gc.inject(LOW_STREAM, areas_of(LOW), 3)
    result = gc.sample(NEAR_LOW)
    assert values(result, "raw") == pytest.approx(NEAR_LOW)
    assert result["nitrogen_includes_oxygen"] is True

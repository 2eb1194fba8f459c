"""A sample's figures."""

import math
from datetime import date

import pytest

from pgcd.records.topics import topics
from tests.support.bench import DAY, values, verdict
from tests.support.stations import HIGH_STREAM, LINE, LOW, LOW_STREAM, SAMPLE, areas_of

HELIUM = {"value": 0.5, "uncertainty": 0.08, "measured": date(2026, 1, 31), "source": "no. 17"}
WITH_HELIUM = {"streams": {"1": {"constant": {"helium": HELIUM}}}}
RICH = {"methane": 77.0, "ethane": 20.0, "nitrogen": 3.0}


def test_a_result_is_normalised_around_its_constants(bench):
    result = bench(WITH_HELIUM).calibrate().sample(gain=1.01)
    assert result["raw_total"] == pytest.approx(101.5)
    assert result["components"]["ethane"] == {
        "value": pytest.approx(4.975),
        "uncertainty": pytest.approx(0.2),
        "text": "4.98 ± 0.20",
        "raw": pytest.approx(5.05),
        "area": 10_100,
    }
    assert result["components"]["helium"] == HELIUM | {
        "measured": "2026-01-31",
        "text": "0.50 ± 0.08",
        "raw": 0.5,
        "area": None,
        "constant": True,
    }
    assert topics(result) == ["gc1/composition/line1", "gc1/last_good/line1"]


def test_methane_by_difference_ignores_its_own_peak(bench):
    gc = bench({"methane": "difference", **WITH_HELIUM}).calibrate()
    assert "methane" not in gc.last("calibration")["components"]
    result = gc.sample(SAMPLE | {"methane": math.nan})
    methane = result["components"]["methane"]
    assert (methane["value"], result["raw_total"]) == (pytest.approx(91.5), None)
    assert methane["uncertainty"] == pytest.approx((0.201**2 + 0.1225**2 + 0.08**2) ** 0.5)
    assert verdict(gc.sample({"ethane": 60, "nitrogen": 50})) == ("bad", ["raw_total"])


def test_below_its_range_a_component_keeps_its_value_and_the_quality(bench):
    result = bench().calibrate().sample({"methane": 96.996, "ethane": 0.004, "nitrogen": 3})
    ethane = result["components"]["ethane"]
    assert (ethane["text"], ethane["value"]) == ("< 0.005", pytest.approx(0.004))
    assert verdict(result) == ("good", [])


def test_above_its_range_u_is_extrapolated(bench):
    result = bench().calibrate().sample(RICH)
    ethane = result["components"]["ethane"]
    assert verdict(result) == ("uncertain", ["out_of_range"])
    assert (ethane["uncertainty"], ethane["uncertainty_by"]) == (
        pytest.approx(0.801),
        "extrapolated",
    )


def test_above_its_range_u_follows_annex_a_where_the_certificate_allows(bench):
    gc = bench({"instrument_errors": [0.3]}, gases={"high": {"uncertainty": {"ethane": 0.48}}})
    gc.inject(LOW_STREAM, areas_of(LOW), 5)
    for ethane in (23_760, 23_760, 24_000, 24_240, 24_240):  # an RSD of 1 %
        gc.inject(HIGH_STREAM, {"methane": 80_000, "ethane": ethane, "nitrogen": 16_000})
    ethane = gc.sample(RICH)["components"]["ethane"]
    assert ethane["uncertainty"] == pytest.approx(20 / 100 * 2 * (1 + 2**2 + 0.3**2 / 3) ** 0.5)
    assert ethane["uncertainty_by"] == "annex A"
    assert gc.sample()["components"]["ethane"]["uncertainty"] == pytest.approx(0.201)


def test_annex_a_never_gives_less_than_the_table_does_at_its_edge(bench):
    gc = bench(gases={"high": {"uncertainty": {"ethane": 0.04}}}).calibrate()
    ethane = gc.sample({"methane": 81.77, "ethane": 15.23, "nitrogen": 3})["components"]["ethane"]
    assert (ethane["text"], ethane["uncertainty_by"]) == ("15.2 ± 0.6", "extrapolated")


def test_a_negative_area_is_a_peak_not_found(bench):
    result = bench().calibrate().sample({"methane": 95, "ethane": 5, "nitrogen": -0.1})
    assert values(result)["nitrogen"] == 0
    assert result["notes"] == ["nitrogen had a negative area, taken as not detected"]


def test_a_peak_that_the_config_does_not_list_is_named_in_the_result(bench):
    gc = bench({"methane": "difference", **WITH_HELIUM}).calibrate()
    extra = {"propane": 900.0, "helium": 5.0, "n_butane": None}
    gc.inject(LINE, areas_of(SAMPLE) | extra)
    (note,) = gc.last("composition")["notes"]
    assert note.startswith("propane has a peak")


@pytest.mark.parametrize("area", [math.nan, math.inf, -math.inf, 1e38])
def test_an_area_that_is_no_number_gives_an_alarm_and_no_result(bench, area):
    gc = bench().calibrate()
    assert gc.sample(SAMPLE | {"ethane": area}) is None
    assert gc.active == {"invalid_area"}


def test_an_unknown_stream_gives_an_alarm_and_no_result(bench):
    gc = bench().calibrate()
    assert gc.sample(stream="9") is None
    assert gc.active == {"unknown_stream"}
    gc.configure({"streams": {"9": {"name": "line9"}}})
    assert (gc.sample(stream="9")["stream"], gc.active) == ("line9", set())


def test_constants_and_gases_warn_ahead_and_then_make_results_uncertain(bench):
    other = {"streams": {**WITH_HELIUM["streams"], "4": {"name": "line2"}}, "check_overdue_h": 1e4}
    gc = bench(other, gases={"high": {"expires": date(2026, 6, 30)}}).calibrate()

    def on(day):  # days count from noon on 2 March
        gc.wait((day - date(2026, 3, 2)).days * DAY - (gc.now - start))
        return gc.sample()["reasons"], gc.sample(stream="4")["reasons"], gc.active

    start = gc.now
    assert on(date(2026, 4, 16)) == ([], [], set())
    assert on(date(2026, 4, 30)) == ([], [], {"constant_expiring"})
    assert on(date(2026, 5, 1)) == (["constant_expired"], [], {"constant_expired"})
    assert on(date(2026, 6, 30))[1:] == ([], {"constant_expired", "gas_expiring"})
    assert on(date(2026, 7, 1))[1:] == (["gas_expired"], {"constant_expired", "gas_expired"})


@pytest.mark.parametrize(
    ("correction", "conditions", "gain"),
    [
        ("ideal", {"pressure": 96.25875}, 0.95),
        ("ideal", {"pressure": 101.325, "temperature": 40}, 293.15 / 313.15),
        (-0.6, {"pressure": 96.325, "temperature": 40}, 1.03),
        (dict.fromkeys(LOW, 0.5), {"pressure": 96.325}, 0.975),
    ],
)
def test_pressure_corrects_calibration_and_sample_alike(bench, correction, conditions, gain):
    gc = bench({"pressure_correction": correction}).calibrate(gain, **conditions)
    assert values(gc.sample(pressure=101.325), "raw") == pytest.approx(SAMPLE)
    assert values(gc.sample(gain=gain, **conditions), "raw") == pytest.approx(SAMPLE)


@pytest.mark.parametrize("pressure", [None, math.nan, 0, 1013.25])
def test_a_missing_pressure_is_never_a_silent_1(bench, pressure):
    gc = bench({"pressure_correction": "ideal"}).calibrate(pressure=pressure)
    assert not gc.of_kind("calibration")
    result = gc.calibrate(pressure=101.325).sample(pressure=pressure)
    assert verdict(result) == ("uncertain", ["pressure_missing"])


def test_a_stream_may_be_given_by_its_name(bench):
    gc = bench().calibrate()
    assert gc.sample(stream="line1")["components"] == gc.sample(stream=LINE)["components"]


@pytest.mark.parametrize("noise", [1 - 1e-14, 1 + 1e-14])
def test_an_amount_on_an_edge_belongs_to_the_same_side_whatever_the_binary_noise(bench, noise):
    gc = bench({"methane": "difference"}).calibrate()

    def nitrogen(x):
        return gc.sample({"ethane": 5, "nitrogen": x * noise})["components"]["nitrogen"]

    assert nitrogen(0.005)["text"] == "0.0050 ± 0.0015"
    assert nitrogen(0.025)["uncertainty"] == pytest.approx(0.11 * 0.025 + 0.0009)
    nitrogen(0.05)
    assert verdict(gc.sample({"ethane": 5})) == ("good", [])

"""Areas from mol % and response factors, and the cases in which they cannot be had."""

import random

import pytest
from pydantic import ValidationError

from pgcd_drivers import Injection
from pgcd_drivers.modbus.derived_areas import Before, derive
from tests.support.modbus import Device, Polling, settings_for

FACTORS = {"methane": 1000.0, "ethane": 2000.0, "nitrogen": 1500.0}
AREAS = {
    "methane": 91080.0,
    "ethane": 9900.0,
    "nitrogen": 4455.0,
}  # 92, 5 and 3 %, at a total of 99


def shown(areas, factors=FACTORS, fixed=None, stream="1"):
    """What an analyzer makes of its areas."""
    raw = {c: area / factors[c] for c, area in areas.items()} | (fixed or {})
    total = sum(raw.values())
    reported = {c: 100 * x / total for c, x in raw.items()}
    return Injection(stream=stream, reported=reported, raw_total=total)


class Analyzer:
    def __init__(self):
        self._before, self._random = Before(), random.Random(0)

    def areas(self):
        return {c: area * self._random.gauss(1, 2e-4) for c, area in AREAS.items()}

    def run(self, injection, factors=FACTORS, calibrates=False):
        derived, fault, now = derive(injection, factors, tuple(FACTORS), self._before, calibrates)
        self._before = Before.load(now.dump())
        assert fault is None or fault.quality == "bad"
        return derived.areas, fault and str(fault.message)


@pytest.mark.parametrize(
    "reported", [(92, 5, 3), (91.08, 4.95, 2.97)], ids=["normalised", "unnormalised"]
)
def test_an_area_is_the_factor_times_the_unnormalised_amount(reported):
    injection = Injection(
        stream="1", reported=dict(zip(FACTORS, reported, strict=True)), raw_total=99
    )
    assert Analyzer().run(injection) == (pytest.approx(AREAS), None)


def test_a_recalibration_of_the_analyzer_moves_no_area():
    analyzer, new = Analyzer(), {c: 1.02 * factor for c, factor in FACTORS.items()}
    for factors in (FACTORS, FACTORS, new, new, new):
        areas = analyzer.areas()
        assert analyzer.run(shown(areas, factors), factors) == (pytest.approx(areas), None)


@pytest.mark.parametrize("computed_with_new", [False, True])
def test_the_last_calibration_run_is_right_whichever_factors_it_used(computed_with_new):
    analyzer, new = Analyzer(), {c: 1.01 * factor for c, factor in FACTORS.items()}
    analyzer.run(shown(analyzer.areas(), stream="9"), calibrates=True)
    areas = analyzer.areas()
    last = shown(areas, new if computed_with_new else FACTORS, stream="9")
    assert analyzer.run(last, new, calibrates=True) == (pytest.approx(areas), None)


def test_a_calibration_whose_every_run_gives_new_factors_is_no_multi_level_one():
    analyzer = Analyzer()
    analyzer.run(shown(AREAS))
    for _ in range(3):
        areas = analyzer.areas()
        factors = {c: areas[c] / x for c, x in zip(FACTORS, (92, 5, 3), strict=True)}
        found = analyzer.run(shown(areas, factors, stream="9"), factors, calibrates=True)
        assert found == (pytest.approx(areas, rel=1e-3), None)


@pytest.mark.parametrize("factor", [0, -1, 1.0, float("nan")])
def test_an_amount_with_no_factor_of_its_own(factor):
    _, fault = Analyzer().run(shown(AREAS), FACTORS | {"nitrogen": factor})
    assert fault.startswith("nitrogen has an amount but a factor of")


def test_no_total():
    injection = Injection(stream="1", reported=shown(AREAS).reported)
    assert "no unnormalised total" in Analyzer().run(injection)[1]


def test_a_fixed_component_shows_by_standing_still():
    analyzer = Analyzer()
    faults = [analyzer.run(shown(analyzer.areas(), fixed={"nitrogen": 3}))[1] for _ in range(4)]
    assert faults[:3] == [None] * 3
    assert "the amount of nitrogen stands still" in faults[3]


@pytest.mark.parametrize("decimals", [2, 3, 4, 5, 12])
def test_no_honest_run_is_refused_however_it_is_rounded(decimals):
    analyzer = Analyzer()
    for _ in range(500):
        true = shown(analyzer.areas())
        reported = {c: round(x, decimals) for c, x in true.reported.items()}
        rounded = Injection(stream="1", reported=reported, raw_total=true.raw_total)
        assert analyzer.run(rounded)[1] is None


def test_factors_that_follow_each_sample_are_a_multi_level_calibration():
    analyzer = Analyzer()
    factors = [FACTORS | {"ethane": 2000 + n} for n in range(3)]
    faults = [analyzer.run(shown(analyzer.areas(), own), own)[1] for own in factors]
    assert faults[:2] == [None, None]
    assert "multi-level" in faults[2]


def floats(first):
    return {c: {"address": first + 2 * n, "type": "float32"} for n, c in enumerate(FACTORS)}


MAP = {
    "areas": None,
    "reported": floats(100),
    "response_factors": floats(200),
    "raw_total": {"address": 300, "type": "float32"},
}


async def test_the_driver_derives_them_and_says_so():
    device = Device()
    device.put(0, "I", 1)
    device.put(100, "3f", 92, 5, 3)
    device.put(200, "3f", *FACTORS.values())
    device.put(300, "f", 99)
    async with device.listening(), Polling(settings_for(device.url, MAP)) as daemon:
        injection = await daemon.taken(1)
    assert (injection.areas, injection.areas_derived) == (pytest.approx(AREAS), True)


@pytest.mark.parametrize("lacking", ["reported", "raw_total"])
def test_all_three_must_be_mapped(lacking):
    with pytest.raises(ValidationError, match=f"{lacking}: "):
        settings_for(registers=MAP | {lacking: None})

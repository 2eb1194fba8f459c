from decimal import Decimal

import numpy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgcd.metrology.components import _NAMES, component_id, display_name, require_component
from pgcd.metrology.gost31371 import calibration, composition, pressure
from pgcd.metrology.gost31371.limits import Limits, standard_limits
from pgcd.metrology.gost31371.responses import certified_peaks
from pgcd.metrology.repeatability import relative_deviation, relative_range
from pgcd.metrology.rounding import result_text, round_result, round_significant

LIMITS = standard_limits()


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (92.1234, 0.46055, "92.1 ± 0.5"),
        (5.125, 0.205, "5.13 ± 0.21"),
        (0.4745, 0.0296, "0.475 ± 0.030"),
        (1.005, 0.03, "1.01 ± 0.03"),
        (0.0025, 0.003, "0.003 ± 0.003"),
        (2.5, 0.096, "2.50 ± 0.10"),
        (0.1, 0.1 + 0.2 - 0.2 - 1e-17, "0.10 ± 0.10"),
        (0.00123, 0.000314, "0.0012 ± 0.0003"),
        (1234.5, 35, "1230 ± 40"),
    ],
)
def test_a_result_is_rounded_by_clause_11_6(value, uncertainty, text):
    assert result_text(value, uncertainty) == text


@given(st.floats(0, 100), st.floats(1e-5, 10))
def test_rounding_is_stable(value, uncertainty):
    rounded, bound = round_result(value, uncertainty)
    place = rounded.as_tuple().exponent
    assert bound.as_tuple().exponent == place
    assert abs(rounded - Decimal(value)) <= Decimal(10) ** place / 2 + Decimal("1e-9")
    assert round_result(float(rounded), uncertainty) == (rounded, bound)
    assert round_result(value * (1 + 1e-15), uncertainty * (1 - 1e-15)) == (rounded, bound)


def test_significant_digits_round_half_up_and_keep_their_zeros():
    assert [str(round_significant(x, 3)) for x in (0.12345, 9.995, 2.5)] == [
        "0.123",
        "10.0",
        "2.50",
    ]


@pytest.mark.parametrize(
    ("written", "component"),
    [
        ("МЕТАН", "methane"),
        ("СН4", "methane"),  # Cyrillic С and Н
        ("CH₄", "methane"),
        ("н-Бутан", "n_butane"),
        ("i-С4Н10", "isobutane"),
        ("С6+", "c6_plus"),
        ("C6", "hexanes"),
        ("СО2", "carbon_dioxide"),
        ("Не", "helium"),
        ("C4H10", None),  # which isomer is not said
    ],
)
def test_components_are_known_as_people_write_them(written, component):
    assert component_id(written) == component


def test_no_two_components_share_a_name():
    for component, names in _NAMES.items():
        for name in (component, names["en"], display_name(component, "ru"), *names.get("also", ())):
            assert component_id(name) == component


def test_an_unknown_component_gets_the_near_miss():
    with pytest.raises(ValueError, match="did you mean 'ethane'"):
        require_component("etane")


@pytest.mark.parametrize(
    ("component", "method", "x", "expected"),
    [
        ("methane", "A", 90, 0.083),
        ("methane", "B", 90, 0.083),
        ("methane", "V", 90, 0.458),
        ("ethane", "A", 5, 0.20026),
        ("ethane", "B", 5, 0.2013),
        ("isopentane", "V", 1, 0.0709),
        ("n_hexane", "A", 0.5, 0.03024),
        ("c6_plus", "B", 0.1, 0.011),
        ("c6_plus", "V", 0.1, 0.0157),
        ("carbon_dioxide", "V", 0.025, 0.005),
        ("carbon_dioxide", "V", 0.03, 0.0051),
        ("nitrogen", "V", 0.02, 0.0031),
        ("oxygen", "V", 1, 0.072),
    ],
)
def test_table_1(component, method, x, expected):
    assert LIMITS.scale(component, method).uncertainty(x) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("x", "sigma"),
    [
        (0.001, 15),
        (0.01, 10),
        (0.05, 8),
        (1, 3),
        (10, 1.8),
        (39.9, 1.2),
        (40, 0.428),
        (99.9, 0.0563),
    ],
)
def test_table_4_and_its_gaps(x, sigma):
    assert LIMITS.allowed_deviation(x) == pytest.approx(sigma)


@pytest.mark.parametrize(
    ("sample", "lowest", "highest"),
    [
        (0.01, 0.005, 0.03),
        (1, 0.5, 2),
        (2, 1, 3),
        (20, 10, 30),
        (75, 60, 90),
        (90, 81, 99),
        (92, 87.4, 96.6),
    ],
)
def test_table_2_and_its_gaps(sample, lowest, highest):
    amounts = lowest * 0.999, lowest, highest, highest * 1.001
    assert [LIMITS.gas_matches(x, sample) for x in amounts] == [False, True, True, False]


def test_a_table_with_overlapping_bands_is_refused():
    table = LIMITS.model_dump()
    with pytest.raises(ValueError, match="no overlap"):
        Limits.model_validate(table | {"deviation": table["deviation"][::-1]})


def test_scatter():
    assert relative_range([99, 100, 101]) == pytest.approx(2)
    assert relative_deviation([98, 99, 100, 101, 102]) == pytest.approx(2.5**0.5)


def test_a_one_point_curve_takes_the_mean_of_k_and_not_of_the_areas():
    assert calibration.one_point_curve(6, [100, 200, 300]).amount(100) == pytest.approx(11 / 3)


def test_methane_has_an_intercept_and_the_rest_do_not():
    points = [(50, 51_000), (80, 79_500), (97, 96_100)]
    methane = calibration.fit_curve("methane", points, LIMITS)
    line = numpy.polyfit(*zip(*points, strict=True), 1)
    assert [methane.slope, methane.intercept] == pytest.approx(line)
    ethane = calibration.fit_curve("ethane", [(2, 4100), (10, 20_000)], LIMITS)
    assert (ethane.slope, ethane.intercept) == (pytest.approx(208_200 / 104), 0)


def test_a_low_range_curve_takes_an_intercept_only_when_it_must():
    high = [(1, 2000), (10, 20_000)]
    plain = calibration.fit_curve("nitrogen", [(0.005, 15), (0.025, 75), *high], LIMITS)
    assert (plain.low_range.slope, plain.low_range.intercept) == (pytest.approx(3000), 0)
    leaky = calibration.fit_curve("oxygen", [(0.005, 30), (0.025, 70), *high], LIMITS)
    assert [leaky.amount(area) for area in (10, 50, 70, 100)] == pytest.approx(
        [0, 0.015, 0.025, 0.05]
    )


def test_whose_certified_amount_a_peak_takes():
    gas = {"n_hexane": 0.05, "c6_plus": 0.07, "nitrogen": 1, "oxygen": 0.01}
    peaks = ["c6_plus", "nitrogen"]
    assert certified_peaks(gas, peaks, "V", False) == {"c6_plus": 0.05, "nitrogen": 1}
    assert certified_peaks(gas, peaks, "B", True) == {"c6_plus": 0.07, "nitrogen": 1.01}


def test_pressure_factors():
    assert pressure.ideal_factor(91.1925, None) == pytest.approx(0.9)
    assert pressure.ideal_factor(101.325, 0) == pytest.approx(1.073220)
    assert pressure.empirical_factor(99.325, -0.6) == pytest.approx(1.012)


@given(
    st.lists(st.floats(1e-4, 100), min_size=1, max_size=20), st.floats(0, 50), st.floats(0.01, 100)
)
def test_normalising_gives_100_whatever_the_scale_of_the_areas(raw, constants, scale):
    x = composition.normalise(dict(enumerate(raw)), constants)
    assert sum(x.values()) + constants == pytest.approx(100, abs=1e-10)
    scaled = composition.normalise({n: y * scale for n, y in enumerate(raw)}, constants)
    assert scaled == pytest.approx(x, rel=1e-12)


@pytest.mark.parametrize("noise", [1 - 1e-14, 1 + 1e-14])
def test_binary_noise_does_not_choose_a_band_or_a_curve(noise):
    assert LIMITS.gas_matches(2, 1 * noise)  # up to 1 % the gas may hold twice as much
    assert not LIMITS.gas_matches(50, 40 * noise)  # from 40 %, 1.2 times
    assert LIMITS.allowed_deviation(40 * noise) == pytest.approx(0.428)
    curve = calibration.Curve(1000, low_range=calibration.Curve(2000))
    assert curve.amount(50 * noise) == pytest.approx(0.025)

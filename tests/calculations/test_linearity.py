"""Annex Б, on the levels of its table Б.1."""

import numpy as np
import pytest

from pgcd_files.errors import InputError
from tests.support.calc import calc, calc_json
from tests.support.stations import areas_of, station, write_config, write_table

METHANE, ETHANE, NITROGEN = (
    (98, 90, 80, 70, 60),
    (0.005, 0.05, 1, 5, 15),
    (0.005, 0.025, 0.1, 1, 15),
)
GASES = {
    f"g{n}": dict(zip(("methane", "ethane", "nitrogen"), amounts, strict=True))
    for n, amounts in enumerate(zip(METHANE, ETHANE, NITROGEN, strict=True))
}


def series(detector=areas_of):
    return [(name, detector(amounts)) for name, amounts in GASES.items() for _ in range(5)]


@pytest.fixture
def arguments(tmp_path):
    gases = {name: {"composition": amounts} for name, amounts in GASES.items()}
    config = write_config(tmp_path, station(gases=gases))
    return lambda rows: ("linearity", write_table(tmp_path / "t.csv", rows), "--config", config)


def test_a_linear_detector_passes(arguments):
    rows = series(lambda x: areas_of(x) | {"methane": 1000 * x["methane"] + 700})
    components = calc_json(*arguments(rows))["components"]
    assert components["ethane"]["slope"] == pytest.approx(2000)
    assert components["methane"]["intercept"] == pytest.approx(700)
    assert components["nitrogen"]["low_range"] is None
    assert "The detector is linear." in calc(*arguments(rows))


def test_a_detector_that_saturates_fails(arguments):
    def methane(x):
        return 1000 * x - 3 * x * x

    rows = series(lambda x: areas_of(x) | {"methane": methane(x["methane"])})
    components = calc_json(*arguments(rows), status=1)["components"]
    correlation = np.corrcoef(METHANE, [methane(x) for x in METHANE])[0, 1]
    assert components["methane"]["r_squared"] == pytest.approx(correlation**2)
    assert [one["accepted"] for one in components.values()] == [False, True, True]


def test_nitrogen_that_fails_as_one_line_is_split_at_0_025(arguments):
    def detector(x):
        return areas_of(x) | {
            "nitrogen": x["nitrogen"] * (3000 if x["nitrogen"] <= 0.025 else 2000)
        }

    nitrogen = calc_json(*arguments(series(detector)))["components"]["nitrogen"]
    assert (nitrogen["slope"], nitrogen["low_range"]["slope"]) == pytest.approx((2000, 3000))


@pytest.mark.parametrize(("wild", "status"), [(2, 0), (3, 1)])
def test_no_more_than_the_first_two_injections_may_be_dropped(arguments, wild, status):
    rows = [("g0", areas_of(GASES["g0"], gain=1.05))] * wild + series()
    methane = calc_json(*arguments(rows), status=status)["components"]["methane"]
    assert methane["points"][-1]["scatter_limit"] == pytest.approx(25 * (0.35 + 0.0012 * 98) / 98)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (series()[:20], "five reference gases, and the table has 4"),
        (series()[1:], "gas g0 has 4 injections"),
        ([("g9", areas_of(GASES["g0"]))], "row 2: the config has no stream or gas 'g9'"),
    ],
)
def test_too_little_is_refused(arguments, rows, cause):
    with pytest.raises(InputError, match=cause):
        calc(*arguments(rows))

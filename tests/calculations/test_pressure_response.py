import csv

import numpy as np
import pytest

from pgcd_files.errors import InputError
from tests.support.calc import calc, calc_json
from tests.support.data import reference
from tests.support.stations import write_table


def test_the_control_cylinder_loses_0_59_percent_of_methane_per_kpa():
    path = reference("control-cylinder/injections.csv")
    with path.open() as file:
        pressure, area = np.array(
            [(r["pressure"], r["CH4"]) for r in csv.DictReader(file)], float
        ).T
    (slope, standard), covariance = np.polyfit(pressure - 101.325, area, 1, cov=True)
    corrected = area / (1 + slope / standard * (pressure - 101.325))

    methane = calc_json("pressure-response", path)["components"]["methane"]
    assert methane["coefficient"] == pytest.approx(-0.59, abs=0.01)
    assert methane["coefficient"] == pytest.approx(100 * slope / standard)
    assert methane["uncertainty"] == pytest.approx(200 * covariance[0, 0] ** 0.5 / standard)
    assert methane["scatter_before"] == pytest.approx(100 * area.std(ddof=1) / area.mean())
    assert methane["scatter_after"] == pytest.approx(100 * corrected.std(ddof=1) / corrected.mean())
    assert methane["scatter_ideal"] > methane["scatter_before"] > 2 * methane["scatter_after"]


def row(pressure, stream="1"):
    return stream, {"pressure": pressure, "methane": 1000 + 5 * (pressure - 101.325)}


def test_a_known_line_is_found_and_a_pressure_in_hectopascals_is_left_out(tmp_path):
    table = write_table(tmp_path / "t.csv", [row(99), row(101), row(1013), row(103), row(90, "2")])
    answer = calc_json("pressure-response", table, "--stream", "1")
    assert answer["components"]["methane"]["coefficient"] == pytest.approx(0.5)
    assert answer["warnings"] == ["Left out for want of a pressure: 1."]
    assert "pressure_correction = { methane = 0.500 }" in calc(
        "pressure-response", table, "--stream", "1"
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([row(99), row(100), row(101, "2")], "row 4: streams '1' and '2' are mixed"),
        ([row(100)] * 4, "a `pressure` that varies"),
        ([row(99), row(100)], "3 or more injections"),
        ([("1", {"methane": 5})] * 4, "`pressure`"),
    ],
)
def test_what_allows_no_fit_is_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        calc("pressure-response", write_table(tmp_path / "t.csv", rows))

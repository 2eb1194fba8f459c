"""GOST R 57851.2-2017, annex Д. annex_d.csv holds the figures of its six tables."""

import csv
from pathlib import Path

import pytest

from tests.support.condensate import values

with Path(__file__).with_name("annex_d.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file, delimiter=";"))


def printed(table):
    return [row for row in ROWS if row["table"] == str(table)]


def job(gas, liquid):
    """With the names, the decimal commas and the "less than" of the annex."""

    def column(table):
        return {
            row["component"]: row["mass"].replace(".", ",").replace("<", "Менее ")
            for row in printed(table)
        }

    return {
        "gas": {"mass_g": 13.9041, "mass_percent": column(gas)},
        "liquid": {"mass_g": 57.0459, "mass_percent": column(liquid)},
    }


def paired(part, table):
    """The protocol's order is the annex's."""
    return zip(part["components"].items(), printed(table), strict=True)


@pytest.mark.parametrize(("gas", "liquid", "whole"), [(1, 3, 5), (2, 4, 6)])
def test_every_table_is_met_within_its_printed_uncertainty(lab, gas, liquid, whole):
    figures = lab.figures(job(gas, liquid))
    for part, table in (("gas", gas), ("liquid", liquid), ("condensate", whole)):
        for (name, entry), row in paired(figures[part], table):
            assert entry["molar_mass"] == pytest.approx(float(row["molar_mass"]), rel=0.003), name
            for unit in ("mole", "mass"):
                if row[unit].startswith("<"):
                    assert entry[unit]["value"] < float(row[unit][1:]) * 1.02, (name, unit)
                else:
                    value, bound = map(float, row[unit].split("±"))
                    assert entry[unit]["value"] == pytest.approx(value, abs=bound), (name, unit)


@pytest.mark.parametrize(
    ("gas", "liquid", "masses"), [(1, 3, (52.60, 98.30, 84.00)), (2, 4, (51.61, 99.35, 84.10))]
)
def test_molar_masses(lab, gas, liquid, masses):
    figures = lab.figures(job(gas, liquid))
    found = [figures[part]["molar_mass"] for part in ("gas", "liquid", "condensate")]
    assert found == pytest.approx(masses, rel=0.002)


def test_uncertainties_are_the_printed_ones_to_their_rounding(lab):
    for (name, entry), row in paired(lab.figures(job(2, 4))["condensate"], 6):
        for unit in ("mole", "mass"):
            if "±" in row[unit]:
                bound = row[unit].split("±")[1]
                last_digit = 10 ** -len(bound.partition(".")[2])
                # Some of the amounts that go in are printed to one or two digits.
                expected = pytest.approx(float(bound), abs=last_digit / 2 + 0.04 * float(bound))
                assert entry[unit]["uncertainty"] == expected, (name, unit)


def test_ids_texts_and_the_warning_about_ranges(lab):
    figures = lab.figures(job(1, 3))
    components = figures["condensate"]["components"]
    assert {"n_butane", "C7", "C44", "ethanethiol", "carbonyl_sulfide"} < set(components)
    assert "100-110" in values(lab.figures(job(2, 4))["condensate"], "mass")
    assert components["carbon_dioxide"]["mass"]["text"] == "0.059 ± 0.007"
    assert components["C36"]["mole"]["text"] == "< 0.005"
    assert components["C36"]["mole"]["value"] > 0
    assert components["carbonyl_sulfide"]["mole"]["text"] == "< 0.001"
    assert (figures["quality"], figures["reasons"]) == ("uncertain", ["out_of_range"])
    assert "Isopentane, n-Pentane, Fraction C6" in figures["warnings"][0]

"""The laboratory methods' tables, held by facts that do not come from them.

Where only a standard's choice stands behind a figure, it is held by a sum that was added up from
the standard's own text.
"""

import csv
import math
import re
from importlib.resources import files
from itertools import pairwise

import pytest

from pgcd.calculations.laboratory.method import method
from pgcd.metrology.iso6976 import tables as iso6976

AIR, CONDENSATE, SPECTRUM, STITCHED = (
    chosen.rules(chosen.options())
    for chosen in map(method, ("air", "condensate", "mass-spectrum", "stitched"))
)
ATOMS = {"C": 12.011, "H": 1.008, "N": 14.0067, "O": 15.9994, "S": 32.066}
STEMS = {
    "meth": 1,
    "eth": 2,
    "prop": 3,
    "but": 4,
    "pent": 5,
    "hex": 6,
    "hept": 7,
    "oct": 8,
    "non": 9,
    "dec": 10,
}
TRIVIAL = {"benzene": 6, "toluene": 7, "xylene": 8, "styrene": 8, "isoprene": 5, "amylene": 5}
SULFUR = {
    "H2S": "hydrogen_sulfide", "COS": "carbonyl_sulfide", "CS2": "carbon_disulfide",
    "CH4S": "methanethiol", "C2H6S": "ethanethiol dimethyl_sulfide",
    "C3H8S": "2_propanethiol 1_propanethiol methyl_ethyl_sulfide",
    "C4H10S": "2_methyl_2_propanethiol 2_methyl_1_propanethiol 2_butanethiol 1_butanethiol "
    "diethyl_sulfide",
    "C2H6S2": "dimethyl_disulfide", "C4H8S": "tetrahydrothiophene", "C4H10S2": "diethyl_disulfide",
    "C4H4S": "thiophene", "C6H8S": "2_ethylthiophene 2_5_dimethylthiophene",
    "C3H8S2": "methyl_ethyl_disulfide",
}  # fmt: skip


def weight(atoms):
    return sum(ATOMS[atom] * count for atom, count in atoms.items())


def formula(name):
    """A hydrocarbon's atoms from its English name; None for a group that has only a number."""
    name = name.lower()
    stems = re.findall(rf"(di|tri|tetra)?({'|'.join(STEMS)})(?=yl|ane|ene|adiene)", name)
    carbons = sum(
        {"": 1, "di": 2, "tri": 3, "tetra": 4}[times] * STEMS[stem] for times, stem in stems
    )
    carbons += sum(count for word, count in TRIVIAL.items() if word in name)
    aromatic = re.search("benzene|toluene|xylene|styrene", name)
    gaps = 4 + ("styrene" in name) if aromatic else ("cyclo" in name) + ("ene" in name)
    gaps += "diene" in name or "isoprene" in name
    return {"C": carbons, "H": 2 * carbons + 2 - 2 * gaps} if carbons else None


def per_carbon(atoms):
    """A flame counts carbon atoms, so a mass factor is in proportion to this."""
    return weight(atoms) / atoms["C"]


def test_the_formulas_of_some_names():
    names = ("2,2,4-Trimethylpentane", "1,3-Butadiene", "Isoprene", "Ethylbenzene", "Cyclohexane")
    assert [tuple(formula(name).values()) for name in names] == [
        (8, 18),
        (4, 6),
        (5, 8),
        (8, 10),
        (6, 12),
    ]


def test_air_factors_and_kinds_follow_from_the_formulas():
    methane = per_carbon(formula("methane"))
    for entry in AIR.components[1:]:
        atoms = formula(entry.english) or formula("hexane")
        saturated = not entry.english.endswith("ene")
        # The saturated ones are given as their carbon.
        expected = (ATOMS["C"] if saturated else per_carbon(atoms)) / methane
        assert entry.sensitivity == pytest.approx(expected, abs=0.011), entry.id
        alkene = atoms["H"] == 2 * atoms["C"] and entry.id != "amylene"
        assert entry.kind == ("saturated" if saturated else "unsaturated" if alkene else "separate")
    assert (AIR.components[0].id, AIR.components[0].sensitivity) == ("methane", 1)


_LINES = (
    files("pgcd.calculations.stitched").joinpath("components.csv").read_text("utf-8").splitlines()
)
WRITTEN = {row["english"]: row for row in csv.DictReader(_LINES[1:], delimiter=";")}
HYDROCARBONS = [entry for entry in STITCHED.components if entry.fid and entry.role != "cut"]


def test_stitched_molar_masses_and_flame_factors_follow_from_the_formulas():
    pentane = per_carbon(formula("pentane"))
    for entry in HYDROCARBONS:
        carbons = round(entry.molar_mass / 14.15)
        group = {"C": carbons, "H": 2 * carbons + 2 * entry.english.startswith("Isomer")}
        atoms = formula(entry.english) or group
        assert entry.molar_mass == pytest.approx(weight(atoms), rel=0.003), entry.id
        assert WRITTEN[entry.english]["carbons"] == str(atoms["C"])
        assert entry.fid == pytest.approx(per_carbon(atoms) / pentane, abs=0.0035), entry.id


def test_stitched_conductivity_factors_follow_from_dietz_s_molar_responses():
    responses = {
        "oxygen": 40, "nitrogen": 42, "methane": 35.7, "ethane": 51.2, "carbon_dioxide": 48,
        "propane": 64.5, "isobutane": 82, "n_butane": 85, "isopentane": 102, "n_pentane": 105,
    }  # fmt: skip
    for entry in (entry for entry in STITCHED.components if entry.id in responses):
        mass = weight(iso6976.species(entry.id, 25, 20).atoms)
        assert entry.molar_mass == pytest.approx(mass, rel=0.003)
        tcd = float(WRITTEN[entry.english]["tcd"])
        assert tcd == pytest.approx(mass / responses[entry.id] * 85 / 58.12, abs=0.012)


def test_stitched_rows_rise_in_boiling_point_and_lie_in_their_fractions():
    points = [entry.boiling_point for entry in HYDROCARBONS]
    assert points == sorted(points)
    for entry in STITCHED.components:
        if re.fullmatch(r"\d+-\d+", entry.fraction) and entry.id != "cis_2_pentene":
            low, high = map(int, entry.fraction.split("-"))
            assert low <= entry.boiling_point < high, entry.id
    alkanes = {round(alkane.molar_mass): alkane.boiling_c for alkane in CONDENSATE.alkanes}
    own = [entry for entry in STITCHED.components if re.match("n-[A-Za-z]{3,9}ane$", entry.english)]
    assert [e.boiling_point for e in own] == pytest.approx([*alkanes.values()][3:14], abs=0.6)


def test_stitched_cuts_go_smoothly():
    cuts = [entry for entry in STITCHED.components if entry.role == "cut"]
    for lighter, heavier in pairwise(cuts):
        assert heavier.boiling_point - lighter.boiling_point == 10
        assert lighter.fid - heavier.fid == pytest.approx(0.001)
    assert [cut.molar_mass for cut in cuts[2:]] == pytest.approx(
        [145.5 + 6.5 * n for n in range(7)], abs=0.7
    )
    assert cuts[0].molar_mass + cuts[1].molar_mass == pytest.approx(260.8)


def test_stitched_limits():
    for bands in STITCHED.precision.values():
        assert all(band.repeatability < band.precision for band in bands)
        assert all(low.repeatability > high.repeatability for low, high in pairwise(bands))
    bands = [band for own in STITCHED.precision.values() for band in own]
    sums = [
        sum(getattr(b, key) for b in bands)
        for key in ("low", "high", "repeatability", "precision", "error")
    ]
    assert (len(bands), sums) == (60, pytest.approx([85, 582.82, 1326.7, 1615.9, 1349]))


def test_condensate_molar_masses_and_flame_factors_follow_from_the_formulas():
    known = {
        name: {atom: int(count or 1) for atom, count in re.findall(r"([A-Z])(\d*)", written)}
        for written, names in SULFUR.items()
        for name in names.split()
    }
    entries = [(alkane, {"C": n, "H": 2 * n + 2}) for n, alkane in enumerate(CONDENSATE.alkanes, 1)]
    entries += [
        (s, known.get(s.id) or iso6976.species(s.id, 25, 20).atoms) for s in CONDENSATE.substances
    ]
    standard = per_carbon(formula("2,2-dimethylbutane"))
    for entry, atoms in entries:
        assert entry.molar_mass == pytest.approx(weight(atoms), abs=0.011), atoms
        if entry.sensitivity:
            assert entry.sensitivity == pytest.approx(per_carbon(atoms) / standard, abs=0.003)


def test_condensate_boiling_points_go_smoothly():
    points = [alkane.boiling_c for alkane in CONDENSATE.alkanes]
    steps = [high - low for low, high in pairwise(points)]
    assert all(before > after for before, after in pairwise(steps))
    assert sum(points) == pytest.approx(14490.4)


def test_condensate_ranges():
    rows = (*CONDENSATE.alkanes, *CONDENSATE.substances[:-4], CONDENSATE.plus)
    tops = [
        sum(getattr(row, key)[1] for row in rows) for key in ("gas", "liquid_mole", "liquid_mass")
    ]
    gas = 95 + 40 + 60 + 2 * 20 + 2 * 5 + 0.1 + 1.5 + 0.5 + 0.25 + 0.05 + 35 * 0.025 + 2.3
    gas += 2 * 15 + 70 + 0.25 + 5 + 2 * 1 + 2 * 0.5 + 10 * 0.1 + 1.5
    mole = (
        2 * 1
        + 4
        + 2 * 15
        + 2 * 25
        + 0.1
        + 35
        + 2 * 25
        + 15
        + 25
        + 9 * 10
        + 10 * 5
        + 10 * 2
        + 5
        + 40
    )
    mole += (
        0.1 + 0.025 + 0.01 + 0.2 + 2 * 0.5 + 0.1 + 0.25 + 2 * 0.5 + 2 * 0.1 + 0.5 + 4 * 0.1 + 1.5
    )
    mass = 0.1 + 0.5 + 2 + 2 * 10 + 2 * 15 + 0.1 + 35 + 2 * 30 + 15 + 25 + 4 * 10 + 5 * 5 + 10 * 2.5
    mass += (
        10 * 2 + 5 + 40 + 0.1 + 0.1 + 0.01 + 0.25 + 1 + 0.25 + 1 + 0.25 + 1 + 0.1 + 2 * 0.1 + 0.5
    )
    mass += 3 * 0.1 + 0.5 + 1.5
    assert tops == pytest.approx([gas, mole + 200, mass + 200])  # nitrogen and CO2 have no range
    others = CONDENSATE.substances[-4:]  # by the tables' footnotes
    assert {(row.gas[1], row.liquid_mole[1], row.liquid_mass[1]) for row in others} == {(5, 1, 1)}
    for row in (*rows, *others):
        least = 0.001 if getattr(row, "kind", "") == "sulfur" else 0.005
        by_mass = 0.005 if getattr(row, "id", "") == "hydrogen_sulfide" else least
        assert (row.gas[0], row.liquid_mole[0], row.liquid_mass[0]) == (least, least, by_mass)


def test_condensate_uncertainties_have_no_step_between_their_bands():
    for name, bands in CONDENSATE.uncertainty:
        for (edge, a, b), (_, next_a, next_b) in pairwise(bands):
            assert a * edge + b == pytest.approx(next_a * edge + next_b, rel=0.08), (name, edge)
    sums = [sum(band[n] for _, bands in CONDENSATE.uncertainty for band in bands) for n in range(3)]
    assert sums == pytest.approx(
        [
            126.11 + 1.5 + 81.01 + 1.51 + 3 * 76.1,
            0.416 + 0.15 + 0.31 + 0.34 - 10 - 2 * 9.7,
            0.7765 + 0.0007 + 0.28071 + 0.0006 + 116 + 2 * 131,
        ]
    )


def test_spectrum_patterns():
    """Each column's sum of mass times height, and the isotope peaks that the table has."""
    sums = {
        "methane": 3030, "ethylene": 5685.5, "ethane": 20967.8, "propylene": 18648,
        "propane": 29459.7, "butenes": 33149, "n_butane": 99021.9, "isobutane": 408066.7,
        "pentenes": 57828.6, "n_pentane": 100664.7, "isopentane": 348114,
    }  # fmt: skip
    for gas, pattern in SPECTRUM.patterns.items():
        atoms = formula(gas.removesuffix("s"))
        molecular = 12 * atoms["C"] + atoms["H"]
        assert (pattern.heights[molecular], max(pattern.heights) <= molecular + 1) == (100, True)
        assert pattern.heights.get(molecular + 1, 1.1 * atoms["C"]) == pytest.approx(
            1.1 * atoms["C"], rel=0.3
        )
        assert sum(mass * h for mass, h in pattern.heights.items()) == pytest.approx(sums[gas])
    printed = 4.6 * 5.6 * 1.93 * 3.2 * 1.66 * 3.4 * 0.26 * 2.3 * 0.27 * 0.13
    assert math.prod(p.sensitivity for p in SPECTRUM.patterns.values()) == pytest.approx(printed)


def test_the_limits_that_the_standards_state():
    clauses_6_and_7 = {
        "under_1": 20,
        "from_1_to_5": 5,
        "over_5": 2,
        "mixture_least": 5,
        "mixture_deviation": 6,
    }
    assert SPECTRUM.limits.model_dump(exclude={"judged_from"}) == clauses_6_and_7
    limits = CONDENSATE.limits
    assert limits.nitrogen_per_oxygen == pytest.approx(78.102 / 20.946, abs=5e-4)  # dry air
    assert (limits.absolute_spread, limits.relative_spread) == (0.75, 0.5)
    assert (limits.low_point_spread, limits.high_point_spread) == (0.8, 0.6)
    assert (limits.repeatability, limits.relative_repeatability) == (1.2, 0.8)
    assert (limits.normalization, limits.extrapolation, limits.trace_hydrogen_sulfide) == (
        5,
        20,
        0.1,
    )
    assert (limits.resolution_loss, limits.drift, limits.calibration_days) == (30, 30, 10)
    assert [*zip(*limits.mismatch, strict=True)] == [
        (0.01, 10, 25, 50, 75, 90, 100),
        (90, 70, 50, 30, 20, 10, 5),
    ]

import csv
import random
import re
from pathlib import Path

import pytest

from pgcd.calculations import mass_spectrum
from pgcd_files.errors import InputError
from tests.support.calc import calc, calc_json
from tests.support.laboratory import EXAMPLES, write_csv

TABLES = Path(mass_spectrum.__file__).parent
WORKED = EXAMPLES / "mass-spectrum/worked-example.csv"
HEIGHTS = {int(m): float(h) for m, h in list(csv.reader(WORKED.read_text().splitlines()))[2:]}
CALIBRATION = "spectrum,component,value,butane,pressure,mass,height"

# The standard's example in exact arithmetic, and as it is printed.
EXACT = {
    "n_pentane": 4.95, "isopentane": 9.95, "pentenes": 7.94, "n_butane": 11.95, "isobutane": 9.78,
    "butenes": 11.91, "propane": 10.86, "propylene": 7.98, "ethane": 9.88, "ethylene": 14.80,
    "methane": 0,
}  # fmt: skip
PRINTED = dict(zip(EXACT, (5, 10, 8, 12, 10, 12, 10, 8, 10, 15, 0), strict=True))


@pytest.fixture
def run(tmp_path):
    def calculate(*spectra, flags=(), status=0):
        rows = [(n, *peak) for n, heights in enumerate(spectra, 1) for peak in heights.items()]
        path = write_csv(tmp_path / "spectrum.csv", "run,mass,height", rows)
        return calc_json("mass-spectrum", path, *flags, status=status)

    return calculate


@pytest.fixture
def calibrated(run, tmp_path):
    def calculate(rows, *flags):
        path = write_csv(tmp_path / "calibration.csv", CALIBRATION, rows)
        return run(HEIGHTS, flags=("--calibration", path, *flags))

    return calculate


def values(result):
    return {name: found["value"] for name, found in result["components"].items()}


def methane_in_ethylene(percent):
    """Table 1: K is 4.6 and 5.6; methane has 80 % at 15, ethylene 0.5 % there and 52 % at 26."""
    ethylene = (100 - percent) * 5.6
    return {15: percent * 4.6 * 0.8 + ethylene * 0.005, 26: ethylene * 0.52}


def spectrum(name, component, heights, value="", butane="", pressure=""):
    return [(name, component, value, butane, pressure, *peak) for peak in heights.items()]


def test_the_worked_example():
    result = calc_json("mass-spectrum", WORKED)
    assert values(result) == pytest.approx(EXACT, abs=0.005)
    assert result["quality"] == "good"
    # Up to isobutane's rounding, the standard's own steps are met as it prints them.
    remainders = {step["mass"]: step["remainder"] for step in result["runs"][0]["steps"]}
    printed = {72: 21.20, 71: 4.09, 70: 147.2, 58: 116.8, 56: 326.4}
    assert {mass: remainders[mass] for mass in printed} == pytest.approx(printed, abs=0.05)


def test_the_steps_are_shown():
    lines = calc("mass-spectrum", WORKED).splitlines()
    isotopes = [x for line in lines if line.startswith("Isotope share") for x in line.split()[2:]]
    assert " ".join(isotopes[2:]) == "0.57 7.60 20.04 27.43 36.51 77.46 24.73 2.32"  # as printed


def test_ethylene_by_mass_27(run):
    result = run({27: 54 + 0.022 * 52, 26: 52, 15: 0.5}, flags=("--ethylene-mass", 27))
    assert result["runs"][0]["molecular_peaks"]["ethylene"] == pytest.approx(100)
    assert [step["mass"] for step in result["runs"][0]["steps"]][-2] == 27


@pytest.mark.parametrize(("at_71", "taker"), [(9, "n_pentane"), (30, "isopentane")])
def test_a_negative_root_leaves_the_molecular_peak_to_the_partner(run, at_71, taker):
    peaks = run(HEIGHTS | {71: at_71})["runs"][0]["molecular_peaks"]
    assert peaks[taker] == pytest.approx(21.88 - 0.055 * at_71)
    assert peaks["n_pentane"] + peaks["isopentane"] == peaks[taker]


def test_a_lost_or_mistyped_peak_does_not_pass_as_an_absent_component(run):
    result = run({m: h for m, h in HEIGHTS.items() if m not in (43, 41)})
    assert (result["quality"], result["reasons"]) == (
        "uncertain",
        ["data_incomplete", "spectrum_mismatch"],
    )
    assert result["warnings"][0].endswith("lacks: m/e 41, m/e 43.")
    result = run(HEIGHTS | {43: 196.84})
    assert (values(result)["propane"], result["reasons"]) == (0, ["spectrum_mismatch"])
    assert values(run({15: 80, 16: 100}))["methane"] == 100


def tabled(**percents):
    """A mixture's spectrum by table 1."""
    lines = (TABLES / "patterns.csv").read_text().splitlines()[1:]
    *rows, k = csv.DictReader(lines, delimiter=";")
    return {
        row["mass"]: sum(x * float(k[gas]) * float(row[gas] or 0) for gas, x in percents.items())
        for row in rows
    }


@pytest.mark.parametrize("gas", [gas for gas in EXACT if not gas.endswith("butane")])
def test_table_1_s_own_spectra_raise_no_warning(run, gas):
    result = run(tabled(**{gas: 100}))
    assert (result["warnings"], max(EXACT, key=values(result).get)) == ([], gas)


@pytest.mark.parametrize(
    "percents",
    [{"isobutane": 100}, {"n_butane": 100}, {"propane": 20, "isobutane": 30, "n_butane": 50}],
)
def test_propane_that_the_method_overstates_is_flagged(run, percents):
    result = run(tabled(**percents))
    assert (result["quality"], result["reasons"]) == ("uncertain", ["spectrum_mismatch"])
    (stated,) = re.findall(r"overstated by about (\d+)", result["warnings"][0])
    error = values(result)["propane"] - percents.get("propane", 0)
    assert int(stated) == pytest.approx(error, abs=1.5)


@pytest.mark.parametrize(
    "percents",
    [
        {"propane": 70, "isobutane": 10, "n_butane": 20},
        {"methane": 80, "ethane": 10, "propane": 6, "isobutane": 2, "n_butane": 2},
    ],
)
def test_propane_within_clause_7_is_not_flagged(run, percents):
    result = run(tabled(**percents))
    assert values(result)["propane"] == pytest.approx(percents["propane"], rel=0.06)
    assert result["quality"] == "good"


def test_the_method_finds_propane_in_pure_isobutane(run):
    peak = 100 - 0.044 * 113
    propane = (3790 - 0.033 * 1227 - 37.9 * peak) / 0.8 / 1.66
    found = values(run({58: 100, 57: 113, 56: 20, 55: 21, 43: 3790, 42: 1227, 41: 1849}))
    assert found["propane"] == pytest.approx(100 * propane / (propane + peak / 0.26), abs=0.05)


@pytest.mark.parametrize(("mean", "limit"), [(0.99, 20), (1, 5), (5, 5), (5.01, 2)])
def test_parallel_runs_by_clause_6(run, mean, limit):
    def apart(percent):
        return [methane_in_ethylene(mean * (1 + side * percent / 200)) for side in (-1, 1)]

    methane = run(*apart(limit))["components"]["methane"]
    assert (methane["value"], methane["discrepancy"], methane["limit"]) == pytest.approx(
        (mean, limit, limit)
    )
    assert run(*apart(limit + 0.01), status=1)["reasons"] == ["parallels_disagree"]


def test_traces_are_judged_only_if_the_limits_say_so(run, tmp_path):
    runs = methane_in_ethylene(0), methane_in_ethylene(0.02)
    assert run(*runs)["components"]["methane"]["accepted"] is None
    own = tmp_path / "limits.toml"
    own.write_text((TABLES / "limits.toml").read_text().replace("from = 0.05", "from = 0"))
    assert run(*runs, flags=("--limits", own), status=1)["components"]["methane"]["limit"] == 20


def test_the_synthetic_mixture_by_clause_7(run, tmp_path):
    def check(true, heights, status):
        path = write_csv(tmp_path / "true.csv", "component,value", true.items())
        return run(heights, flags=("--mixture", path), status=status)

    known = {"CH4": 10, "C2H4": 90, "Итого": 100}
    assert check(known, methane_in_ethylene(10.6), 0)["quality"] == "good"
    mixture = check(PRINTED, HEIGHTS, 1)["mixture"]
    assert [name for name, found in mixture.items() if not found["accepted"]] == ["propane"]
    assert mixture["propane"]["deviation"] == pytest.approx(8.6, abs=0.05)
    with pytest.raises(InputError, match="row 2, column 'value': clause 7 needs at least 5"):
        check({"CH4": 4, "C2H4": 96}, HEIGHTS, 0)
    with pytest.raises(InputError, match="add up to 90"):
        check({"CH4": 10, "C2H4": 80}, HEIGHTS, 0)


def test_the_ethane_example_gives_1_93():
    result = calc_json(
        "mass-spectrum", WORKED, "--calibration", WORKED.with_name("calibration.csv")
    )
    assert result["sensitivities"]["ethane"] == pytest.approx(164.396 * 55 / (110 * 42.6))
    assert round(result["calibration"]["ethane"]["sensitivity"], 2) == 1.93


def test_pure_gases_give_patterns_and_sensitivities(calibrated):
    butane = {58: 50, 57: 11, 56: 7, 43: 395.5, 42: 57.5, 30: 3.5, 26: 27.5, 15: 20}  # as tabled
    result = calibrated(
        spectrum(1, "н-бутан", butane, pressure=0.5)
        + spectrum(2, "ethylene", {28: 200, 26: 120}, pressure=0.4)
        + spectrum(3, "ethylene", {28: 100, 26: 70}, pressure=0.2)
    )
    assert result["calibration"]["ethylene"] == pytest.approx(
        {"own_pattern": True, "absolute_sensitivity": 500, "sensitivity": 5}
    )
    (found,) = result["runs"]
    left = next(step["remainder"] for step in found["steps"] if step["mass"] == 26)
    assert found["partial_heights"]["ethylene"] == pytest.approx(left / 0.65 / 5)


def test_a_spectrum_of_the_molecular_peak_alone_keeps_the_fragments(calibrated):
    result = calibrated(
        spectrum(1, "n_butane", {58: 100}, pressure=1)
        + spectrum(2, "ethane", {30: 193}, pressure=1)
    )
    assert values(result) == pytest.approx(EXACT, abs=0.005)


def test_large_overlaps_in_a_mixture_must_be_subtracted(calibrated):
    # Equal parts, K = 3.2, and n-butane has 115 % at mass 42.
    rows = spectrum(1, "propylene", {42: 320 + 115, 58: 100}, 50, 50)
    with pytest.raises(InputError, match=r"row 2: spectrum '1': fragments .* 26 %.*--subtract"):
        calibrated(rows)
    assert calibrated(rows, "--subtract-overlaps")["sensitivities"]["propylene"] == pytest.approx(
        3.2
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (spectrum(1, "isobutane", {58: 9}, 50, 50), "isobutane has n-butane's mass"),
        (spectrum(1, "ethane", {29: 9}), "row 2: spectrum '1': it has no peak at 30"),
        (spectrum(1, "ethane", {30: 9, 58: 9}, 50), "row 2: a mixture needs"),
        (spectrum(1, "helium", {4: 9}), "row 2.*does not measure 'helium'"),
        (spectrum(1, "methane", {16: 9, 15: 0}), "methane needs a peak at 15"),
    ],
)
def test_a_calibration_that_cannot_work_is_refused(calibrated, rows, message):
    with pytest.raises(InputError, match=message):
        calibrated(rows)


def test_the_pattern_table_can_be_replaced(run, tmp_path):
    own, text = tmp_path / "own.csv", (TABLES / "patterns.csv").read_text()
    own.write_text(text.replace("K;4.6;", "К;9.2;"), "utf-8")
    result = run(methane_in_ethylene(50), flags=("--patterns", own))
    assert values(result)["methane"] == pytest.approx(100 / 3)
    own.write_text(text.replace(";5;8;31", ";5;8;8"))
    with pytest.raises(InputError, match="n_pentane and isopentane must differ at mass 71"):
        run(HEIGHTS, flags=("--patterns", own))


@pytest.mark.parametrize(
    ("heights", "message"),
    [
        ({15: 80, 15.02: 3}, "row 3, column 'mass': mass 15 is also in row 2"),
        ({15: -80}, "row 2, column 'height': -80 is negative"),
        ({14.5: 80}, "row 2, column 'mass': 14.5 is not a mass number"),
        ({18: 80}, "none of the peaks that give a hydrocarbon"),
        ({15: 1.7e308}, "too large or too small"),
        ({}, "no rows below the header"),
    ],
)
def test_bad_input_is_refused_by_row(run, heights, message):
    with pytest.raises(InputError, match=message):
        run(heights)


def fitted(result):
    return {name: found["least_squares"] for name, found in result["components"].items()}


@pytest.mark.parametrize("seed", range(8))
def test_the_fit_recovers_a_mixture_and_no_miss_of_clause_7_is_good(run, seed):
    draw = random.Random(seed)
    parts = {gas: draw.uniform(1, 3) for gas in draw.sample([*EXACT], draw.randint(2, 7))}
    true = {gas: 100 * parts.get(gas, 0) / sum(parts.values()) for gas in EXACT}
    result = run(tabled(**true))
    assert fitted(result) == pytest.approx(true, abs=1e-6)
    missed = any(x >= 5 and abs(values(result)[gas] / x - 1) > 0.06 for gas, x in true.items())
    assert not (missed and result["quality"] == "good")


def test_nitrogen_and_carbon_dioxide_do_not_disturb_the_fit(run):
    heights = tabled(methane=90, ethane=10)
    for mass, more in {"28": 3300, "14": 300, "29": 21, "44": 3000, "45": 36, "16": 270}.items():
        heights[mass] += more
    assert fitted(run(heights))["ethane"] == pytest.approx(10)


def test_what_could_not_be_checked_is_said(run):
    result = run(methane_in_ethylene(10))
    assert (result["quality"], fitted(result)["methane"]) == ("good", None)
    assert ["too few peaks" in result["notes"][0], "clause 6" in result["notes"][1]] == [True, True]
    assert "heavier than the pentanes" in run(HEIGHTS | {86: 60})["warnings"][0]


def test_heights_on_two_scales_are_refused(tmp_path):
    path = write_csv(tmp_path / "t.csv", "mass,height,Шкала", [(15, 80, 1), (16, 10, 10)])
    with pytest.raises(InputError, match=r"row 3.*× 10 and an earlier one in × 1"):
        calc("mass-spectrum", path)

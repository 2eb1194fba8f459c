"""Files as they were really saved, and a laboratory's slips, each through its command."""

import json
from datetime import UTC
from pathlib import Path

import pytest

from pgcd.calculations.laboratory.files import Source
from pgcd.calculations.laboratory.method import method
from pgcd.config.loader import load_config
from pgcd_files.errors import InputError
from tests.support.calc import calc, calc_json
from tests.support.paper import run

FILES = Path(__file__).with_name("cases") / "files"
LABORATORY = FILES.with_name("laboratory")


def results(name, *more, config="station.toml", calibration="cal.csv"):
    lines = run("replay", load_config(FILES / config), FILES / calibration, name, *more)
    return [r for r in map(json.loads, lines.splitlines()) if r["kind"] == "composition"]


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("zone-in-heading", "2026-12-21T14:00:00Z"),
        ("month-first", "2027-01-02T03:00:00Z"),
        ("transposed", "2026-12-21T03:05:00Z"),
        *(
            (n, "2026-12-21T03:00:00Z")
            for n in ("retention-heading", "name-heading", "signature", "cp866")
        ),
    ],
)
def test_a_peak_table_gives_its_gas_at_its_time(name, time):
    last = results(FILES / f"{name}.csv")[-1]
    assert (last["time"], last["components"]["ethane"]["value"]) == (
        time,
        pytest.approx(4, abs=1e-3),
    )


def test_what_a_peak_table_says_beside_its_areas():
    assert results(FILES / "stream-heading.csv") == []  # it is the reference gas
    (result,) = results(
        FILES / "pressure-heading.csv",
        config="station-pressure.toml",
        calibration="cal-pressure.csv",
    )
    assert (result["quality"], result["pressure"]) == ("good", 100.2)
    assert results(FILES / "less-than.csv")[0]["notes"] == [
        "'N2': '<0,001' is taken as not detected."
    ]
    with pytest.raises(InputError, match='needs method = "reported"'):
        results(FILES / "concentrations.csv")


def test_the_order_of_day_and_month_by_the_key_or_the_flag(tmp_path):
    table, config = tmp_path / "t.csv", tmp_path / "station.toml"
    table.write_text("time,CH4,C2H6,N2\n1/2/2027 6:00,930000,40000,30000\n")
    config.write_text(
        (FILES / "station.toml").read_text().replace("path =", 'date_order = "mdy", path =')
    )
    with pytest.raises(InputError, match="date_order"):
        results(table)
    assert results(table, config=config)[0]["time"].startswith("2027-01-02")
    assert results(table, "--date-order", "dmy", config=config)[0]["time"].startswith("2027-02-01")


def gross(name):
    return calc_json("properties", FILES / f"properties-{name}.csv")["properties"][
        "gross_calorific_value"
    ]


def test_compositions(tmp_path):
    for name in ("unit-column", "less-than", "units-row", "coverage"):
        assert gross(name)["value"] == pytest.approx(37.099, abs=6e-4)
    (tmp_path / "t.csv").write_text(
        "component,value,uncertainty\nCH4,93,0.2\nC2H6,4,0.2\nN2,3,0.2\n"
    )
    assert (
        gross("coverage")
        == calc_json("properties", tmp_path / "t.csv")["properties"]["gross_calorific_value"]
    )
    assert "Isobutane" in calc("properties", FILES / "properties-iupac-name.csv")


@pytest.mark.parametrize(
    ("name", "file"), [("air", "air-units-row"), ("mass-spectrum", "spectrum-total")]
)
def test_a_laboratory_s_file_with_units_or_a_total(name, file):
    result = calc_json(name, FILES / f"{file}.csv")
    assert (result["quality"], result["warnings"]) == ("good", [])


def test_a_pressure_coefficient_fitted_to_noise_is_left_out():
    result = calc_json("pressure-response", FILES / "pressure-noise.csv")
    assert ([*result["components"]], result["warnings"][0][:20]) == (
        ["methane"],
        "hydrogen is left out",
    )


# The method, the file, where its wrong figure is, what release 0.1.0 made it, and today's verdict.
SLIPS = [
    ("condensate", "condensate-volume.toml", "methane", 51.8, "held 70 g, but 156.9 g"),
    ("mass-spectrum", "spectrum-lost-row.csv", "methane", 0, "the file lacks: m/e 15"),
    ("mass-spectrum", "spectrum-decimal-slip.csv", "ethylene", 76.2, "mass 26 is 6729, but"),
    ("mass-spectrum", "spectrum-bias.csv", "propane", 3.3, "propane 3.32 against 20.00"),
    ("stitched", "stitched-clipped.csv", "methane", 82.94, "is 0.2047 on Rtx"),
    ("air", "air-hpa.csv", "benzene", 3.8, "give both in one unit"),
    ("air", "air-empty.csv", "unsaturated", 31, "area is 0 with it and 1400 without"),
    ("air", "air-two-samples.csv", None, None, "a file holds one sample"),
    ("air", "air-percent.csv", None, None, "give the areas themselves"),
]


@pytest.mark.parametrize(("name", "file", "cause"), [(*slip[:2], slip[4]) for slip in SLIPS])
def test_a_slip_is_refused_or_lowers_the_quality_with_its_cause(name, file, cause):
    try:
        figures = method(name).answer(LABORATORY / file, method(name).options()).figures
        said = "" if figures["quality"] == "good" else " ".join(figures["warnings"])
    except InputError as error:
        said = str(error)
    assert cause in said


def by_the_first_edition(name, path):
    """As `pgcd verify` recomputes a journal whose rules name no edition."""
    chosen = method(name)
    stored = chosen.rules(chosen.options()).model_dump(mode="json", exclude={"edition"})
    rules = chosen.calculation.rules.model_validate(stored)
    return chosen.calculation.run(chosen.read_job(Source(path, UTC)), rules)


@pytest.mark.parametrize(
    ("name", "file", "component", "value"), [slip[:4] for slip in SLIPS if slip[2]]
)
def test_a_journalled_slip_recomputes_as_it_was_published(name, file, component, value):
    outcome = by_the_first_edition(name, LABORATORY / file)
    assert outcome.findings == ()
    assert outcome.components[component]["value"] == pytest.approx(value, rel=0.01)


def test_retention_that_runs_late_gives_the_same_cuts():
    late, on_time = (
        calc_json("condensate", LABORATORY / f"condensate-drift/{n}.toml") for n in ("job", "ok")
    )
    assert late == on_time
    assert late["liquid"]["components"]["C6"]["mass"]["value"] == pytest.approx(24)
    then = by_the_first_edition("condensate", LABORATORY / "condensate-drift/job.toml")
    assert then.figures["liquid"]["components"]["C6"]["mass"]["value"] == pytest.approx(10)


def test_the_first_edition_knows_no_newer_names(tmp_path):
    text = (FILES / "air-units-row.csv").read_text("utf-8").replace("толуол", "метилбензол")
    (path := tmp_path / "air.csv").write_text(text, "utf-8")
    assert "toluene" in calc_json("air", path)["concentrations"]
    assert [*by_the_first_edition("air", path).reasons] == ["peaks_dropped"]

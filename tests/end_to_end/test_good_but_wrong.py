"""Made-up stations, each with one ordinary fault that changes the calorific value."""

import csv
import json
from pathlib import Path

import pytest

from tests.support.processes import pgcd

CASES = Path(__file__).with_name("cases")
with (CASES / "good-but-wrong/cases.csv").open(encoding="utf-8") as _file:
    ROWS = {row["case"]: row for row in csv.DictReader(_file)}

CAUSES = {
    "peak-fades": ("peak_missing", "nitrogen"),
    "peak-absent": ("total_drop", "no peak of nitrogen"),
    "peak-halved": ("peak_shift", "nitrogen fell"),
    "peaks-swapped": ("peak_shift", "swapped"),
    "spike": ("peak_shift", "ghost"),
    "cylinder-as-line": ("cylinder_in_line", "a valve leaks"),
    "frozen": ("frozen_areas", "old data"),
    "empty-loop": ("loop_fill", "not filled"),
    "hydrogen": ("uncounted_peak", "hydrogen"),
    "hydrogen-by-difference": ("uncounted_peak", "hydrogen"),
    "wrong-cylinder": ("calibration_held", "another cylinder"),
    "valve-stuck": ("calibration_held", "stuck"),
    "empty-cylinder": ("calibration_held", "empty"),
    "cold-cylinders": ("calibration_held", "cold"),
    "curves-miss-check": ("check_due", "would fail"),
}


def replay(folder, *tables):
    done = pgcd("replay", "--config", "station.toml", *tables, cwd=folder)
    return [json.loads(line) for line in done.stdout.splitlines()]


def of_case(case):
    return replay(CASES / "good-but-wrong" / case, "injections.csv")


def last(records, **fields):
    return [record for record in records if fields.items() <= record.items()][-1]


@pytest.mark.parametrize("case", CAUSES)
def test_the_result_is_not_good_and_an_alarm_names_the_cause(case):
    records, (name, words) = of_case(case), CAUSES[case]
    result = last(records, kind="composition")
    assert result["quality"] != "good"
    assert name in result["reasons"]
    alarm = last(records, kind="alarm", name=name)
    assert alarm["active"]
    assert words in alarm["message"]


def test_air_stays_out_of_an_hours_average():
    hour = last(of_case("air-in-average"), kind="average", period="hour", stream="line")
    heat = hour["properties"]["gross_calorific_value"]
    truth = float(ROWS["air-in-average"]["true_gross_calorific_value"])
    assert hour["excluded"] == 3
    assert abs(heat["value"] - truth) <= heat["uncertainty"]


def test_one_result_is_not_a_good_day():
    day = last(of_case("thin-day"), kind="average", period="day", stream="line")
    assert (day["quality"], day["reasons"]) == ("uncertain", ["low_coverage"])
    assert day["coverage"] == round(100 / 278, 1)


def test_validate_gives_the_sum_of_a_certificate_with_a_slip():
    done = pgcd("validate", "--config", CASES / "good-but-wrong/certificate-slip/station.toml")
    assert "adds up to 99.37 mol %, not 100" in done.stdout + done.stderr


def test_a_certificate_in_fractions_is_refused():
    config = CASES / "good-but-wrong/certificate-fractions/station.toml"
    assert "mol/mol" in pgcd("validate", "--config", config, status=2).stderr


def test_unknown_peaks_of_a_table_are_named():
    records = replay(CASES / "files", "cal.csv", "unknown-peaks.csv")
    assert "uncounted_peak" in last(records, kind="composition")["reasons"]
    message = last(records, kind="alarm", name="uncounted_peak")["message"]
    assert all(name in message for name in ("C7+", "O2+Ar"))


def test_one_shift_of_the_detector_raises_drift_once():
    records = replay(CASES / "files", "drift-chatter.csv")
    drift = [r["active"] for r in records if r["kind"] == "alarm" and r["name"] == "drift"]
    assert sum(now > before for before, now in zip([False, *drift], drift, strict=False)) == 1

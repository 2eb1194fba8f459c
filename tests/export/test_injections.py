"""`pgcd export --kind injection`, and the commands that work on a backup."""

import csv
import json

import pytest
from click.testing import CliRunner

from pgcd.cli import export, recalculate, report
from pgcd.journal.backup import back_up
from pgcd_drivers import Injection
from pgcd_files.errors import InputError
from tests.support.journals import STORY, commanding, config_in, reloading, sample, station_with
from tests.support.paper import run
from tests.support.stations import CALIBRATION, HIGH, LOW, REPORTED, SAMPLE, areas_of

BY_HAND = [
    commanding("maintenance", on=True),
    *(commanding("connect", gas="low", stream="1"), *sample(LOW) * 5),
    *(commanding("connect", gas="high", stream="line1"), *sample(HIGH) * 5),
    commanding("maintenance", on=False),
    *sample(),
]
ODD = [
    *CALIBRATION,
    Injection(stream="1", areas=areas_of(SAMPLE), pressure=99.125, unknown={"peak 7": 900.5}),
    Injection(stream="1", areas=areas_of(SAMPLE) | {"ethane": float("nan")}),
    Injection(stream="1", areas=areas_of(SAMPLE) | {"nitrogen": None}),
]
OWN = [Injection(stream="1", reported=SAMPLE, raw_total=99.5)]


def figures(records):
    results = (record for record in records if record["kind"] == "composition")
    return [
        [r[key] for key in ("time", "reasons", "raw_total", "pressure", "components")]
        for r in results
    ]


@pytest.mark.parametrize(
    ("story", "gc1", "form"),
    [
        (STORY, None, "csv"),
        (BY_HAND, None, "csv"),
        (OWN, REPORTED, "csv-ru"),
        *((ODD, None, form) for form in ("csv", "csv-ru", "xlsx")),
    ],
)
def test_replay_makes_the_same_results_of_them(tmp_path, story, gc1, form):
    config, records = station_with(tmp_path, story, gc1)
    table = tmp_path / f"injections.{form.removesuffix('-ru')}"
    run("export", config, "--kind", "injection", "--format", form, "-o", table)
    replayed = figures(map(json.loads, run("replay", config, table).splitlines()))
    assert replayed == figures(json.loads(json.dumps(records))) != []


def test_a_period_and_a_stream_can_be_chosen(tmp_path):
    config, _ = station_with(tmp_path, STORY)
    period = "--kind", "injection", "--from", "2026-03-02 18:00", "--to", "2026-03-02 19:45"
    lines = run("export", config, *period, "--format", "jsonl").splitlines()
    assert [json.loads(line)["stream"] for line in lines] == ["1", "1", "2", "2"]
    assert len(run("export", config, *period, "--stream", "line1").splitlines()) == 1 + 2


def test_a_backup_needs_no_config_and_takes_no_other_stations(tmp_path, monkeypatch):
    config, _ = station_with(
        tmp_path, STORY, {"gas_day_start": "18:00"}, station={"organisation": "Газ"}
    )
    other = config_in(tmp_path / "office", station={"id": "south", "timezone": "UTC"})
    back_up(config.station.data_dir / "journal.sqlite", tmp_path / "backup.sqlite")
    for folder in (config.station.data_dir, other.path.parent):
        monkeypatch.chdir(folder)

        def said(module, *arguments):
            words = [
                *map(str, arguments),
                "--journal",
                str(tmp_path / "backup.sqlite"),
                "--from",
                "2026-03-02",
            ]
            return CliRunner().invoke(module.command, words, catch_exceptions=False).stdout

        assert len(said(export).splitlines()) == 1 + 3
        assert "<dd>Газ</dd>" in said(report)
        assert len(said(recalculate, "--with", config.path, "--json").splitlines()) == 3
    with pytest.raises(InputError, match="is of the station 'north'"):
        run("export", other, "--journal", tmp_path / "backup.sqlite")
    with pytest.raises(InputError, match="would overwrite"):
        run(
            "export",
            config,
            "--journal",
            tmp_path / "backup.sqlite",
            "-o",
            tmp_path / "backup.sqlite",
        )


def test_each_injection_has_the_figures_of_its_own_method(tmp_path):
    change = reloading(config_in(tmp_path / "later", REPORTED))
    config, _ = station_with(tmp_path, [*sample(), change, *OWN])
    with pytest.raises(InputError, match="the method changed at 2026-03-02T10:00:00Z"):
        run("export", config, "--kind", "injection")
    for option, figures in (("--to", areas_of(SAMPLE)), ("--from", SAMPLE)):
        table = run("export", config, "--kind", "injection", option, "2026-03-02T10:00:00Z")
        [row] = csv.DictReader(table.decode().splitlines())
        assert float(row["methane"]) == figures["methane"]

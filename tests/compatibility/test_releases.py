"""What each release stored and published must work in this one. Never edit the frozen files."""

import inspect
import json
import re
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

import pgcd
import pgcd_drivers
from pgcd.config.loader import load_config
from pgcd.journal.schema import VERSION
from pgcd.journal.writer import Journal
from pgcd.records.encoding import seconds_of
from pgcd.service.daemon import Daemon
from pgcd.simulator import station as simulator
from pgcd.simulator.source import Playback
from pgcd.verify.journal import verify
from pgcd_drivers.runs.peak_table import read_peak_table
from tests.compatibility.freeze import LABORATORY
from tests.support import processes
from tests.support.calc import calc
from tests.support.data import ROOT
from tests.support.paper import Html, report, run, undated
from tests.support.running import journal_records, running

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/journal.sqlite"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    folder = shutil.copytree(request.param, tmp_path / "station")
    (folder / "var").mkdir()
    (folder / "journal.sqlite").rename(folder / "var" / "journal.sqlite")
    config = folder / "config.toml"
    config.write_text(
        config.read_text("utf-8").replace(":5020", f":{processes.free_port()}"), "utf-8"
    )
    return folder


def frozen_records(release):
    return [json.loads(line) for line in (release / "records.jsonl").read_bytes().splitlines()]


def assert_keeps(now, then, place=""):
    """Fields may have been added. Frozen figures came through float32 registers."""
    if isinstance(then, dict):
        for key in then.keys() - {"seq", "config", "software", "checksum", "source"}:
            assert_keeps(now[key], then[key], f"{place}.{key}")
    else:
        assert now == (pytest.approx(then, rel=1e-5) if isinstance(then, float) else then), place


def test_every_release_that_is_promised_is_frozen():
    promised = re.findall(
        r"`tests/compatibility/([\d.]+)/`", (ROOT / "docs/api.md").read_text("utf-8")
    )
    assert sorted(promised) == [path.name for path in RELEASES]


def test_its_journal_opens_whole_and_verifies(release):
    assert journal_records(release / "var") == frozen_records(release)
    report = json.loads(processes.pgcd("verify", "--json", cwd=release).stdout)
    assert report["results"] == sum(r["kind"] == "composition" for r in frozen_records(release))


def test_good_results_that_would_now_be_refused_still_verify(tmp_path):
    """Release 0.1.0 ran on a halved peak, frozen areas, a leaking valve and cold cylinders."""
    folder = shutil.copytree(Path(__file__).parent / "0.1.0/with-faults", tmp_path / "station")
    (folder / "var").mkdir()
    (folder / "journal.sqlite").rename(folder / "var" / "journal.sqlite")
    then = journal_records(folder / "var", "composition")
    lines = processes.pgcd("replay", "peaks.csv", cwd=folder).stdout.splitlines()
    now = [record for record in map(json.loads, lines) if record["kind"] == "composition"]
    refused = {
        reason
        for new, old in zip(now, then, strict=True)
        for reason in new["reasons"]
        if old["quality"] == "good"
    }
    assert refused >= {"peak_shift", "frozen_areas", "cylinder_in_line", "calibration_held"}
    assert json.loads(processes.pgcd("verify", "--json", cwd=folder).stdout)["results"] == len(then)


def test_the_fourth_edition_of_the_rules_still_verifies(tmp_path):
    """Release 0.2.0 ran purges, a grave fault beside a mild one, and a later calibration."""
    found = verify(
        Path(shutil.copy(Path(__file__).parent / "0.2.0/with-faults/journal.sqlite", tmp_path))
    )
    assert (found.findings, found.results, found.corrections) == ([], 11, 1)


def test_its_past_is_recalculated_to_the_same_figures_without_a_migration(release):
    config, journal = load_config(release / "config.toml"), release / "var" / "journal.sqlite"
    stored, mended = journal.read_bytes(), ("--with", config.path)
    again = [
        json.loads(line) for line in run("recalculate", config, *mended, "--json").splitlines()
    ]
    then = {
        record["seq"]: record["components"]
        for record in frozen_records(release)
        if (record["kind"], record["analyzer"]) == ("composition", "gc1")
    }
    assert [one["corrects"] for one in again] == [*then]
    for one in again:
        assert_keeps(one["components"], then[one["corrects"]])
    if any(record.get("software") == "0.1.0" for record in frozen_records(release)):
        assert "an earlier release's rules" in run("recalculate", config, *mended).decode()
    assert journal.read_bytes() == stored


def test_its_journal_is_migrated_with_nothing_lost(release):
    def content():
        with closing(sqlite3.connect(release / "var/journal.sqlite")) as database:
            tables = ("steps", "records", "state", "latest", "memory", "cursors")
            rows = [database.execute(f"SELECT * FROM {table}").fetchall() for table in tables]
            return rows, database.execute("PRAGMA user_version").fetchone()[0]

    before, _ = content()
    Journal(release / "var").close()
    assert content() == (before, VERSION)
    assert "OK" in processes.pgcd("verify", cwd=release).stdout


def test_its_config_and_areas_give_the_same_compositions(release):
    lines = processes.pgcd("replay", "peaks.csv", "--analyzer", "gc1", cwd=release).stdout
    now, then = (
        [r for r in records if (r["kind"], r["analyzer"]) == ("composition", "gc1")]
        for records in (map(json.loads, lines.splitlines()), frozen_records(release))
    )
    assert {record["quality"] for record in then} == {"good", "bad"}
    for new, old in zip(now, then, strict=True):
        assert_keeps(new, old)


async def test_an_upgraded_daemon_goes_on_from_it(release, monkeypatch):
    monkeypatch.setattr(pgcd, "__version__", "999")
    config, frozen = load_config(release / "config.toml"), frozen_records(release)
    table = read_peak_table(release / "peaks.csv", config.station.zone, lambda name: name)
    *_, last = (injection for injection in table if injection.stream == "1")
    now = seconds_of(frozen[-1]["time"]) + 300
    later = pgcd_drivers.Injection(
        stream=last.stream,
        areas={peak: area * 1.0001 for peak, area in last.areas.items()},  # or they are frozen
        pressure=last.pressure,
        time=datetime.fromtimestamp(now, UTC),
    )
    daemon = Daemon(config, clock=lambda: now)

    def new_results():
        return [r for r in journal_records(release / "var", "composition") if r not in frozen]

    async with running(simulator.serve(config, {"gc1": Playback(iter([later]))}), daemon.run()):
        (result,) = await processes.eventually(new_results)
    assert (result["quality"], result["reasons"], result["calibration"]) == ("good", [], 1)
    assert result["seq"] > frozen[-1]["seq"]
    assert journal_records(release / "var")[: len(frozen)] == frozen
    assert "OK" in processes.pgcd("verify", cwd=release).stdout


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize("method", LABORATORY)
def test_its_laboratory_results_have_the_protocol_that_calc_prints(release, method, language):
    page = release / "calc.html"
    calc(method, ROOT / "examples" / LABORATORY[method], "--report", page, "--lang", language)
    config = load_config(release / "config.toml")
    stored = undated(report(config, "--analyzer", method, "--lang", language))
    today = undated(Html(page.read_text("utf-8")))
    # Today's may have more rows and columns.
    firsts = {row[0] for row in stored.rows} & {row[0] for row in today.rows}
    for first in firsts:
        assert stored.row(first) == today.row(first)[: len(stored.row(first))]
    assert len(firsts) > 0.8 * len({row[0] for row in today.rows})


PUBLIC = {
    "Injection": (
        "stream areas time time_invalid pressure temperature retention reported source notes job "
        "unknown raw_total properties c6_plus_split areas_derived"
    ),
    "Reading": "injection missed faults remember",
    "Fault": "message severity quality",
    "DriverContext": "timezone components component_id recall wanted_stream read_file quantity",
}


def test_the_public_python_names_are_kept():
    assert set(pgcd_drivers.__all__) == {*PUBLIC, "Driver", "DriverSettings", "LinkError"}
    for name, parameters in PUBLIC.items():
        found = list(inspect.signature(getattr(pgcd_drivers, name)).parameters)
        assert found[: len(parameters.split())] == parameters.split()

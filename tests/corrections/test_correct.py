"""`pgcd ctl correct` on a running daemon, and what its readers make of a correction."""

import asyncio
import csv
import io
import json
import sqlite3
import threading
from contextlib import asynccontextmanager, closing

import pytest

from pgcd.cli.ctl import command as ctl
from pgcd.config.loader import load_config
from pgcd.corrections import issuing
from pgcd.journal.entries import FIRST_HASH, link_hash
from pgcd.journal.packing import pack, unpack
from pgcd.journal.writer import Journal
from pgcd.records.encoding import iso
from pgcd.verify.journal import verify
from pgcd_drivers import registry
from tests.support.bench import METHOD_A, NEAR_LOW, values
from tests.support.journals import CHECK, RICHER, config_in, sample
from tests.support.paper import report, run
from tests.support.plugged import START, FedDriver, Site
from tests.support.processes import PATIENCE_S, eventually
from tests.support.running import drained
from tests.support.sinks import retained
from tests.support.stations import CALIBRATION, LOW, LOW_STREAM, SAMPLE, areas_of

SLIP = {"low": {"composition": {"methane": 95.8, "ethane": 2.2}}}
ROUND = [(LOW_STREAM, areas_of(LOW))] * 3


@pytest.fixture(autouse=True)
def _a_config_that_loads_after_the_daemon_has_stopped(monkeypatch):
    monkeypatch.setitem(registry._BUILT_IN, "fed", f"{FedDriver.__module__}:FedDriver")


def after(injections):
    return iso(START + 300 * injections + 1)


class Station(Site):
    async def correct(self, *arguments, start=0, status=0):
        words = "correct", "--from", after(start), "--reason", "protocol 17", *arguments
        return await self.cli(ctl, *words, status=status)

    def corrections(self, of="composition"):
        return [record for record in self.records("correction") if record["of"] == of]

    def table(self, *arguments):
        text = run("export", load_config(self.config), *arguments).decode()
        return list(csv.DictReader(io.StringIO(text)))

    def report(self, *arguments):
        return report(load_config(self.config), *arguments)

    def verified(self):
        found = verify(self.data_dir / "journal.sqlite")
        assert found.findings == []
        return found.corrections


@asynccontextmanager
async def with_a_slip(folder, **sections):
    """23:26 in Moscow, so the results lie in two days. The second hour is still open."""
    site = Station(folder)
    site.configure(METHOD_A, gases=SLIP, **sections)
    site.mended = config_in(folder / "mended", METHOD_A).path
    async with site.running():
        await site.feed(ROUND + sample(NEAR_LOW) * 6)
        yield site


async def test_a_recalculation_is_journalled_beside_the_originals(tmp_path):
    async with with_a_slip(tmp_path) as site:
        before = site.records()
        said = await site.correct("--with", site.mended, "--operator", "Ольга")
    assert "correction no. 1 is issued; results: 6" in said
    assert site.records()[: len(before)] == before
    originals = site.records("composition")
    assert [(one["corrects"], one["time"], values(one)) for one in site.corrections()] == [
        (one["seq"], one["time"], pytest.approx(NEAR_LOW)) for one in originals
    ]
    (act,) = site.corrections("period")
    assert (act["who"].endswith(" for Ольга"), act["reason"], act["time"]) == (
        True,
        "protocol 17",
        iso(site.now),
    )
    assert site.verified() == 1

    assert [float(row["ethane"]) for row in site.table()] == [pytest.approx(2.5)] * 6
    assert {(row["correction"], row["corrected"]) for row in site.table()} == {
        ("1", "recalculated")
    }
    assert [row["ethane"][:4] for row in site.table("--original")] == ["2.74"] * 6
    passport, first = site.report("period"), site.report("period", "--original")
    assert (passport.row("Ethane")[0], first.row("Ethane")[0]) == ("2.50 ± 0.10", "2.75 ± 0.11")
    assert "These figures are corrected No. 1, recalculated" in passport.text
    assert "corrections have replaced them" in first.text
    assert site.report().row("Ethane")[0] == "2.50 ± 0.10"
    assert "replaced" in site.report("--seq", originals[0]["seq"]).text
    for language, title in (("en", "Act of correction no. 1"), ("ru", "Акт корректировки № 1")):
        page = site.report("correction", "--language", language)
        assert title in page.text
        assert "protocol 17" in page.text
    assert site.report("correction").row("Ethane")[:2] == ["2.7486", "2.5000"]
    assert [row["reason"] for row in site.table("--kind", "correction")] == ["protocol 17"]
    assert site.table("--kind", "command")[-1]["command"] == "correct"


async def test_averages_are_issued_again_and_an_open_hour_goes_on_from_the_new_figures(tmp_path):
    async with with_a_slip(tmp_path) as site:
        published = site.records("average")
        await site.correct("--with", site.mended)
        await site.feed(sample(NEAR_LOW) * 10)
    again = site.corrections("average")
    assert [(one["corrects"], one["period"], one["count"]) for one in again] == [
        (one["seq"], one["period"], 3) for one in published
    ]
    assert [values(one) for one in again] == [pytest.approx(NEAR_LOW)] * 2
    # Three corrected results, and nine that the daemon has given since under its own config.
    hour = site.records("average")[-1]
    assert (hour["count"], hour["correction"]) == (12, 1)
    assert values(hour)["ethane"] == pytest.approx((3 * 2.5 + 9 * 2.7486) / 12, abs=1e-4)
    assert [float(row["ethane"]) for row in site.table("--kind", "day")] == [pytest.approx(2.5)]
    assert site.verified() == 1


async def test_measuring_goes_on_while_it_is_worked_out_and_while_it_is_stored(
    tmp_path, monkeypatch
):
    prepare, commit = issuing.prepare, Journal.commit
    waits = {stage: (threading.Event(), threading.Event()) for stage in ("work", "commit")}

    def hold(stage):
        waits[stage][0].set()
        assert waits[stage][1].wait(PATIENCE_S)

    def slow_work(*arguments):
        hold("work")
        return prepare(*arguments)

    def slow_commit(journal, transactions):
        if any(one.kind == "Corrected" for one in transactions):
            hold("commit")
        return commit(journal, transactions)

    monkeypatch.setattr(issuing, "prepare", slow_work)
    monkeypatch.setattr(Journal, "commit", slow_commit)
    async with with_a_slip(tmp_path) as site:
        correcting = asyncio.create_task(site.correct("--with", site.mended))
        for (begun, go_on), count in zip(waits.values(), (11, 2), strict=True):
            await eventually(begun.is_set)
            await site.feed(sample(NEAR_LOW) * count)
            assert not site.records("correction")
            if count == 11:
                assert "another correction" in await site.correct("--annul", status=1)
            go_on.set()
        await correcting
    assert (len(site.records("composition")), len(site.corrections())) == (19, 6)
    # The hour that was open went out meanwhile, with the old figures.
    hour = [one for one in site.corrections("average") if one["count"] == 12]
    assert [values(one)["ethane"] for one in hour] == [
        pytest.approx((3 * 2.5 + 9 * 2.7486) / 12, abs=1e-4)
    ]
    assert site.verified() == 1


async def test_a_commit_that_fails_part_way_leaves_nothing_of_it(tmp_path, monkeypatch):
    def full(body):
        if b'"of":"period"' in body:  # the last of its records
            raise OSError("No space left on device")
        return pack(body)

    monkeypatch.setattr("pgcd.service.daemon._PATIENCE_S", 0)
    monkeypatch.setattr("pgcd.journal.writer.pack", full)
    async with with_a_slip(tmp_path) as site:
        reply = json.loads(await site.correct("--annul", "--json"))
    assert "is lost if pgcd stops" in reply["warnings"][-1]
    assert not site.records("correction")
    monkeypatch.undo()
    async with site.running():
        await site.correct("--annul")
    assert ({one["correction"] for one in site.records("correction")}, site.verified()) == ({1}, 1)


async def test_an_annulment_can_be_filled_and_taken_back(tmp_path):
    site = Station(tmp_path)
    async with site.running():
        await site.feed(CALIBRATION + sample() * 2 + sample(RICHER) * 3)
        await site.correct("--annul", start=12)
        assert [(row["quality"], row["reasons"], row["ethane"]) for row in site.table()[2:]] == [
            ("bad", "annulled", "")
        ] * 3
        assert site.report("period").row("Ethane")[0] == "5.00 ± 0.20"

        await site.correct("--substitute", "last-good")
        rows = site.table()
        assert [(row["quality"], row["substitute"]) for row in rows] == [("good", "")] * 2 + [
            ("uncertain", "last_good")
        ] * 3
        assert [float(row["ethane"]) for row in rows] == [pytest.approx(5)] * 5
        assert "A substitute, not a measurement (substitute): 3" in site.report("period").text
        assert "Substitute: the last good result" in site.report().text

        reply = json.loads(await site.correct("--with", site.config, "--json"))
    assert reply["warnings"] == ["line1: Results of correction no. 2 that are replaced: 3."]
    assert [float(row["ethane"]) for row in site.table()] == pytest.approx([5, 5, 7, 7, 7])
    assert "Later corrections cover this period too: 2, 3" in site.report("--number", 1).text
    assert site.verified() == 3


@pytest.mark.parametrize(
    ("source", "ethane"), [("last-good", 7), ("mean:2026-05-29", 6), ("laboratory.csv", 4)]
)
async def test_a_silence_is_filled_at_the_usual_pace(tmp_path, monkeypatch, source, ethane):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "laboratory.csv").write_text(
        "Компонент;Значение\nМетан;95,0\nЭтан;4,0\nCO2;1,0\n", "utf-8"
    )
    site = Station(tmp_path)
    async with site.running():
        await site.feed(CALIBRATION + sample() * 2 + sample(RICHER))
        site.now += 3 * 3600
        await site.feed(sample(RICHER))
        await site.correct("--substitute", source, start=13)
        filled = site.corrections()
        assert [one["time"] for one in filled] == [iso(START + 300 * n) for n in range(14, 50)]
        assert {(one["quality"], *one["reasons"], one["corrects"]) for one in filled} == {
            ("uncertain", "substitute", None)
        }
        assert [values(one)["ethane"] for one in filled] == [pytest.approx(ethane)] * 36
        hour = site.table("--kind", "hour")[-2]
        assert (hour["count"], hour["substituted"], hour["reasons"]) == ("12", "12", "substitute")
        assert float(hour["ethane"]) == pytest.approx(ethane)

        await site.correct("--with", site.config)
    assert len(site.table()) == 4
    assert (site.table("--kind", "hour")[-2]["reasons"], site.verified()) == ("no_data", 2)


def short(rows):
    return [(stream, areas | {"ethane": 0.9 * areas["ethane"]}) for stream, areas in rows]


async def test_a_suspect_period_shows_until_a_correction_really_mends_it(tmp_path):
    site = Station(tmp_path)
    async with site.running() as daemon:
        await site.feed(CALIBRATION + short(sample() * 4 + CHECK + sample()))
        assert [row["quality"] for row in site.table()] == ["good"] * 4 + ["bad"]
        assert "outside suspect periods" in await site.correct(
            "--substitute", "last-good", status=1
        )
        await site.feed(short(CALIBRATION + sample()))
        await daemon.command("gc1", "accept_calibration", {}, "tester")
        assert [row["suspect"] for row in site.table()] == ["true"] * 5 + [""]
        passport = site.report("period", "--to", after(15))
        assert (
            "as a check missed its certificate: the calorific value may be 0.37 % low"
            in passport.text
        )
        assert passport.all("span")[0]["class"] == "badge uncertain"

        reply = json.loads(await site.correct("--with", site.config, "--to", after(15), "--json"))
        assert "are suspect under this config too" in reply["warnings"][-1]
        assert "suspect_period" in site.active()

        await site.correct("--calibration", "2")
        assert "suspect_period" not in site.active()
        assert [float(row["ethane"]) for row in site.table()] == [pytest.approx(5)] * 6
        assert "in doubt" not in site.report("period").text

        await site.correct("--with", site.config)  # back to the figures that were in doubt
        assert "suspect_period" in site.active()
        assert "line1 stands from" in await site.cli(ctl, "let-stand", "--reason", "agreed")
        await site.correct("--with", site.config)
        assert "suspect_period" not in site.active()
    assert "In doubt, but let stand" in site.report("period").text
    assert site.verified() == 4


async def test_it_reaches_the_sinks_and_never_as_a_live_value(
    tmp_path, mosquitto, influxdb, subscribe
):
    subscriber = await asyncio.to_thread(subscribe, mosquitto.port, "pgcd/north/gc1/#")
    sinks = {
        "mqtt": {"url": mosquitto.url},
        "influxdb": {"url": influxdb.url, "api": "v1", "database": "pgcd"},
    }
    ethane = "SELECT value, quality, correction, corrected FROM {} WHERE component = 'ethane'"
    async with with_a_slip(tmp_path, **sinks) as site:
        await site.correct("--with", site.mended)
        await site.correct("--annul", "--to", after(6))
        await site.cli(
            ctl, "resend", "influxdb", "--from", after(0), "--to", after(9), "--kind", "composition"
        )
        await drained(site.daemon)
    topic = "pgcd/north/gc1/correction/line1"
    await eventually(lambda: len(subscriber.payloads(topic)) == len(site.records("correction")))
    assert {
        message.topic for message in subscriber.messages if b'"corrected"' in message.payload
    } == {topic}
    assert topic not in await retained(subscribe, mosquitto.port)
    assert [
        (row["value"], row["quality"], row["correction"], row["corrected"])
        for row in influxdb.query(ethane.format("composition"))
    ] == [(pytest.approx(2.5), "bad", 2, "annulled")] * 3 + [
        (pytest.approx(2.5), "good", 1, "recalculated")
    ] * 3
    assert [row["quality"] for row in influxdb.query(ethane.format("average_composition"))] == [
        "bad"
    ] * 2
    assert [row["reason"] for row in influxdb.query("SELECT reason FROM correction")] == [
        "protocol 17"
    ] * 2


async def test_verify_finds_a_forged_correction_under_a_rebuilt_chain(tmp_path):
    async with with_a_slip(tmp_path) as site:
        await site.correct("--with", site.mended)
    forged = site.corrections()[2]
    forged["properties"]["gross_calorific_value"]["value"] += 0.01
    with closing(sqlite3.connect(site.data_dir / "journal.sqlite")) as database, database:
        database.execute(
            "DELETE FROM steps WHERE id > (SELECT step FROM records WHERE seq = ?)",
            (forged["seq"],),
        )
        database.execute(
            "UPDATE records SET body = ? WHERE seq = ?",
            (pack(json.dumps(forged).encode()), forged["seq"]),
        )
        digest = FIRST_HASH
        for step, analyzer, kind, event, _ in database.execute("SELECT * FROM steps").fetchall():
            bodies = database.execute(
                "SELECT body FROM records WHERE step = ? ORDER BY seq", (step,)
            )
            digest = link_hash(
                digest, analyzer, kind, unpack(event), [unpack(b) for (b,) in bodies]
            )
            database.execute("UPDATE steps SET hash = ? WHERE id = ?", (digest, step))
    findings = verify(site.data_dir / "journal.sqlite").findings
    assert any(
        f"correction {forged['seq']}: properties.gross_calorific_value.value" in f for f in findings
    )


async def test_a_refusal_says_why_and_is_journalled(tmp_path, monkeypatch):
    site = Station(tmp_path)
    useless = config_in(
        tmp_path / "useless",
        {"components": [*SAMPLE, "propane"]},
        gases={name: {"composition": {"propane": 0.1}} for name in ("low", "high")},
    )
    async with site.running():
        await site.feed(CALIBRATION + sample() * 3)
        for arguments, start, complaint in (
            (["--annul"], 20, "no result in that period"),
            (["--substitute", "last-good"], 11, "no bad result and no gap"),
            (["--substitute", "mean:2026-05-01"], 0, "no measured, usable result on 2026-05-01"),
            (["--with", useless.path], 0, "no result of a stream is usable"),
        ):
            assert complaint in await site.correct(*arguments, start=start, status=1)
            await site.daemon.recorder.flush(PATIENCE_S)
            assert complaint in site.records("command")[-1]["message"]
        monkeypatch.setattr(issuing, "MOST_RESULTS", 2)
        assert "may hold 2 results" in await site.correct("--annul", status=1)
        assert "give one of" in await site.correct("--annul", "--substitute", "last-good", status=2)
    assert not site.records("correction")

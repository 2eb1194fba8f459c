"""`pgcd verify` against journals that have been tampered with, by clumsy and by careful hands."""

import asyncio
import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from click.testing import CliRunner

import pgcd
from pgcd.cli.ctl import command as ctl
from pgcd.cli.verify import command as verify_command
from pgcd.engine import machine
from pgcd.engine.events import Injected
from pgcd.journal.packing import pack, unpack
from pgcd.verify.journal import verify
from pgcd_files.errors import InputError
from tests.support.plugged import SAMPLES, Site
from tests.support.running import running
from tests.support.stations import CALIBRATION

RESULT = "(SELECT min(seq) FROM records WHERE kind = 'composition')"
ITS_STEP = f"(SELECT step FROM records WHERE seq = {RESULT})"


async def serve(site, rows=(*CALIBRATION, *SAMPLES * 3)):
    async with site.running():
        await site.feed(rows)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("original"))
    asyncio.run(serve(site))
    return site


@pytest.fixture
def site(original, tmp_path):
    site = Site(tmp_path)
    site.now = original.now
    shutil.copytree(original.data_dir, site.data_dir)
    return site


def journal(site):
    return site.data_dir / "journal.sqlite"


def findings(site, *heads):
    return "\n".join(verify(journal(site), heads).findings)


def tamper(site, script, edit=None, rebuild=False):
    """In the script, edit(blob) applies `edit` to the JSON inside a blob."""

    def edited(blob):
        value = json.loads(unpack(blob))
        edit(value)
        return pack(json.dumps(value).encode())

    with closing(sqlite3.connect(journal(site), isolation_level=None)) as database:
        database.create_function("edit", 1, edited)
        database.execute("PRAGMA synchronous = OFF")
        database.executescript(script)
        if rebuild:
            rebuild_chain(database)


def rebuild_chain(database):
    """From the description in docs/operator/archive.md alone. The seals are forged too."""
    hashes = {0: bytes(32)}
    for step, analyzer, kind, event, _ in database.execute("SELECT * FROM steps").fetchall():
        pieces = [hashes[step - 1], analyzer.encode(), kind.encode(), unpack(event)]
        query = "SELECT seq, body FROM records WHERE step = ? ORDER BY seq"
        for seq, blob in database.execute(query, (step,)).fetchall():
            record, body = json.loads(unpack(blob)), unpack(blob)
            if record["kind"] == "seal":
                old, new = record["hash"].encode(), hashes[record["step"]].hex().encode()
                pieces[3], body = pieces[3].replace(old, new), body.replace(old, new)
                database.execute("UPDATE records SET body = ? WHERE seq = ?", (pack(body), seq))
            pieces.append(body)
        hashes[step] = hashlib.sha256(b"".join(len(p).to_bytes(8) + p for p in pieces)).digest()
        row = pack(pieces[3]), hashes[step], step
        database.execute("UPDATE steps SET event = ?, hash = ? WHERE id = ?", row)


def test_an_untouched_journal_passes(site):
    report = verify(journal(site))
    assert (report.findings, report.notes, report.results) == ([], [], 3)
    assert report.records == len(site.records())
    tamper(site, "", rebuild=True)
    assert verify(journal(site)) == report


def more_ethane(record):
    record["components"]["ethane"]["value"] += 1e-6


CLUMSY = {
    f"UPDATE records SET body = edit(body) WHERE seq = {RESULT}": "hash does not match",
    f"UPDATE records SET body = x'00' WHERE seq = {RESULT}": "body cannot be read",
    f"UPDATE records SET body = 'text' WHERE seq = {RESULT}": "body cannot be read",
    f"UPDATE records SET time = time - 3600 WHERE seq = {RESULT}": "searched by",
    f"UPDATE records SET stream = 'line2' WHERE seq = {RESULT}": "searched by",
    f"UPDATE records SET kind = 'check' WHERE seq = {RESULT}": "searched by",
    f"UPDATE records SET analyzer = 'gc2' WHERE seq = {RESULT}": "searched by",
    f"UPDATE records SET step = 'x' WHERE seq = {RESULT}": "searched by",
    f"UPDATE records SET step = step - 1 WHERE seq = {RESULT}": "hash does not match",
    f"UPDATE records SET seq = 9000 WHERE seq = {RESULT}": "out of order",
    f"DELETE FROM records WHERE seq = {RESULT}": "hash does not match",
    f"DELETE FROM steps WHERE id = {ITS_STEP}": "is missing",
    f"DELETE FROM steps WHERE id = {ITS_STEP}; DELETE FROM records WHERE seq = {RESULT}": "missing",
    "DELETE FROM steps WHERE id = 1": "from 1 up to it are missing",
    "INSERT INTO records SELECT 9000, 9000, analyzer, kind, stream, time, body FROM records "
    f"WHERE seq = {RESULT}": "record 9000: its step, 9000, is missing",
    "UPDATE steps SET id = -id WHERE id IN (8, 9); "
    "UPDATE steps SET id = 17 + id WHERE id < 0": "hash does not match",
    f"UPDATE steps SET event = x'01' WHERE id = {ITS_STEP}": "event cannot be read",
    f"UPDATE steps SET kind = 'Ticked' WHERE id = {ITS_STEP}": "hash does not match",
    f"UPDATE steps SET analyzer = x'41' WHERE id = {ITS_STEP}": "hash does not match",
    "UPDATE steps SET hash = zeroblob(32) WHERE id = (SELECT max(id) FROM steps)": "hash does not",
    "DELETE FROM state WHERE part = 'calibration'": "stored state of gc1: calibration",
    "UPDATE state SET value = x'01' WHERE part = 'calibration'": "damaged",
    f"UPDATE latest SET seq = {RESULT} WHERE topic LIKE '%last_good%'": "gc1/last_good/line1",
    "DELETE FROM latest WHERE topic = 'gc1/state'": "gc1/state",
    "CREATE TRIGGER t AFTER INSERT ON records BEGIN SELECT 1; END": "trigger t was added",
    "DROP TABLE state": "table state was removed",
    "PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, '(time)', '(step)') "
    "WHERE name = 'records_by_time'": "the file is damaged",
}


@pytest.mark.parametrize("script", CLUMSY)
def test_a_clumsy_edit_is_found(site, script):
    tamper(site, script, more_ethane)
    assert CLUMSY[script] in findings(site)


def test_an_edited_calibration_in_the_state_table_is_found(site):
    script = "UPDATE state SET value = edit(value) WHERE part = 'calibration' AND analyzer = 'gc1'"
    tamper(site, script, lambda stored: stored["curves"]["ethane"].update(slope=2001.0))
    assert "calibration.curves.ethane.slope is 2001.0, but recomputes as 2000" in findings(site)


def test_a_changed_bit_anywhere_in_a_blob_is_found(site):
    with closing(sqlite3.connect(journal(site))) as database:
        (blob,) = database.execute(f"SELECT body FROM records WHERE seq = {RESULT}").fetchone()
    for place in range(0, len(blob), len(blob) // 8):
        changed = blob[:place] + bytes([blob[place] ^ 1]) + blob[place + 1 :]
        tamper(site, f"UPDATE records SET body = x'{changed.hex()}' WHERE seq = {RESULT}")
        assert findings(site)


@pytest.mark.parametrize("kept", [0, 10, 20_000])
def test_a_file_cut_short_is_a_finding(site, kept):
    journal(site).write_bytes(journal(site).read_bytes()[:kept])
    assert findings(site)


FORGERIES = [
    (more_ethane, "components.ethane.value is 5.000001"),
    (lambda r: r["components"]["ethane"].update(uncertainty=0.01), "ethane.uncertainty is 0.01"),
    (lambda r: r["components"]["methane"].update(text="93.0 ± 0.5"), "methane.text"),
    (lambda r: r["components"].pop("nitrogen"), "components.nitrogen is missing"),
    (lambda r: r.update(quality="uncertain"), "quality is 'uncertain'"),
    (lambda r: r.pop("quality"), "quality is missing"),
]


@pytest.mark.parametrize("release", [pgcd.__version__, "99.0"])
@pytest.mark.parametrize(("forgery", "finding"), FORGERIES)
def test_a_forged_result_is_found_under_a_rebuilt_chain(
    site, monkeypatch, release, forgery, finding
):
    monkeypatch.setattr(pgcd, "__version__", release)
    tamper(
        site, f"UPDATE records SET body = edit(body) WHERE seq = {RESULT}", forgery, rebuild=True
    )
    assert finding in findings(site)
    assert "hash" not in findings(site)


@pytest.mark.parametrize("release", [pgcd.__version__, "99.0"])
def test_a_removed_result_is_found_under_a_rebuilt_chain(site, monkeypatch, release):
    monkeypatch.setattr(pgcd, "__version__", release)
    tamper(site, f"DELETE FROM records WHERE seq = {RESULT}", rebuild=True)
    assert "but recomputing gives composition" in findings(site)


def test_a_forgery_that_is_true_to_itself_is_found_by_a_head_kept_elsewhere(site):
    seal = site.records("seal")[-1]
    head = seal["step"], bytes.fromhex(seal["hash"])
    assert not findings(site, head)
    tamper(
        site,
        """UPDATE steps SET event = edit(event)
            WHERE id = (SELECT step FROM records WHERE kind = 'config');
        UPDATE records SET body = edit(body) WHERE kind = 'config'""",
        lambda noted: noted.get("fields", noted).update(who="nobody"),
        rebuild=True,
    )
    assert not findings(site)
    assert "has another hash" in findings(site, head)


CUT_TAIL = """DELETE FROM steps WHERE id = (SELECT max(id) FROM steps);
    DELETE FROM records WHERE kind = 'seal'; DELETE FROM latest WHERE topic = 'station/seal'"""


async def test_a_cut_tail_is_found_until_an_operator_has_owned_it(site):
    head = verify(journal(site)).head
    tamper(site, CUT_TAIL)
    assert "had been written" in findings(site)
    assert "is not in this journal" in findings(site, head)
    async with site.running():
        await site.feed(SAMPLES)
        assert "records_lost" in site.active()
        assert "nothing is stored between records" in findings(site)
        await site.cli(ctl, "acknowledge", "records_lost", "--operator", "Ольга")
        assert "records_lost" not in site.active()
    report = verify(journal(site))
    assert not report.findings
    assert "for Ольга acknowledged the loss" in report.notes[0]


async def test_it_passes_while_the_daemon_writes(site):
    async with site.running(), running(site.feed(SAMPLES * 10_000)):
        counts = set()
        while len(counts) < 3:
            report = await asyncio.to_thread(verify, journal(site))
            assert not report.findings
            counts.add(report.results)


async def test_a_journal_that_took_over_from_a_damaged_one_passes(site):
    tamper(site, "UPDATE state SET value = x'01' WHERE part = 'link'")
    await serve(site)
    report = verify(journal(site))
    assert (report.findings, report.results) == ([], 3)
    assert "took over from a damaged one" in report.notes[0]


@pytest.mark.parametrize("mended_since", [False, True])
async def test_a_step_on_which_the_engine_failed_is_a_note(site, monkeypatch, mended_since):
    def faulty(state, event, step=machine.step):
        if isinstance(event, Injected) and event.at in failing:
            raise ZeroDivisionError
        return step(state, event)

    failing = (site.now + 300, site.now + 900)
    monkeypatch.setattr(machine, "step", faulty)
    await serve(site, SAMPLES * 4)
    if mended_since:
        monkeypatch.undo()
    report = verify(journal(site))
    assert (report.findings, report.results) == ([], 5)
    assert ["the engine failed" in note for note in report.notes] == [True, True]


async def test_a_journal_begun_by_an_older_release_passes(tmp_path, monkeypatch):
    def as_of_old(state, event, step=machine.step):
        """It knew no averages, neither in its records nor in its state."""
        state, records = step(state, event)
        state = replace(state, averaging=None, periods=())
        records = [
            {
                key: "as it was put then" if key in ("message", "config") else value
                for key, value in record.items()
                if key not in ("properties", "time_source", "since")
            }
            for record in records
            if record["kind"] != "average"
        ]
        return state, records

    site = Site(tmp_path)
    with monkeypatch.context() as old:
        old.setattr(pgcd, "__version__", "0.0.9")
        old.setattr(machine, "step", as_of_old)
        await serve(site, [*CALIBRATION, *SAMPLES * 14])
    assert not findings(site)
    await serve(site, SAMPLES * 14)
    report = verify(journal(site))
    assert (report.findings, report.results) == ([], 28)
    assert site.records("average")
    assert "pgcd 0.0.9" in report.notes[0]
    upgrade = {"key": "software", "old": "0.0.9", "new": pgcd.__version__}
    assert site.records("config")[-1]["changes"] == [upgrade]


def test_the_command_says_what_it_found_and_exits_by_it(site):
    def run(*arguments):
        words = ["--config", site.config, *arguments]
        return CliRunner().invoke(verify_command, list(map(str, words)), catch_exceptions=False)

    seal, seals = site.records("seal")[-1], site.folder / "seals.txt"
    seals.write_text(f"pgcd/north/station/seal {json.dumps(seal)}\r\n\r\n", "utf-8-sig")
    done = run("--seals", seals, "--head", f"{seal['step']}:{seal['hash'].upper()}")
    assert done.exit_code == 0
    assert done.stdout.splitlines()[-1] == "OK, and it matches the heads given (2)"
    seals.write_text('{"kind": "alarm"}')
    with pytest.raises(InputError, match=r"seals\.txt: line 1: .* is neither"):
        run("--seals", seals)
    tamper(site, CUT_TAIL)
    done = run("--json")
    assert (done.exit_code, json.loads(done.stdout)["finding_count"]) == (1, 1)


def test_a_garbled_schema_is_a_finding(site):
    journal(site).write_bytes(journal(site).read_bytes().replace(b"NOT NULL", b"NOT N\xd5LL", 1))
    assert "damaged" in findings(site)

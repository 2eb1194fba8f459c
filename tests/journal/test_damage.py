"""A damaged journal is set aside, never deleted, and the station goes on."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from pgcd.engine import alarms
from pgcd.journal.schema import JournalError
from pgcd.journal.writer import Journal
from pgcd.service import journal_checks
from tests.support.processes import eventually
from tests.support.recording import SAMPLES, feed, recording
from tests.support.running import journal_records, running


def overwrite_page(path, table):
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT rootpage FROM sqlite_master WHERE name = ?"
        (page,) = connection.execute(query, (table,)).fetchone()
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xa5" * 4096)


def flip_state(path):
    with closing(sqlite3.connect(path)) as connection, connection:
        (blob,) = connection.execute(
            "SELECT value FROM state WHERE part = 'calibration'"
        ).fetchone()
        flipped = blob[:40] + bytes([blob[40] ^ 4]) + blob[41:]
        connection.execute("UPDATE state SET value = ? WHERE part = 'calibration'", (flipped,))


DAMAGE = {
    "garbage": (lambda path: path.write_bytes(b"not a database" * 500), False),
    "emptied": (lambda path: path.write_bytes(b""), False),
    "cut short": (lambda path: path.write_bytes(path.read_bytes()[:5000]), False),
    "a flipped bit in the schema": (
        lambda path: path.write_bytes(path.read_bytes().replace(b"NOT NULL", b"NOT N\xd5LL", 1)),
        False,
    ),
    "a flipped bit in the curves": (flip_state, False),
    "a bad page, found at the start": (lambda path: overwrite_page(path, "steps"), True),
    "a bad page, found by a write": (lambda path: overwrite_page(path, "latest"), True),
}


@pytest.mark.parametrize(("damage", "keeps_curves"), DAMAGE.values(), ids=DAMAGE)
async def test_the_station_goes_on(tmp_path, damage, keeps_curves):
    path = tmp_path / "var" / "journal.sqlite"
    async with recording(tmp_path) as recorder:
        before = await feed(recorder)
    damage(path)
    remains = path.read_bytes()
    async with recording(tmp_path) as recorder:
        await feed(recorder, SAMPLES)
        await eventually(lambda: alarms.causes(recorder.states["station"], "journal_damaged"))

    (aside,) = path.parent.glob("journal.damaged-*.sqlite")
    assert aside.read_bytes() == remains
    records = journal_records(path.parent)
    new = [
        record for record in records if record not in before and record["seq"] > before[0]["seq"]
    ]
    assert min(record["seq"] for record in new) > before[-1]["seq"]
    assert any(aside.name in record.get("message", "") for record in new)
    qualities = [record["quality"] for record in new if record["kind"] == "composition"]
    assert qualities == (["good"] if keeps_curves else [])
    if keeps_curves:  # and no sink had delivered anything yet
        assert all(record in records for record in before)


async def test_a_journal_removed_under_the_daemon_is_started_again(tmp_path):
    async with recording(tmp_path) as recorder:
        before = await feed(recorder)
        (tmp_path / "var" / "journal.sqlite").rename(tmp_path / "moved")
        await feed(recorder, SAMPLES)
    compositions = journal_records(tmp_path / "var", "composition")
    assert compositions[-1]["seq"] > before[-1]["seq"]
    assert (compositions[-1]["source"], compositions[-1]["quality"]) == ("12", "good")
    assert "journal_damaged" in {r["name"] for r in journal_records(tmp_path / "var", "alarm")}


async def test_a_removed_wal_loses_no_record(tmp_path):
    async with recording(tmp_path) as recorder:
        before = await feed(recorder)
        (tmp_path / "var" / "journal.sqlite-wal").unlink()
        after = await feed(recorder, SAMPLES)
        stored = journal_records(tmp_path / "var")  # as a power cut would leave it
    assert all(record in stored for record in before + after)


async def test_a_removed_folder_is_made_and_locked_again(tmp_path):
    async with recording(tmp_path) as recorder:
        before = await feed(recorder)
        shutil.rmtree(tmp_path / "var")
        await feed(recorder, SAMPLES)
        with pytest.raises(JournalError, match="already running"):
            Journal(tmp_path / "var")
    (result,) = journal_records(tmp_path / "var", "composition")
    assert result["seq"] > before[-1]["seq"]


@pytest.mark.parametrize("name", ["journal.sqlite", "journal.sqlite-wal"])
async def test_damage_that_caches_hide_is_found_in_time_to_keep_the_curves(
    tmp_path, monkeypatch, name
):
    monkeypatch.setattr(journal_checks, "CHECK_S", 0.01)
    path = tmp_path / "var" / name
    async with recording(tmp_path) as recorder:
        await feed(recorder)
        path.write_bytes(b"\xa5" * path.stat().st_size if name.endswith("wal") else b"")
        async with running(journal_checks.watch_files(recorder)):
            await eventually(lambda: alarms.causes(recorder.states["station"], "journal_damaged"))
    async with recording(tmp_path) as recorder:
        records = await feed(recorder, SAMPLES)
    assert [r["quality"] for r in records if r["kind"] == "composition"] == ["good"]


async def test_a_wal_that_is_damaged_halfway_is_kept(tmp_path):
    killed = tmp_path / "killed"
    async with recording(tmp_path) as recorder:
        before = await feed(recorder)
        shutil.copytree(tmp_path / "var", killed / "var", ignore=shutil.ignore_patterns("*-shm"))
    wal = killed / "var" / "journal.sqlite-wal"
    remains = bytearray(wal.read_bytes())
    remains[len(remains) // 2] ^= 1
    wal.write_bytes(remains)
    async with recording(killed) as recorder:
        assert "later ones had been written" in str(await journal_checks.find_gap(recorder))
        after = await feed(recorder)
    assert after[0]["seq"] > before[-1]["seq"]
    (kept,) = killed.glob("var/journal.damaged-*-wal")
    assert kept.read_bytes() == remains

import hashlib
import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from pgcd.cli.validate import command as validate
from pgcd.journal import file_system
from pgcd.journal.archive import Archive
from pgcd.journal.schema import VERSION, DamageError, JournalError
from pgcd.journal.writer import Journal
from tests.support.plugged import Site
from tests.support.recording import SAMPLES, feed, recording
from tests.support.running import journal_records


def test_a_second_daemon_is_kept_out_until_the_first_has_gone(tmp_path):
    with closing(Journal(tmp_path)), pytest.raises(JournalError, match="already running"):
        Journal(tmp_path)
    Journal(tmp_path).close()


def test_commits_are_synced_through_a_write_ahead_log(tmp_path):
    with closing(Journal(tmp_path)) as journal:
        pragmas = ("journal_mode", "synchronous", "user_version")
        found = [journal._connection.execute(f"PRAGMA {name}").fetchone()[0] for name in pragmas]
    assert found == ["wal", 2, VERSION]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (f"PRAGMA user_version = {VERSION + 1}", "newer pgcd"),
        ("PRAGMA application_id = 7", "not a pgcd"),
    ],
)
def test_a_newer_or_foreign_database_is_refused_untouched(tmp_path, change, cause):
    Journal(tmp_path).close()
    path = tmp_path / "journal.sqlite"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(change)
    before = hashlib.sha256(path.read_bytes()).digest()
    for opener in (lambda: Journal(tmp_path), lambda: Archive.open(path)):
        with pytest.raises(JournalError, match=cause):
            opener()
    assert hashlib.sha256(path.read_bytes()).digest() == before
    assert not list(tmp_path.glob("*damaged*"))


async def test_a_restart_keeps_the_state_the_memory_and_the_seq(tmp_path):
    async with recording(tmp_path) as recorder:
        await feed(recorder)
        states = recorder.states
    async with recording(tmp_path) as recorder:
        assert recorder.states["gc1"].calibration == states["gc1"].calibration
        await feed(recorder, SAMPLES)
    records = journal_records(tmp_path / "var")
    assert [record["seq"] for record in records] == list(range(1, len(records) + 1))
    assert [r["source"] for r in records if r["kind"] == "composition"] == ["11", "12"]


async def test_seq_goes_on_rising_after_a_backup_is_put_back(tmp_path):
    path = tmp_path / "var" / "journal.sqlite"
    async with recording(tmp_path) as recorder:
        await feed(recorder)
    shutil.copy(path, tmp_path / "backup")
    async with recording(tmp_path) as recorder:
        before = await feed(recorder, SAMPLES * 3)
    shutil.copy(tmp_path / "backup", path)
    async with recording(tmp_path) as recorder:
        after = await feed(recorder, SAMPLES)
    assert after[0]["seq"] > before[-1]["seq"]


async def test_a_period_is_read_whole_across_pages_and_equal_times(tmp_path, monkeypatch):
    monkeypatch.setattr("pgcd.journal.archive._PAGE", 2)
    async with recording(tmp_path) as recorder:
        records = await feed(recorder)
    start, end = 1_780_000_300, 1_780_003_300  # the first injection, and the last
    wanted = [r for r in records if "2026-05-28T20:31:40Z" <= r["time"] < "2026-05-28T21:21:40Z"]
    with closing(Archive.open(tmp_path / "var" / "journal.sqlite")) as archive:
        assert [entry.record for entry in archive.between(start, end)] == wanted
        assert archive.count(start, end) == len(wanted) > 10
        assert archive.count(start, end + 1, ["composition"], "gc1", "line1") == 1


async def test_a_journal_that_cannot_have_a_write_ahead_log_raises_an_alarm(tmp_path, monkeypatch):
    def without_shared_memory(path, connect=sqlite3.connect, **options):
        uri = f"{path}&" if options.pop("uri", False) else f"file:{path}?"
        return connect(f"{uri}vfs=unix-none", uri=True, **options)

    site = Site(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", without_shared_memory)
        async with site.running():
            assert "cannot keep a write-ahead log" in site.active()["journal_unsafe"][""]
    async with site.running():
        assert "journal_unsafe" not in site.active()


@pytest.mark.parametrize(
    ("mounts", "share"),
    [
        ({"/": "ext4", "{}/gas\\040data": "nfs4"}, "nfs4"),
        ({"{}/gas\\040data/var": "cifs", "/": "ext4"}, "cifs"),
        ({"/": "nfs", "{}/gas\\040data": "ext4"}, None),
        ({"/": "ext4", "{}/gas": "nfs4"}, None),
    ],
)
async def test_a_network_share_is_warned_of(tmp_path, monkeypatch, mounts, share):
    table = tmp_path / "mountinfo"
    table.write_text(
        "".join(
            f"30 1 0:5 / {point.format(tmp_path)} rw shared:1 - {kind} server:/x rw\n"
            for point, kind in mounts.items()
        )
    )
    monkeypatch.setattr(file_system, "_MOUNTS", table)
    (tmp_path / "gas data").mkdir()
    site = Site(tmp_path / "gas data")
    async with site.running():
        said = site.active().get("journal_unsafe", {}).get("", ""), await site.cli(validate)
    assert [f"network share ({share})" in text for text in said] == [bool(share)] * 2
    assert bool(said[0]) == bool(share)


@pytest.mark.parametrize("name", ["journal.lock", "journal.sqlite", "journal.sqlite-wal"])
def test_a_file_left_by_another_account_is_named_with_its_owner(tmp_path, monkeypatch, name):
    Journal(tmp_path).close()
    (tmp_path / name).touch()
    # The tests may run as root, whom nothing locks out, or as a user who cannot give a file away.
    monkeypatch.setattr(os, "geteuid", lambda: 54321)
    monkeypatch.setattr(os, "access", lambda path, *_, **__: path.name != name)
    with pytest.raises(JournalError) as refusal:
        Journal(tmp_path)
    assert str(refusal.value).startswith(f"{tmp_path / name}: it belongs to {tmp_path.owner()},")
    assert str(refusal.value).endswith(f"sudo chown -R 54321 {tmp_path}")


async def test_what_was_set_aside_is_saved_from_a_damaged_journal(tmp_path):
    async with recording(tmp_path) as recorder:
        *_, old = await feed(recorder)
        *_, newest = await feed(recorder, SAMPLES)
    with closing(Journal(tmp_path / "var")) as journal:
        journal.set_aside("mqtt", old["seq"], "too large")
        journal.move_cursor("mqtt", newest["seq"])
        journal.replace(DamageError("a bad page"), newest["seq"])
    with closing(Archive.open(tmp_path / "var" / "journal.sqlite")) as archive:
        assert archive.set_aside("mqtt") == [(old["seq"], "too large")]
        assert archive.entry(old["seq"]).record == old

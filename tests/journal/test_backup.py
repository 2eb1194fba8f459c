import asyncio
import shutil

import pytest

from pgcd.cli.backup import command as backup
from pgcd.journal.schema import JournalError
from pgcd.verify.journal import verify
from tests.support.plugged import SAMPLES, Site
from tests.support.running import running


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


async def test_a_backup_taken_under_load_verifies_and_restores(site):
    copy = site.folder / "copy.sqlite"
    async with site.running():
        await site.feed()
        async with running(site.feed(SAMPLES * 10_000)):
            said = await site.cli(backup, copy)
        await site.feed(SAMPLES)
    report = await asyncio.to_thread(verify, copy)
    assert not report.findings
    assert said.endswith(f"{report.head[0]}:{report.head[1].hex()}\n")
    assert [path.name for path in site.folder.glob("*copy*")] == ["copy.sqlite"]

    last_given = site.records()[-1]["seq"]
    for old in site.data_dir.glob("journal.sqlite*"):  # as docs/operator/archive.md says
        old.rename(site.folder / old.name)
    shutil.copy(copy, site.data_dir / "journal.sqlite")
    async with site.running():
        await site.feed(SAMPLES)
        assert "records_lost" in site.active()
    *restored, new = site.records("composition")
    assert len(restored) == report.results
    assert (new["quality"], new["seq"] > last_given) == ("good", True)


async def test_a_backup_overwrites_nothing_and_fills_no_disk(site, monkeypatch):
    async with site.running():
        for target in (site.config, site.data_dir / "journal.sqlite"):
            with pytest.raises(JournalError, match="never overwrites"):
                await site.cli(backup, target)
        with pytest.raises(JournalError, match="no such folder"):
            await site.cli(backup, site.folder / "usb" / "copy.sqlite")
        await site.cli(backup, site.folder)
        assert len(list(site.folder.glob("journal-*Z.sqlite"))) == 1
        monkeypatch.setattr("pgcd.journal.backup._SPARE_BYTES", 1 << 62)
        with pytest.raises(JournalError, match="are free"):
            await site.cli(backup, site.folder / "copy.sqlite")

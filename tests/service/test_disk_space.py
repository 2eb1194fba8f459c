import shutil

import pytest

from pgcd.service import disk_space
from tests.support.plugged import Site
from tests.support.processes import eventually


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


async def test_the_disk_alarm_comes_early_and_does_not_chatter(site, monkeypatch):
    def usage(_path, real=shutil.disk_usage(site.folder)):  # noqa: B008
        seen.append(free_mb)
        return real._replace(free=free_mb * 1_000_000)

    monkeypatch.setattr(disk_space, "CHECK_S", 0.005)
    monkeypatch.setattr(shutil, "disk_usage", usage)
    free_mb, seen, history = 5000, [], []
    async with site.running():
        for free_mb in (1030, 1020, 1030, 1020, 1130):  # noqa: B007 (`usage` reads it)
            seen.clear()
            await eventually(lambda: seen)
            history.append("disk_low" in site.active())
    assert history == [False, True, True, True, False]

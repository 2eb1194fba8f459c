"""The software's identity."""

import re
import shutil
import subprocess

from pgcd.checksum import checksum
from tests.support.data import ROOT
from tests.support.journals import STORY, station_with
from tests.support.paper import report
from tests.support.plugged import Site


def test_the_manuals_command_gives_it_and_one_changed_digit_gives_another(tmp_path):
    for package in (ROOT / "daemon/pgcd", *ROOT.glob("drivers/pgcd_*")):
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("*.pyc"))
    (script,) = re.findall(
        r"```sh\n(.*?sha256sum.*?)```",
        (ROOT / "docs/metrology/software-identity.md").read_text("utf-8"),
        re.S,
    )

    def computed():
        return subprocess.check_output(["sh", "-c", script], cwd=tmp_path, text=True).strip()

    assert computed() == checksum()
    table = tmp_path / "pgcd/metrology/iso6976/tables.toml"
    table.write_text(table.read_text("utf-8").replace("890.58", "890.59"), "utf-8")
    assert computed() != checksum()


def test_results_and_protocols_carry_it(tmp_path):
    config, records = station_with(tmp_path, STORY)
    assert {record["checksum"] for record in records if "software" in record} == {checksum()}
    for kind in ("analysis", "check", "period"):
        assert f"hecksum {checksum()}" in report(config, kind).text


async def test_a_change_of_it_is_journalled(tmp_path, monkeypatch):
    site = Site(tmp_path)
    async with site.running() as daemon:
        assert daemon.status()["checksum"] == checksum()
    for module in ("config.loader", "service.configuring"):
        monkeypatch.setattr(f"pgcd.{module}.checksum", lambda: "0" * 16)
    async with site.running():
        await site.feed()
    assert site.records("config")[-1]["changes"] == [
        {"key": "checksum", "old": checksum(), "new": "0" * 16}
    ]
    assert site.records("composition")[-1]["checksum"] == "0" * 16

"""`pgcd status` and `pgcd ctl` against a running daemon."""

import asyncio
import getpass
import json
import stat

import pytest

from pgcd.cli.ctl import by_hand, session
from pgcd.cli.ctl import command as ctl
from pgcd.cli.status import command as status
from pgcd.engine.commands import COMMANDS
from pgcd.engine.settings.common import STATION
from pgcd.service import control_socket
from pgcd_files.errors import InputError
from tests.support.plugged import SAMPLES, Site
from tests.support.processes import eventually
from tests.support.stations import HIGH, LINE, LOW, areas_of
from tests.support.stations import STATION as DOCUMENT


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.delenv("SUDO_USER", raising=False)
    monkeypatch.setattr(by_hand, "POLL_S", 0.005)
    return Site(tmp_path)


def test_ctl_offers_every_command_of_the_engine():
    assert {name.replace("_", "-") for name in COMMANDS} <= ctl.commands.keys()
    assert session.STATION == STATION


async def test_status_tells_monitoring_whether_all_is_well(site):
    with pytest.raises(InputError, match="pgcd is not running"):
        await site.cli(status)
    async with site.running():
        assert "gc1 not_calibrated" in await site.cli(status, status=1)
        await site.cli(ctl, "acknowledge", "--all")
        assert "acknowledged" in await site.cli(status, status=1)
        await site.cli(ctl, "shelve", "not_calibrated", "--hours", "2")
        assert "shelved until 2026-05-28T22:26:40Z" in await site.cli(status)
        await site.cli(ctl, "unshelve", "not_calibrated")
        await site.feed()
        assert "line1  2026-05-28T21:21:40Z  good  methane 92.0 ± 0.5 %" in await site.cli(status)
        gc1 = json.loads(await site.cli(status, "--json"))["analyzers"]["gc1"]
        assert (gc1["state"], gc1["link"]) == ("measuring", "up")
        assert gc1["streams"]["line1"]["components"]["ethane"]["value"] == pytest.approx(5)
    assert not (site.data_dir / "control.sock").exists()


async def test_a_command_is_journalled_with_who_when_old_and_new(site):
    async with site.running():
        said = await site.cli(ctl, "--operator", "Ольга", "maintenance", "on")
        assert said == "gc1: maintenance: done (false → true)\n"
        assert "no gas 'x'" in await site.cli(ctl, "connect", "x", "1", status=1)
    entered, refused = site.records("command")
    assert [entered[key] for key in ("who", "time", "old", "new")] == [
        f"{getpass.getuser()} for Ольга",
        "2026-05-28T20:26:40Z",
        False,
        True,
    ]
    assert (refused["who"], refused["accepted"]) == (getpass.getuser(), False)


async def test_among_several_analyzers_one_must_be_named(site):
    fed = DOCUMENT["analyzers"]["gc1"] | {"driver": {"type": "fed", "queue": "gc2"}}
    site.configure(analyzers={"gc2": fed})
    async with site.running():
        for words in (["calibrate"], ["acknowledge", "not_calibrated"]):
            with pytest.raises(InputError, match="--analyzer"):
                await site.cli(ctl, *words)
            assert (await site.cli(ctl, *words, "--analyzer", "gc2")).startswith("gc2: ")
        assert "did you mean" in await site.cli(ctl, "acknowledge", "not_calibrate", status=1)


async def test_the_socket_is_closed_to_others_and_works_from_a_long_path(site):
    folder = "очень длинное имя/" * 10
    site.configure(station={"data_dir": folder})
    (site.folder / folder).mkdir(parents=True)
    (site.folder / folder / "control.sock").touch()  # as a killed daemon leaves it
    async with site.running():
        assert stat.S_IMODE((site.folder / folder / "control.sock").stat().st_mode) == 0o660
        site.config.write_text(site.config.read_text().replace('"data_dir"', "data_dir") + "[[[")
        assert "Station north" in await site.cli(status, status=1)


BAD_REQUESTS = {
    b"x" * 20_000: "larger than 16384 bytes",
    b"hello": "Invalid JSON",
    b"[1]": "object",
    b"[" * 5000: "Invalid JSON",
    b'{"command": "check", "who": "someone else"}': "who: Extra",
    b'{"command": "check", "analyzer": "gc9"}': "no analyzer 'gc9'",
    b'{"command": "shelve", "arguments": {"hours": 1e999}}': "not finite",
    b'{"command": "shelve", "arguments": {"alarm": "\\ud800"}}': "Invalid JSON",
    b'{"command": "shelve", "arguments": {"alarm": [[[[[1]]]]]}}': "nested too deeply",
}


async def test_a_bad_request_is_refused_and_a_silent_client_holds_nobody_up(site):
    async with site.running():
        with control_socket.address(site.data_dir) as address:
            _, silent = await asyncio.open_unix_connection(address)
            for request, expected in BAD_REQUESTS.items():
                reader, writer = await asyncio.open_unix_connection(address)
                writer.write(request + b"\n")
                reply = json.loads(await reader.readline())
                writer.close()
                assert not reply["accepted"]
                assert expected in reply["message"]
        silent.close()
    assert site.records("command") == []


async def connected(site, count):
    def commands():
        return [r["arguments"] for r in site.records("command") if r["command"] == "connect"]

    await eventually(lambda: len(commands()) == count)
    return commands()[-1]["gas"]


UNSTABLE = [(LINE, areas_of(LOW, gain)) for gain in (1, 1.3, 0.7, 1.2, 0.8, 1.1, 0.9, 1.4, 0.6, 1)]


async def test_a_technician_is_led_through_the_cylinders(site):
    site.configure({"streams": {"2": None, "3": None}})
    async with site.running():
        guide = asyncio.create_task(site.cli(ctl, "calibrate", "--by-hand", "1", input="\n" * 5))
        assert await connected(site, 1) == "low"
        for row in UNSTABLE:
            if not site.records("calibration"):
                await site.feed([row])
        assert await connected(site, 2) == "low"
        await site.feed([(LINE, areas_of(LOW))] * 5)
        assert await connected(site, 3) == "high"
        await site.feed([(LINE, areas_of(HIGH))] * 5)
        await guide
        await site.feed(SAMPLES)
    assert [record["accepted"] for record in site.records("calibration")] == [False, True]
    (result,) = site.records("composition")  # no cylinder went out as line gas
    assert result["quality"] == "good"
    assert result["components"]["ethane"]["value"] == pytest.approx(5)


async def test_the_guide_shows_a_held_calibration_and_asks_before_it_is_used(site):
    async with site.running():
        await site.feed()
        answers = "\n\ny\n\n"
        guide = asyncio.create_task(site.cli(ctl, "calibrate", "--by-hand", "1", input=answers))
        for count, gas in enumerate((LOW, HIGH), 1):
            await connected(site, count)
            await site.feed([(LINE, areas_of(gas, 0.8))] * 5)
        await guide
    verdicts = [(record["held"], record["number"]) for record in site.records("calibration")]
    assert verdicts == [(False, 1), (True, None), (False, 2)]


async def test_an_interrupted_guide_leaves_the_analyzer_in_maintenance(site):
    async with site.running() as daemon:
        said = await site.cli(ctl, "calibrate", "--by-hand", "1", input="", status=1)
        assert "pgcd ctl maintenance off" in said
        assert daemon.status()["analyzers"]["gc1"]["state"] == "maintenance"

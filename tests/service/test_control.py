"""`pgcd status` and `pgcd ctl` against a running daemon."""

import asyncio
import getpass
import json
import re
import stat

import pytest

from pgcd.cli.ctl import command as ctl
from pgcd.cli.ctl import session
from pgcd.cli.status import command as status
from pgcd.engine.commands import COMMANDS
from pgcd.engine.events import LinkChanged
from pgcd.engine.settings.common import STATION
from pgcd.service import control_socket
from pgcd_files.errors import InputError
from pgcd_messages import Message
from tests.support.plugged import Site
from tests.support.processes import eventually
from tests.support.stations import STATION as DOCUMENT


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.delenv("SUDO_USER", raising=False)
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
        assert "shelved until 2026-05-29 01:26" in await site.cli(status)
        await site.cli(ctl, "unshelve", "not_calibrated")
        await site.feed()
        site.now += 600
        said = await site.cli(status)
        assert "gc1: measuring, link up\n  line1: good, 2026-05-29 00:21 (10 min ago)\n" in said
        assert "Methane 92.0 ± 0.5 mol %" in said
        gc1 = json.loads(await site.cli(status, "--json"))["analyzers"]["gc1"]
        assert (gc1["state"], gc1["link"]) == ("measuring", "up")
        assert gc1["streams"]["line1"]["components"]["ethane"]["value"] == pytest.approx(5)
    assert not (site.data_dir / "control.sock").exists()


@pytest.mark.parametrize("death", ["link", "silence"])
async def test_a_dead_analyzer_is_not_shown_as_measuring_nor_its_result_as_good(site, death):
    async with site.running():
        await site.feed()
        if death == "link":
            site.daemon.recorder.submit("gc1", LinkChanged(site.now, "down", Message.of("cut")))
        site.now += 7200
        await eventually(lambda: {"link_down", "no_analysis"} & site.active().keys())
        said = await site.cli(status, status=1)
        assert "measuring" not in said
        assert "line1: OUT OF DATE (it was good), 2026-05-29 00:21 (2 h 0 min ago)" in said


async def test_an_operator_is_answered_in_the_language_of_the_locale_and_a_program_is_not(site):
    russian = {"env": {"LC_ALL": "ru_RU.UTF-8"}}
    async with site.running():
        await site.feed()
        for words, code in ((["maintenance", "on"], 0), (["cancel"], 1), (["reload"], 0)):
            said = await site.cli(ctl, *words, status=code, **russian)
            own = {"Error", "gc1", "pgcd", "ctl", "maintenance", "off", "cancel"}
            assert set(re.findall(r"[A-Za-z]\w+", said)) <= own
        said = await site.cli(status, status=1, **russian)
        assert "line1: достоверно, 29.05.2026 00:21 (только что)\n    Метан 92,0 ± 0,5" in said
        assert "Результаты непригодны для учёта" in said
        as_json = [await site.cli(status, "--json", status=1, **env) for env in ({}, russian)]
        assert as_json[0] == as_json[1]


async def test_a_command_is_journalled_with_who_when_old_and_new(site):
    async with site.running():
        said = await site.cli(ctl, "--operator", "Ольга", "maintenance", "on")
        assert said.startswith("gc1: in maintenance; its results are bad until")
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

import asyncio
import re
import struct
import time

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from pgcd.cli.probe import command
from pgcd_drivers.modbus.transcript import Playback
from pgcd_files.errors import InputError
from tests.support.modbus import Device, framed
from tests.support.stations import LOW, merged, modbus_driver, station, write_config

AREAS = (4375120.5, 351234.25, 201777.75)


def analyzer(framing="tcp", swapped=False):
    device = Device(framing)
    # Today, and with words so alike that swapping them gives a likely date too, 76 days on.
    today = int(time.time()) >> 16
    device.put(0, "IHHH", 17, today, today + 100, 1)
    for n, area in enumerate(AREAS):
        high, low = struct.unpack(">HH", struct.pack(">f", area))
        device.put(100 + 2 * n, "HH", *((low, high) if swapped else (high, low)))
    return device


def areas_at(first, **keys):
    return {"areas": {c: {"address": first + 2 * n, **keys} for n, c in enumerate(LOW)}}


async def probe(folder, device, registers=None, *options):
    changes = {"url": device.url, "registers": registers or {}}
    path = write_config(folder, station({"driver": merged(modbus_driver(0), changes)}))
    arguments = ["--config", *map(str, (path, *options))]
    return await asyncio.to_thread(CliRunner().invoke, command, arguments, catch_exceptions=False)


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
async def test_a_right_map_shows_words_and_values_and_nothing_is_written(tmp_path, framing):
    registers = {
        "counter": None,
        "new_data": {"address": 20, "reset": True},
        "select_stream": {"address": 10, "type": "uint16"},
        "status": {"word": {"address": 30, "bits": {"1": {"name": "oven"}}}},
    }
    async with analyzer(framing).listening() as device:
        device.put(20, "H", 1)
        device.put(30, "H", 2)
        result = await probe(tmp_path, device, registers)
    (row,) = [line.split() for line in result.output.splitlines() if "areas.methane" in line]
    swapped = struct.unpack(">f", bytes.fromhex("84A1 4A85"))[0]
    assert row[:7] == ["areas.methane", "100", "4A85", "84A1", "4375120.5", "=", f"{swapped:.3g}"]
    assert "Alarm status_oven" in result.output
    assert "No likely mistake" in result.output
    assert (result.exit_code, {request[1] for request in device.requests}) == (0, {3})


@pytest.mark.parametrize(
    ("swapped", "registers", "advice"),
    [
        (True, {}, 'areas: likely mistake; try order = "CDAB"\n'),
        (False, areas_at(101), "areas: likely mistake; try each address one lower"),
        (False, areas_at(99), "areas: likely mistake; try each address one higher"),
        # Two mistakes that nearly cancel: each value is right to two digits.
        (False, areas_at(99, order="CDAB"), 'try order = "ABCD" with each address one higher'),
        (True, areas_at(101), 'try order = "CDAB" with each address one lower'),
        (False, {"time": {"order": "CDAB"}}, 'time: likely mistake; try order = "ABCD"'),
        (False, {"counter": {"order": "CDAB"}}, 'counter: likely mistake; try order = "ABCD"'),
        (False, areas_at(100, type="uint32"), 'areas: likely mistake; try type = "float32"\n'),
        (True, areas_at(100, type="int32"), 'try type = "float32" with order = "CDAB"'),
        (False, {"time": {"type": "float32"}}, 'time: likely mistake; try type = "uint32"'),
        (False, areas_at(40101), "areas: if 40101 is the manual's number, give 100"),
        (False, areas_at(500), 'areas: all zeros; check the address, or try table = "input"'),
    ],
)
async def test_the_likely_mistake_is_pointed_out(tmp_path, monkeypatch, swapped, registers, advice):
    async with analyzer(swapped=swapped).listening() as device:
        assert advice in (await probe(tmp_path, device, registers)).output
        monkeypatch.setenv("LC_ALL", "ru_RU.UTF-8")
        in_russian = (await probe(tmp_path, device, registers)).output
    assert not re.search("[A-Za-z]{2} [a-z]{2}", in_russian), in_russian


async def test_a_refusal_is_shown_beside_what_could_be_read(tmp_path):
    async with analyzer().listening() as device:
        device.meddle = lambda address, frame: (
            framed("tcp", 1, b"\x83\x02", frame[:2]) if address > 100 else frame
        )
        result = await probe(tmp_path, device, areas_at(101))
    assert result.exit_code == 1
    assert "registers 101–106 was refused: illegal data address" in result.output
    assert "try each address one lower" in result.output


async def test_no_analyzer_is_said_plainly(tmp_path):
    result = await probe(tmp_path, Device())
    assert (result.exit_code, "Connection refused" in result.stderr) == (1, True)


async def test_a_recording_replays_without_the_analyzer(tmp_path):
    path = tmp_path / "exchange.txt"
    async with analyzer("ascii", swapped=True).listening() as device:
        live = await probe(tmp_path, device, None, "--record", path)
    assert "> 03 00 64 00 06\n< 03 0c 84 a1 4a 85" in path.read_text("utf-8")
    replayed = await probe(tmp_path, device, None, "--replay", path)
    assert replayed.output.split("\n")[1:] == live.output.split("\n")[1:]
    mended = await probe(tmp_path, device, areas_at(100, order="CDAB"), "--replay", path)
    assert "No likely mistake" in mended.output
    for precious in (path, tmp_path / "config.toml"):
        with pytest.raises(InputError, match="would overwrite"):
            await probe(tmp_path, device, None, "--replay", path, "--record", precious)


@given(st.lists(st.sampled_from(["> 03 00", "< 03", "! lost", "# x", ">", "< zz", "Ы", "\0"])))
def test_a_garbled_recording_is_refused_by_name(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "garbled.txt"
    path.write_text("\n".join([*lines, "> 03"]), "utf-8")
    with pytest.raises(InputError, match=r"garbled\.txt"):
        Playback(path)


@pytest.mark.parametrize(
    ("kind", "advice"), [("uint32", "No likely mistake"), ("float32", 'try type = "uint32"')]
)
async def test_integer_areas(tmp_path, kind, advice):
    async with analyzer().listening() as device:
        device.put(100, "3I", *map(int, AREAS))
        assert advice in (await probe(tmp_path, device, areas_at(100, type=kind))).output


async def test_a_date_in_bcd_is_pointed_out(tmp_path):
    names = ("year", "month", "day", "hour", "minute")
    fields = {name: {"address": 10 + n} for n, name in enumerate(names)}
    async with analyzer().listening() as device:
        device.put(10, "5H", *(int(part, 16) for part in time.strftime("%Y %m %d 23 59").split()))
        result = await probe(tmp_path, device, {"time": {"address": None, "type": None, **fields}})
    assert "time: likely mistake; try bcd = true" in result.output

"""Devices that bend the protocol, each as a public report describes one."""

import math
import random
import re
import struct
import tomllib
from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from tests.support.modbus import Device, Polling, framed, settings_for
from tests.support.processes import eventually

TIME = {"time": {"address": 2, "type": "uint32"}}
NOON = 1_780_000_000
TWO = [(9001, 501), (9002, 502)]


def analyzer(framing="tcp"):
    device = Device(framing)
    device.finish(1)
    return device


def polling(device, registers=None, **keys):
    return Polling(settings_for(device.url, registers, **keys))


async def two_analyses(device, daemon):
    async with daemon:
        await daemon.taken(1)
        device.finish(2)
        await daemon.taken(2)
        await daemon.idle()
    return daemon.areas, daemon.errors


@pytest.mark.parametrize(
    ("register", "layout", "raw"),
    [
        ({"type": "uint16"}, "H", 0xFFFF),
        ({"type": "uint16", "scale": 10}, "H", 0xFFFF),
        ({"type": "int16"}, "h", -1),
        ({"type": "int16"}, "h", -0x8000),
        ({"type": "int16"}, "h", 0x7FFF),
        ({"type": "uint32"}, "I", 0xFFFFFFFF),
        ({"type": "int32"}, "i", -0x80000000),
        ({"type": "float32", "no_value": [-999.9]}, "f", -999.9),
    ],
)
async def test_a_no_value_pattern_is_no_number(register, layout, raw):
    device = analyzer()
    device.put(200, layout, raw)
    async with device.listening(), polling(device, {"areas": {"ethane": register}}) as daemon:
        areas = (await daemon.taken(1)).areas
    assert (areas["methane"], math.isnan(areas["ethane"])) == (9001, True)


def test_a_cold_day_and_a_site_that_needs_every_number_keep_theirs():
    registers = {
        "temperature": {"address": 7, "type": "int16", "scale": 0.1},
        "areas": {"ethane": {"address": 8, "type": "uint16", "no_value": []}},
    }
    settings = settings_for(registers=registers)
    block = settings.plan(settings.registers.data())[0]
    assert block.decode(b"\xff" * 4) == {"temperature": -0.1, "areas.ethane": 65535}


@pytest.mark.parametrize(
    "registers",
    [{}, TIME, {"counter": None, **TIME}, {"counter": {"type": "float32"}}],
    ids=["counter", "counter and time", "time", "a float counter"],
)
@pytest.mark.parametrize("asleep", [range(300), range(2), range(100, 300)], ids=["all", "0", "100"])
async def test_registers_that_read_ffff_for_a_while_give_one_result(registers, asleep):
    device, status = analyzer(), {"status": {"word": {"address": 30}}}
    counts = "f" if registers.get("counter") else "I"
    device.put(0, counts + "I", 12, NOON)
    kept, raised = dict(device.words), []
    async with device.listening(), polling(device, registers | status) as daemon:
        await daemon.taken(1)
        device.words |= dict.fromkeys(asleep, b"\xff\xff")
        await daemon.idle()
        raised += daemon.faults
        device.words = kept
        await daemon.idle()
        device.finish(2)
        device.put(0, counts + "I", 13, NOON + 300)
        await daemon.taken(2)
    assert (daemon.areas, daemon.missed, daemon.errors, raised) == (TWO, [0, 0], [], [])


async def test_registers_that_stay_without_values_raise_an_alarm(monkeypatch):
    monkeypatch.setattr("pgcd_drivers.modbus.driver._BLANK_BEFORE_ALARM_S", 0.01)
    device = Device()
    device.words = dict.fromkeys(range(300), b"\xff\xff")
    async with device.listening(), polling(device) as daemon:
        await eventually(lambda: "no_values" in daemon.faults)
        device.finish(1)
        await daemon.taken(1)
    assert (daemon.areas, daemon.faults) == (TWO[:1], {})


async def test_an_old_count_from_a_gateway_repeats_nothing():
    device = analyzer()
    device.put(0, "I", 12)
    async with device.listening(), polling(device) as daemon:
        await daemon.taken(1)
        device.put(0, "I", 11)
        await daemon.idle()
        device.put(0, "I", 12)
        await daemon.idle()
    assert daemon.areas == TWO[:1]


@pytest.mark.parametrize("framing", ["tcp", "rtu", "ascii"])
async def test_a_device_that_hangs_up_after_each_reply_is_read(framing):
    async with analyzer(framing).listening() as device:
        device.hangs_up = True
        assert await two_analyses(device, polling(device)) == (TWO, [])


def with_length(frame, change):
    return frame[:5] + bytes([frame[5] + change]) + frame[6:]


def late_pad():
    """It comes only with the next reply."""
    pads = iter([b""])
    return lambda frame: next(pads, b"\0") + frame


BENDS = {
    "id 0": (lambda frame: bytes(2) + frame[2:], "transaction id 0 instead of 1"),
    "id swapped": (lambda frame: frame[1::-1] + frame[2:], "transaction id 256 instead of 1"),
    "a pad": (lambda frame: with_length(frame, 1) + b"\0", "length 8 for a reply of 7 bytes"),
    "a counted pad": (
        lambda frame: with_length(frame, 1)[:8] + bytes([frame[8] + 1]) + frame[9:] + b"\0",
        "byte count of 5 instead of 4",
    ),
    "a late pad": (late_pad(), "1 more bytes before the reply"),
    "a short length": (lambda frame: with_length(frame, -1), "length 6 for a reply of 7 bytes"),
    "a long length": (lambda frame: with_length(frame, 6), "length 13 for a reply of 7 bytes"),
    "no length": (lambda frame: frame[:5] + b"\0" + frame[6:], "length 0 for a reply of 7 bytes"),
}


@pytest.mark.parametrize(("bend", "complaint"), BENDS.values(), ids=BENDS)
async def test_a_bent_header_is_named_and_read_by_the_key_that_is_suggested(bend, complaint):
    async with analyzer().listening() as device:
        device.meddle = lambda _, frame: bend(frame)
        async with polling(device) as daemon:
            await daemon.error(complaint)
        assert not daemon.injections
        keys = tomllib.loads(re.search("set (.*)", daemon.errors[0])[1])
        assert await two_analyses(device, polling(device, **keys)) == (TWO, [])


@pytest.mark.parametrize(
    ("bend", "complaint"),
    [
        (lambda frame: frame[:6] + b"\xff" + frame[7:], "got unit 255 instead of 1"),
        (lambda frame: frame[:7] + b"\x04" + frame[8:], "got function 4 instead of 3"),
        (lambda frame: frame[:3] + b"\x01" + frame[4:], "protocol id 1 for 0"),
        (lambda frame: frame + frame, "got 2 replies instead of 1"),
    ],
)
async def test_no_key_lets_another_reply_pass(bend, complaint):
    async with analyzer().listening() as device:
        device.meddle = lambda _, frame: bend(frame)
        async with polling(device, transaction_id="ignored", loose_length=True) as daemon:
            await daemon.error(complaint)
    assert not daemon.injections


async def test_a_device_that_refuses_function_06_gets_16_from_then_on():
    device = analyzer()
    device.takes_06 = False
    flag = {"counter": None, "new_data": {"address": 3058, "reset": True}}
    async with device.listening(), polling(device, flag) as daemon:
        for count in (1, 2):
            device.finish(count)
            device.put(3058, "H", 1)
            await eventually(lambda: device.words[3058] == bytes(2))
    assert [request[1] for request in device.requests if request[1] != 3] == [6, 16, 16]
    assert (daemon.areas, daemon.faults) == (TWO, {})


def halves(names, **keys):
    return {
        name: {"address": 10 + n // 2, "byte": "low" if n % 2 else "high", **keys}
        for n, name in enumerate(names.split())
    }


@pytest.mark.parametrize(
    ("words", "time"),
    [
        ("2612 2109 4530", halves("year month day hour minute second", bcd=True)),
        ("1a0c 1509 2d1e", halves("year month day hour minute second")),
        (
            "1221 0945 3000 2026",
            halves("month day hour minute second", bcd=True)
            | {"year": {"address": 13, "bcd": True}},
        ),
    ],
)
async def test_a_date_in_bcd_or_in_half_registers(words, time):
    device = analyzer()
    device.words |= {10 + n: bytes.fromhex(word) for n, word in enumerate(words.split())}
    async with device.listening(), polling(device, {"time": time}) as daemon:
        assert (await daemon.taken(1)).time == datetime(2026, 12, 21, 6, 45, 30, tzinfo=UTC)
        device.words[11] = b"\xaf\xaf"
        device.finish(2)
        assert (await daemon.taken(2)).time_invalid


@pytest.mark.parametrize(
    ("registers", "cause"),
    [
        ({"stream": {"address": 4, "type": "float32", "byte": "low"}}, "`byte` needs"),
        ({"stream": {"address": 4, "type": "int16", "bcd": True}}, "`bcd` needs"),
        ({"time": halves("year month day hour minute") | {"second": {"address": 12}}}, "overlap"),
        ({"areas": {"ethane": {"optional": True}}}, "cannot be optional"),
    ],
)
def test_a_map_that_cannot_work_is_refused(registers, cause):
    with pytest.raises(ValidationError, match=cause):
        settings_for(registers=registers)


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
async def test_a_device_that_is_often_busy_is_asked_again_quietly(framing):
    device, chance = analyzer(framing), random.Random(1)
    busy = []

    def sometimes(_, frame):
        busy.append(chance.random() < 0.2)
        return framed(framing, 1, b"\x83\x06", frame[:2]) if busy[-1] else frame

    device.meddle = sometimes
    async with device.listening():
        assert await two_analyses(device, polling(device)) == (TWO, [])
    assert any(busy)


@pytest.mark.parametrize(
    ("addresses", "times", "keys"),
    [((100, 200), 1, {}), ((100, 200), 4, {}), ((200,), 4, {}), ((100,), 30, {"stale_reply_s": 1})],
)
async def test_a_gateways_stale_replies_are_no_new_analysis(addresses, times, keys):
    device, remembered = analyzer(), {}
    left = dict.fromkeys(addresses, 0)

    def gateway(address, frame):
        if left.get(address):
            left[address] -= 1
            return frame[:2] + remembered[address][2:]
        remembered[address] = frame
        return frame

    device.meddle = gateway
    async with device.listening(), polling(device, **keys) as daemon:
        await daemon.taken(1)
        left |= dict.fromkeys(addresses, times)
        device.finish(2)
        await daemon.taken(2)
        await daemon.idle()
    assert (daemon.areas, daemon.missed) == (TWO, [0, 0])


async def test_data_that_comes_long_after_its_count_is_not_lost():
    device = analyzer()
    device.put(2, "I", NOON)
    async with device.listening(), polling(device, TIME) as daemon:
        await daemon.taken(1)
        device.put(0, "I", 2)
        await daemon.idle()
        device.finish(2)
        device.put(2, "I", NOON + 300)
        await daemon.taken(2)
        await daemon.idle()
    assert (daemon.areas, daemon.missed, daemon.faults) == (TWO, [0, 0], {})


async def test_an_analysis_that_truly_repeats_the_last_is_taken_all_the_same():
    async with analyzer().listening() as device, polling(device) as daemon:
        for count in (1, 2, 3):
            device.put(0, "I", count)
            await daemon.taken(count)
    assert daemon.areas == TWO[:1] * 3


async def test_floats_that_are_mapped_as_integers_spoil_the_result():
    integers = {"areas": {c: {"type": "uint32"} for c in ("methane", "ethane")}}
    async with analyzer().listening() as device, polling(device, integers) as daemon:
        await daemon.taken(1)
        assert daemon.faults["register_type"].quality == "bad"
        device.put(0, "I", 2)
        device.put(100, "I", struct.unpack(">I", struct.pack(">f", 9000))[0])
        device.put(200, "I", 50_000_000)
        await daemon.taken(2)
    assert daemon.faults == {}

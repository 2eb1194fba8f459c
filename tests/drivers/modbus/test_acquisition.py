"""Each analysis exactly once, however the analyzer announces it."""

import math
from datetime import UTC, datetime

import pytest

from tests.support.modbus import Device, Polling, framed, settings_for
from tests.support.processes import eventually

TIME = {"time": {"address": 2, "type": "uint32"}}
FLAG = {"counter": None, "new_data": {"address": 3058}}
OUR_FLAG = {"counter": None, "new_data": {"address": 3058, "reset": True}}
NOON = 1_780_000_000


@pytest.fixture
def device():
    device = Device()
    device.finish(1)
    return device


def polling(device, registers=None, **keys):
    return Polling(settings_for(device.url, registers, **keys))


@pytest.mark.parametrize("framing", ["tcp", "rtu", "ascii"])
async def test_each_analysis_is_taken_once_across_restarts(framing):
    device = Device(framing)
    device.finish(1)
    daemon = polling(device)
    async with device.listening():
        async with daemon:
            await daemon.taken(1)
            device.finish(2)
            await daemon.taken(2)
        async with daemon:
            await daemon.idle()
        device.finish(3)
        async with daemon:
            await daemon.taken(3)
            await daemon.idle()
    assert daemon.areas == [(9001, 501), (9002, 502), (9003, 503)]
    assert [injection.stream for injection in daemon.injections] == ["1"] * 3
    assert (daemon.missed, daemon.errors, device.writes) == ([0, 0, 0], [], [])


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
async def test_a_set_torn_by_an_update_is_dropped(framing):
    device = Device(framing)
    device.finish(1)

    def update_after_methane(address, frame):
        if address == 100:
            device.finish(2)
        return frame

    device.meddle = update_after_methane
    async with device.listening(), polling(device) as daemon:
        await daemon.taken(1)
        await daemon.idle()
    assert daemon.areas == [(9002, 502)]


@pytest.mark.parametrize(
    ("kind", "layout", "before", "after", "missed", "reset"),
    [
        ("uint32", "I", 7, 11, 3, False),
        ("uint16", "H", 65535, 0, 0, False),
        ("uint16", "H", 65534, 1, 2, False),
        ("uint32", "I", 2**32 - 1, 0, 0, False),
        ("int16", "h", 32767, -32768, 0, False),
        ("int16", "h", 32767, 0, 0, False),
        ("uint16", "H", 5000, 1, 0, True),
        ("uint32", "I", 5000, 3, 2, True),
        ("float32", "f", 5000, 1, 0, True),
    ],
)
async def test_a_jump_a_wrap_and_a_reset(device, kind, layout, before, after, missed, reset):
    device.put(0, layout, before)
    daemon = polling(device, {"counter": {"type": kind}})
    async with device.listening():
        async with daemon:
            await daemon.taken(1)
            device.finish(2)
            device.put(0, layout, after)
            await daemon.taken(2)
        assert (daemon.missed, "counter_reset" in daemon.faults) == ([0, missed], reset)
        device.put(0, layout, after + 1)
        async with daemon:
            await daemon.taken(3)
    assert (daemon.missed[2], daemon.faults) == (0, {})


async def test_an_analyzer_that_powers_up_gives_no_false_analysis(device):
    device.finish(40)
    async with device.listening(), polling(device) as daemon:
        await daemon.taken(1)
        device.put(0, "I", 0)  # the last analysis, under a new count
        await daemon.idle()
        device.finish(1)
        await daemon.taken(2)
        device.words.clear()
        await daemon.idle()
    assert daemon.areas == [(9040, 540), (9001, 501)]


@pytest.mark.parametrize("registers", [{}, TIME, {"counter": None, **TIME}])
async def test_a_last_analysis_that_is_restored_after_a_power_cut_is_not_new(device, registers):
    device.finish(40)
    device.put(2, "I", NOON)
    kept = dict(device.words)
    async with device.listening(), polling(device, registers) as daemon:
        await daemon.taken(1)
        for words in ({}, kept, kept | {2: bytes(2), 3: bytes(2)}, kept):
            device.words = dict(words)
            await daemon.idle()
        device.finish(41)
        device.put(2, "I", NOON + 300)
        await daemon.taken(2)
    assert (daemon.areas, daemon.missed) == ([(9040, 540), (9041, 541)], [0, 0])


async def test_an_unseen_restart_that_reaches_the_same_count_is_noticed(device):
    device.put(2, "I", NOON)
    daemon = polling(device, TIME)
    async with device.listening():
        async with daemon:
            await daemon.taken(1)
        device.finish(1, methane=7777)
        device.put(2, "I", NOON + 600)
        async with daemon:
            assert (await daemon.taken(2)).areas["methane"] == 7777


async def test_a_link_is_not_up_before_a_read_and_comes_back_by_itself(device):
    async with polling(device) as daemon:
        await daemon.error("Connection refused")
        assert daemon.polls == 0
        async with device.listening():
            await daemon.taken(1)
        await daemon.error("127.0.0.1")
        device.finish(2)
        async with device.listening():
            await daemon.taken(2)
            await daemon.idle()
    assert daemon.areas == [(9001, 501), (9002, 502)]


async def test_an_idle_poll_is_one_request(device):
    async with device.listening(), polling(device, TIME) as daemon:
        await daemon.taken(1)
        device.requests.clear()
        await daemon.idle()
    assert set(device.requests) == {(1, 3, 0, 2)}


async def test_without_a_time_an_analysis_found_at_the_start_says_so(device):
    async with device.listening(), polling(device) as daemon:
        assert "may be older" in str((await daemon.taken(1)).notes[0])
        device.finish(2)
        assert (await daemon.taken(2)).notes == ()


async def test_a_changed_time_marks_an_analysis_even_if_it_is_written_first(device):
    device.put(2, "I", NOON)
    daemon = polling(device, {"counter": None, **TIME})

    def areas_follow(address, frame):
        if address == 200:
            device.finish(2)
        return frame

    async with device.listening():
        async with daemon:
            await daemon.taken(1)
            await daemon.idle()
            device.put(2, "I", NOON + 300)
            device.meddle = areas_follow
            await daemon.taken(2)
        async with daemon:
            await daemon.idle()
    assert daemon.areas == [(9001, 501), (9002, 502)]
    assert daemon.injections[1].time == datetime(2026, 5, 28, 20, 31, 40, tzinfo=UTC)


async def test_a_flag_is_never_reset_unasked(device):
    daemon = polling(device, FLAG)
    async with device.listening():
        async with daemon:
            await daemon.idle()
            assert not daemon.injections
            device.put(3058, "H", 1)
            await daemon.taken(1)
            device.finish(2)  # nobody has reset it
            await daemon.taken(2)
            device.put(3058, "H", 0)  # the other master has
            await daemon.idle()
            device.finish(3)
            device.put(3058, "H", 1)
            await daemon.taken(3)
        async with daemon:
            await daemon.idle()
    assert daemon.areas == [(9001, 501), (9002, 502), (9003, 503)]
    assert device.writes == []


async def test_the_time_stands_in_for_a_flag_that_another_master_reset_first(device):
    device.put(2, "I", NOON)
    async with device.listening(), polling(device, FLAG | TIME) as daemon:
        await daemon.taken(1)
        device.finish(2)
        device.put(2, "I", NOON + 300)
        await daemon.taken(2)
        device.put(3058, "H", 1)
        await daemon.idle()
    assert daemon.areas == [(9001, 501), (9002, 502)]


async def test_our_flag_is_reset_only_once_the_analysis_is_stored(device):
    daemon = polling(device, OUR_FLAG)
    stored_at_writes = []

    def note(address, frame):
        if frame[7] == 6:
            stored_at_writes.append(len(daemon.injections))
        return frame

    device.meddle = note
    async with device.listening(), daemon:
        for count in (1, 2):  # the same areas twice: only the flag tells them apart
            device.put(3058, "H", 1)
            await daemon.taken(count)
            await daemon.idle()
    assert (device.writes, stored_at_writes) == ([(3058, 0)] * 2, [1, 2])


async def test_an_analysis_whose_flag_our_reset_wiped_is_still_taken(device):
    def finish_just_before_the_reset(address, frame):
        if frame[7] == 6:
            device.finish(2)
        return frame

    device.put(3058, "H", 1)
    device.meddle = finish_just_before_the_reset
    async with device.listening(), polling(device, OUR_FLAG) as daemon:
        await daemon.taken(2)
        await daemon.idle()
    assert daemon.areas == [(9001, 501), (9002, 502)]


async def test_a_flag_that_cannot_be_reset_gives_an_alarm_and_no_repeats(device):
    device.put(3058, "H", 1)
    device.writable = False
    daemon = polling(device, OUR_FLAG)
    async with device.listening():
        async with daemon:
            await eventually(lambda: daemon.faults)
        assert "illegal data address" in str(daemon.faults["write_failed"].message)
        device.writable = True
        async with daemon:
            await eventually(lambda: not daemon.faults)
    assert daemon.areas == [(9001, 501)]


async def test_a_stream_is_selected_only_when_wanted_and_again_after_each_analysis(device):
    registers = {
        "stream": {"address": 4, "type": "uint16"},
        "select_stream": {"address": 10, "type": "uint16"},
    }
    async with device.listening(), polling(device, registers) as daemon:
        await daemon.idle()
        assert device.writes == []
        daemon.wanted = "3"
        await daemon.idle()
        device.finish(2)
        await daemon.idle()
    assert device.writes == [(10, 3), (10, 3)]


async def test_registers_that_never_hold_still_give_an_alarm_and_no_number(device):
    def count_up(address, frame):
        device.put(0, "I", len(device.requests))
        return frame

    device.meddle = count_up
    async with device.listening(), polling(device) as daemon:
        await eventually(lambda: "registers_unsteady" in daemon.faults)
        assert not daemon.injections
        device.meddle = lambda address, frame: frame
        await daemon.taken(1)
    assert daemon.faults == {}


async def test_a_live_pressure_and_a_nan_do_not_stall_the_double_reading():
    device = Device("rtu")
    device.finish(1, methane=math.nan)

    def drift(address, frame):
        device.put(5, "f", 101 + len(device.requests) / 1000)
        return frame

    device.meddle = drift
    registers = {"pressure": {"address": 5, "type": "float32"}}
    async with device.listening(), polling(device, registers) as daemon:
        injection = await daemon.taken(1)
    assert math.isnan(injection.areas["methane"])
    assert injection.pressure == pytest.approx(101, abs=0.1)


async def test_status_bits_are_alarms_that_clear_after_a_restart_too(device):
    word = {
        "address": 3046,
        "ignore": [15],
        "bits": {"3": {"name": "carrier_low", "quality": "bad", "severity": "high"}},
    }
    daemon = polling(device, {"status": {"word1": word}})
    async with device.listening():
        async with daemon:
            await daemon.taken(1)
            device.put(3046, "H", 0b1000_0000_0010_1000)
            await eventually(lambda: daemon.faults)
        assert {name: (f.severity, f.quality) for name, f in daemon.faults.items()} == {
            "status_carrier_low": ("high", "bad"),
            "status_word1": (None, "uncertain"),
        }
        assert str(daemon.faults["status_word1"].message).endswith("set: 5")
        device.put(3046, "H", 0x8000)
        async with daemon:
            await daemon.idle()
    assert (daemon.faults, len(daemon.injections)) == ({}, 1)


async def test_components_follow_their_codes_and_a_lost_code_spoils_the_result(device):
    table = {
        "slots": 3,
        "codes": {"address": 3001},
        "components": {"100": "CH4", "101": "Этан"},
        "areas": {"address": 300, "type": "float32"},
        "reported": {"address": 400, "type": "uint16", "scale": 0.01},
    }
    device.put(3001, "3H", 101, 255, 100)
    device.put(300, "3f", 11, 22, 33)
    device.put(400, "3H", 500, 0, 9500)
    async with (
        device.listening(),
        polling(device, {"areas": None, "component_table": table}) as daemon,
    ):
        first = await daemon.taken(1)
        assert (first.areas, [*daemon.faults]) == ({"methane": 33, "ethane": 11}, ["unknown_code"])
        assert first.unknown == {"code 255": 22}
        assert first.reported == pytest.approx({"methane": 95, "ethane": 5})
        device.put(3001, "3H", 100, 255, 100)
        device.finish(2)
        assert (await daemon.taken(2)).areas == {}
    fault = daemon.faults["component_table"]
    assert (str(fault.message), fault.quality) == (
        "methane has 2 slots, ethane has no slots",
        "bad",
    )


MINUTES = {
    name: {"address": 10 + n, "optional": True}
    for n, name in enumerate(("year", "month", "day", "hour", "minute"))
}


async def test_a_clock_without_seconds_and_a_flag_that_stays_up_lose_and_repeat_nothing(device):
    device.put(3058, "H", 1)
    device.put(10, "5H", 26, 12, 21, 9, 45)
    async with device.listening(), polling(device, FLAG | {"time": MINUTES}) as daemon:
        await daemon.taken(1)
        device.finish(2)
        await daemon.taken(2)
        device.put(14, "H", 50)  # the time is written late
        await daemon.idle()
        device.finish(3)
        device.put(14, "H", 55)
        await daemon.taken(3)
    assert daemon.areas == [(9001, 501), (9002, 502), (9003, 503)]


@pytest.mark.parametrize("refuses", [True, False], ids=["refused", "zeros"])
@pytest.mark.parametrize("flag", [0, 1])
async def test_an_optional_clock_that_shows_nothing_is_done_without(device, refuses, flag):
    device.put(3058, "H", flag)
    refusal = b"\x83\x02"
    device.meddle = lambda at, frame: (
        framed("tcp", 1, refusal, frame[:2]) if refuses and at == 10 else frame
    )
    async with device.listening(), polling(device, FLAG | {"time": MINUTES}) as daemon:
        await daemon.taken(1)
        device.finish(2)
        second = await daemon.taken(2)
        await daemon.idle()
    assert (daemon.areas, daemon.errors) == ([(9001, 501), (9002, 502)], [])
    assert (second.time, second.time_invalid) == (None, False)

"""What goes wrong on lines that are polled unattended."""

import asyncio
import random
from itertools import pairwise

import pytest

from pgcd_drivers.modbus.late_replies import PendingReplies, fences_for
from pgcd_drivers.modbus.pdu import read_request
from tests.support.modbus import Device, Polling, framed, settings_for
from tests.support.processes import eventually
from tests.support.serial import PtyPair

LINES = ["rtu", "ascii"]
SHORT = 0.05  # a timeout that a test waits out. If it also strikes by chance, nothing is lost.


def analyzer(framing, **options):
    device = Device(framing, **options)
    device.finish(1)
    return device


class Stall:
    """From the request for `address` on, replies come `lag` requests late, and in order."""

    def __init__(self, address, lag):
        self.address, self.lag, self.queue = address, lag, []

    def __call__(self, address, frame):
        if address != self.address and not self.queue:
            return frame
        self.address = None
        self.queue.append(frame)
        if len(self.queue) <= self.lag:
            return b""
        self.lag -= 1  # it catches up slowly, a reply at a time
        return (
            self.queue.pop(0)
            if self.lag > 0
            else b"".join(self.queue.pop(0) for _ in [*self.queue])
        )


@pytest.mark.parametrize("lag", [1, 4])
@pytest.mark.parametrize("framing", ["tcp", *LINES])
async def test_a_late_reply_of_the_same_size_is_never_another_answer(framing, lag):
    device = analyzer(framing)
    async with device.listening(), Polling(settings_for(device.url, timeout_s=SHORT)) as daemon:
        await daemon.taken(1)
        device.meddle = Stall(100, lag)
        device.finish(2)
        await daemon.taken(2)
        await daemon.idle()
    assert daemon.areas == [(9001, 501), (9002, 502)]
    assert (daemon.missed, daemon.faults) == ([0, 0], {})
    assert daemon.errors


@pytest.mark.parametrize("framing", LINES)
async def test_a_reply_to_a_daemon_that_was_killed_does_not_fool_the_next(framing):
    device = analyzer(framing)
    device.meddle = stall = Stall(None, 1)
    stall.queue.append(framed(framing, 1, bytes.fromhex("03 04 46 0c a4 00")))
    async with device.listening(), Polling(settings_for(device.url, timeout_s=SHORT)) as daemon:
        await daemon.taken(1)
        await daemon.idle()
    assert (daemon.areas, daemon.injections[0].source) == ([(9001, 501)], "analysis 1")


@pytest.mark.parametrize("framing", LINES)
async def test_a_stray_reply_out_of_all_order_gives_no_number(framing):
    device = analyzer(framing)
    strays = [framed(framing, 1, bytes.fromhex("03 04 46 0c a4 00"))]  # methane's area
    device.meddle = lambda address, frame: strays.pop() if address == 200 and strays else frame
    async with device.listening(), Polling(settings_for(device.url)) as daemon:
        await daemon.taken(1)
    assert (daemon.areas, strays) == ([(9001, 501)], [])


@pytest.mark.parametrize("framing", ["tcp", *LINES])
async def test_an_analyzer_that_moves_on_as_soon_as_it_was_read_loses_nothing(framing):
    device, count, areas_were_read = Device(framing), 1, False
    device.put(0, "I", 1)
    device.put(100, "ff", 9001, 501)

    def move_on(address, frame):
        nonlocal count, areas_were_read
        if address == 0 and areas_were_read:
            count += 1
            device.put(0, "I", count)
            device.put(100, "ff", 9000 + count, 500 + count)
        areas_were_read = address == 100 or (areas_were_read and address != 0)
        return frame

    device.meddle = move_on
    registers = {"stream": {"address": 4, "type": "uint16"}, "areas": {"ethane": {"address": 102}}}
    async with device.listening(), Polling(settings_for(device.url, registers)) as daemon:
        await daemon.taken(3)
    assert daemon.areas[:3] == [(9001, 501), (9002, 502), (9003, 503)]


async def test_an_analyzer_that_answers_only_whole_blocks_is_still_read():
    device = analyzer("rtu")
    device.put(102, "f", 501)
    device.put(2, "I", 1_780_000_000)
    whole = {(0, 2), (2, 2), (100, 6)}
    device.meddle = lambda _, frame: frame if device.requests[-1][2:] in whole else b""
    number = {"type": "float32"}
    registers = {
        "time": {"address": 2, "type": "uint32"},
        "areas": {"ethane": {"address": 102}, "propane": {"address": 104, **number}},
    }
    settings = settings_for(device.url, registers, timeout_s=SHORT)
    async with device.listening(), Polling(settings) as daemon:
        await daemon.taken(1)
    assert daemon.areas == [(9001, 501)]


@pytest.mark.parametrize("seed", range(40))
def test_no_pattern_of_delays_and_losses_gets_a_wrong_answer_accepted(seed):
    chance = random.Random(seed)
    settings = settings_for(
        registers={"time": {"address": 2, "type": "uint32"}} if seed % 2 else {}
    )
    fences = fences_for(settings.plan(settings.registers.all()))
    wanted = [read_request("holding", at, count, 2) for at, count in [(0, 2), (100, 2), (0, 4)]]
    pending, accepted = PendingReplies(), 0
    queue = [(chance.choice(wanted), None) for _ in range(2)]  # left by a former daemon
    for number in range(1500):
        request = chance.choice(wanted)
        fence = pending.fence_before(request, fences)
        sent = fence or request
        pending.sent(sent, fence=bool(fence))
        if chance.random() > 0.2 and len(queue) < 20:
            queue.append((sent, number))
        while queue and chance.random() > 0.25:
            answered, origin = queue.pop(0)
            reply = answered.shape + bytes(answered.size) if chance.random() > 0.1 else b"\x83\x06"
            if chance.random() < 0.05:
                continue  # lost on the way back
            pending.heard(reply)
            if sent.answered_by(reply) and not fence:
                assert origin == number
                accepted += 1
            if sent.answered_by(reply) or sent.refused_by(reply):
                break
        else:
            if fence:
                pending.shun(fence)
    assert accepted > 50


@pytest.mark.parametrize("framing", ["tcp", *LINES])
@pytest.mark.parametrize(
    "pdu", ["03 02 46 0c", "03 08 46 0c a4 00 00 00 00 00", "04 04 46 0c a4 00"]
)
async def test_a_reply_of_the_wrong_size_or_kind_is_refused(framing, pdu):
    device = analyzer(framing)
    device.meddle = lambda address, frame: (
        framed(framing, 1, bytes.fromhex(pdu), frame[:2]) if address == 200 else frame
    )
    async with device.listening(), Polling(settings_for(device.url, timeout_s=0.2)) as daemon:
        await daemon.error("the read of holding registers 200–201 g")
        assert not daemon.injections
        device.meddle = lambda address, frame: frame
        await daemon.taken(1)
    assert daemon.areas == [(9001, 501)]


@pytest.mark.parametrize("framing", LINES)
async def test_noise_and_another_units_reply_are_passed_over(framing):
    device = analyzer(framing)
    noise = b"\x00\x01\x03\xf0:\xff" + framed(framing, 2, bytes.fromhex("03 04 00 00 00 09"))
    device.meddle = lambda address, frame: noise + frame + b"\x00"
    async with device.listening(), Polling(settings_for(device.url)) as daemon:
        await daemon.taken(1)
    assert (daemon.areas, daemon.errors) == ([(9001, 501)], [])


@pytest.mark.parametrize("framing", LINES)
async def test_a_damaged_reply_points_to_the_line_settings(framing):
    device = analyzer(framing)
    device.meddle = lambda address, frame: frame[:4] + bytes([frame[4] ^ 1]) + frame[5:]
    async with device.listening(), Polling(settings_for(device.url, timeout_s=SHORT)) as daemon:
        await daemon.error("check baud")
    assert daemon.polls == 0


@pytest.mark.parametrize("framing", LINES)
async def test_an_echo_is_named_and_then_worked_around(framing):
    device = analyzer(framing)
    async with device.listening():
        async with Polling(settings_for(device.url, echo=True, timeout_s=SHORT)) as daemon:
            await daemon.error("did not come back")
        device.echo = True
        async with Polling(settings_for(device.url)) as daemon:
            await daemon.error("set echo = true")
        async with Polling(settings_for(device.url, echo=True)) as daemon:
            await daemon.taken(1)
    assert daemon.areas == [(9001, 501)]


async def test_the_echo_of_a_write_is_not_its_confirmation():
    device = analyzer("rtu")
    device.echo, device.writable = True, False
    device.put(3058, "H", 1)
    flag = {"counter": None, "new_data": {"address": 3058, "reset": True}}
    async with device.listening(), Polling(settings_for(device.url, flag, echo=True)) as daemon:
        await eventually(lambda: "write_failed" in daemon.faults)
    assert "refused" in str(daemon.faults["write_failed"].message)


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
async def test_a_slow_device_gets_its_pauses(framing):
    device, clock = analyzer(framing), asyncio.get_running_loop().time
    times = []
    device.meddle = lambda address, frame: times.append(clock()) or frame
    settings = settings_for(device.url, request_pause_s=0.02, connect_pause_s=0.1)
    started = clock()
    async with device.listening(), Polling(settings) as daemon:
        await daemon.taken(1)
    # Lower bounds, which a slow machine cannot break.
    assert times[0] - started >= 0.1
    assert min(after - before for before, after in pairwise(times)) >= 0.019


async def test_a_dead_unit_costs_its_neighbours_on_the_line_no_data(tmp_path):
    device = analyzer("rtu", units=(1, 3))
    with PtyPair(tmp_path) as pair:
        url = f"rtu://{pair.near}?baud=115200"
        one, dead, three = (
            Polling(settings_for(url, unit=unit, timeout_s=timeout))
            for unit, timeout in [(1, 20), (2, 0.1), (3, 20)]
        )
        async with device.on_serial(pair.far), dead, one, three:
            for count in range(1, 6):
                device.finish(count)
                await one.taken(count)
                await three.taken(count)
            await eventually(lambda: len(dead.errors) > 20)
            tries = sum(request[0] == 2 for request in device.requests)
            assert tries < len(dead.errors), "it rests instead of holding the line"
            device.units.add(2)
            await dead.taken(1)
    assert one.areas == three.areas == [(9000 + n, 500 + n) for n in range(1, 6)]
    assert one.errors == three.errors == []
    assert "unit 2: no reply in 0.1 s" in dead.errors[0]


@pytest.mark.parametrize("framing", LINES)
async def test_an_unplugged_adapter_is_reopened_when_it_returns(tmp_path, framing):
    device = analyzer(framing)
    with PtyPair(tmp_path) as pair:
        async with Polling(settings_for(f"{framing}://{pair.near}", timeout_s=0.5)) as daemon:
            async with device.on_serial(pair.far):
                await daemon.taken(1)
                pair.unplug()
                await daemon.error("No such file")
            device.finish(2)
            pair.plug()
            async with device.on_serial(pair.far):
                await daemon.taken(2)
    assert daemon.areas == [(9001, 501), (9002, 502)]


async def test_a_converter_that_has_forgotten_its_connection_gets_a_new_one():
    device = analyzer("rtu", units=(1, 2))
    one, two = (Polling(settings_for(device.url, unit=n, timeout_s=SHORT)) for n in (1, 2))
    async with device.listening(), one, two:
        await one.taken(1)
        await two.taken(1)
        connections = len(device.writers)
        device.meddle = lambda address, frame: frame if len(device.writers) > connections else b""
        device.finish(2)
        await one.taken(2)
        await two.taken(2)
    assert one.areas == two.areas == [(9001, 501), (9002, 502)]


async def test_a_converter_under_a_tcp_url_is_pointed_out():
    device = analyzer("tcp")
    device.meddle = lambda address, frame: framed("rtu", 1, frame[7:])
    async with device.listening(), Polling(settings_for(device.url)) as daemon:
        await daemon.error("rtu+tcp://")
    assert daemon.polls == 0

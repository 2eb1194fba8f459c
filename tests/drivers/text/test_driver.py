"""The driver on real pseudo-terminals and sockets."""

import asyncio
import os
from contextlib import asynccontextmanager, suppress
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from pgcd.simulator import text as simulator
from pgcd.simulator.source import Playback
from pgcd_drivers import Injection, LinkError
from pgcd_files.errors import InputError
from tests.support.driving import Driven, driver_settings
from tests.support.printouts import DELIMITED, FIXED_WIDTH, LAYOUTS, text_driver
from tests.support.processes import eventually, free_port
from tests.support.running import running
from tests.support.serial import PtyPair


def report(number):
    return f"$GC,{number},2026-03-01 12:{number:02}:00,1,{900 + number},50\r\n".encode()


@pytest.fixture
def cable(tmp_path):
    with PtyPair(tmp_path) as pair:
        yield pair


def send(cable, data):
    far = os.open(cable.far, os.O_WRONLY | os.O_NOCTTY)
    os.write(far, data)
    os.close(far)


def on_cable(cable, **keys):
    return Driven(text_driver(DELIMITED, f"serial://{cable.near}", **keys))


@asynccontextmanager
async def listening(driven):
    turns = driven.turns
    async with running(driven.run()):
        await eventually(lambda: driven.turns > turns, "the port to open")
        yield


async def hear(data, layout=DELIMITED, **keys):
    """What the driver makes of a TCP peer that sends this and hangs up."""

    async def talk(_, writer):
        writer.write(data)
        writer.close()

    async with await asyncio.start_server(talk, "127.0.0.1", 0) as server:
        url = f"tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        driven = Driven(text_driver(layout, url, **keys))
        with pytest.raises(LinkError, match="closed at the other end"):
            await driven.run()
    return driven


async def test_noise_and_half_a_report_raise_an_alarm_that_a_good_report_clears(cable):
    driven = on_cable(cable, pause_s=0.2)
    async with listening(driven):
        send(cable, b"\xff\xfe+++")
        assert "outside any report" in await driven.alarm("report_dropped")
        send(cable, report(1))
        await driven.cleared("report_dropped")
        send(cable, report(2)[:-3])
        assert "half a report, as the line fell silent" in await driven.alarm("report_dropped")
        send(cable, b"0\r\n" + report(3))
        await driven.has(2)
    assert (driven.methane, driven.missed, driven.faults) == ([901, 903], 1, {})


async def test_a_reprint_is_not_taken_again_after_a_restart(cable):
    driven = on_cable(cable, pause_s=0.2)
    for count, numbers in ((2, [1, 2]), (3, [2, 1, 6])):
        async with listening(driven):
            send(cable, b"".join(map(report, numbers)))
            await driven.has(count)
    assert (driven.methane, driven.missed) == ([901, 902, 906], 3)


async def test_an_unplugged_adapter_is_a_lost_link_and_is_opened_again(cable):
    driven = on_cable(cable, pause_s=0.2)
    first = asyncio.create_task(driven.run())
    await driven.idles(1)
    cable.unplug()
    with pytest.raises(LinkError):
        await first
    cable.plug()
    async with listening(driven):
        send(cable, report(1))
        await driven.has(1)


async def test_a_peer_that_hangs_up_at_once_never_counts_as_up():
    assert (await hear(b"")).turns == 0


async def test_a_report_cut_by_the_link_is_dropped():
    driven = await hear(report(1) + report(2)[:-3])
    assert driven.methane == [901]
    assert "the link was lost" in str(driven.faults["report_dropped"].message)


async def test_a_flood_raises_few_alarms_and_costs_no_later_report():
    driven = await hear(b"$GC" + b"7" * 1_000_000 + b"$GC,x\r\n$GC" * 2000 + report(1))
    assert driven.methane == [901]
    assert "went on past 65536 bytes" in driven.raised[0][1]
    assert len(driven.raised) == 3


async def test_banners_between_reports_can_be_allowed():
    driven = await hear(b"READY\r\n" + report(1) + b"READY\r\n", ignore_between=True)
    assert (driven.methane, driven.raised) == ([901], [])


async def test_equal_reports_with_no_time_or_counter_are_all_taken():
    fields = {key: DELIMITED["fields"][key] for key in ("stream", "areas")}
    assert (await hear(report(1) * 2, fields=fields)).methane == [901, 901]


async def test_a_counter_that_starts_again_misses_nothing():
    driven = await hear(report(50) + report(1) + report(2))
    assert (len(driven.injections), driven.missed) == (3, 0)


def analyses(methane=123456.5):
    start = datetime(2026, 7, 1, 23, 55, tzinfo=ZoneInfo("Europe/Moscow"))
    return [
        Injection(
            stream=str(n),
            time=start + timedelta(minutes=5 * n),
            areas={"methane": methane + n, "ethane": 7.25},
        )
        for n in range(3)
    ]


@pytest.mark.parametrize("wire", ["tcp", "serial"])
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
async def test_the_simulator_prints_each_layout_on_each_wire(tmp_path, layout, wire):
    port, device = free_port(), tmp_path / "ttyGC"
    url = f"tcp://127.0.0.1:{port}" if wire == "tcp" else f"serial://{device}"
    driven = Driven(text_driver(layout, url))
    async with running(simulator.serve([(driven.settings, Playback(iter(analyses())))])):
        while not driven.injections:
            with suppress(LinkError):  # until the simulator is there
                await driven.run(stop_after=3)
    assert [(i.stream, i.time, i.areas) for i in driven.injections] == [
        (i.stream, i.time, pytest.approx(i.areas)) for i in analyses()
    ]
    assert (driven.raised, driven.missed, device.is_symlink()) == ([], 0, False)


@pytest.mark.parametrize(
    ("keys", "cause"), [({"example": None}, "needs the driver's `example`"), ({}, "does not fit")]
)
async def test_the_simulator_says_what_it_cannot_print(keys, cause):
    settings = driver_settings(text_driver(FIXED_WIDTH, f"tcp://127.0.0.1:{free_port()}", **keys))
    with pytest.raises(ExceptionGroup) as failure:
        await simulator.serve([(settings, Playback(iter(analyses(methane=1e12))))])
    assert failure.group_contains(InputError, match=cause)

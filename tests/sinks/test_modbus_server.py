"""The Modbus server as a flow computer sees it, by the map in docs/scada/flow-computer.md."""

import asyncio
import math
import struct
import time
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgcd.config.loader import load_config
from pgcd.config.modbus_server import ModbusServerSettings
from pgcd.records.encoding import iso
from pgcd.service.daemon import Daemon
from pgcd.simulator.modbus import serve
from pgcd.simulator.source import Analysis
from pgcd.sinks.modbus_server.server import MOST_CLIENTS
from pgcd.sinks.modbus_server.stream import ServedStream
from pgcd_drivers import Injection
from pgcd_drivers.modbus.serving import Server
from pgcd_drivers.ports import SerialPort, open_port
from tests.support.modbus import framed
from tests.support.modbus_clients import enron_floats, mbpoll
from tests.support.processes import eventually, free_port, is_listening
from tests.support.running import drained, journal_records, running
from tests.support.serial import PtyPair
from tests.support.stations import (
    CALIBRATION,
    LINE,
    SAMPLE,
    areas_of,
    merged,
    modbus_driver,
    station,
    write_config,
)

STATUS, SEQ, DATE, TIME, AGE, GROSS, METHANE, ETHANE, NITROGEN, OTHER = (
    0,
    1,
    2,
    3,
    4,
    6,
    14,
    15,
    23,
    36,
)
NO_DATA, STALE, NEWEST_BAD, NEWEST_UNCERTAIN, LINK_DOWN = 1, 2, 4, 8, 16
FLOATS = ("-t", "4:float", "-B", "-c", 37)


class Plant:
    """A daemon with its server, and a simulated analyzer that runs what it is given."""

    def __init__(self, folder, **server):
        self.port, self._analyses = free_port(), asyncio.Queue()
        self.next = self._analyses.get
        document = station(
            {"driver": merged(modbus_driver(free_port()), {"registers": {"time": None}})},
            modbus_server={"url": f"tcp://127.0.0.1:{self.port}", **server},
        )
        self.config = load_config(write_config(folder, document))

    def analyzer(self):
        return running(serve([(self.config.analyzers["gc1"].driver, self)]))

    @asynccontextmanager
    async def daemon(self):
        self._daemon = Daemon(self.config)
        async with running(self._daemon.run()):
            await self.served()
            yield

    def records(self, kind):
        return journal_records(self.config.station.data_dir, kind)

    async def served(self):
        await drained(self._daemon)

    async def analyse(self, areas, before=()):
        results = len(self.records("composition"))
        for stream, found in [*before, (LINE, areas)]:
            self._analyses.put_nowait(Analysis(Injection(stream=stream, areas=found), True))
        await eventually(lambda: len(self.records("composition")) > results)
        await self.served()
        return self.records("composition")[-1]


async def test_the_last_good_result_stays_through_a_bad_one_an_outage_and_a_restart(tmp_path):
    plant = Plant(tmp_path)
    async with plant.daemon():
        async with plant.analyzer():
            await eventually(lambda: is_listening(plant.port))
            empty = await mbpoll(plant.port, 0, *FLOATS)
            assert int(empty[STATUS]) & NO_DATA
            assert all(math.isnan(value) for value in empty[1:])

            good = await plant.analyse(areas_of(SAMPLE), CALIBRATION)
            slots = await mbpoll(plant.port, 0, *FLOATS)
            assert [slots[n] for n in (STATUS, METHANE, ETHANE, NITROGEN)] == [0, 92, 5, 3]
            assert sum(slots[METHANE:]) == 100
            gross = good["properties"]["gross_calorific_value"]["value"]
            assert (slots[SEQ], slots[GROSS]) == (good["seq"], pytest.approx(gross, rel=1e-5))
            stamp = datetime.fromisoformat(good["time"]).timetuple()[:6]
            assert await mbpoll(plant.port, 3001, "-t", 3, "-c", 7) == [0, *stamp]
            assert "Illegal function" in await mbpoll(plant.port, 28, write=[1])
            assert "Illegal data address" in await mbpoll(plant.port, 73, "-c", 2)
            assert "failed to respond" in await mbpoll(plant.port, 0, "-a", 2)

            await plant.analyse(areas_of(SAMPLE, gain=0.5))
        await eventually(lambda: plant.records("state")[-1]["link"] == "down")
        await plant.served()
        assert await mbpoll(plant.port, 3001) == [NEWEST_BAD | LINK_DOWN]
    async with plant.daemon():
        await eventually(lambda: is_listening(plant.port))
        again = await mbpoll(plant.port, 0, *FLOATS)
    assert int(again[STATUS]) & NEWEST_BAD
    assert (again[SEQ:AGE], again[GROSS:]) == (slots[SEQ:AGE], slots[GROSS:])


async def test_enron_floats(tmp_path):
    plant = Plant(tmp_path, floats="enron", units={"7": "gc1/line1"})
    async with plant.analyzer(), plant.daemon():
        await plant.analyse(areas_of(SAMPLE), CALIBRATION)
        assert await enron_floats(plant.port, 7015, 3, unit=7) == pytest.approx([92, 5, 0])


async def test_rtu_with_words_swapped(tmp_path):
    with PtyPair(tmp_path) as pair:
        plant = Plant(tmp_path, url=f"rtu://{pair.near}", order="CDAB")
        async with plant.analyzer(), plant.daemon():
            await plant.analyse(areas_of(SAMPLE), CALIBRATION)
            assert await mbpoll(pair.far, 28, "-t", "3:float", "-c", 2) == [92, 5]


async def ask_status(reader, writer):
    with suppress(ConnectionError):
        writer.write(framed("tcp", 1, struct.pack(">BHH", 3, 3001, 1)))
        return await reader.read(100)
    return b""


async def test_only_listed_clients_are_served_and_idle_ones_lock_nobody_out(tmp_path):
    plant, writers = Plant(tmp_path, allow=["127.0.0.2"]), []

    async def connect(host):
        streams = await asyncio.open_connection("127.0.0.1", plant.port, local_addr=(host, 0))
        writers.append(streams[1])
        return streams

    async with plant.daemon():
        await eventually(lambda: is_listening(plant.port))
        assert await ask_status(*await connect("127.0.0.1")) == b""
        clients = [await connect("127.0.0.2") for _ in range(MOST_CLIENTS + 1)]
        assert await ask_status(*clients[-1])
        assert await ask_status(*clients[0]) == b""
    for writer in writers:
        writer.close()


async def test_an_adapters_echo_of_a_reply_is_not_taken_for_a_request(tmp_path):
    heard = []
    request = framed("rtu", 1, struct.pack(">BHH", 3, 0, 2))
    reply = framed("rtu", 1, b"\x03\x08" + request)  # its data would pass for a request
    server = Server("rtu", {1: lambda pdu, _: heard.append(pdu) or reply[1:-2]}, "heard")
    with PtyPair(tmp_path) as pair:
        async with (
            open_port(SerialPort(str(pair.near)), 1) as streams,
            open_port(SerialPort(str(pair.far)), 1) as (reader, writer),
            running(server.converse(streams)),
        ):
            for count in (2, 3):
                writer.write(framed("rtu", 1, struct.pack(">BHH", 3, 0, count)))
                writer.write(await reader.readexactly(len(reply)))
    assert [pdu[-1] for pdu in heard] == [2, 3]


def result(seq, at, quality="good", stream="line1", **amounts):
    return {
        "kind": "composition",
        "seq": seq,
        "analyzer": "gc1",
        "stream": stream,
        "time": iso(at),
        "quality": quality,
        "raw_total": None,
        "components": {component: {"value": x} for component, x in amounts.items()},
        "properties": {},
    }


def shown(*records):
    stream = ServedStream(ModbusServerSettings(url="tcp://127.0.0.1", stale_s=3600), "gc1/line1")
    for record in records:
        stream.take(record)
    return stream


def slots_of(stream):
    return struct.unpack(">37f", stream.answer(struct.pack(">BHH", 3, 0, 74), None)[2:])


@pytest.mark.parametrize(("age", "status"), [(0, 0), (7200, STALE), (-7200, STALE)])
def test_an_old_result_is_stale_and_so_is_one_from_the_future(age, status):
    assert slots_of(shown(result(1, time.time() - age, methane=100)))[STATUS] == status


def test_one_read_holds_one_analysis_with_its_own_time():
    noon = datetime(2026, 12, 21, 12, 34, 56, tzinfo=UTC).timestamp()
    slots = slots_of(
        shown(
            result(1, noon - 300, methane=90, nitrogen=10),
            result(2, noon, methane=95, ethane=4.5, argon=0.5),
            result(3, noon + 300, stream="line2", methane=100),
            result(4, noon + 600, "uncertain", methane=99, ethane=1),
            result(1, noon - 300, methane=90, nitrogen=10),
        )
    )
    assert int(slots[STATUS]) & ~STALE == NEWEST_UNCERTAIN
    wanted = {SEQ: 2, DATE: 261221, TIME: 123456, METHANE: 95, ETHANE: 4.5, NITROGEN: 0, OTHER: 0.5}
    assert {slot: slots[slot] for slot in wanted} == wanted
    assert math.isnan(slots[GROSS])


@given(st.integers(0, 127), st.binary(max_size=6) | st.binary(min_size=4, max_size=4))
def test_any_request_gets_a_well_formed_reply(function, body):
    reply = shown(result(1, 0, methane=100)).answer(bytes([function]) + body, None)
    if reply[0] == function:
        assert (function in (3, 4), len(reply)) == (True, 2 + 2 * int.from_bytes(body[2:]))
    else:
        assert reply in [bytes([function | 0x80, code]) for code in (1, 2, 3)]


def test_several_streams_must_be_given_their_units():
    streams = ["gc1/line1", "gc1/line2"]
    (problem,) = ModbusServerSettings(url="tcp://127.0.0.1").problems(streams)
    assert "say which stream" in str(problem)
    (problem,) = ModbusServerSettings(url="tcp://[::]", units={3: "gc1/lin2"}).problems(streams)
    assert str(problem).endswith(
        "units.3: there is no sample stream 'gc1/lin2'; did you mean 'gc1/line2'?"
    )


def test_the_list_of_clients_takes_networks_and_defaults_to_this_host():
    listed = ModbusServerSettings(url="tcp://[::]", allow=["192.0.2.0/24"])
    assert [listed.admits(h) for h in ("::ffff:192.0.2.7", "198.51.100.1", "::1")] == [1, 0, 0]
    default = ModbusServerSettings(url="tcp://[::]")
    assert [default.admits(host) for host in ("192.0.2.7", "127.0.0.1")] == [False, True]


async def test_a_direct_connection_may_ask_for_unit_255_or_0(tmp_path):
    plant = Plant(tmp_path)
    async with plant.analyzer(), plant.daemon():
        await plant.analyse(areas_of(SAMPLE), CALIBRATION)
        for unit in (255, 0):
            assert await mbpoll(plant.port, 28, "-a", unit, "-t", "4:float", "-B") == [92]


@pytest.mark.parametrize(
    ("url", "units", "direct"),
    [
        ("tcp://127.0.0.1", {1: "gc1/a", 2: "gc1/b"}, [None, None]),
        ("tcp://127.0.0.1", {1: "gc1/a", 255: "gc1/b"}, ["gc1/b", "gc1/b"]),
        ("tcp://127.0.0.1", {0: "gc1/a", 255: "gc1/b"}, ["gc1/a", "gc1/b"]),
        ("tcp://127.0.0.1", {7: "gc1/b"}, ["gc1/b", "gc1/b"]),
        ("rtu+tcp://127.0.0.1:4001", {1: "gc1/a"}, [None, None]),
    ],
)
def test_units_0_and_255_never_show_a_guessed_stream(url, units, direct):
    served = ModbusServerSettings(url=url, units=units).served(["gc1/a", "gc1/b"])
    assert [served.get(unit) for unit in (0, 255)] == direct


@pytest.mark.parametrize(("url", "unit"), [("rtu:///dev/ttyS0", 0), ("tcp://127.0.0.1", 250)])
def test_a_broadcast_or_reserved_unit_cannot_be_served(url, unit):
    with pytest.raises(ValueError, match=f"{unit} is no unit's number"):
        ModbusServerSettings(url=url, units={unit: "gc1/a"})


@pytest.mark.parametrize(("more", "least_s"), [({}, 3.5 * 11 / 300), ({"reply_delay_s": 0.3}, 0.3)])
async def test_an_rtu_reply_leaves_the_line_silent_first(tmp_path, more, least_s):
    with PtyPair(tmp_path) as pair:
        plant = Plant(tmp_path, url=f"rtu://{pair.near}?baud=300", **more)
        async with plant.daemon(), open_port(SerialPort(str(pair.far)), 1) as (reader, writer):
            asked = time.monotonic()
            writer.write(framed("rtu", 1, struct.pack(">BHH", 3, 3002, 1)))
            assert await reader.readexactly(7) == framed("rtu", 1, b"\3\2\0\0")
            assert time.monotonic() - asked >= least_s

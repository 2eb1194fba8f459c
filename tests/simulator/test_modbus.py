"""The simulator against the driver and against clients by others, and the driver against
pymodbus's own server."""

import asyncio
import struct
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.framer import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from pgcd.simulator.modbus import serve
from pgcd.simulator.modbus_analyzer import ModbusAnalyzer
from pgcd.simulator.source import Analysis, Playback
from pgcd_drivers import Injection, LinkError
from pgcd_drivers.modbus.register_map import DATE_FIELDS
from tests.support.modbus import SCHEMES, Polling, settings_for
from tests.support.modbus_clients import enron_floats, mbpoll
from tests.support.processes import eventually, free_port, is_listening
from tests.support.running import running

START = datetime(2026, 12, 21, 9, tzinfo=ZoneInfo("Europe/Moscow"))
STREAM = {"stream": {"address": 4, "type": "uint16"}}
FLAG = {"calibration_flag": {"address": 16, "sample": 1, "streams": {"0": 2}}}
DATES = {"time": {f: {"address": 10 + n, "table": "input"} for n, f in enumerate(DATE_FIELDS)}}
ENRON = {"type": "float32", "enron": True}
TABLE = {
    "slots": 4,
    "codes": {"address": 3001},
    "components": {"101": "ethane", "100": "methane"},
    "areas": {"address": 7001, **ENRON},
}
DIALECTS = {
    "counter": STREAM,
    "dates": {"counter": None, **DATES, **FLAG},
    "flag left up": {"counter": None, "new_data": {"address": 3058}, **STREAM},
    "flag and dates": {"counter": None, "new_data": {"address": 3058}, **DATES, **STREAM},
    "flag reset, codes, enron": {
        "counter": None,
        "new_data": {"address": 3058, "reset": True},
        "areas": None,
        "component_table": TABLE,
        "status": {"word": {"address": 3046}},
        **FLAG,
    },
}


def injections(count=3):
    return [
        Injection(
            stream=str(1 + n % 2),
            areas={"methane": 9000.5 + n, "ethane": 500.25 + n},
            time=START + timedelta(minutes=5 * n),
        )
        for n in range(count)
    ]


def simulated(*settings):
    return running(serve([(one, Playback(iter(injections()))) for one in settings]))


def url_for(scheme, folder):
    serial = scheme in ("rtu", "ascii")
    return (
        f"{scheme}://{folder}/tty?baud=115200" if serial else f"{scheme}://127.0.0.1:{free_port()}"
    )


class Killed(Polling):
    """Loses each analysis once, between reading and storing it."""

    doomed = True

    def take(self, reading):
        if reading.injection:
            self.doomed = not self.doomed
            if not self.doomed:
                raise LinkError("killed")
        super().take(reading)


@pytest.mark.parametrize(
    ("scheme", "dialect"),
    [(scheme, dialect) for scheme in ("tcp", "rtu") for dialect in DIALECTS]
    + [(scheme, "counter") for scheme in ("ascii", "rtu+tcp", "ascii+tcp")],
)
async def test_a_table_arrives_whole_although_the_daemon_dies_before_each_commit(
    tmp_path, scheme, dialect
):
    settings = settings_for(url_for(scheme, tmp_path), DIALECTS[dialect], echo=scheme == "ascii")
    async with simulated(settings), Killed(settings) as daemon:
        await daemon.taken(3)
        await daemon.idle()
    assert [(i.stream, i.areas) for i in daemon.injections] == [
        (i.stream, i.areas) for i in injections()
    ]
    if "dates" in dialect:
        assert [i.time for i in daemon.injections] == [i.time for i in injections()]
    assert (daemon.faults, daemon.errors.count("killed")) == ({}, 3)


@pytest.mark.parametrize("reconnects", [False, True])
@pytest.mark.parametrize("rereads_the_counter", [False, True])
async def test_a_client_that_reads_everything_at_each_poll_gets_the_whole_table(
    reconnects, rereads_the_counter
):
    settings, seen = settings_for(url_for("tcp", None), STREAM), {}
    port = settings.wire.port.port

    async def read(address, kind):
        reply = await client.read_holding_registers(address, count=2)
        return client.convert_from_registers(reply.registers, client.DATATYPE[kind])

    async with simulated(settings):
        await eventually(lambda: is_listening(port))
        client = AsyncModbusTcpClient("127.0.0.1", port=port)
        for _ in range(80):
            assert client.connected or await client.connect()
            count = await read(0, "UINT32")
            areas = await read(100, "FLOAT32"), await read(200, "FLOAT32")
            if not rereads_the_counter or await read(0, "UINT32") == count:
                seen.setdefault(count, areas)
            if reconnects:
                client.close()
        client.close()
    assert seen == {1 + n: (9000.5 + n, 500.25 + n) for n in range(3)}


async def test_units_share_a_simulated_line_and_keep_to_its_limits(tmp_path):
    url = url_for("rtu", tmp_path)
    registers = {"areas": {"ethane": {"address": 102}}, **STREAM}
    one, two = (settings_for(url, registers, unit=n, boundaries=[102]) for n in (1, 2))
    async with simulated(one, two):
        async with Polling(settings_for(url, registers)) as careless:
            await careless.error("100–103 was refused: illegal data address")
        async with Polling(one) as first, Polling(two) as second:
            await first.taken(3)
            await second.taken(3)
    assert first.areas == second.areas == [(9000.5 + n, 500.25 + n) for n in range(3)]


class Script:
    def __init__(self):
        self.queue = asyncio.Queue()
        self.next = self.queue.get


@pytest.mark.parametrize("faults", [(), ("reset",)])
async def test_an_analysis_that_comes_in_mid_poll_waits_to_be_read_again(faults):
    async def read(address):
        await asyncio.sleep(0)  # the analyzer's turn
        return analyzer.answer(struct.pack(">BHH", 3, address, 2), "daemon")[2:]

    script = Script()
    analyzer = ModbusAnalyzer(settings_for(registers=STREAM), script)
    async with running(analyzer.play()):
        assert await read(0) == bytes(4)
        for injection in injections(2):
            script.queue.put_nowait(Analysis(injection, True, frozenset(faults)))
        for address in (100, 200, 0, 0):  # the rest of a torn set, and the start of the next
            await read(address)
        assert await read(100) == struct.pack(">f", 9000.5)
        for address in (200, 0, 0):
            await read(address)
        assert await read(100) == struct.pack(">f", 9001.5)


async def test_faults_to_order():
    script, settings = Script(), settings_for(url_for("tcp", None), STREAM, timeout_s=0.1)
    faults = [[], ["skip"], [], ["reset"], ["silent"], []]
    *first, last = (
        Analysis(injection, True, frozenset(kinds))
        for injection, kinds in zip(injections(6), faults, strict=True)
    )
    for analysis in first:
        script.queue.put_nowait(analysis)
    async with running(serve([(settings, script)])), Polling(settings) as daemon:
        await eventually(script.queue.empty)
        daemon.errors.clear()
        await daemon.error("no reply")
        assert "counter_reset" in daemon.faults
        script.queue.put_nowait(last)
        await daemon.taken(4)
    assert [methane - 9000.5 for methane, _ in daemon.areas] == [0, 2, 3, 5]
    assert daemon.missed == [0, 1, 0, 1]


async def test_mbpoll_reads_the_simulator_on_tcp_and_rtu(tmp_path):
    port, registers = free_port(), {"areas": {"ethane": {"order": "CDAB", "table": "input"}}}
    urls = f"tcp://127.0.0.1:{port}", url_for("rtu", tmp_path)
    async with simulated(*(settings_for(url, registers | STREAM) for url in urls)):
        await eventually(lambda: is_listening(port) and (tmp_path / "tty").exists())
        for where in (port, tmp_path / "tty"):
            assert await mbpoll(where, 0, "-t", "4:int", "-B") == [1]
            assert await mbpoll(where, 100, "-t", "4:float", "-B") == [9000.5]
            assert await mbpoll(where, 200, "-t", "3:float") == [500.25]
            assert "Illegal data address" in await mbpoll(where, 4, write=[7])


async def test_modbus_serial_reads_the_simulators_enron_registers():
    port = free_port()
    areas = {"methane": {"address": 7001, **ENRON}, "ethane": {"address": 7002, **ENRON}}
    async with simulated(settings_for(f"tcp://127.0.0.1:{port}", {"areas": areas, **STREAM})):
        await eventually(lambda: is_listening(port))
        assert await enron_floats(port, 7001, 3) == [9000.5, 500.25, 0]


@pytest.mark.parametrize("framing", ["tcp", "rtu", "ascii"])
async def test_the_driver_reads_and_writes_pymodbus_s_own_server(framing):
    port = free_port()
    cells = [
        SimData(0, values=41, datatype=DataType.UINT32),
        SimData(4, values=2, datatype=DataType.UINT16),
        SimData(10, values=0, datatype=DataType.UINT32),
        SimData(100, values=4375120.5, datatype=DataType.FLOAT64),
        SimData(200, values=500.25, datatype=DataType.FLOAT32),
    ]
    framer = FramerType("socket" if framing == "tcp" else framing)
    server = ModbusTcpServer(
        SimDevice(1, simdata=cells), framer=framer, address=("127.0.0.1", port)
    )
    registers = {
        "areas": {"methane": {"type": "float64"}},
        "select_stream": {"address": 10, "type": "uint32"},
        **STREAM,
    }
    url = f"{SCHEMES[framing]}://127.0.0.1:{port}"
    await server.serve_forever(background=True)
    try:
        async with Polling(settings_for(url, registers)) as daemon:
            daemon.wanted = "7"
            await daemon.idle()
        async with Polling(settings_for(url, {"counter": {"address": 10}})) as written:
            assert (await written.taken(1)).source == "analysis 7"
        async with Polling(settings_for(url, {"counter": {"address": 900}})) as astray:
            await astray.error("900–901 was refused: illegal data address")
    finally:
        await server.shutdown()
    assert [(i.stream, i.source) for i in daemon.injections] == [("2", "analysis 41")]
    assert (daemon.areas, daemon.errors, daemon.faults) == ([(4375120.5, 500.25)], [], {})

"""An analyzer that misbehaves to order, written apart from the product and from pymodbus, and a
loop that runs the driver as the daemon does."""

import asyncio
import struct
from contextlib import aclosing, asynccontextmanager, suppress
from zoneinfo import ZoneInfo

from pgcd.config.loader import driver_context
from pgcd.metrology.components import component_id
from pgcd_drivers import DriverContext, LinkError
from pgcd_drivers.modbus.driver import ModbusDriver
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.ports import SerialPort, open_port
from tests.support.processes import eventually, free_port
from tests.support.running import running
from tests.support.stations import merged

COMPONENTS = ("methane", "ethane")
SCHEMES = {"tcp": "tcp", "rtu": "rtu+tcp", "ascii": "ascii+tcp"}

# Apart from each other and all four bytes long, so that any reply could pass for any other.
REGISTERS = {
    "counter": {"address": 0, "type": "uint32"},
    "areas": {
        "methane": {"address": 100, "type": "float32"},
        "ethane": {"address": 200, "type": "float32"},
    },
}


def settings_for(
    url="tcp://127.0.0.1:1", registers=None, components=COMPONENTS, quantity="areas", **keys
):
    table = {"type": "modbus", "url": url, "poll_s": 0.003, "timeout_s": 20, **keys}
    return ModbusSettings.model_validate(
        table | {"registers": merged(REGISTERS, registers or {})},
        context=driver_context(components, quantity),
    )


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value.to_bytes(2, "little")


def framed(framing, unit, pdu, transaction=b"\0\0"):
    body = bytes([unit]) + pdu
    if framing == "tcp":
        return transaction + struct.pack(">HH", 0, len(body)) + body
    if framing == "rtu":
        return body + crc(body)
    return b":" + (body + bytes([-sum(body) % 256])).hex().upper().encode() + b"\r\n"


class Device:
    """`meddle(address, frame)` gives the bytes to send in place of a reply's frame."""

    def __init__(self, framing="tcp", units=(1,)):
        self.framing, self.units, self.port = framing, set(units), free_port()
        self.url = f"{SCHEMES[framing]}://127.0.0.1:{self.port}"
        self.words = {}
        self.requests = []
        """(unit, function, address, count or value)"""
        self.meddle = lambda address, frame: frame
        self.echo = False
        self.writable = True
        self.takes_06 = True
        self.hangs_up = False
        self.writers = []

    def put(self, address, layout, *values):
        data = struct.pack(">" + layout, *values)
        self.words |= {address + n // 2: data[n : n + 2] for n in range(0, len(data), 2)}

    def finish(self, count, methane=None):
        """Areas that tell which analysis they belong to."""
        self.put(0, "I", count)
        self.put(100, "f", methane or 9000 + count % 1000)
        self.put(200, "f", 500 + count % 1000)

    @property
    def writes(self):
        return [request[2:] for request in self.requests if request[1] == 6]

    async def _request(self, reader):
        if self.framing == "ascii":
            raw = await reader.readline() or await reader.readexactly(1)
            return raw, bytes.fromhex(raw[1:13].decode())
        raw = await reader.readexactly(12 if self.framing == "tcp" else 8)
        if self.framing == "tcp":
            raw += await reader.readexactly(raw[5] - 6)
        return raw, raw[6:] if self.framing == "tcp" else raw[:6]

    async def converse(self, reader, writer):
        self.writers.append(writer)
        with suppress(asyncio.IncompleteReadError, OSError, asyncio.CancelledError):
            while True:
                raw, body = await self._request(reader)
                unit, function, address, count = request = struct.unpack_from(">BBHH", body)
                assert raw == framed(self.framing, unit, body[1:], raw[:2])
                self.requests.append(request)
                writer.write(raw if self.echo else b"")
                if unit not in self.units:
                    continue
                if function == 16:
                    self.words[address], reply = body[7:], body[1:6]
                elif function == 6 and not self.takes_06:
                    reply = b"\x86\x01"
                elif function == 6 and self.writable:
                    self.put(address, "H", count)
                    reply = body[1:]
                elif function == 6:
                    reply = b"\x86\x02"
                else:
                    data = b"".join(self.words.get(address + n, b"\0\0") for n in range(count))
                    reply = bytes([function, len(data)]) + data
                writer.write(self.meddle(address, framed(self.framing, unit, reply, raw[:2])))
                if self.hangs_up:
                    break
        writer.close()

    @asynccontextmanager
    async def listening(self):
        server = await asyncio.start_server(self.converse, "127.0.0.1", self.port)
        try:
            yield self
        finally:
            server.close()
            for writer in self.writers:
                writer.close()

    @asynccontextmanager
    async def on_serial(self, path):
        async with open_port(SerialPort(str(path)), 1) as streams, running(self.converse(*streams)):
            yield self


class Polling:
    """Use it in `async with`, again for a restart: only what the driver stored is kept."""

    def __init__(self, settings, components=COMPONENTS, zone="Europe/Moscow", quantity="areas"):
        self.settings = settings
        self.injections, self.missed, self.errors = [], [], []
        self.faults, self.memory = {}, {}
        self.polls = 0
        self.wanted = None
        self.context = DriverContext(
            timezone=ZoneInfo(zone),
            components=components,
            component_id=component_id,
            recall=self._recall,
            wanted_stream=lambda: self.wanted,
            quantity=quantity,
        )

    async def _recall(self, key):
        return self.memory.get(key)

    async def _run(self):
        driver = ModbusDriver(self.settings, self.context)
        while True:
            try:
                async with aclosing(driver.readings()) as readings:
                    async for reading in readings:
                        self.take(reading)
            except LinkError as error:
                self.errors.append(str(error))
                await asyncio.sleep(0.005)

    def take(self, reading):
        self.polls += 1
        self.memory |= reading.remember
        self.faults = {n: f for n, f in (self.faults | dict(reading.faults)).items() if f}
        if reading.injection:
            self.injections.append(reading.injection)
            self.missed.append(reading.missed)

    async def __aenter__(self):
        self._running = running(self._run())
        await self._running.__aenter__()
        return self

    async def __aexit__(self, *failure):
        await self._running.__aexit__(*failure)

    @property
    def areas(self):
        return [tuple(injection.areas[c] for c in COMPONENTS) for injection in self.injections]

    async def taken(self, count):
        await eventually(lambda: len(self.injections) >= count, f"analysis {count}", 30)
        return self.injections[count - 1]

    async def idle(self, polls=4):
        """Long enough for the driver to have seen whatever the registers hold now."""
        enough = self.polls + polls
        await eventually(lambda: self.polls >= enough, "polls", 30)

    async def error(self, text):
        await eventually(lambda: any(text in error for error in self.errors), text, 30)

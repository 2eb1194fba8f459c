"""Serves a source's analyses as an analyzer's Modbus TCP registers."""

import asyncio
import math
import struct
from contextlib import suppress
from dataclasses import dataclass, field

from pgcd.simulator.source import Analysis, Source
from pgcd_drivers import Injection, LinkError
from pgcd_drivers.files.errors import InputError
from pgcd_drivers.modbus.link import FRAMER, READ_FUNCTIONS, WRITE_MANY, WRITE_ONE, read_frame
from pgcd_drivers.modbus.registers import Register
from pgcd_drivers.modbus.settings import ModbusSettings

_TABLES = {function: table for table, function in READ_FUNCTIONS.items()}


@dataclass
class _Progress:
    """How far a client has got with the analysis on show."""

    unread: set[str] = field(default_factory=set)
    polls: int = 0
    """Of the counter, since the last area was read."""


class ModbusAnalyzer:
    """An analysis counts as read once a connection has read its areas, read the counter again, and
    come back for another poll: by then a daemon has stored it. A client that connects anew for
    each request gets the next one after four polls of the counter.
    """

    def __init__(self, settings: ModbusSettings, source: Source) -> None:
        self._settings, self._source = settings, source
        self._registers = settings.registers
        self._memory = {table: bytearray(2 * 0x10000) for table in READ_FUNCTIONS}
        self._progress: dict[object, _Progress] = {}
        self._read = asyncio.Event()
        self._count = 0
        self._silent = False

    async def play(self) -> None:
        while analysis := await self._source.next():
            self._show(analysis)
            if analysis.waits and not analysis.faults & {"skip", "silent"}:
                await self._read.wait()

    def _show(self, analysis: Analysis) -> None:
        self._count = 1 if "reset" in analysis.faults else self._count + 1
        self._silent = "silent" in analysis.faults
        if "skip" in analysis.faults:
            return
        counter = self._registers.counter
        top = 1 << 16 * counter.count - counter.type.startswith("int")
        self._put(counter, self._count % top)
        try:
            values = _values(analysis.injection)
            for key, register in self._registers.data().items():
                value = values.get(key) or 0
                self._put(register, 0 if register.is_integer and math.isnan(value) else value)
        except ValueError as error:
            raise InputError(f"{analysis.injection.source or 'the model'}: {error}") from None
        self._progress.clear()
        self._read.clear()

    def _put(self, register: Register, value: float) -> None:
        start = 2 * register.address
        self._memory[register.table][start : start + 2 * register.count] = register.encode(value)

    def answer(self, request: bytes, client: object) -> bytes | None:
        if self._silent:
            return None
        function = request[0]
        if function not in (*_TABLES, WRITE_ONE, WRITE_MANY):
            return bytes([function | 0x80, 1])
        if len(request) < 5:
            return bytes([function | 0x80, 3])
        address, count = struct.unpack_from(">HH", request, 1)
        if function in _TABLES:
            if not 1 <= count <= 125 or address + count > 0x10000:
                return bytes([function | 0x80, 2])
            self._note_read(_TABLES[function], address, count, client)
            return (
                bytes([function, 2 * count])
                + self._memory[_TABLES[function]][2 * address :][: 2 * count]
            )
        data, select = request[3 if function == WRITE_ONE else 6 :], self._registers.select_stream
        if select is None or (address, len(data)) != (select.address, 2 * select.count):
            return bytes([function | 0x80, 2])
        self._put(select, select.decode(data))
        self._source.select(f"{select.decode(data):.15g}")
        return request[:5]

    def _note_read(self, table: str, address: int, count: int, client: object) -> None:
        def covers(register: Register) -> bool:
            return register.table == table and address <= register.address < address + count

        areas = self._registers.areas
        read = {component for component, register in areas.items() if covers(register)}
        for who, enough in ((client, 2), (None, 4)):
            progress = self._progress.setdefault(who, _Progress(set(areas)))
            if not progress.unread and covers(self._registers.counter):
                progress.polls += 1
            progress.unread -= read
            if read and who is None:
                progress.polls = 0
            if progress.polls >= enough:
                self._read.set()


def _values(injection: Injection) -> dict[str, float | None]:
    if not injection.stream.isdecimal():
        raise ValueError(f"stream {injection.stream!r} is not a number")
    return {
        "time": injection.time.timestamp() if injection.time else None,
        "stream": int(injection.stream),
        "pressure": injection.pressure,
        "temperature": 20.0 if injection.temperature is None else injection.temperature,
        **{f"areas.{component}": area for component, area in injection.areas.items()},
    }


async def serve(analyzers: list[tuple[ModbusSettings, Source]]) -> None:
    """Analyzers at one address share a server, and are told apart by their unit."""
    units: dict[tuple[str, int], dict[int, ModbusAnalyzer]] = {}
    for settings, source in analyzers:
        units.setdefault(settings.address, {})[settings.unit] = ModbusAnalyzer(settings, source)
    async with asyncio.TaskGroup() as tasks:
        for address, behind in units.items():
            for analyzer in behind.values():
                tasks.create_task(analyzer.play())
            tasks.create_task(_listen(address, behind))


async def _listen(address: tuple[str, int], units: dict[int, ModbusAnalyzer]) -> None:
    clients: set[asyncio.StreamWriter] = set()

    async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        clients.add(writer)
        with suppress(asyncio.IncompleteReadError, asyncio.CancelledError, OSError, LinkError):
            while True:
                unit, transaction, request = await read_frame(reader)
                if unit in units and (reply := units[unit].answer(request, writer)):
                    writer.write(FRAMER.encode(reply, unit, transaction))
        clients.discard(writer)
        writer.close()

    try:
        server = await asyncio.start_server(converse, *address)
    except OSError as error:
        raise InputError(f"cannot listen at {address[0]}:{address[1]}: {error.strerror}") from None
    try:
        await asyncio.Event().wait()
    finally:
        server.close()
        for writer in clients:
            writer.close()

"""A source's analyses, shown in the registers that a config maps."""

import asyncio
import math
import struct
from dataclasses import dataclass
from datetime import UTC, tzinfo

from pgcd.simulator import own_results
from pgcd.simulator.detector import nominal_response
from pgcd.simulator.source import Analysis, Source
from pgcd_drivers import Injection
from pgcd_drivers.modbus import pdu
from pgcd_drivers.modbus.register_map import (
    DATE_FIELDS,
    QUANTITIES,
    DateFields,
    RegisterMap,
    is_figure,
    slot_key,
)
from pgcd_drivers.modbus.registers import Bits, Register
from pgcd_drivers.modbus.serving import answer_read
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_files.errors import InputError

# Polls after the areas were read. The first only closes the set, and the second comes once the
# daemon has stored it. Without a connection to tell by, a restarted daemon's polls count too.
_POLLS_ON_A_CONNECTION = 2
_POLLS_BY_ANYONE = 4
_POLLS_ON_A_LINE = 6  # a daemon's first requests on a line are fences, which may look like polls
_POLLS_THAT_READ_ALL = 16  # by a client that reads the areas at every poll


@dataclass
class _Progress:
    """How far a client has got with the analysis on show."""

    unread: set[tuple[str, int]]
    saw_mark: bool
    """Areas that are read before the new mark may be dropped as torn, so they do not count."""
    polls: int = 0
    idle_polls: int = 0
    """Those since an area was last read."""

    def note(self, polled: bool, areas: set[tuple[str, int]]) -> None:
        if polled and not self.unread:
            self.polls += 1
            self.idle_polls += 1
        self.saw_mark |= polled
        if areas and self.saw_mark:
            self.unread -= areas
            self.idle_polls = 0


class ModbusAnalyzer:
    """An analysis counts as read once its areas were read and the client has gone back to polling.

    A daemon that is killed before it has stored an analysis therefore finds it again.
    """

    def __init__(self, settings: ModbusSettings, source: Source) -> None:
        self._settings, self._source = settings, source
        self._registers = registers = settings.registers
        mapped = registers.all()
        self._wide = {(r.table, r.address) for r in mapped.values() if r.width == 4}
        self._areas = {(r.table, r.address) for k, r in mapped.items() if is_figure(k)}
        self._mark = min(registers.marks().values(), key=lambda r: (r.table, r.address))
        """The one that a poll reads first, so that all of a poll's marks are of one analysis."""
        self._on_tcp = settings.wire.framing == "tcp"
        self._memory: dict[tuple[str, int], bytes] = {}
        self._progress: dict[object, _Progress] = {}
        self._read = asyncio.Event()
        self._count = 0
        self._silent = self._flag_was_reset = False
        self._was_asked = self._may_tear = False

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
        registers = self._registers
        shown = registers.marks() | registers.data()
        for register in shown.values():
            self._put(register, bytes(register.size))
        try:
            values = _values(self._settings, analysis.injection, self._count)
            for key, register in shown.items():
                value = values.get(key) or 0
                data = register.encode(0 if register.is_integer and math.isnan(value) else value)
                if isinstance(register, Bits) or register.byte:  # it may share its word
                    old = self._get(register.table, register.address, register.count)
                    data = bytes(a | b for a, b in zip(old, data, strict=True))
                self._put(register, data)
        except ValueError as error:
            raise InputError(f"{analysis.injection.source or 'the model'}: {error}") from None
        self._progress.clear()
        self._read.clear()
        self._may_tear = self._was_asked
        self._flag_was_reset = False

    def _put(self, register: Register, data: bytes) -> None:
        for n in range(register.count):
            cell = data[n * register.width : (n + 1) * register.width]
            self._memory[register.table, register.address + n] = cell

    def _get(self, table: str, address: int, count: int) -> bytes:
        blank = bytes(4 if any((table, address + n) in self._wide for n in range(-1, count)) else 2)
        return b"".join(self._memory.get((table, address + n), blank) for n in range(count))

    def answer(self, request: bytes, client: object) -> bytes | None:
        self._was_asked = True
        if self._silent:
            return None
        if table := pdu.READ_TABLES.get(request[0]):
            return answer_read(
                request, lambda at, count: self._serve_read(table, at, count, client)
            )
        if request[0] not in (pdu.WRITE_ONE, pdu.WRITE_MANY):
            return pdu.refusal(request, pdu.ILLEGAL_FUNCTION)
        data = request[3 if request[0] == pdu.WRITE_ONE else 6 :]
        select, flag = self._registers.select_stream, self._registers.new_data
        for register in (select, flag if flag and flag.reset else None):
            if register and (request[1:3], len(data)) == (
                struct.pack(">H", register.address),
                register.size,
            ):
                self._put(register, data)
                if register is select:
                    self._source.select(f"{register.decode(data):.15g}")
                else:
                    self._flag_was_reset = True
                return request[:5]
        return pdu.refusal(request, pdu.ILLEGAL_ADDRESS)

    def _serve_read(self, table: str, address: int, count: int, client: object) -> bytes | None:
        settings, end = self._settings, address + count
        crosses = any(address < boundary < end for boundary in settings.boundaries)
        if crosses or count > settings.max_registers or end > 0x10000:
            return None
        self._note_read({(table, at) for at in range(address, end)}, client)
        return self._get(table, address, count)

    def _note_read(self, cells: set[tuple[str, int]], client: object) -> None:
        flag = self._registers.new_data
        polled = (self._mark.table, self._mark.address) in cells
        if flag and flag.reset and not self._flag_was_reset:
            return
        anyone, own = self._progress_of(None), self._progress_of(client)
        for progress in (anyone, own):
            progress.note(polled, cells & self._areas)
        # With a flag that stays up and no time, a daemon needs more polls to trust the areas.
        slow = flag and not flag.reset and not self._registers.time
        if self._on_tcp:
            stored = own.polls >= _POLLS_ON_A_CONNECTION or anyone.idle_polls >= _POLLS_BY_ANYONE
        else:
            stored = anyone.idle_polls >= _POLLS_ON_A_LINE
        if (stored and not slow) or anyone.polls >= _POLLS_THAT_READ_ALL:
            self._read.set()

    def _progress_of(self, client: object) -> _Progress:
        if client not in self._progress:
            self._progress[client] = _Progress(set(self._areas), saw_mark=not self._may_tear)
        return self._progress[client]


def _values(settings: ModbusSettings, injection: Injection, count: int) -> dict[str, float | None]:
    registers = settings.registers
    values: dict[str, float | None] = {
        "new_data": 1,
        "pressure": injection.pressure,
        "temperature": 20.0 if injection.temperature is None else injection.temperature,
        **_stream(settings, injection.stream),
    }
    if counter := registers.counter:
        values["counter"] = count % (counter.modulus >> counter.type.startswith("int"))
    if time := injection.time:
        values["time"] = time.timestamp()
        if isinstance(registers.time, DateFields):
            zone: tzinfo | None = UTC if registers.time.utc else time.tzinfo
            values |= {f"time.{f}": getattr(time.astimezone(zone), f) for f in DATE_FIELDS}
            if registers.time.year.byte:
                values["time.year"] = time.astimezone(zone).year % 100
    return values | _components(registers, injection)


def _components(registers: RegisterMap, injection: Injection) -> dict[str, float | None]:
    factors = {c: nominal_response(c) for c in (*injection.areas, *injection.reported)}
    if registers.derives_areas("areas") and injection.areas:
        injection = own_results.with_amounts(injection, factors)
    values: dict[str, float | None] = {"raw_total": injection.raw_total}
    table, codes = registers.component_table, dict[str, int]()
    for code, component in table.components.items() if table else ():
        if component in factors:
            codes.setdefault(component, code)
    values |= {slot_key("codes", slot): code for slot, code in enumerate(codes.values())}
    for row in QUANTITIES:
        given = factors if row == "response_factors" else getattr(injection, row)
        values |= {f"{row}.{component}": value for component, value in given.items()}
        values |= {slot_key(row, slot): given.get(c) for slot, c in enumerate(codes)}
    if registers.properties:
        split = table.c6_plus_splits.get(codes.get("c6_plus", -1), {}) if table else {}
        own = own_results.properties(injection, split)
        values |= {f"properties.{name}": value for name, value in own.items()}
    return values


def _stream(settings: ModbusSettings, stream: str) -> dict[str, float | None]:
    if not stream.isdecimal():
        raise ValueError(f"stream {stream!r} is not a number")
    registers, number = settings.registers, int(stream)
    flag = registers.calibration_flag
    flags = {listed: value for value, listed in flag.streams.items()} if flag else {}
    if not registers.stream and number not in (*flags, settings.default_stream):
        raise ValueError(f"no register can show stream {number}")
    return {"stream": number, "calibration_flag": flags.get(number, flag.sample if flag else None)}

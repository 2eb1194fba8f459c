"""Polls an analyzer, and takes each finished analysis exactly once.

A poll reads only the marks (the counter, the new-data flag or the time) and the status. When they
change, the data is read between two readings of the marks, and dropped if they moved.

Quirks that are allowed for: a counter that wraps or is reset; an analyzer that powers up with
empty registers, or with its last analysis under a new count; one that restarts unseen and reaches
the same count again; a time that is written before the areas; a flag that nobody resets, or that
ignores being reset; and an order to select a stream that is forgotten after one analysis.
"""

import asyncio
import math
from collections.abc import AsyncGenerator
from dataclasses import replace

from pgcd_drivers.driver import DriverContext, Fault, LinkError, Reading
from pgcd_drivers.modbus import analysis, new_analysis
from pgcd_drivers.modbus.analysis import Values
from pgcd_drivers.modbus.blocks import Block
from pgcd_drivers.modbus.link import Channel, channel_for
from pgcd_drivers.modbus.new_analysis import Seen
from pgcd_drivers.modbus.pdu import write_request
from pgcd_drivers.modbus.registers import Register
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_messages import Message

_LAST_KEY = "modbus"
_LONGEST_SETTLING_S = 5.0
_TEARS_BEFORE_ALARM = 5
_FAILED_WRITES_BEFORE_ALARM = 3
_LIVE = ("pressure", "temperature")  # some analyzers show these as they are now
_UNKNOWN_AGE = Message("modbus.unknown_age")
_NOTHING = Reading()


class ModbusDriver:
    Settings = ModbusSettings

    def __init__(self, settings: ModbusSettings, context: DriverContext) -> None:
        self._settings, self._context = settings, context
        self._registers = registers = settings.registers
        self._watched = settings.plan(registers.watched())
        self._data = settings.plan(registers.data())
        self._twice = settings.read_twice or settings.wire.framing != "tcp"
        self._channel: Channel | None = None
        self._last: Seen | None = None
        self._settled: Values | None = None
        """What the watched registers held when all was last read. None has all read again."""
        self._flag_is_up = self._flag_rise_is_news = self._flag_was_reset = False
        self._just_connected = False
        self._selected: tuple[str | None, Seen | None] | None = None
        self._tears = self._failed_writes = 0

    async def readings(self) -> AsyncGenerator[Reading, None]:
        stored = await self._context.recall(_LAST_KEY)
        self._last = Seen.load(stored) if stored else None
        self._settled = self._selected = None  # anything may have happened in the meantime
        self._just_connected, self._flag_rise_is_news = True, False
        self._channel = channel = self._channel or channel_for(self._settings)
        try:
            while True:
                yield await self._poll(channel)
                if faults := await self._give_orders(channel):
                    yield Reading(faults=faults)
                if self._flag_was_reset:  # the reset may have hit the next analysis's flag
                    yield await self._poll(channel)
                await asyncio.sleep(self._settings.poll_s)
        finally:
            await channel.close()

    async def _poll(self, channel: Channel) -> Reading:
        async with channel.turn():
            before = await _read(channel, self._watched)
            if before == self._settled:
                return _NOTHING
            if not math.isfinite(count := before.get("counter", 0)):
                raise LinkError(Message("modbus.counter_reads", count=count))
            data = await _read(channel, self._data)
            if not self._may_be_half_written(before | data):
                again = await _read(channel, self._data) if self._twice else data
                return self._compare(before | data, again, await _read(channel, self._watched))
        await asyncio.sleep(min(self._settings.poll_s, _LONGEST_SETTLING_S))
        async with channel.turn():
            again = await _read(channel, self._data)
            return self._compare(before | data, again, await _read(channel, self._watched))

    def _may_be_half_written(self, values: Values) -> bool:
        """Only a new count or a flag that has just risen vouches for a finished set."""
        counted = "counter" in values and not (
            self._last and self._last.count == round(values["counter"])
        )
        return not (counted or self._flag_rose(values)) and self._judge(values) is not None

    def _flag_rose(self, values: Values) -> bool:
        return self._flag_rise_is_news and bool(values.get("new_data"))

    def _judge(self, values: Values) -> new_analysis.Change | None:
        registers, flag = self._registers, self._registers.new_data
        # A low flag says nothing if another master resets it, or if our own reset may have hit
        # the flag of an analysis that finished meanwhile.
        low = flag and not values["new_data"] and not self._flag_was_reset
        if flag and low and (flag.reset or not registers.time):
            return None
        injection = analysis.injection_of(self._settings, values, self._context.timezone)
        if self._just_connected and not registers.time:
            injection = replace(injection, notes=(_UNKNOWN_AGE,))
        return new_analysis.judge(registers, self._last, values, injection, self._flag_rose(values))

    def _compare(self, first: Values, data: Values, watched: dict[str, float]) -> Reading:
        """`first` is all that was read at the start of the poll."""
        faults: dict[str, Fault | None] = {}
        for name, word in self._registers.status.items():
            key = f"status.{name}"
            watched[key] = int(first[key]) | int(watched[key])
            faults |= word.faults(name, int(watched[key]))
        values = {**watched, **data}
        if moved := [k for k in (*self._registers.marks(), *data) if not _agree(k, first, values)]:
            self._settled, self._tears = None, self._tears + 1
            if self._tears == _TEARS_BEFORE_ALARM:
                faults["registers_unsteady"] = Fault(Message("modbus.unsteady", key=moved[0]))
            return Reading(faults=faults)
        self._tears = 0
        return self._take(watched, values, faults | {"registers_unsteady": None})

    def _take(self, watched: Values, values: Values, faults: dict[str, Fault | None]) -> Reading:
        change = self._judge(values)
        self._flag_is_up = bool(values.get("new_data"))
        # A flag that stays up hides the next analysis, so then the data itself is watched.
        self._settled = None if self._flag_is_up and not self._registers.time else watched
        # A set that is taken ahead of its flag must not be taken again when the flag rises.
        self._flag_rise_is_news = not self._flag_is_up and change is None
        self._flag_was_reset = self._just_connected = False
        if change is None:
            return Reading(faults=faults)

        self._last = change.seen
        faults["counter_reset"] = Fault(change.reset) if change.reset else None
        if change.injection:
            problem = analysis.table_problem(self._registers, values, self._context.components)
            faults["component_table"] = Fault(problem, quality="bad") if problem else None
        return Reading(
            injection=change.injection,
            missed=change.missed,
            faults=faults,
            remember={_LAST_KEY: change.seen.dump()},
        )

    async def _give_orders(self, channel: Channel) -> dict[str, Fault | None]:
        """Runs once the last reading is stored, so that a flag never falls for a lost analysis."""
        flag, select = self._registers.new_data, self._registers.select_stream
        order = self._context.wanted_stream() if select else None, self._last
        had_trouble = self._failed_writes or self._selected is None
        try:
            if flag and flag.reset and self._flag_is_up and not self._tears:
                self._flag_was_reset, self._settled = True, None
                await _write(channel, flag, 0)
            if select and order[0] is not None and order != self._selected:
                await _write(channel, select, int(order[0]))
        except (LinkError, ValueError) as error:  # reading goes on, so the link is not down
            self._failed_writes += 1
            failing = self._failed_writes == _FAILED_WRITES_BEFORE_ALARM
            return {"write_failed": Fault(Message.of(error))} if failing else {}
        self._selected, self._failed_writes = order, 0
        return {"write_failed": None} if had_trouble else {}


async def _read(channel: Channel, blocks: list[Block]) -> dict[str, float]:
    values: dict[str, float] = {}
    for block in blocks:
        values |= block.decode(block.request.data(await channel.ask(block.request)))
    return values


async def _write(channel: Channel, register: Register, value: float) -> None:
    request = write_request(register, value)
    async with channel.turn():
        request.data(await channel.ask(request))


def _agree(key: str, one: Values, other: Values) -> bool:
    a, b = one[key], other[key]
    if key in _LIVE and math.isclose(a, b, abs_tol=0.5):
        return True
    return a == b or (math.isnan(a) and math.isnan(b))

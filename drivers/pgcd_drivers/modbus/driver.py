"""Polls an analyzer, and takes each finished analysis exactly once.

A poll reads only the marks (the counter, the new-data flag or the time) and the status. When they
change, the data is read between two readings of the marks, and dropped if they moved.

Quirks that are allowed for: a counter that wraps or is reset; an analyzer that powers up with
empty registers, with FFFF in them, or with its last analysis under a new count; one that restarts
unseen and reaches the same count again; a time that is written before the areas, or not at all; a
flag that nobody resets, or that ignores being reset; and a gateway that answers from its memory.
"""

import asyncio
import math
from collections.abc import AsyncGenerator
from dataclasses import replace

from pgcd_drivers.driver import DriverContext, Fault, LinkError, Reading
from pgcd_drivers.injection import Injection
from pgcd_drivers.modbus import analysis, components, derived_areas, new_analysis
from pgcd_drivers.modbus.components import Values
from pgcd_drivers.modbus.link import Channel, channel_for
from pgcd_drivers.modbus.new_analysis import Change, Seen
from pgcd_drivers.modbus.pdu import ILLEGAL_FUNCTION, WRITE_MANY, WRITE_ONE, write_request
from pgcd_drivers.modbus.reading import Read, read
from pgcd_drivers.modbus.register_map import is_figure
from pgcd_drivers.modbus.registers import Register
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_messages import Message

_LAST_KEY, _FACTORS_KEY = "modbus", "modbus factors"
_LONGEST_SETTLING_S = 5.0
_TEARS_BEFORE_ALARM = 5
_BLANK_BEFORE_ALARM_S = 10
_REREADS_OF_A_REPEAT = 5
_FAILED_WRITES_BEFORE_ALARM = 3
_LIVE = ("pressure", "temperature")  # some analyzers show these as they are now
_UNKNOWN_AGE = Message("modbus.unknown_age")
_NOTHING = Reading()

Faults = dict[str, Fault | None]


class ModbusDriver:
    Settings = ModbusSettings

    def __init__(self, settings: ModbusSettings, context: DriverContext) -> None:
        self._settings, self._context = settings, context
        self._registers = registers = settings.registers
        self._watched = settings.plan(registers.watched())
        self._data = settings.plan(registers.data())
        self._twice = settings.read_twice or settings.wire.framing != "tcp"
        self._pause_s = min(settings.poll_s, _LONGEST_SETTLING_S)
        self._channel: Channel | None = None
        self._last: Seen | None = None
        self._settled: Values | None = None
        """What the watched registers held when all was last read. None has all read again."""
        self._usual_repeats: set[int] = set()
        """The requests that brought the last analysis the same figures as the one before."""
        self._flag_is_up = self._flag_rise_is_news = self._flag_was_reset = False
        self._just_connected = False
        self._selected: tuple[str | None, Seen | None] | None = None
        self._writes_many = settings.write_function == WRITE_MANY
        self._tears = self._blanks = self._failed_writes = 0

    async def readings(self) -> AsyncGenerator[Reading, None]:
        stored = await self._context.recall(_LAST_KEY)
        self._last = Seen.load(stored) if stored else None
        self._settled = self._selected = None  # anything may have happened in the meantime
        self._just_connected, self._flag_rise_is_news = True, False
        self._channel = channel = self._channel or channel_for(self._settings)
        try:
            while True:
                yield await self._poll(channel)
                if not self._blanks and (faults := await self._give_orders(channel)):
                    yield Reading(faults=faults)
                if self._flag_was_reset:  # the reset may have hit the next analysis's flag
                    yield await self._poll(channel)
                await asyncio.sleep(self._settings.poll_s)
        finally:
            await channel.close()

    async def _poll(self, channel: Channel) -> Reading:
        async with channel.turn():
            before = await read(channel, self._watched)
            if before.values == self._settled:
                return _NOTHING
            data = again = await read(channel, self._data)
            if what := self._without_values(before, data):
                return self._wait_for_values(what)
            if not (waits := self._may_be_half_written(before, data)):
                again = await read(channel, self._data) if self._twice else data
                after = await read(channel, self._watched)
        if waits:
            await asyncio.sleep(self._pause_s)
            async with channel.turn():
                again, after = await read(channel, self._data), await read(channel, self._watched)
        self._blanks = 0
        first, last = before.values | data.values, after.values | again.values
        compared = (*self._registers.marks(), *data.values, *again.values)
        if moved := [key for key in compared if not _agree(key, first, last)]:
            return self._torn(moved[0], before, after)
        change = self._judge(after, again)
        if change and await self._was_stale(channel, again, after):
            return self._torn(next(filter(is_figure, data.values)), before, after)
        return await self._take(change, before, again, after)

    def _without_values(self, watched: Read, data: Read) -> Message | None:
        if data.is_asleep:
            return Message("modbus.all_figures")
        counter, count = self._registers.counter, watched.values.get("counter", 0)
        blank = "counter" in watched.blank
        if counter and blank and new_analysis.may_be_count(counter, self._last, count):
            return None
        return Message("modbus.the_counter") if blank or not math.isfinite(count) else None

    def _wait_for_values(self, what: Message) -> Reading:
        self._settled, self._blanks = None, self._blanks + 1
        lasting = self._blanks * self._settings.poll_s >= _BLANK_BEFORE_ALARM_S
        fault = Fault(Message("modbus.asleep", what=what))
        return Reading(faults={"no_values": fault}) if lasting else _NOTHING

    def _may_be_half_written(self, watched: Read, data: Read) -> bool:
        """Only a new count or a flag that has just risen vouches for a finished set."""
        values = watched.values
        counted = "counter" in values and not (
            self._last and self._last.count == round(values["counter"])
        )
        return not (counted or self._flag_rose(values)) and self._judge(watched, data) is not None

    def _flag_rose(self, values: Values) -> bool:
        return self._flag_rise_is_news and bool(values.get("new_data"))

    def _judge(self, watched: Read, data: Read) -> Change | None:
        values = watched.values | data.values
        registers, flag, context = self._registers, self._registers.new_data, self._context
        # A low flag says nothing if another master resets it, or if our own reset may have hit
        # the flag of an analysis that finished meanwhile.
        low = flag and not values["new_data"] and not self._flag_was_reset
        if flag and low and (flag.reset or not registers.time):
            return None
        injection = analysis.injection_of(
            self._settings, values, context.timezone, context.quantity
        )
        if self._just_connected and not analysis.shows_time(registers, values):
            injection = replace(injection, notes=(_UNKNOWN_AGE,))
        seen = Seen.of(registers, values, injection, data.figures)
        return new_analysis.judge(registers, self._last, seen, injection, self._flag_rose(values))

    def _torn(self, key: str, before: Read, after: Read) -> Reading:
        """The status of a device that is just starting or stopping is not believed at once."""
        self._settled, self._tears = None, self._tears + 1
        faults = self._status(before, after)[1] if self._tears >= _TEARS_BEFORE_ALARM else {}
        if self._tears == _TEARS_BEFORE_ALARM:
            faults["registers_unsteady"] = Fault(Message("modbus.unsteady", key=key))
        return Reading(faults=faults)

    def _status(self, before: Read, after: Read) -> tuple[Values, Faults]:
        """The watched values, with each bit that was set before or after; and their alarms."""
        watched, faults = dict(after.values), Faults()
        for name, word in self._registers.status.items():
            key = f"status.{name}"
            earlier = 0 if key in before.blank else int(before.values[key])
            watched[key] = earlier | int(watched[key])
            faults |= word.faults(name, int(watched[key]))
        return watched, faults

    async def _was_stale(self, channel: Channel, data: Read, watched: Read) -> bool:
        """A new analysis with the last one's very figures may be a gateway's old reply.

        The marks are not read while we wait, since some analyzers move on when they are.
        """
        pairs = enumerate(zip(data.figures, self._last.figures if self._last else (), strict=False))
        repeats = {number for number, (new, old) in pairs if new == old}
        rereads = max(_REREADS_OF_A_REPEAT, math.ceil(self._settings.stale_reply_s / self._pause_s))
        for _ in range(rereads if repeats - self._usual_repeats else 0):
            await asyncio.sleep(self._pause_s)
            async with channel.turn():
                later = (await read(channel, self._data)).values
                if all(_agree(key, data.values, later) for key in later):
                    continue
                marks = (await read(channel, self._watched)).values
            if all(_agree(key, watched.values, marks) for key in self._registers.marks()):
                return True
            break  # the next analysis has come
        self._usual_repeats = repeats
        return False

    async def _take(self, change: Change | None, before: Read, data: Read, after: Read) -> Reading:
        registers, context = self._registers, self._context
        watched, faults = self._status(before, after)
        values = {**watched, **data.values}
        faults |= {"registers_unsteady": None, "no_values": None}
        self._tears, self._flag_is_up = 0, bool(values.get("new_data"))
        self._last = change.seen if change else self._last
        self._settled = None if self._marks_may_miss(values) else watched
        # A set that is taken ahead of its flag must not be taken again when the flag rises.
        self._flag_rise_is_news = not self._flag_is_up and change is None
        self._flag_was_reset = self._just_connected = False
        if change is None:
            return Reading(faults=faults)

        injection, remember = change.injection, {_LAST_KEY: change.seen.dump()}
        faults["counter_reset"] = Fault(change.reset) if change.reset else None
        if injection:
            faults |= components.faults(registers, values, context.quantity, context.components)
            if registers.derives_areas(context.quantity):
                injection, faults[derived_areas.ALARM], kept = await self._derive(injection, values)
                remember[_FACTORS_KEY] = kept.dump()
        return Reading(injection=injection, missed=change.missed, faults=faults, remember=remember)

    def _marks_may_miss(self, values: Values) -> bool:
        """Then the data itself is watched. A flag that stays up shows no further analysis, and a
        count that came with the last analysis's data may yet get its own.
        """
        registers = self._registers
        if analysis.shows_time(registers, values):
            ahead = self._last is not None and self._last.taken_at is not None
            return ahead or (self._flag_is_up and registers.clock_is_coarse)
        return self._flag_is_up or bool(registers.time and not registers.counter)

    async def _derive(
        self, injection: Injection, values: Values
    ) -> tuple[Injection, Fault | None, derived_areas.Before]:
        return derived_areas.derive(
            injection,
            components.by_component(self._registers, values, "response_factors"),
            self._context.components,
            derived_areas.Before.load(await self._context.recall(_FACTORS_KEY)),
            analysis.is_calibration_run(self._registers, values),
        )

    async def _give_orders(self, channel: Channel) -> Faults:
        """Runs once the last reading is stored, so that a flag never falls for a lost analysis."""
        flag, select = self._registers.new_data, self._registers.select_stream
        order = self._context.wanted_stream() if select else None, self._last
        had_trouble = self._failed_writes or self._selected is None
        try:
            if flag and flag.reset and self._flag_is_up and not self._tears:
                self._flag_was_reset, self._settled = True, None
                await self._write(channel, flag, 0)
            if select and order[0] is not None and order != self._selected:
                await self._write(channel, select, int(order[0]))
        except (LinkError, ValueError) as error:  # reading goes on, so the link is not down
            self._failed_writes += 1
            failing = self._failed_writes == _FAILED_WRITES_BEFORE_ALARM
            return {"write_failed": Fault(Message.of(error))} if failing else {}
        self._selected, self._failed_writes = order, 0
        return {"write_failed": None} if had_trouble else {}

    async def _write(self, channel: Channel, register: Register, value: float) -> None:
        request = write_request(register, value, many=self._writes_many)
        async with channel.turn():
            reply = await channel.ask(request)
        if request.pdu[0] == WRITE_ONE and request.refusal_in(reply) == ILLEGAL_FUNCTION:
            self._writes_many = True
            await self._write(channel, register, value)
        else:
            request.data(reply)


def _agree(key: str, one: Values, other: Values) -> bool:
    a, b = one.get(key), other.get(key)
    if a is None or b is None:
        return a is b
    if key in _LIVE and math.isclose(a, b, abs_tol=0.5):
        return True
    return a == b or (math.isnan(a) and math.isnan(b))

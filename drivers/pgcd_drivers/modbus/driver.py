"""Polls an analyzer's counter, and takes each finished analysis exactly once.

The counter is read before and after the data, and a set is dropped if it moved in between.
Quirks that are allowed for: a counter that wraps or is reset; an analyzer that powers up with
empty registers, or with its last analysis under a new count; and one that restarts unseen and
reaches the same count again.
"""

import asyncio
import hashlib
import json
import math
from collections.abc import AsyncGenerator
from dataclasses import asdict, dataclass
from datetime import UTC, datetime

from pgcd_drivers.driver import DriverContext, Fault, LinkError, Reading
from pgcd_drivers.injection import Injection
from pgcd_drivers.modbus import blocks, counter
from pgcd_drivers.modbus.link import Link, connect
from pgcd_drivers.modbus.settings import ModbusSettings

_MEMORY_KEY = "modbus"


@dataclass(frozen=True, slots=True)
class _Seen:
    """Enough of an analysis to know it again."""

    count: int
    time: str | None
    areas: str


class ModbusDriver:
    Settings = ModbusSettings

    def __init__(self, settings: ModbusSettings, context: DriverContext) -> None:
        self._settings, self._context = settings, context
        self._registers = settings.registers
        self._blocks = blocks.plan(self._registers.data())
        self._last: _Seen | None = None
        self._suspect: _Seen | None = None

    async def readings(self) -> AsyncGenerator[Reading, None]:
        stored = await self._context.recall(_MEMORY_KEY)
        self._last = _Seen(**json.loads(stored)) if stored else None
        selected = None
        async with connect(self._settings) as link:
            unsure = True  # anything may have happened while there was no connection
            while True:
                count = await self._count(link)
                reading = Reading()
                if unsure or self._suspect or self._last is None or count != self._last.count:
                    values = await self._values(link)
                    unsure = await self._count(link) != count
                    if not unsure:
                        reading = self._judge(count, values)
                yield reading
                # Said again after each analysis, in case the analyzer has dropped the order.
                order = self._context.wanted_stream(), count
                if order != selected and order[0] is not None and self._registers.select_stream:
                    register = self._registers.select_stream
                    await link.write(register.address, register.encode(int(order[0])))
                selected = order
                await asyncio.sleep(self._settings.poll_s)

    async def _count(self, link: Link) -> int:
        register = self._registers.counter
        count = register.decode(await link.read(register.table, register.address, register.count))
        if not math.isfinite(count):
            raise LinkError(f"{self._settings.url}: the counter reads {count}")
        return round(count)

    async def _values(self, link: Link) -> dict[str, float]:
        values: dict[str, float] = {}
        for block in self._blocks:
            values |= block.decode(await link.read(block.table, block.address, block.count))
        return values

    def _judge(self, count: int, values: dict[str, float]) -> Reading:
        areas = {component: values[f"areas.{component}"] for component in self._registers.areas}
        digest = hashlib.sha256(
            repr((values["stream"], sorted(areas.items()))).encode()
        ).hexdigest()
        seen = _Seen(count, repr(values["time"]) if "time" in values else None, digest[:16])
        last, suspect, self._suspect = self._last, self._suspect, None
        if last and count == last.count:
            if seen.time == last.time or seen.areas == last.areas:
                return Reading()
            if seen != suspect:  # or an update caught half-way: the next poll will tell
                self._suspect = seen
                return Reading()

        register = self._registers.counter
        modulus = 1 << 16 * register.count if register.is_integer else None
        step = counter.advance(last.count, count, modulus) if last else counter.Advance()
        reset = Fault(f"it went from {last.count} to {count}") if last and step.reset else None
        empty = count == 0 and not any(areas.values())
        repeat = (
            last and (seen.time, seen.areas) == (last.time, last.areas) and (seen.time or reset)
        )
        self._last = seen
        return Reading(
            injection=None if empty or repeat else self._injection(count, values, areas),
            missed=step.missed,
            faults={"counter_reset": reset},
            remember={_MEMORY_KEY: json.dumps(asdict(seen))},
        )

    def _injection(
        self, count: int, values: dict[str, float], areas: dict[str, float]
    ) -> Injection:
        seconds = values.get("time")
        time = datetime.fromtimestamp(seconds, UTC) if seconds and 0 < seconds < 2**33 else None
        return Injection(
            stream=f"{values['stream']:.15g}",
            areas=areas,
            time=time,
            time_invalid=time is None and seconds is not None,
            pressure=values.get("pressure"),
            temperature=values.get("temperature"),
            source=f"analysis {count}",
        )

"""Turns the values of one consistent reading into an injection."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, tzinfo

from pgcd_drivers.injection import Injection
from pgcd_drivers.modbus.register_map import DATE_FIELDS, DateFields, RegisterMap, slot_key
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_messages import Message

Values = Mapping[str, float]
"""By the register map's keys."""


def injection_of(settings: ModbusSettings, values: Values, zone: tzinfo) -> Injection:
    registers = settings.registers
    time = time_of(registers, values, zone)
    return Injection(
        stream=_stream(settings, values),
        areas=by_component(registers, values, "areas"),
        time=time,
        time_invalid=time is None and registers.time is not None,
        pressure=values.get("pressure"),
        temperature=values.get("temperature"),
        retention=_finite(by_component(registers, values, "retention")),
        reported=_finite(by_component(registers, values, "reported")),
        source=f"analysis {values['counter']:.0f}" if registers.counter else None,
    )


def time_of(registers: RegisterMap, values: Values, zone: tzinfo) -> datetime | None:
    """None if it is not mapped, or is impossible."""
    if not isinstance(registers.time, DateFields):
        seconds = values.get("time", 0)
        return datetime.fromtimestamp(seconds, UTC) if 0 < seconds < 2**33 else None
    try:
        year, month, day, hour, minute, second = (
            int(values.get(f"time.{name}", 0)) for name in DATE_FIELDS
        )
        year += 2000 if 0 <= year < 100 else 0
        zone = UTC if registers.time.utc else zone
        stated = datetime(year, month, day, hour, minute, second, tzinfo=zone)
        # When clocks go back, an hour comes twice. An analysis is read soon after it ends.
        readings = [stated.replace(fold=fold).astimezone(UTC) for fold in (0, 1)]
    except (ValueError, OverflowError):
        return None
    return min(readings, key=lambda time: abs(time - datetime.now(UTC)))


def by_component(registers: RegisterMap, values: Values, quantity: str) -> dict[str, float]:
    """A component's own register counts before the table. One with two slots has no value."""
    found = {}
    if (table := registers.component_table) and getattr(table, quantity):
        for component, slots in _slots(registers, values).items():
            if len(slots) == 1:
                found[component] = values[slot_key(quantity, slots[0])]
    return found | {c: values[f"{quantity}.{c}"] for c in getattr(registers, quantity)}


def table_problem(
    registers: RegisterMap, values: Values, needed: tuple[str, ...]
) -> Message | None:
    """Why the table of codes does not place every area that is needed."""
    slots = _slots(registers, values)
    counts = {c: len(slots.get(c, ())) for c in needed if c not in registers.areas}
    wrong = [
        Message("modbus.slots", component=c, count=n)
        if n
        else Message("modbus.no_slot", component=c)
        for c, n in counts.items()
        if n != 1
    ]
    return Message.join(", ", wrong) or None


def _slots(registers: RegisterMap, values: Values) -> dict[str, list[int]]:
    slots: dict[str, list[int]] = {}
    if table := registers.component_table:
        components = {float(code): component for code, component in table.components.items()}
        for slot in range(table.slots):
            if component := components.get(values[slot_key("codes", slot)]):
                slots.setdefault(component, []).append(slot)
    return slots


def _stream(settings: ModbusSettings, values: Values) -> str:
    flag = settings.registers.calibration_flag
    if flag and (value := values["calibration_flag"]) != flag.sample:
        # A run of an unlisted kind, such as a manual one, must not pass for the line's gas.
        streams = {float(listed): str(stream) for listed, stream in flag.streams.items()}
        return streams.get(value, f"calibration_flag {value:g}")
    return f"{values.get('stream', settings.default_stream):.15g}"


def _finite(values: dict[str, float]) -> dict[str, float]:
    return {component: value for component, value in values.items() if math.isfinite(value)}

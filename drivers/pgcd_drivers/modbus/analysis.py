"""Turns the values of one consistent reading into an injection."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, tzinfo

from pgcd_drivers.driver import Quantity
from pgcd_drivers.injection import Injection
from pgcd_drivers.modbus import components
from pgcd_drivers.modbus.components import Values, by_component
from pgcd_drivers.modbus.register_map import DATE_FIELDS, DateFields, RegisterMap
from pgcd_drivers.modbus.settings import ModbusSettings


def injection_of(
    settings: ModbusSettings, values: Values, zone: tzinfo, quantity: Quantity = "areas"
) -> Injection:
    """Areas that are not mapped are left for `derived_areas`."""
    registers = settings.registers
    time, clock = time_of(registers, values, zone), registers.clock().values()
    expected = shows_time(registers, values) or not all(register.optional for register in clock)
    reported, source = by_component(registers, values, "reported"), registers.sources(quantity)[0]
    properties: dict[str, float] = {
        name: values.get(f"properties.{name}", 0) for name in registers.properties
    }
    return Injection(
        stream=_stream(settings, values),
        areas=by_component(registers, values, "areas"),
        time=time,
        time_invalid=time is None and expected,
        pressure=values.get("pressure"),
        temperature=values.get("temperature"),
        retention=_finite(by_component(registers, values, "retention")),
        reported=reported if source == "reported" else _finite(reported),
        source=f"analysis {values['counter']:.0f}" if registers.counter else None,
        unknown=components.unknown_codes(registers, values, source),
        raw_total=values.get("raw_total") or None,
        properties=_finite({name: value for name, value in properties.items() if value}),
        c6_plus_split=components.c6_plus_split(registers, values),
    )


def shows_time(registers: RegisterMap, values: Values) -> bool:
    """An analyzer may refuse the registers of its clock, or leave them empty."""
    return any(values.get(key) for key in registers.clock())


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


def _stream(settings: ModbusSettings, values: Values) -> str:
    flag = settings.registers.calibration_flag
    if flag and is_calibration_run(settings.registers, values):
        value = values["calibration_flag"]
        # A run of an unlisted kind, such as a manual one, must not pass for the line's gas.
        streams = {float(listed): str(stream) for listed, stream in flag.streams.items()}
        return streams.get(value, f"calibration_flag {value:g}")
    return f"{values.get('stream', settings.default_stream):.15g}"


def _finite(values: Mapping[str, float]) -> dict[str, float]:
    return {component: value for component, value in values.items() if math.isfinite(value)}


def is_calibration_run(registers: RegisterMap, values: Values) -> bool:
    flag = registers.calibration_flag
    return flag is not None and values["calibration_flag"] != flag.sample

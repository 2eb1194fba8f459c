"""The register map. Flow computers are configured against it, so a slot never moves."""

import math
import struct
from datetime import UTC, datetime
from enum import IntFlag

from pgcd.config.modbus_server import ModbusServerSettings
from pgcd.records.encoding import seconds_of
from pgcd.records.results import Composition
from pgcd_drivers.modbus.registers import reorder

FIRST_INTEGER = 3001
FIRST_ENRON_FLOAT = 7001

HEAD = ("status", "seq", "date", "time", "age", "raw_total")
PROPERTIES = (
    "gross_calorific_value", "net_calorific_value", "gross_wobbe_index", "net_wobbe_index",
    "density", "relative_density", "compressibility", "molar_mass",
)  # fmt: skip
COMPONENTS = (
    "methane", "ethane", "propane", "isobutane", "n_butane", "neopentane", "isopentane",
    "n_pentane", "c6_plus", "nitrogen", "carbon_dioxide", "n_hexane", "hexanes", "heptanes",
    "octanes", "benzene", "toluene", "oxygen", "helium", "hydrogen", "methanol", "hydrogen_sulfide",
)  # fmt: skip
SLOTS = (*HEAD, *PROPERTIES, *COMPONENTS, "other")

_EXACT_IN_A_FLOAT = 1 << 24
_LARGEST_FLOAT = 3.4e38


class Status(IntFlag):
    NO_DATA = 1
    STALE = 2
    NEWEST_BAD = 4
    NEWEST_UNCERTAIN = 8
    LINK_DOWN = 16


def read(
    settings: ModbusServerSettings,
    record: Composition | None,
    status: Status,
    age: float,
    span: range,
) -> bytes | None:
    """The registers' bytes, or None if the map does not hold them all."""
    if span.start in range(FIRST_INTEGER, FIRST_ENRON_FLOAT):
        time = _time(record).timetuple()[:6] if record else (0,) * 6
        first, width, data = FIRST_INTEGER, 2, struct.pack(">7H", status, *time)
    else:
        first, width = (FIRST_ENRON_FLOAT, 4) if settings.floats == "enron" else (0, 2)
        values = {"status": float(status), **(_values(record, age) if record else {})}
        data = b"".join(reorder(_float(values.get(slot)), settings.order) for slot in SLOTS)
    start, stop = (span.start - first) * width, (span.stop - first) * width
    return data[start:stop] if start >= 0 and stop <= len(data) else None


def _time(record: Composition) -> datetime:
    return datetime.fromtimestamp(seconds_of(record["time"]), UTC)


def _values(record: Composition, age: float) -> dict[str, float | None]:
    time = _time(record)
    amounts = {component: entry["value"] for component, entry in record["components"].items()}
    properties = record["properties"]
    return {
        "seq": record["seq"] % _EXACT_IN_A_FLOAT,
        "date": int(f"{time:%y%m%d}"),
        "time": int(f"{time:%H%M%S}"),
        "age": round(age),
        "raw_total": record["raw_total"],
        **{name: properties[name]["value"] for name in PROPERTIES if name in properties},
        # What is not in the composition counts as 0 in it, so that the slots add up to 100.
        **{component: amounts.get(component, 0) for component in COMPONENTS},
        "other": math.fsum(
            x or 0 for component, x in amounts.items() if component not in COMPONENTS
        ),
    }


def _float(value: float | None) -> bytes:
    """A register has no null. NaN is the one value that cannot pass for a measurement."""
    return struct.pack(">f", math.nan if value is None or abs(value) > _LARGEST_FLOAT else value)

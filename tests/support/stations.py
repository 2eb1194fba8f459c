"""A small made-up station for tests to vary, and a detector whose arithmetic is plain."""

import json
from copy import deepcopy
from datetime import date

LOW = {"methane": 96.0, "ethane": 2.0, "nitrogen": 2.0}
HIGH = {"methane": 80.0, "ethane": 12.0, "nitrogen": 8.0}
SAMPLE = {"methane": 92.0, "ethane": 5.0, "nitrogen": 3.0}

LINE, LOW_STREAM, HIGH_STREAM = "1", "2", "3"

STATION = {
    "station": {"id": "north", "timezone": "Europe/Moscow"},
    "gases": {
        "low": {"certificate": "no. 1", "expires": date(2090, 1, 1), "composition": LOW},
        "high": {"certificate": "no. 2", "expires": date(2090, 1, 1), "composition": HIGH},
    },
    "analyzers": {
        "gc1": {
            "method": "V",
            "components": ["methane", "ethane", "nitrogen"],
            "calibration_gases": ["low", "high"],
            "check_gas": "low",
            "streams": {"1": {"name": "line1"}, "2": {"gas": "low"}, "3": {"gas": "high"}},
        }
    },
}

# As changes to STATION's analyzer.
REPORTED = {
    "method": "reported",
    **dict.fromkeys(("components", "calibration_gases", "check_gas")),
    "streams": {"2": {"gas": None, "calibration": True}, "3": None},
}


def areas_of(amounts, gain=1.0):
    """1000 for each mol % of methane, and 2000 for each of anything else."""
    return {c: x * gain * (1000 if c == "methane" else 2000) for c, x in amounts.items()}


def modbus_driver(port, components=tuple(LOW), **registers):
    areas = {c: {"address": 100 + 2 * n, "type": "float32"} for n, c in enumerate(components)}
    return {
        "type": "modbus",
        "url": f"tcp://127.0.0.1:{port}",
        "poll_s": 0.01,
        "registers": {
            "counter": {"address": 0, "type": "uint32"},
            "time": {"address": 2, "type": "uint32"},
            "stream": {"address": 4, "type": "uint16"},
            "areas": areas,
            **registers,
        },
    }


def merged(base, changes):
    """Tables merge key by key, and None removes a key."""
    result = deepcopy(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        else:
            known = result.get(key)
            merges = isinstance(value, dict)
            result[key] = (
                merged(known if isinstance(known, dict) else {}, value) if merges else value
            )
    return result


def station(gc1=None, **sections):
    """STATION, with changes to its analyzer and to its other sections."""
    return merged(merged(STATION, {"analyzers": {"gc1": gc1 or {}}}), sections)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)


def _tables(table, path=()):
    nested = {k: v for k, v in table.items() if isinstance(v, dict) and len(path) < 4}
    if path:
        yield f"[{'.'.join(map(_toml, path))}]"
    yield from (f"{_toml(k)} = {_toml(v)}" for k, v in table.items() if k not in nested)
    for key, inner in nested.items():
        yield from _tables(inner, (*path, key))


def write_config(folder, document):
    path = folder / "config.toml"
    path.write_text("\n".join(_tables(document)) + "\n", "utf-8")
    return path


def write_table(path, rows, start=1_780_000_000, cycle_s=300):
    """A wide peak table from (stream, areas) pairs."""
    components = list(rows[0][1])
    lines = [",".join(["time", "stream", *components])]
    for number, (stream, areas) in enumerate(rows):
        cells = [start + cycle_s * number, stream, *(areas.get(c, "") for c in components)]
        lines.append(",".join(map(str, cells)))
    path.write_text("\n".join(lines) + "\n")
    return path


CALIBRATION = [(LOW_STREAM, areas_of(LOW))] * 5 + [(HIGH_STREAM, areas_of(HIGH))] * 5

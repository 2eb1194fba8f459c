"""Holds the shipped JSON Schema, and the InfluxDB field types, to real output."""

import asyncio
import json
import re
from collections import defaultdict
from datetime import date
from importlib.resources import files

import pytest
from jsonschema import Draft202012Validator

from pgcd.config.loader import load_config
from pgcd.engine.replay import replay
from pgcd.records.encoding import to_json
from pgcd.sinks.influx.line_protocol import to_lines
from tests.records import json_schema
from tests.support import stations
from tests.support.bench import Bench
from tests.support.data import ROOT
from tests.support.month import run_a_month

SCHEMA = json.loads(files("pgcd").joinpath("schemas/record.schema.json").read_text("utf-8"))
LABORATORY = {
    "air": "workshop.csv",
    "condensate": "full.toml",
    "stitched": "separator-gas.csv",
    "mass-spectrum": "worked-example.csv",
}


def closed(schema):
    """The same, but refusing any key that it does not describe."""
    tables = {
        name: one | {"additionalProperties": False} if "properties" in one else one
        for name, one in schema["$defs"].items()
    }
    return schema | {"$defs": tables}


def unusual_days(folder, changes):
    """Failed and passed calibrations and checks, a control gas, constants and bad results."""
    control = {"certificate": "no. 3", "composition": stations.SAMPLE}
    helium = {"value": 0.012, "uncertainty": 0.001, "measured": date(2026, 3, 1)}
    streams = {"1": {"constant": {"helium": helium}}, "4": {"gas": "control"}}
    changes = {"control_gas": "control", **changes, "streams": streams}
    bench = Bench(folder, changes, gases={"control": control})
    bench.inject(stations.LOW_STREAM, {"methane": 1.0}, 7)
    bench.sample()
    bench.wait(86400)
    bench.calibrate(pressure=101.0)
    assert bench.sample(reported={"methane": 92.0})
    bench.sample({"methane": 60.0, "ethane": 20.0, "nitrogen": 20.0})
    bench.sample(gain=0.9)
    bench.run_gas("control", 2)
    bench.run_gas("control", 5, gain=0.5)
    bench.run_gas("low", 3, retention={"methane": 30.0, "ethane": 60.0, "nitrogen": 20.0})
    bench.run_gas("low", 3, gain=1.4)
    bench.command("shelve", alarm="raw_total", hours=1)
    bench.command("check")
    bench.wait(86400)
    return [record | {"seq": seq} for seq, record in enumerate(bench.records, 1)]


def reported_days(folder):
    bench = Bench(folder, stations.REPORTED | {"streams": {}})
    amounts = stations.SAMPLE | {"methane": 91.9, "c6_plus": 0.1}
    bench.inject("1", {}, reported=amounts, c6_plus_split={"n_heptane": 100})
    bench.inject("1", {}, reported=amounts, raw_total=99.5)
    bench.inject(stations.LOW_STREAM, {}, reported=stations.LOW)
    bench.configure()
    bench.calibrate().sample(areas_derived=True)
    return [record | {"seq": seq} for seq, record in enumerate(bench.records, 1)]


def laboratory(folder, method, example):
    document = {"station": {"id": "lab"}, "analyzers": {"a": {"method": method}}}
    analyzer = load_config(stations.write_config(folder, document)).analyzers["a"]
    records = list(
        replay(analyzer.setup, analyzer.read_file(ROOT / "examples" / method / example), 0)
    )
    assert "composition" in {record["kind"] for record in records}
    return [json.loads(to_json(record)) for record in records]


def shape(value):
    if isinstance(value, dict):
        return tuple((key, shape(inner)) for key, inner in value.items())
    return frozenset(map(shape, value)) if isinstance(value, list) else type(value)


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    found = asyncio.run(run_a_month(folder))
    one_point = {"calibration_gases": ["low"], "check_gas": None}
    by_component = dict.fromkeys(stations.SAMPLE, -0.5)
    for changes in (
        {},
        {"methane": "difference", "pressure_correction": -0.5},
        {"pressure_correction": by_component},
    ):
        found += unusual_days(folder, changes)
    found += unusual_days(folder, {"method": "A", **one_point})
    found += reported_days(folder)
    for method, example in LABORATORY.items():
        found += laboratory(folder, method, example)
    # Validation is slow, so one of each shape and wording stands for the rest.
    words = ("kind", "quality", "state", "outcome", "severity", "period")
    return list({(shape(r), *map(r.get, words)): r for r in found}.values())


def test_real_records_fit_and_every_kind_and_key_is_described(records):
    Draft202012Validator.check_schema(SCHEMA)
    validator = Draft202012Validator(closed(SCHEMA))
    for record in records:
        assert not [f"{e.json_path}: {e.message}" for e in validator.iter_errors(record)], record
    kinds = {branch["if"]["properties"]["kind"]["const"] for branch in SCHEMA["allOf"]}
    assert {record["kind"] for record in records} == kinds - {"summary"}  # see test_summary.py


def test_the_shipped_schema_is_the_one_that_the_types_give():
    assert json_schema.FILE.read_text("utf-8") == json_schema.text()


@pytest.mark.parametrize(
    "frozen",
    sorted(ROOT.glob("tests/compatibility/*/records.jsonl")),
    ids=lambda path: path.parent.name,
)
def test_the_types_admit_the_records_of_every_release(frozen):
    validator = Draft202012Validator(closed(SCHEMA))
    for record in map(json.loads, frozen.read_bytes().splitlines()):
        assert not [f"{e.json_path}: {e.message}" for e in validator.iter_errors(record)], record


def test_it_refuses_a_broken_record_and_allows_new_keys(records):
    validator = Draft202012Validator(SCHEMA)
    result = next(record for record in records if record["kind"] == "composition")
    assert validator.is_valid(result | {"added_later": 1})
    assert not Draft202012Validator(closed(SCHEMA)).is_valid(result | {"added_later": 1})
    assert not validator.is_valid({key: result[key] for key in result.keys() - {"quality"}})
    assert not validator.is_valid(result | {"time": "2026-03-02T12:00:00+03:00"})
    assert not validator.is_valid(result | {"components": {"methane": {"value": "92"}}})
    air = next(record for record in records if record.get("method") == "air")
    assert not validator.is_valid(air | {"details": air["details"] | {"converged": "yes"}})


def test_no_influxdb_field_has_two_types(records):
    types = defaultdict(set)
    for line in "".join(map(to_lines, records)).splitlines():
        measurement, fields = re.fullmatch(r"(\w+),(?:\\.|[^\\ ])+ (.*) \d+", line).groups()
        for key, value in re.findall(r'(\w+)=("(?:\\.|[^"\\])*"|[^,]+)', fields):
            kind = "text" if value[0] == '"' else {"e": "boolean", "i": "integer"}.get(value[-1])
            types[measurement, key].add(kind or "float")
    assert types["composition", "value"] == {"float"}
    assert not {field: kinds for field, kinds in types.items() if len(kinds) > 1}

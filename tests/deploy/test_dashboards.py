import asyncio
import json
import re
import subprocess
import sys
from typing import get_args

import pytest

from pgcd.records.operation import AlarmState, LinkStatus, OperatingState
from tests.support.data import ROOT
from tests.support.month import END, START, STATION, run_a_month
from tests.support.processes import tool
from tests.support.servers import InfluxDb

GRAFANA = ROOT / "deploy" / "grafana"
TEXTS = {path.name: path.read_text("utf-8") for path in sorted(GRAFANA.glob("dashboards/*.json"))}
DASHBOARDS = {name: json.loads(text) for name, text in TEXTS.items()}
PANEL_TYPES = {"timeseries": "TimeSeries", "table": "Table", "state-timeline": "StateTimeline"}

# JSON holds an enum's values, which TypeScript will not take for its members.
PRELUDE = """
import type { Dashboard } from "@grafana/schema";
type Plain<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Plain<T[K]> } : T;
"""


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    folder = tmp_path_factory.mktemp("month")
    influxdb = InfluxDb(folder)
    try:
        settings = {"url": influxdb.start().url, "api": "v1", "database": "pgcd"}
        yield influxdb, asyncio.run(run_a_month(folder, influxdb=settings))
    finally:
        influxdb.kill()


def interpolated(query, chosen):
    """As Grafana does it, by its page on variable syntax."""

    def regex(match):
        escaped = [re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", value) for value in chosen[match[1]]]
        return escaped[0] if len(escaped) == 1 else f"({'|'.join(escaped)})"

    query = query.replace("$timeFilter", f"time >= {START:.0f}000ms and time <= {END:.0f}000ms")
    return re.sub(r"\$\{(\w+):regex\}", regex, query.replace("$__interval", "10m"))


def answers(influxdb, dashboard):
    """(panel, query, rows) for each query, with the variables as Grafana first sets them."""
    chosen = {}
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            values = [r["value"] for r in influxdb.query(interpolated(variable["query"], chosen))]
            assert values, variable["query"]
            chosen[variable["name"]] = values if variable["multi"] else values[:1]
    assert chosen["station"] == [STATION]
    for panel in dashboard["panels"]:
        own = chosen | {name: chosen[name][:1] for name in chosen if name == panel.get("repeat")}
        for target in panel["targets"]:
            yield panel, target["query"], influxdb.query(interpolated(target["query"], own))


def as_they_stand(records):
    """By time, each result or its newest correction."""
    results = (r for r in records if "composition" in (r["kind"], r.get("of")))
    return dict(sorted({record["time"]: record for record in results}.items()))


def test_the_files_are_what_the_builder_writes(tmp_path):
    subprocess.run([sys.executable, GRAFANA / "build.py", tmp_path], check=True)
    assert {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()} == TEXTS
    assert len(TEXTS) == 4


def test_every_state_has_its_words():
    for name, kinds in (("health", (OperatingState, LinkStatus)), ("alarms", (AlarmState,))):
        panels = DASHBOARDS[f"{name}.json"]["panels"]
        (timeline,) = (panel for panel in panels if panel["type"] == "state-timeline")
        mappings = timeline["fieldConfig"]["defaults"]["mappings"]
        worded = {value for mapping in mappings for value in mapping["options"]}
        assert worded == {value for kind in kinds for value in get_args(kind)}


@pytest.mark.parametrize("name", ["health.json", "alarms.json", "fleet.json"])
def test_an_analyzer_with_no_calibration_and_no_alarm_can_be_chosen(name):
    variables = DASHBOARDS[name]["templating"]["list"]
    lists = [one["query"] for one in variables if one["name"] in ("station", "analyzer")]
    assert {query.split()[4] for query in lists} == {'"state"'}


def test_they_fit_grafana_s_schema(tmp_path):
    lines = [PRELUDE]
    for kind, name in PANEL_TYPES.items():
        module = f"composable/{kind.replace('-', '')}/panelcfg/x/{name}PanelCfg_types.gen"
        lines.append(f'import type * as {name} from "@grafana/schema/dist/esm/raw/{module}";')

    def declare(kind, value):
        lines.append(f"const v{len(lines)}: Plain<{kind}> = {json.dumps(value)};")

    for dashboard in DASHBOARDS.values():
        declare("Dashboard", dashboard)
        for panel in dashboard["panels"]:
            name, fields = PANEL_TYPES[panel["type"]], panel["fieldConfig"]
            declare(f"{name}.Options", panel["options"])
            declare(f"{name}.FieldConfig", fields["defaults"]["custom"])
            for change in (p for override in fields["overrides"] for p in override["properties"]):
                if change["id"].startswith("custom."):
                    declare(f"Partial<{name}.FieldConfig>", {change["id"][7:]: change["value"]})
    lines.append("// @ts-expect-error: this shows that the types have not decayed to `any`")
    declare(
        "Dashboard", {"schemaVersion": 41, "panels": [{"type": "table", "gridPos": {"w": "1"}}]}
    )
    (tmp_path / "dashboards.ts").write_text("\n".join(lines))
    (tmp_path / "node_modules").symlink_to(ROOT / "tests" / "node" / "node_modules")
    command = [tool("node"), "node_modules/typescript/bin/tsc", "--strict", "--noEmit"]
    command += ["--skipLibCheck", "--module", "preserve", "--lib", "es2022", "dashboards.ts"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", DASHBOARDS)
def test_every_column_of_every_query_has_data(month, name):
    for _, query, rows in answers(month[0], DASHBOARDS[name]):
        assert rows, query
        assert not [key for key in rows[0] if all(row[key] is None for row in rows)], query


def test_a_bad_result_is_a_gap_in_every_graph_of_the_gas(month):
    influxdb, records = month
    results = as_they_stand(records)
    bad = {time for time, record in results.items() if record["quality"] == "bad"}
    assert any(results[time]["components"]["ethane"]["value"] for time in bad)
    assert any(results[time]["reasons"] == ["annulled"] for time in bad)
    graphs = [
        rows
        for panel, query, rows in answers(influxdb, DASHBOARDS["gas_quality.json"])
        if "+U" in query and "average" not in query
    ]
    assert len(graphs) == 4
    for rows in graphs:
        assert [row["time"] for row in rows] == list(results)
        for row in rows:
            if row["time"] in bad:
                assert row["value"] is row["+U"] is row["−U"] is None
            else:
                assert row["−U"] < row["value"] < row["+U"]


def test_corrected_results_are_drawn_as_such(month):
    influxdb, records = month
    due = [
        t for t, r in as_they_stand(records).items() if "corrected" in r and r["quality"] != "bad"
    ]
    marks = [
        [row["time"] for row in rows]
        for _, query, rows in answers(influxdb, DASHBOARDS["gas_quality.json"])
        if "/ corrected" in query and "average" not in query
    ]
    assert len(due) > 5
    assert marks == [due] * 4


def test_the_fleet_averages_only_good_results_and_lists_only_standing_alarms(month):
    influxdb, records = month
    found = {query: rows for _, query, rows in answers(influxdb, DASHBOARDS["fleet.json"])}
    (means,) = (rows for query, rows in found.items() if "mean(" in query)
    good = [record for record in as_they_stand(records).values() if record["quality"] == "good"]
    heats = [record["properties"]["gross_calorific_value"]["value"] for record in good]
    assert [row["mean"] for row in means] == pytest.approx(heats)

    (standing,) = (rows for query, rows in found.items() if 'FROM "alarm"' in query)
    last = {r["name"]: r["state"] for r in records if r["kind"] == "alarm"}
    assert "normal" in last.values()
    assert {row["alarm"]: row["state"] for row in standing} == {
        name: state for name, state in last.items() if state != "normal"
    }

"""Grafana's panels, variables and layout, as JSON values."""

from typing import Any

Json = dict[str, Any]

SOURCE = {"type": "influxdb", "uid": "${database}"}
_COLUMNS = 24
_LEGEND = {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []}
_TOOLTIP = {"mode": "multi", "sort": "none"}


def matching(*tags: str) -> str:
    """The regex format escapes a name, so that it stays text in the query."""
    return " AND ".join(f'"{tag}" =~ /^${{{tag}:regex}}$/' for tag in tags)


def variable(tag: str, label: str, sources: list[str], *within: str, many: bool = False) -> Json:
    measurements = ", ".join(f'"{name}"' for name in sources)
    where = f" WHERE {matching(*within)}" if within else ""
    chosen = {"current": {"text": "All", "value": "$__all"}} if many else {}
    return {
        "name": tag,
        "label": label,
        "type": "query",
        "datasource": SOURCE,
        "query": f'SHOW TAG VALUES FROM {measurements} WITH KEY = "{tag}"{where}',
        "refresh": 1,
        "sort": 1,
        "multi": many,
        "includeAll": many,
        **chosen,
    }


def override(name: str, **properties: Any) -> Json:
    """`custom_lineWidth` stands for `custom.lineWidth`."""
    return {
        "matcher": {"id": "byName", "options": name},
        "properties": [{"id": k.replace("_", "."), "value": v} for k, v in properties.items()],
    }


def colour(name: str) -> Json:
    return {"mode": "fixed", "fixedColor": name}


def mapped(words: dict[str, tuple[str, str]]) -> list[Json]:
    """From a value to its text and colour."""
    options = {value: {"text": text, "color": shade} for value, (text, shade) in words.items()}
    return [{"type": "value", "options": options}]


def between(low: float, high: float) -> Json:
    steps = ((None, "red"), (low, "green"), (high, "red"))
    return {"mode": "absolute", "steps": [{"value": v, "color": shade} for v, shade in steps]}


def _panel(
    kind: str,
    title: str,
    queries: list[str],
    size: tuple[int, int],
    options: Json,
    defaults: Json,
    overrides: list[Json],
    alias: str = "$col",
) -> Json:
    form = (
        {"resultFormat": "table"}
        if kind == "table"
        else {"resultFormat": "time_series", "alias": alias}
    )
    return {
        "type": kind,
        "title": title,
        "gridPos": {"w": size[0], "h": size[1]},
        "datasource": SOURCE,
        "targets": [
            {"refId": chr(ord("A") + number), "rawQuery": True, "query": query, **form}
            for number, query in enumerate(queries)
        ],
        "options": options,
        "fieldConfig": {"defaults": defaults, "overrides": overrides},
    }


def graph(
    title: str,
    queries: list[str],
    *overrides: Json,
    width: int = 12,
    alias: str = "$col",
    custom: Json | None = None,
    **defaults: Any,
) -> Json:
    style = {"drawStyle": "line", "showPoints": "auto", "spanNulls": False, **(custom or {})}
    options = {"legend": _LEGEND, "tooltip": _TOOLTIP}
    defaults |= {"color": {"mode": "palette-classic"}, "custom": style}
    return _panel("timeseries", title, queries, (width, 8), options, defaults, [*overrides], alias)


def timeline(title: str, query: str, alias: str, mappings: list[Json], height: int = 5) -> Json:
    options = {
        "legend": _LEGEND | {"showLegend": False},
        "tooltip": _TOOLTIP | {"mode": "single"},
        "mergeValues": True,
        "rowHeight": 0.9,
        "showValue": "auto",
    }
    defaults = {"mappings": mappings, "color": colour("blue"), "custom": {"fillOpacity": 80}}
    return _panel("state-timeline", title, [query], (24, height), options, defaults, [], alias)


def table(title: str, query: str, *overrides: Json, width: int) -> Json:
    cells = {"align": "auto", "cellOptions": {"type": "auto"}, "inspect": True, "filterable": True}
    options = {"frameIndex": 0, "showHeader": True}
    defaults = {"custom": cells}
    return _panel("table", title, [query], (width, 9), options, defaults, [*overrides])


def repeated(panel: Json, over: str) -> Json:
    return panel | {
        "repeat": over,
        "repeatDirection": "h",
        "maxPerRow": 3,
        "gridPos": panel["gridPos"] | {"w": _COLUMNS},
    }


def dashboard(uid: str, title: str, span: str, variables: list[Json], panels: list[Json]) -> Json:
    placed, x, y, height = [], 0, 0, 0
    for number, panel in enumerate(panels, 1):
        size = panel["gridPos"]
        if x + size["w"] > _COLUMNS:
            x, y, height = 0, y + height, 0
        placed.append({"id": number, **panel, "gridPos": {"x": x, "y": y, **size}})
        x, height = x + size["w"], max(height, size["h"])
    source = {"name": "database", "label": "База / Database", "type": "datasource"}
    others = {
        "type": "dashboards",
        "title": "pgcd",
        "tags": ["pgcd"],
        "icon": "dashboard",
        "tooltip": "",
        **dict.fromkeys(("asDropdown", "includeVars", "keepTime", "targetBlank"), False),
    }
    return {
        "uid": f"pgcd-{uid}",
        "title": title,
        "tags": ["pgcd"],
        "schemaVersion": 41,
        "timezone": "browser",
        "time": {"from": f"now-{span}", "to": "now"},
        "refresh": "1m",
        "graphTooltip": 1,
        "links": [others],
        "templating": {"list": [source | {"query": "influxdb"}, *variables]},
        "panels": placed,
    }

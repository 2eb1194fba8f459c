"""Writes the dashboards as JSON: `python deploy/grafana/build.py [FOLDER]`."""

import json
import sys
from pathlib import Path

from panels import (
    Json,
    between,
    colour,
    dashboard,
    graph,
    mapped,
    matching,
    override,
    repeated,
    table,
    timeline,
    variable,
)

STATION = matching("station")
ANALYZER = matching("station", "analyzer")
STREAM = matching("station", "analyzer", "stream")
COMPONENT = matching("component")
NEWEST = "ORDER BY time DESC LIMIT"
HOUR_MS = 3_600_000

QUALITIES = mapped(
    {
        "good": ("годен / good", "green"),
        "uncertain": ("сомнителен / uncertain", "yellow"),
        "bad": ("негоден / bad", "red"),
    }
)
VERDICTS = mapped({"true": ("да / yes", "green"), "false": ("нет / no", "red")})
LINKS = mapped(
    {
        "connecting": ("подключение / connecting", "yellow"),
        "up": ("есть / up", "green"),
        "down": ("нет / down", "red"),
    }
)
STATES = mapped(
    {
        "measuring": ("измерение / measuring", "green"),
        "checking": ("суточный контроль / checking", "blue"),
        "calibrating": ("градуировка / calibrating", "purple"),
        "verifying": ("контроль правильности / verifying", "light-blue"),
        "maintenance": ("обслуживание / maintenance", "orange"),
        "uncalibrated": ("нет градуировки / uncalibrated", "red"),
        "failed": ("отказ / failed", "red"),
        "removed": ("удалён из конфигурации / removed", "gray"),
    }
)
ALARM_STATES = mapped(
    {
        "unacknowledged": ("не квитирована / unacknowledged", "red"),
        "acknowledged": ("квитирована / acknowledged", "orange"),
        "cleared_unacknowledged": ("снята, не квитирована / cleared, unacknowledged", "yellow"),
        "shelved": ("отложена / shelved", "blue"),
        "normal": ("норма / normal", "green"),
    }
)
HEADINGS = {
    "station": "Станция / Station",
    "analyzer": "Анализатор / Analyzer",
    "stream": "Поток / Stream",
    "component": "Компонент / Component",
    "property": "Свойство / Property",
    "value": "Значение / Value",
    "uncertainty": "U (k = 2)",
    "text": "мол. % / mol %",
    "unit": "Ед. / Unit",
    "quality": "Качество / Quality",
    "reasons": "Причины / Reasons",
    "count": "Учтено / Counted",
    "excluded": "Исключено / Left out",
    "accepted": "Принято / Accepted",
    "outcome": "Итог / Outcome",
    "gas": "Газ / Gas",
    "number": "№",
    "method": "Метод / Method",
    "alarm": "Тревога / Alarm",
    "state": "Состояние / State",
    "severity": "Важность / Severity",
    "title_ru": "Описание",
    "cause_ru": "Причина",
    "action_ru": "Что делать",
    "message": "Сообщение / Message",
    "link": "Связь / Link",
    "who": "Кто / Who",
    "command": "Команда / Command",
    "correction": "Корректировка № / Correction no.",
    "corrected": "Вид / Kind",
    "substituted": "Замещено / Substitutes",
    "start": "С / From",
    "end": "По / To",
    "results": "Результатов / Results",
    "reason": "Основание / Reason",
}
COLOURED = {
    "quality": QUALITIES,
    "accepted": VERDICTS,
    "link": LINKS,
    "corrected": mapped(
        {
            "recalculated": ("пересчёт / recalculated", "purple"),
            "annulled": ("аннулирование / annulled", "red"),
            "substituted": ("замещение / substituted", "yellow"),
        }
    ),
    "state": STATES + ALARM_STATES,
}
AGE = override("Time", displayName="Когда / When", unit="dateTimeFromNow")

HIDDEN = {"legend": True, "tooltip": True, "viz": True}
NO_TIME = override("Time", custom_hideFrom=HIDDEN)


def listing(title: str, query: str, *overrides: Json, width: int = 12) -> Json:
    """A table with a heading in both languages for each column that the query names."""
    columns = []
    for name, heading in HEADINGS.items():
        if f'"{name}"' in query:
            more: Json = {"decimals": 4} if name in ("value", "uncertainty") else {}
            if name in COLOURED:
                more = {"mappings": COLOURED[name], "custom_cellOptions": {"type": "color-text"}}
            columns.append(override(name, displayName=heading, **more))
    return table(title, query, *columns, *overrides, width=width)


def banded(title: str, measurement: str, where: str, unit: str, gap_ms: int = HOUR_MS) -> Json:
    """A value within its uncertainty.

    An annulled result keeps its `value`, since InfluxDB cannot remove a field. So a bad result's
    row comes from a query of its own, and the line breaks there instead of passing over it.
    """
    source = f'FROM "{measurement}" WHERE {STREAM} AND {where} AND $timeFilter'
    limits = '"value" - "uncertainty" AS "−U", "value" + "uncertainty" AS "+U"'
    usable = f'SELECT "value", {limits}, "quality_code" {source} AND "quality" != \'bad\''
    gaps = f'SELECT "quality_code" {source} AND "quality" = \'bad\''
    corrected = "скорректирован / corrected"
    edge = {"color": colour("green"), "custom_lineWidth": 0, "custom_showPoints": "never"}
    caveat = "сомнителен / uncertain"
    return graph(
        title,
        [
            f'SELECT "value", "−U", "+U", "quality_code" FROM ({usable}), ({gaps})',
            f'SELECT "value" AS "{caveat}" {source} AND "quality" = \'uncertain\'',
            f'SELECT "value" AS "{corrected}" {source} '
            'AND "quality" != \'bad\' AND "correction" > 0',
        ],
        override("value", displayName=HEADINGS["value"], color=colour("green")),
        override("+U", **edge, custom_fillBelowTo="−U", custom_fillOpacity=15),
        override("−U", **edge),
        override(
            "quality_code", custom_hideFrom=HIDDEN, custom_axisPlacement="hidden", unit="none"
        ),
        override(caveat, color=colour("yellow"), custom_drawStyle="points"),
        override(corrected, color=colour("purple"), custom_drawStyle="points", custom_pointSize=3),
        width=8,
        custom={"insertNulls": gap_ms},
        unit=f"suffix: {unit}",
        decimals=4,
    )


def of_property(name: str) -> str:
    return f"\"property\" = '{name}'"


def choices(*tags: str, measurement: str) -> list[Json]:
    return [
        variable(tag, HEADINGS[tag], [measurement], *tags[:place], many=tag == "component")
        for place, tag in enumerate(tags)
    ]


def gas_quality() -> Json:
    last_good = f"{STREAM} AND \"quality\" = 'good' AND $timeFilter"
    heat, heat_title = (
        of_property("gross_calorific_value"),
        "Высшая теплота / Gross calorific value",
    )
    daily = "\"period\" = 'day'"
    panels = [
        timeline(
            "Качество результатов / Quality of results",
            f'SELECT "quality" FROM "analysis" WHERE {STREAM} AND $timeFilter GROUP BY "stream"',
            "$tag_stream",
            QUALITIES,
            height=4,
        ),
        listing(
            "Последний годный состав / Last good composition",
            f'SELECT "text" FROM "composition" WHERE {last_good} GROUP BY "component" {NEWEST} 1',
            AGE,
            width=10,
        ),
        listing(
            "Его свойства / Its properties",
            f'SELECT "value", "uncertainty", "unit" FROM "property" WHERE {last_good} '
            f'GROUP BY "property" {NEWEST} 1',
            AGE,
            width=14,
        ),
        banded(heat_title, "property", heat, "MJ/m³"),
        banded("Число Воббе / Wobbe index", "property", of_property("gross_wobbe_index"), "MJ/m³"),
        banded("Плотность / Density", "property", of_property("density"), "kg/m³"),
        repeated(banded("$component", "composition", COMPONENT, "mol %"), "component"),
        banded(
            f"{heat_title}: сутки / daily",
            "average_property",
            f"{heat} AND {daily}",
            "MJ/m³",
            26 * HOUR_MS,
        ),
        listing(
            "Анализы в суточных средних / Analyses in the daily averages",
            f'SELECT "quality", "count", "excluded", "substituted", "correction" '
            'FROM "average_analysis" '
            f"WHERE {STREAM} AND {daily} AND $timeFilter {NEWEST} 400",
            width=8,
        ),
        listing(
            "Негодные и сомнительные / Bad and uncertain results",
            f'SELECT "quality", "reasons" FROM "analysis" '
            f"WHERE {STREAM} AND \"quality\" != 'good' AND $timeFilter {NEWEST} 500",
            width=8,
        ),
        listing(
            "Корректировки / Corrections",
            'SELECT "correction", "corrected", "start", "end", "results", "who", "reason" '
            f'FROM "correction" WHERE {STREAM} {NEWEST} 200',
            width=24,
        ),
    ]
    variables = choices("station", "analyzer", "stream", "component", measurement="composition")
    return dashboard("quality", "Качество газа / Gas quality", "7d", variables, panels)


def health() -> Json:
    recent = f"{ANALYZER} AND $timeFilter"
    lines = {"thresholdsStyle": {"mode": "dashed"}, "showPoints": "always"}
    chart = {
        "response": ("отклик / response", "blue"),
        "ewma": ("EWMA", "purple"),
        "centre": ("центр / centre", "green"),
        "lower_limit": ("нижняя граница / lower limit", "red"),
        "upper_limit": ("верхняя граница / upper limit", "red"),
    }
    charted = ", ".join(f'"{name}"' for name in chart)
    panels = [
        timeline(
            "Состояние / State",
            f'SELECT "state", "link" FROM "state" WHERE {recent}',
            "$col",
            STATES + LINKS,
        ),
        listing(
            "Суточный контроль / Daily checks",
            f'SELECT "accepted", "outcome", "gas" FROM "check_verdict" WHERE {recent} {NEWEST} 400',
        ),
        listing(
            "Градуировки / Calibrations",
            f'SELECT "accepted", "number", "method" FROM "calibration_verdict" '
            f"WHERE {ANALYZER} {NEWEST} 100",
        ),
        graph(
            "Отклонение от паспорта, доля допуска / Deviation from the certificate, share of limit",
            [
                'SELECT ("value" - "certified") / "limit" FROM "check" '
                f'WHERE {recent} AND {COMPONENT} GROUP BY "component"'
            ],
            alias="$tag_component",
            custom=lines | {"axisSoftMin": -1.1, "axisSoftMax": 1.1},
            thresholds=between(-1, 1),
            unit="percentunit",
        ),
        graph(
            "Сумма до нормировки / Total before normalisation",
            [f'SELECT "raw_total" FROM "analysis" WHERE {recent} GROUP BY "stream"'],
            alias="$tag_stream",
            custom=lines | {"drawStyle": "points", "axisSoftMin": 97.5, "axisSoftMax": 102.5},
            thresholds=between(98, 102),
            unit="percent",
        ),
        repeated(
            graph(
                "Контрольная карта / Control chart: $component",
                # Method V gives a point at each check, and A and B at each calibration.
                [f'SELECT {charted} FROM "check", "calibration" WHERE {recent} AND {COMPONENT}'],
                *(
                    override(name, displayName=label, color=colour(shade))
                    for name, (label, shade) in chart.items()
                ),
                override("response", custom_drawStyle="points"),
                custom={"showPoints": "never"},
            ),
            "component",
        ),
        graph(
            "Наклон принятых градуировок / Slopes of accepted calibrations",
            [
                f'SELECT "slope" FROM "calibration" WHERE {recent} AND {COMPONENT} '
                'AND "verdict" = true GROUP BY "component"'
            ],
            alias="$tag_component",
            custom={"lineInterpolation": "stepAfter", "showPoints": "always"},
        ),
        graph(
            "Атмосферное давление / Air pressure",
            [f'SELECT "pressure" FROM "analysis" WHERE {recent}'],
            unit="suffix: kPa",
        ),
    ]
    # Every analyzer has a state, but under the method `reported` it has no calibration.
    tags, charts = ("station", "analyzer"), ["check", "calibration"]
    variables = [
        *choices(*tags, measurement="state"),
        variable("component", HEADINGS["component"], charts, *tags, many=True),
    ]
    title = "Градуировка и анализатор / Calibration and analyzer health"
    return dashboard("health", title, "30d", variables, panels)


def standing_alarms() -> Json:
    """With no time filter: an alarm that rose before the chosen range still stands."""
    shown = '"state", "severity", "title_ru", "cause_ru", "action_ru", "message"'
    newest = f'last("seq"), {shown} FROM "alarm" WHERE {STATION}'
    by_alarm = 'GROUP BY "station", "analyzer", "alarm"'
    return listing(
        "Действующие тревоги / Standing alarms",
        f"SELECT {shown} FROM (SELECT {newest} {by_alarm}) WHERE \"state\" != 'normal' {by_alarm}",
        AGE,
        width=24,
    )


def alarms() -> Json:
    recent = f"{STATION} AND $timeFilter"
    panels = [
        standing_alarms(),
        timeline(
            "История / History",
            f'SELECT "state" FROM "alarm" WHERE {recent} GROUP BY "analyzer", "alarm"',
            "$tag_analyzer: $tag_alarm",
            ALARM_STATES,
            height=10,
        ),
        listing(
            "Журнал тревог / Alarm log",
            'SELECT "analyzer", "alarm", "state", "severity", "title_ru", "cause_ru", '
            '"message" FROM "alarm" '
            f"WHERE {recent} {NEWEST} 1000",
            width=24,
        ),
        listing(
            "Частые тревоги / Frequent alarms",
            f'SELECT count("state") AS "n" FROM "alarm" WHERE {recent} '
            'AND "state" = \'unacknowledged\' GROUP BY "analyzer", "alarm"',
            NO_TIME,
        ),
        listing(
            "Команды / Commands",
            'SELECT "analyzer", "command", "who", "accepted", "message" FROM "command" '
            f"WHERE {recent} {NEWEST} 500",
        ),
    ]
    return dashboard(
        "alarms", "Тревоги / Alarms", "7d", choices("station", measurement="state"), panels
    )


def fleet() -> Json:
    by_stream = 'GROUP BY "station", "analyzer", "stream"'
    heat = f'FROM "property" WHERE {STATION} AND {of_property("gross_calorific_value")}'
    good = "\"quality\" = 'good'"
    panels = [
        # With no time filter, a station that has fallen silent stays in view with its age.
        listing(
            "Последний анализ / Last analysis",
            f'SELECT "quality", "reasons" FROM "analysis" WHERE {STATION} {by_stream} {NEWEST} 1',
            AGE,
        ),
        listing(
            "Анализаторы / Analyzers",
            f'SELECT "state", "link" FROM "state" WHERE {STATION} '
            f'GROUP BY "station", "analyzer" {NEWEST} 1',
            AGE,
        ),
        standing_alarms(),
        graph(
            "Высшая теплота, годные результаты / Gross calorific value, good results",
            [
                f'SELECT mean("value") {heat} AND {good} AND $timeFilter '
                f"{by_stream}, time($__interval) fill(none)"
            ],
            alias="$tag_station $tag_analyzer $tag_stream",
            custom={"drawStyle": "points", "pointSize": 3},
            unit="suffix: MJ/m³",
            decimals=3,
        ),
        listing(
            "Последняя годная теплота / Last good calorific value",
            f'SELECT "value", "uncertainty", "unit" {heat} AND {good} {by_stream} {NEWEST} 1',
            AGE,
        ),
        listing(
            "Негодные результаты / Bad results",
            f'SELECT count("seq") AS "n" FROM "analysis" WHERE {STATION} '
            f"AND \"quality\" = 'bad' AND $timeFilter {by_stream}",
            NO_TIME,
        ),
        listing(
            "Последний контроль / Last daily check",
            f'SELECT "accepted", "outcome" FROM "check_verdict" WHERE {STATION} '
            f'GROUP BY "station", "analyzer" {NEWEST} 1',
            AGE,
        ),
    ]
    stations = variable("station", HEADINGS["station"], ["state"], many=True)
    return dashboard("fleet", "Все станции / Fleet", "24h", [stations], panels)


def main(folder: Path) -> None:
    for build in (gas_quality, health, alarms, fleet):
        text = json.dumps(build(), ensure_ascii=False, indent=1)
        (folder / f"{build.__name__}.json").write_text(f"{text}\n", "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("dashboards"))

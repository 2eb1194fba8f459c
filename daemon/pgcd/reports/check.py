"""The protocol of a daily check (GOST 31371.7, 9.5.3.4), or of trueness control (12.2)."""

from collections.abc import Iterator
from datetime import tzinfo

from pgcd.metrology.repeatability import within
from pgcd.metrology.rounding import round_significant
from pgcd.records.verdicts import CalibrationRecord, CheckRecord, Comparison, TruenessRecord
from pgcd.reports import calibration, wording
from pgcd.reports.calibration import tone_of
from pgcd.reports.document import (
    COMPONENT,
    Block,
    Chart,
    Charts,
    Document,
    Facts,
    Grid,
    Notes,
    Point,
    Series,
    Signatures,
    Text,
    Words,
    component_name,
)
from pgcd.reports.figures import as_given, fixed, significant
from pgcd.reports.wording import joined, verdict

Check = CheckRecord | TruenessRecord

_HEADINGS = {
    "check": (Words("Daily check", "Суточный контроль градуировки"), "9.5.3.4"),
    "trueness": (Words("Trueness control", "Контроль правильности"), "12.2"),
}
_LIMITS = {
    "uncertainty": Words("U(x) of the certified amount", "U(x) для паспортного значения"),
    "2sigma": Words("2σ(x) of table 4", "2σ(x) по таблице 4"),
    None: Words("U(x) of the measured amount", "U(x) для измеренного значения"),
}
_FAILURES = {
    "unstable": Words("The injections scatter too much.", "Разброс результатов выше норматива."),
    "missed": Words("The result misses the certificate.", "Результат расходится с паспортом."),
}
_OF_LIMIT = Words("% of the limit", "% от допуска")
_CURVES = Words(
    "Mean areas against the curves", "Средние площади на градуировочных характеристиках"
)


def protocol(record: Check, zone: tzinfo, checked: CalibrationRecord | None) -> Document:
    """`checked` is the calibration that was put to the test, if the journal has it."""
    facts = [
        *calibration.heading_facts(record, zone),
        (wording.GAS, joined(", ", record["gas"], record["certificate"])),
        calibration.used_by(record, checked, zone),
        (
            Words("Allowed difference", "Допускаемое расхождение"),
            _LIMITS[record["check_limit"] if record["kind"] == "check" else None],
        ),
    ]
    failure = _FAILURES.get(record["outcome"])
    curves = list(_curves(record, checked)) if checked and record["kind"] == "check" else []
    blocks: list[Block] = [
        *([Notes([failure], tone="bad")] if failure else []),
        *(calibration.doubts_cast(record, zone) if record["kind"] == "check" else ()),
        Facts(facts),
        table(record),
        Charts(list(_margins(record))),
        *([Charts(curves, _CURVES)] if curves else []),
        Notes([wording.trace(record)]),
        Signatures([wording.METROLOGIST]),
    ]
    title, clause = _HEADINGS[record["kind"]]
    return Document(
        title, joined(", ", wording.STANDARD, clause), blocks, calibration.stamp(record)
    )


def table(record: Check) -> Grid:
    scatters = record["components"] if record["kind"] == "check" and record["calibration"] else None
    header = [
        COMPONENT,
        calibration.CERTIFIED,
        Words("Found, mol %", "Измерено, мол.\u00a0%"),
        Words("Difference, mol %", "Расхождение, мол.\u00a0%"),
        Words("Allowed, mol %", "Допуск, мол.\u00a0%"),
        *((calibration.RANGE, calibration.LIMIT) if scatters is not None else ()),
        wording.VERDICT,
    ]
    rows = [
        [
            component_name(component),
            as_given(one["certified"]),
            *_comparison(one),
            *(fixed(scatters[component][key], 3) for key in calibration.SCATTER if scatters),
            verdict(one["accepted"]),
        ]
        for component, one in record["components"].items()
    ]
    return Grid(header, rows)


def _comparison(one: Comparison) -> list[Text | None]:
    """Found, difference and limit, all to the place of the limit's third digit."""
    value, limit = one["value"], one["limit"]
    if value is None or limit is None:
        return [None, None, significant(limit, 3)]
    decimals = max(2 - round_significant(limit, 3).adjusted(), 0)
    return [fixed(x, decimals) for x in (value, value - one["certified"], limit)]


def _margins(record: Check) -> Iterator[Chart]:
    """How much of each limit the components used, all on one scale."""
    figures: list[Comparison] = list(record["components"].values())
    names = [component_name(component) for component in record["components"]]

    def chart(title: Words, shares: list[float | None], limits: tuple[int, ...]) -> Chart:
        def level(y: float) -> list[Point]:
            return [Point(-0.5, y), Point(len(names) - 0.5, y)]

        dots = [
            Point(n, 100 * share, "plain" if within(abs(share), 1) else "bad")
            for n, share in enumerate(shares)
            if share is not None
        ]
        guides = [Series(level(y), "limit" if y else "centre") for y in limits]
        return Chart(title, [*guides, Series(dots, "dots")], y_label=_OF_LIMIT, x_names=names)

    differences = [
        None
        if one["value"] is None or one["limit"] is None
        else (one["value"] - one["certified"]) / one["limit"]
        for one in figures
    ]
    yield chart(Words("Residuals", "Расхождения"), differences, (-100, 0, 100))
    if record["kind"] == "check" and record["calibration"]:
        ranges = [
            one["scatter"] and one["scatter"] / one["scatter_limit"]
            for one in record["components"].values()
        ]
        yield chart(Words("Range of the areas", "Размах площадей"), ranges, (0, 100))


def _curves(record: CheckRecord, checked: CalibrationRecord) -> Iterator[Chart]:
    for component, one in record["components"].items():
        if one["area"] is not None and component in checked["components"]:
            dot = Point(one["certified"], one["area"], tone_of(one))
            yield from calibration.curve_charts(component, checked["components"][component], [dot])

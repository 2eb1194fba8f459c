"""The protocol of a calibration, with its curves and their residuals."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Final, Literal

from pgcd.metrology.gost31371.calibration import LOW_RANGE_TOP
from pgcd.records.results import GasComposition
from pgcd.records.verdicts import (
    CalibratedComponent,
    CalibrationRecord,
    CheckRecord,
    Comparison,
    CurvePoint,
    Line,
    TruenessRecord,
    VerdictRecord,
    is_held,
)
from pgcd.reports import wording
from pgcd.reports.aftermath import suspect_line
from pgcd.reports.document import (
    COMPONENT,
    Badge,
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
    Tone,
    Words,
    component_name,
)
from pgcd.reports.figures import as_given, fixed, significant
from pgcd.reports.wording import joined, local_time, verdict

CERTIFIED = Words("Certified, mol %", "По паспорту, мол.\u00a0%")
LIMIT = Words("Limit, %", "Норматив, %")
RANGE = Words("Range, %", "Размах, %")

SCATTER: Final = ("scatter", "scatter_limit")
_RESIDUALS: tuple[Literal["residual", "residual_limit"], ...] = ("residual", "residual_limit")
_AMOUNT = Words("certified amount, mol %", "молярная доля по паспорту, %")
_LOW_RANGE = Words("low range", "малые доли")


def stamp(record: VerdictRecord) -> Badge:
    accepted = "принята" if record["kind"] == "calibration" else "пройден"
    if record["accepted"]:
        return Badge("accepted", accepted, "good")
    if is_held(record):
        return Badge("held", "отложена", "uncertain")
    return Badge("rejected", f"не {accepted}", "bad")


def certificates(calibration: CalibrationRecord) -> str:
    return "; ".join(
        f"{gas} ({one['certificate']})" if one["certificate"] else gas
        for gas, one in calibration["gases"].items()
    )


def heading_facts(record: VerdictRecord, zone: tzinfo) -> list[tuple[Text, Text | None]]:
    return [
        (wording.STATION, record["station"]),
        (wording.ANALYZER, record["analyzer"]),
        (Words("Finished", "Время окончания"), local_time(record["time"], zone, exact=True)),
    ]


def used_by(
    record: GasComposition | CheckRecord | TruenessRecord,
    calibration: CalibrationRecord | None,
    zone: tzinfo,
) -> tuple[Text, Text]:
    """The fact of which calibration a record rests on."""
    number = Words(f"no. {record['calibration']}", f"№ {record['calibration']}")
    if record["calibration"] is None:
        if (
            record["kind"] == "composition"
            and "corrected" in record
            and "computed_by" not in record
        ):
            return Words("Calibration", "Градуировка"), "—"
        number = Words("the analyzer's own", "собственная градуировка анализатора")
    when = local_time(calibration["time"], zone) if calibration else None
    return Words("Calibration", "Градуировка"), joined(", ", number, when)


def tone_of(figures: CurvePoint | Comparison) -> Tone:
    return "plain" if figures["accepted"] else "bad"


def protocol(record: CalibrationRecord, zone: tzinfo) -> Document:
    number = record["number"]
    blocks: list[Block] = [
        Facts(
            [
                *heading_facts(record, zone),
                (wording.METHOD, wording.method_name(record["method"])),
                (wording.GAS, certificates(record)),
                (Words("Pressure correction", "Поправка на давление"), _correction(record)),
            ]
        ),
        *_remarks(record),
        *doubts_cast(record, zone),
        _coefficients(record),
        *(_points(record, gas) for gas in record["gases"]),
    ]
    pairs = [
        chart
        for component, figures in record["components"].items()
        for chart in (*curve_charts(component, figures), *_residuals(component, figures))
    ]
    if pairs:
        title = Words("Curves and residuals", "Градуировочные характеристики и отклонения")
        legend = Words(
            "Dots are mean areas. A residual is the distance from the certificate that the "
            "curve gives; its bar shows what is allowed.",
            "Точки — средние площади. Отклонение — расхождение значения по характеристике "
            "с паспортным; отрезок показывает допускаемые пределы.",
        )
        blocks.append(Charts(pairs, title, legend))
    blocks += [Notes([wording.trace(record)]), Signatures([wording.METROLOGIST])]
    return Document(
        joined(
            " ",
            Words("Calibration protocol", "Протокол градуировки"),
            Words(f"no. {number}", f"№ {number}") if number else None,
        ),
        joined(", ", wording.STANDARD, "9.5.3" if record["method"] == "V" else "9.5.2"),
        blocks,
        stamp(record),
    )


def doubts_cast(record: CalibrationRecord | CheckRecord, zone: tzinfo) -> list[Notes]:
    lines = [
        joined(": ", one["stream"], suspect_line(one, zone))
        for one in record.get("suspect_periods", ())
    ]
    title = Words("It casts doubt on earlier results", "Предшествующие результаты под сомнением")
    return [Notes(lines, title, "uncertain")] if lines else []


def _remarks(record: CalibrationRecord) -> Iterator[Notes]:
    if is_held(record):
        changes = [
            joined(" ", component_name(component), fixed(figures["change"], 1), "%")
            for component, figures in record["components"].items()
            if "change" in figures
        ]
        title = Words(
            "Held, and not put to use until it is confirmed. The responses have moved by",
            "Градуировка отложена и до подтверждения не применяется. Изменение откликов",
        )
        yield Notes([joined("; ", *changes)], title, "uncertain")
    elif not record["accepted"]:
        failed = [
            component_name(component)
            for component, figures in record["components"].items()
            if not figures.get("accepted", True)
        ]
        title = Words("Rejected, and not put to use", "Градуировка не принята и не применяется")
        yield Notes([joined(", ", *failed)], title, "bad")
    elif record["number"] is None:
        line = Words(
            "These coefficients come into use when the other calibration gases have run.",
            "Коэффициенты вступят в силу после анализа остальных стандартных образцов.",
        )
        yield Notes([line], tone="uncertain")


def _correction(record: CalibrationRecord) -> Text:
    correction = record["pressure_correction"]
    if correction == "none":
        return Words("none", "не вводится")
    if correction == "ideal":
        return Words("as for an ideal gas", "как для идеального газа")
    per_kpa = Words("% per kPa", "% на кПа")
    if isinstance(correction, dict):
        each = (joined(" ", component_name(c), as_given(x)) for c, x in correction.items())
        return joined(" ", joined("; ", *each), per_kpa)
    return joined(" ", as_given(correction), per_kpa)


def _coefficients(record: CalibrationRecord) -> Grid:
    rows: list[list[Text | None]] = []
    for component, figures in record["components"].items():
        name, lender = component_name(component), figures.get("borrowed_from")
        remark = (
            joined(" ", Words("as", "как"), component_name(lender))
            if lender
            else verdict(figures["accepted"])
        )
        for title, line in (
            (name, figures),
            (joined(", ", name, _LOW_RANGE), figures.get("low_range")),
        ):
            if line:
                rows.append(
                    [title, *(significant(line[key], 8) for key in ("slope", "intercept")), remark]
                )
    header = [
        COMPONENT,
        Words("Slope b", "Наклон b"),
        Words("Intercept B", "Свободный член B"),
    ]
    title = Words("Curves: area = b·x + B", "Характеристики: площадь = b·x + B")
    return Grid([*header, wording.VERDICT], rows, title)


def _points(record: CalibrationRecord, gas: str) -> Grid:
    by_curves = record["method"] == "V"
    rows = [
        [
            component_name(component),
            as_given(point["certified"]),
            significant(point["area"], 7),
            *(fixed(point[key], 3) for key in SCATTER),
            *(fixed(point.get(key), 3) for key in _RESIDUALS if by_curves),
            verdict(point["accepted"]),
        ]
        for component, figures in record["components"].items()
        for point in figures.get("points", ())
        if point["gas"] == gas
    ]
    tests = (
        [Words("RSD, %", "СКО, %"), LIMIT, Words("Residual, %", "Отклонение, %"), LIMIT]
        if by_curves
        else [RANGE, LIMIT]
    )
    area = Words("Mean area", "Средняя площадь")
    count = len(record["gases"][gas]["injections"])
    title = joined(" ", wording.GAS, gas, Words(f"({count} injections)", f"(вводов: {count})"))
    return Grid([COMPONENT, CERTIFIED, area, *tests, wording.VERDICT], rows, title)


def curves(record: CalibrationRecord) -> list[Chart]:
    return [chart for named in record["components"].items() for chart in curve_charts(*named)]


def curve_charts(
    component: str, figures: CalibratedComponent, dots: list[Point] | None = None
) -> Iterator[Chart]:
    """With `dots`, those are drawn instead of the calibration's own."""
    if figures["slope"] is None or "points" not in figures:
        return
    own = [Point(p["certified"], p["area"], tone_of(p)) for p in figures["points"]]

    def chart(title: Text, line: Line, top: float) -> Chart:
        shown = [dot for dot in dots or own if dot.x <= top]
        xs = {dot.x for dot in (*own, *shown) if dot.x <= top} or {top}
        slope, intercept = line["slope"] or 0, line["intercept"] or 0
        ends = min(xs) if intercept and len(xs) > 1 else 0, max(xs)
        fit = Series([Point(x, slope * x + intercept) for x in ends], "fit")
        return Chart(title, [fit, Series(shown, "dots")], _AMOUNT, Words("area", "площадь"))

    name = component_name(component)
    yield chart(name, figures, 100)
    if figures.get("low_range"):
        yield chart(joined(", ", name, _LOW_RANGE), figures["low_range"], LOW_RANGE_TOP)


def _residuals(component: str, figures: CalibratedComponent) -> Iterator[Chart]:
    dots = [
        Point(
            p["certified"], p["residual"], tone_of(p), (-p["residual_limit"], p["residual_limit"])
        )
        for p in figures.get("points", ())
        if p.get("residual") is not None
    ]
    if dots:
        zero = Series([Point(dot.x, 0) for dot in dots], "limit")
        label = Words("residual, %", "отклонение, %")
        yield Chart(component_name(component), [zero, Series(dots, "dots")], _AMOUNT, label)

"""The protocol of a mass spectrum, with the steps of the standard's tables 2 and 3."""

from collections.abc import Iterator

from pgcd.calculations.laboratory import protocol as parts
from pgcd.calculations.laboratory.protocol import Protocol
from pgcd.metrology.mass_spectrum.figures import AgainstTruth, Figures, PeeledRun, Step
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Job, Rules
from pgcd.reports.document import COMPONENT, Grid, Text, Words, component_name
from pgcd.reports.figures import as_given, fixed, significant

Rows = list[list[Text | None]]

_CONTENT = Words("Content, mol %", "Содержание, % мол.")
_METHOD = Words("mass spectrometry, peeling by clause 5", "масс-спектрометрия, расчёт по п. 5")
_FITTED = Words("For comparison: fit to all peaks", "Для сравнения: МНК по всем пикам")
_ACCEPTED = Words("Accepted", "В норме")


def protocol(job: Job, rules: Rules, figures: Figures) -> Protocol:
    runs = (Words("Parallel runs", "Параллельных определений"), str(len(job.runs)))
    return Protocol(
        Words(
            "Protocol of gas composition by mass spectrum",
            "Протокол определения состава газа по масс-спектру",
        ),
        Words("After GOST 9471-60", "По ГОСТ 9471—60"),
        [parts.heading(job, _METHOD, rules.replaced, runs)],
        [
            _composition(figures),
            *_mixture(figures["mixture"], rules),
            *_calibration(rules),
            *(grid for run in figures["runs"] for grid in (*_peeling(run), _partial(run, rules))),
        ],
    )


def _composition(figures: Figures) -> Grid:
    header: list[Text] = [COMPONENT, _CONTENT]
    rows: Rows = [
        [component_name(c), fixed(f["value"], 2)] for c, f in figures["components"].items()
    ]
    fitted = [fixed(f.get("least_squares"), 2) for f in figures["components"].values()]
    if any(fitted):
        header.append(_FITTED)
        rows = [[*row, figure] for row, figure in zip(rows, fitted, strict=True)]
    if len(figures["runs"]) > 1:
        header += [
            Words("Discrepancy, %", "Расхождение, %"),
            Words("Limit, %", "Допускаемое, %"),
            _ACCEPTED,
        ]
        for row, f in zip(rows, figures["components"].values(), strict=True):
            row += [
                fixed(f["discrepancy"], 2),
                as_given(f["limit"]),
                parts.yes_or_no(f["accepted"]),
            ]
    return Grid(header, rows, Words("Composition", "Состав газа"))


def _mixture(mixture: dict[str, AgainstTruth], rules: Rules) -> Iterator[Grid]:
    limit = f"{rules.limits.mixture_deviation:g}"
    header = [
        COMPONENT,
        Words("True, mol %", "Задано, % мол."),
        Words("Found, mol %", "Найдено, % мол."),
        Words(f"Deviation, % (limit ±{limit})", f"Отклонение, % (норматив ±{limit})"),
        _ACCEPTED,
    ]
    rows: Rows = [
        [
            component_name(component),
            *(fixed(found[figure], 2) for figure in ("true", "value", "deviation")),
            parts.yes_or_no(found["accepted"]),
        ]
        for component, found in mixture.items()
    ]
    if rows:
        yield Grid(header, rows, Words("Synthetic mixture", "Проверка по искусственной смеси"))


def _calibration(rules: Rules) -> Iterator[Grid]:
    own, tabled = Words("the instrument's", "прибора"), Words("from the table", "по таблице")
    header: list[Text] = [COMPONENT, Words("Pattern", "Масс-спектр"), "S = I/P", "K"]
    rows: Rows = [
        [
            component_name(component),
            own if found.own_pattern else tabled,
            significant(found.absolute_sensitivity, 4) if found.absolute_sensitivity else None,
            significant(found.sensitivity, 3) if found.sensitivity else tabled,
        ]
        for component, found in rules.calibration.items()
    ]
    if rows:
        yield Grid(header, rows, Words("Calibration", "Калибрование"))


def _titled(run: PeeledRun, en: str, ru: str) -> Words:
    name = run["name"]
    return Words(f"{en}, run {name}", f"{ru}, определение {name}") if name else Words(en, ru)


def _peeling(run: PeeledRun) -> tuple[Grid, Grid]:
    """In two halves, which fit a portrait page."""
    heavy = [step for step in run["steps"] if step["mass"] >= MOLECULAR_MASS["butenes"]]
    return (
        _steps(run, heavy, _titled(run, "Peaks of C5 and C4", "Расчётные пики C5 и C4")),
        _steps(
            run,
            run["steps"][len(heavy) :],
            _titled(run, "Peaks of C3 to C1", "Расчётные пики C3–C1"),
        ),
    )


def _steps(run: PeeledRun, steps: list[Step], title: Words) -> Grid:
    def line(label: Text, figures: list[float | None]) -> list[Text | None]:
        return [label, *(fixed(figure, 2) or "" for figure in figures)]

    rows = [
        line(Words("Peak height", "Высота пика"), [step["height"] for step in steps]),
        line(Words("Isotope share", "Изотопная поправка"), [s["isotope"] or None for s in steps]),
        *(
            line(component_name(component), [step["overlaps"].get(component) for step in steps])
            for component in run["molecular_peaks"]
            if any(component in step["overlaps"] for step in steps)
        ),
    ]
    return Grid(
        ["m/e", *(str(step["mass"]) for step in steps)],
        rows,
        title,
        line(Words("Remainder", "Остаток"), [step["remainder"] for step in steps]),
    )


def _partial(run: PeeledRun, rules: Rules) -> Grid:
    header: list[Text] = [
        COMPONENT,
        Words("Molecular peak", "Молекулярный пик"),
        "K",
        Words("Partial height", "Парциальная высота"),
        _CONTENT,
    ]
    partial, values = run["partial_heights"], run["values"]
    rows: Rows = [
        [
            component_name(component),
            fixed(peak, 2),
            significant(rules.patterns[component].sensitivity, 3),
            fixed(partial[component], 2),
            fixed(values[component], 2),
        ]
        for component, peak in run["molecular_peaks"].items()
    ]
    sums = (fixed(sum(column.values()), 2) for column in (partial, values))
    title = _titled(run, "Partial heights", "Парциальные высоты")
    return Grid(header, rows, title, [Words("Sum", "Сумма"), "", "", *sums])

"""The protocol of a performance evaluation."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from pgcd.calculations.evaluate.responses import Response
from pgcd.calculations.evaluate.simulation import COVERAGE, Options, Ranges, Spread, Trial
from pgcd.metrology.iso6143 import MOST_GOODNESS
from pgcd.metrology.iso10723 import GASES
from pgcd.reports.document import (
    COMPONENT,
    Badge,
    Block,
    Chart,
    Charts,
    Document,
    Facts,
    Figure,
    Grid,
    Notes,
    Point,
    Series,
    Signatures,
    Text,
    Words,
    component_name,
)
from pgcd.reports.figures import as_given, fixed, signed
from pgcd.reports.wording import METROLOGIST, VERDICT, joined, property_name, unit_name, verdict
from pgcd_messages import Message

_NAMES = {
    "one_point": Words("One-point calibration", "Градуировка по одной точке"),
    "curves": Words("Method V's curves", "Характеристики метода В"),
}
_FIT, _UNFIT = Badge("fit", "пригоден", "good"), Badge("not fit", "не пригоден", "bad")
_HEAT = joined(", ", property_name("gross_calorific_value"), unit_name("MJ/m3"))
_AMOUNT = Words("certified amount, mol %", "молярная доля по паспорту, %")
_PLOTTED = 400  # of the simulated gases
_RULE = Words(
    f"A calibration is fit if, for {COVERAGE} % of the gases, each amount lies within the U of "
    "table 1 of GOST 31371.7, the calorific value within the allowed error, and the raw total "
    "within 98–102 %. Curves must also meet formula (11). The errors are systematic: the scatter "
    "of injections and the certificates' uncertainty come on top of them.",
    f"Градуировка пригодна, если для {COVERAGE} % газов каждая доля лежит в пределах U по "
    "таблице 1 ГОСТ 31371.7, теплота сгорания — в пределах допускаемой погрешности, а сумма до "
    "нормализации — в пределах 98–102 %. Характеристики должны также удовлетворять формуле (11). "
    "Погрешности систематические: разброс вводов и неопределённость паспортных значений в них "
    "не входят.",
)


def protocol(
    table: Path,
    fitted: Mapping[str, Response],
    ranges: Ranges,
    trials: Mapping[str, Trial],
    options: Options,
    warnings: list[Message],
) -> Document:
    count, seed = f"{GASES:,}".replace(",", "\u202f"), options.seed
    facts: list[tuple[Text, Text | None]] = [
        (Words("Injections", "Вводы"), table.name),
        (
            Words("Simulated gases", "Смоделировано газов"),
            Words(f"{count}, seed {seed}", f"{count}, начальное число {seed}") if trials else None,
        ),
        (
            Words(
                "Allowed error of the calorific value", "Допускаемая погрешность теплоты сгорания"
            ),
            joined(" ", as_given(options.max_error), unit_name("MJ/m3")),
        ),
        *(
            (_NAMES[name], _FIT if trial.errors["fit"] else _UNFIT)
            for name, trial in trials.items()
        ),
    ]
    blocks: list[Block] = [
        Facts(facts),
        *([Notes(warnings, tone="uncertain")] if warnings else []),
        _functions(fitted, ranges),
        *(block for name, trial in trials.items() for block in _errors(name, trial)),
        Notes([_RULE]),
        Signatures([METROLOGIST]),
    ]
    if trials:
        title = Words("Error of the calorific value", "Погрешность теплоты сгорания")
        legend = Words(
            f"The first {_PLOTTED} gases. Dashed: the allowed error.",
            f"Первые {_PLOTTED} газов. Штриховые линии — допускаемая погрешность.",
        )
        blocks.append(
            Charts(
                [_heat_chart(*named, options.max_error) for named in trials.items()], title, legend
            )
        )
    legend = Words(
        "A straight line through the origin would give a level response. The bars are ± 2u. A "
        "weighted deviation is a gas's distance from the function that is taken, in its own u.",
        "Прямая через начало координат дала бы постоянный отклик. Отрезки — ± 2u. Взвешенное "
        "отклонение — расстояние точки от принятой функции в единицах её u.",
    )
    charts = [chart for named in fitted.items() for chart in _response_charts(*named)]
    blocks.append(Charts(charts, Words("Responses and deviations", "Отклики и отклонения"), legend))
    return Document(
        Words("Performance evaluation", "Оценка пригодности анализатора"),
        Words("After ISO 10723 and ISO 6143", "По ИСО 10723 и ИСО 6143"),
        blocks,
        _stamp([name for name, trial in trials.items() if trial.errors["fit"]]),
    )


def _stamp(fit: list[str]) -> Badge:
    if fit == ["curves"]:
        return Badge("fit with curves only", "пригоден только по методу В", "uncertain")
    if fit == ["one_point"]:
        return Badge("fit with one point only", "пригоден только по одной точке", "uncertain")
    return _FIT if fit else _UNFIT


def _functions(fitted: Mapping[str, Response], ranges: Ranges) -> Grid:
    header = [
        COMPONENT,
        Words("Range, mol %", "Диапазон, мол. %"),
        Words("Gases", "Смесей"),
        *(Words(f"Γ, order {order}", f"Γ, степень {order}") for order in (1, 2, 3)),
        Words("Order taken", "Принята степень"),
    ]
    rows: list[list[Text | None]] = [
        [
            component_name(component),
            Figure(" … ".join(str(as_given(x)) for x in ranges[component])),
            Figure(len(one.points)),
            *(fixed(goodness, 2) for goodness in one.figures()["goodness_of_fit"]),
            Figure(one.order) if one.order else Badge("none", "нет", "bad"),
        ]
        for component, one in fitted.items()
    ]
    return Grid(
        header,
        rows,
        Words("Functions: the lowest order with Γ ≤ 2", "Функции: наименьшая степень с Γ ≤ 2"),
    )


def _errors(name: str, trial: Trial) -> Iterator[Block]:
    errors = trial.errors

    def row(title: Text, one: Spread) -> list[Text | None]:
        share = one["within_limit"]
        figures = (signed(one[key], 4) for key in ("mean", "lowest", "highest"))
        return [
            title,
            *figures,
            fixed(one["bound"], 4),
            fixed(share, 1),
            None if share is None else verdict(share >= COVERAGE),
        ]

    header = [
        Words("Error in", "Погрешность"),
        Words("Mean", "Средняя"),
        Words("Lowest", "Минимум"),
        Words("Highest", "Максимум"),
        Words(f"{COVERAGE} % within ±", f"{COVERAGE} % в пределах ±"),
        Words("Within limit, %", "В допуске, %"),
        VERDICT,
    ]
    share = errors["raw_total_within_limits"]
    rows: list[list[Text | None]] = [
        row(_HEAT, errors["gross_calorific_value"]),
        *(
            row(joined(", ", component_name(c), unit_name("mol %")), one)
            for c, one in errors["components"].items()
        ),
        [
            Words("Raw total", "Сумма до нормализации"),
            "",
            "",
            "",
            "",
            fixed(share, 1),
            verdict(share >= COVERAGE),
        ],
    ]
    gases = (
        Words("on the gases", "по смесям")
        if len(errors["gases"]) > 1
        else Words("on the gas", "смесь")
    )
    yield Grid(
        header, rows, joined(" ", joined(", ", _NAMES[name], gases), ", ".join(errors["gases"]))
    )
    if not errors["meets_formula_11"]:
        line = Words(
            "These curves miss a gas by more than formula (11) allows, so pgcd would reject them.",
            "Эти характеристики не удовлетворяют формуле (11), и pgcd не принял бы их.",
        )
        yield Notes([line], tone="bad")


def _heat_chart(name: str, trial: Trial, limit: float) -> Chart:
    pairs = zip(trial.heat[:_PLOTTED].tolist(), trial.heat_error[:_PLOTTED].tolist(), strict=True)
    dots = [Point(x, y, "plain" if abs(y) <= limit else "bad") for x, y in pairs]
    ends = min(dot.x for dot in dots), max(dot.x for dot in dots)
    guides = [
        Series([Point(x, y) for x in ends], "limit" if y else "centre") for y in (-limit, 0, limit)
    ]
    return Chart(_NAMES[name], [*guides, Series(dots, "dots")], _HEAT, unit_name("MJ/m3"))


def _response_charts(component: str, one: Response) -> Iterator[Chart]:
    dots = []
    for p in one.points:
        response = p.area / p.amount
        reach = 2 * response * float(np.hypot(p.u_area / p.area, p.u_amount / p.amount))
        dots.append(Point(p.amount, response, band=(response - reach, response + reach)))
    x = np.linspace(dots[0].x, dots[-1].x, 80)
    line = list(map(Point, x.tolist(), (one.truth(x) / x).tolist())) if one.truth else []
    name = component_name(component)
    yield Chart(
        name,
        [Series(line, "fit"), Series(dots, "dots")],
        _AMOUNT,
        Words("area per mol %", "площадь на 1 мол. %"),
    )
    if shown := one.analysis.get(one.order or 0) or next(filter(None, one.analysis.values()), None):
        dots = [
            Point(p.amount, y, "plain" if abs(y) <= MOST_GOODNESS else "bad")
            for p, y in zip(one.points, shown.deviations.tolist(), strict=True)
        ]
        guides = [
            Series([Point(dots[0].x, y), Point(dots[-1].x, y)], "limit" if y else "centre")
            for y in (-MOST_GOODNESS, 0, MOST_GOODNESS)
        ]
        yield Chart(
            name,
            [*guides, Series(dots, "dots")],
            _AMOUNT,
            Words("weighted deviation", "взвешенное отклонение"),
        )

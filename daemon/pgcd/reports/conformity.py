"""Each quantity's norm beside its actual value, with a verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from pgcd.metrology.iso6976.covariance import independent
from pgcd.metrology.iso6976.properties import DEFINITIONS, PUBLISHED, mixture_of
from pgcd.metrology.norms import (
    DEW_POINTS,
    GAS_TEMPERATURE,
    MASS_CONCENTRATIONS,
    PER_MEGAJOULE,
    WOBBE_DEVIATION,
    EnergyUnit,
    Norm,
)
from pgcd.metrology.repeatability import within
from pgcd.records.results import Amount, Mean
from pgcd.reports import results, wording
from pgcd.reports.document import Badge, Block, Figure, Grid, Notes, Text, Words, component_name
from pgcd.reports.figures import as_given, fixed, signed, significant
from pgcd.reports.site import Site
from pgcd.reports.wording import joined, unit_name

Verdict = Literal["conforms", "at_times", "fails", "unmeasured", "unjudged", "stated"]

NAMES = {
    "hydrogen_sulfide": Words("Hydrogen sulfide", "Сероводород"),
    "mercaptan_sulfur": Words("Mercaptan sulfur", "Меркаптановая сера"),
    "total_sulfur": Words("Total sulfur", "Общая сера"),
    "particulates": Words("Particulates", "Механические примеси"),
    "water_dew_point": Words("Water dew point", "Точка росы по воде"),
    "hydrocarbon_dew_point": Words("Hydrocarbon dew point", "Точка росы по углеводородам"),
    GAS_TEMPERATURE: Words("Gas temperature", "Температура газа"),
    WOBBE_DEVIATION: Words(
        "Wobbe index against its nominal", "Отклонение числа Воббе от номинального"
    ),
}
FAILS = Badge("does not conform", "не соответствует", "bad")
_BADGES: dict[Verdict, Text] = {
    "conforms": Badge("conforms", "соответствует", "good"),
    "at_times": Badge("the mean conforms", "в среднем соответствует", "uncertain"),
    "fails": FAILS,
    "unmeasured": "",
    "unjudged": Badge("not judged", "не оценено", "uncertain"),
    "stated": "",
}
_UNMEASURED = Words("not measured", "не измерялось")


class Finding(NamedTuple):
    """One figure of a laboratory's, in g/m³ or °C."""

    quantity: str
    value: float
    is_bound: bool
    """It was written as "less than"; with the value 0, as "not detected"."""
    day: date | None


@dataclass(frozen=True)
class Findings:
    file: str = ""
    rows: Sequence[Finding] = ()
    """Those of the period."""
    left_out: int = 0


class _Row(NamedTuple):
    title: Text
    unit: Text
    norm: Text
    actual: Text | None
    verdict: Verdict
    remark: Text | None = None


class Conformity:
    def __init__(
        self,
        site: Site,
        mean: Mean,
        extremes: Mapping[str, tuple[float, float]],
        laboratory: Findings,
        unit: EnergyUnit,
    ) -> None:
        """`mean`, and by name the `extremes` of single results, are in MJ/m³."""
        self._site, self._mean, self._extremes = site, mean, extremes
        self._laboratory, self._unit = laboratory, unit
        self._factors = self._to_the_norms_conditions()
        self._rows = [row for named in site.norms.norms.items() for row in self._judge(*named)]

    @property
    def fails(self) -> bool:
        return any(row.verdict == "fails" for row in self._rows)

    def _to_the_norms_conditions(self) -> dict[str, float]:
        """A norm holds at its own temperatures. Empty if the results have the same."""
        mean, norms = self._mean, self._site.norms
        burnt, metered = mean["combustion_temperature"], mean["metering_temperature"]
        if (
            burnt is None
            or metered is None
            or (burnt, metered) == (norms.combustion, norms.metering)
        ):
            return {}
        x = [(one["value"] or 0) / 100 for one in mean["components"].values()]
        own, theirs = (
            mixture_of((*mean["components"],), *temperatures, ()).properties(
                x, independent([0] * len(x))
            )
            for temperatures in ((burnt, metered), (norms.combustion, norms.metering))
        )
        return {name: theirs[name][0] / own[name][0] for name in own.keys() & theirs.keys()}

    def _judge(self, name: str, norm: Norm) -> Iterator[_Row]:
        if name in MASS_CONCENTRATIONS or name in DEW_POINTS:
            yield self._of_laboratory(name, norm)
        elif name == WOBBE_DEVIATION:
            yield self._wobbe_deviation(norm)
        elif name in PUBLISHED:
            yield from self._property(name, norm)
        else:
            figures = self._mean["components"].get(name)
            row = _Row(
                component_name(name), unit_name("mol %"), _limits(norm), _UNMEASURED, "unmeasured"
            )
            yield self._measured(row, norm, figures, self._extremes[name]) if figures else row

    def _measured(
        self, row: _Row, norm: Norm, figures: Amount, extremes: tuple[float, float]
    ) -> _Row:
        row = row._replace(actual=results.written(figures))
        if norm.low is None and norm.high is None:
            return row._replace(verdict="stated")
        if not _meets(figures["value"] or 0, norm):
            return row._replace(verdict="fails")
        if beyond := [significant(x, 4) for x in extremes if not _meets(x, norm)]:
            said = Words("single results reached", "отдельные результаты достигали")
            return row._replace(verdict="at_times", remark=joined(" ", said, joined("; ", *beyond)))
        return row._replace(verdict="conforms")

    def _scaled(self, name: str, factor: float = 1) -> tuple[Amount, tuple[float, float]] | None:
        if not (own := self._mean["properties"].get(name)):
            return None
        factor *= self._factors.get(name, 1)
        x, u, low, high = (
            factor * (y or 0) for y in (own["value"], own["uncertainty"], *self._extremes[name])
        )
        return {"value": x, "uncertainty": u, "text": None}, (low, high)

    def _property(self, name: str, norm: Norm) -> Iterator[_Row]:
        own_unit = DEFINITIONS[name].unit
        row = _Row(
            wording.property_name(name),
            unit_name(own_unit),
            _limits(norm),
            _UNMEASURED,
            "unmeasured",
        )
        found = self._scaled(name)
        yield self._measured(row, norm, *found) if found else row
        factor = PER_MEGAJOULE[self._unit]
        if own_unit == "MJ/m3" and factor != 1 and (found := self._scaled(name, factor)):
            low, high = (
                x * factor if isinstance(x, float) else None for x in (norm.low, norm.high)
            )
            stated = norm.low_kcal if self._unit == "kcal" else None
            limits = Norm(low=stated or low, high=high, decimals=0 if self._unit == "kcal" else 3)
            yield _Row(
                "",
                unit_name(f"{self._unit}/m3"),
                _limits(limits),
                results.written(found[0]),
                "stated",
            )

    def _wobbe_deviation(self, norm: Norm) -> _Row:
        row = _Row(NAMES[WOBBE_DEVIATION], "%", _limits(norm), _UNMEASURED, "unmeasured")
        nominal, found = self._site.nominal_wobbe_index, self._scaled("gross_wobbe_index")
        if not found:
            return row
        if nominal is None:
            return row._replace(
                actual=Words("no nominal is set", "номинал не задан"), verdict="unjudged"
            )
        x, low, high = (100 * ((y or 0) / nominal - 1) for y in (found[0]["value"], *found[1]))
        figures: Amount = {"value": x, "uncertainty": None, "text": signed(x, 1)}
        title = joined(" ", row.title, joined("", "(", as_given(nominal), ")"))
        return self._measured(row._replace(title=title), norm, figures, (low, high))

    def _of_laboratory(self, name: str, norm: Norm) -> _Row:
        unit = "°C" if name in DEW_POINTS else unit_name("g/m3")
        row = _Row(NAMES[name], unit, _limits(norm), _UNMEASURED, "unmeasured")
        if not (
            own := sorted(
                (one for one in self._laboratory.rows if one.quantity == name),
                key=lambda one: one.value,
            )
        ):
            return row
        ends = dict.fromkeys(map(_as_written, (own[0], own[-1])))
        actual, in_words = joined(" … ", *ends), any(isinstance(end, Words) for end in ends)
        row = row._replace(actual=actual if in_words else Figure(actual.en))
        if norm.low is None and norm.high is None:
            return row._replace(verdict="stated")
        verdicts = {self._verdict(one, norm) for one in own}
        remark = None
        if norm.high == GAS_TEMPERATURE:
            known = sorted({t for one in own if (t := self._gas_temperature(one.day)) is not None})
            remark = (
                joined(
                    " ",
                    Words("the gas was at", "температура газа"),
                    joined(" … ", *map(as_given, dict.fromkeys(known[:1] + known[-1:]))),
                    "°C",
                )
                if known
                else Words("the gas's temperature is not given", "температура газа не указана")
            )
        worst: Verdict = (
            "fails" if "fails" in verdicts else "unjudged" if "unjudged" in verdicts else "conforms"
        )
        return row._replace(verdict=worst, remark=remark)

    def _gas_temperature(self, day: date | None) -> float | None:
        """The lowest of that day; or, if that is not dated, the lowest of all."""
        own = [one for one in self._laboratory.rows if one.quantity == GAS_TEMPERATURE]
        fitting = [one for one in own if one.day == day] or [
            one for one in own if not (one.day and day)
        ]
        return min((one.value for one in fitting), default=None)

    def _verdict(self, finding: Finding, norm: Norm) -> Verdict:
        if norm.high == GAS_TEMPERATURE:
            if (temperature := self._gas_temperature(finding.day)) is None:
                return "unjudged"
            norm = Norm(low=norm.low, high=temperature)
        if finding.is_bound and (norm.low is not None or not _meets(finding.value, norm)):
            return "unjudged"
        return "conforms" if _meets(finding.value, norm) else "fails"

    def blocks(self) -> Iterator[Block]:
        norms, rows = self._site.norms, self._rows
        name = Words(norms.name_en or norms.name, norms.name)
        header = [
            wording.PROPERTY,
            wording.UNIT,
            Words("Norm", "Норма"),
            Words("Actual", "Фактически"),
            wording.VERDICT,
        ]
        cells = [[row.title, row.unit, row.norm, row.actual, _BADGES[row.verdict]] for row in rows]
        yield Grid(header, cells, joined(": ", Words("Norms", "Нормы"), name))
        yield self._conclusion(name)
        lines: list[Text] = [
            joined("", joined(": ", row.title, row.remark), ".") for row in rows if row.remark
        ]
        if self._factors:
            temperatures = Figure(f"{norms.combustion:g} °C / {norms.metering:g} °C")
            said = Words(
                "In this table the properties are converted to",
                "В этой таблице показатели пересчитаны на",
            )
            lines.append(joined("", joined(" ", said, temperatures), "."))
        if file := self._laboratory.file:
            lines.append(
                Words(
                    f"The laboratory's figures are from {file}.",
                    f"Данные лаборатории взяты из {file}.",
                )
            )
        if count := self._laboratory.left_out:
            lines.append(
                Words(
                    f"Its rows dated outside the period are left out: {count}.",
                    f"Не учтено строк с датами вне периода: {count}.",
                )
            )
        if norms.source:
            lines.append(Words(norms.source_en or norms.source, norms.source))
        yield Notes(lines)

    def _conclusion(self, name: Words) -> Notes:
        def listed(label: Words, *verdicts: Verdict) -> list[Text]:
            titles = [row.title for row in self._rows if row.verdict in verdicts]
            return [joined("", joined(": ", label, joined("; ", *titles)), ".")] if titles else []

        failed = listed(Words("Outside the norm", "Вне нормы"), "fails")
        at_times = listed(Words("Outside the norm at times", "Временами вне нормы"), "at_times")
        unknown = listed(
            Words("Not measured, or not judged", "Не измерялось или не оценено"),
            "unmeasured",
            "unjudged",
        )
        if failed:
            title = Words(
                f"The gas does not conform to {name.en}", f"Газ не соответствует нормам: {name.ru}"
            )
            return Notes([*failed, *at_times, *unknown], title, "bad")
        if not any(row.verdict in ("conforms", "at_times") for row in self._rows):
            return Notes(
                unknown, Words("Conformity is not judged", "Соответствие не оценено"), "uncertain"
            )
        if at_times or unknown:
            title = Words(
                "The means that were judged conform",
                "Оценённые показатели в среднем соответствуют нормам",
            )
            return Notes([*at_times, *unknown], title, "uncertain")
        return Notes(
            [],
            Words(f"The gas conforms to {name.en}", f"Газ соответствует нормам: {name.ru}"),
            "good",
        )


def _meets(x: float, norm: Norm) -> bool:
    """By the unrounded value, with no allowance for its uncertainty."""
    high = norm.high if isinstance(norm.high, float) else None
    return (norm.low is None or within(norm.low, x)) and (high is None or within(x, high))


def _as_written(finding: Finding) -> Text:
    if finding.is_bound and not finding.value and finding.quantity in MASS_CONCENTRATIONS:
        return Words("not detected", "не обнаружено")
    return Figure(f"{'< ' if finding.is_bound else ''}{as_given(finding.value)}".replace("-", "−"))


def _limits(norm: Norm) -> Text:
    if norm.high == GAS_TEMPERATURE:
        return Words("≤ the gas's temperature", "≤ температуры газа")
    low, high = (
        x is not None
        and str(as_given(x) if norm.decimals is None else fixed(x, norm.decimals)).replace("-", "−")
        for x in (norm.low, norm.high)
    )
    if low and high:
        return Figure(f"{low} … {high}")
    if low or high:
        return Figure(f"≥ {low}" if low else f"≤ {high}")
    return Words("no limit", "не нормируется")

"""The passport's units of energy, and its means weighted by a flow computer's volumes."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from pgcd.engine.gas.averages import mean
from pgcd.engine.state.natural_gas import Sums
from pgcd.metrology.norms import PER_MEGAJOULE, EnergyUnit
from pgcd.records.results import GasComposition, Mean, Property, Result
from pgcd.reports.document import Block, Figure, Grid, Notes, Text, Words
from pgcd.reports.figures import fixed, grouped
from pgcd.reports.wording import UNIT, duration, joined

R = TypeVar("R", bound=Result)

VOLUME = Words("Volume, m³", "Объём, м³")
LARGE_UNITS: dict[EnergyUnit, tuple[Words, float]] = {  # with how many of the small one it holds
    "MJ": (Words("GJ", "ГДж"), 1e3),
    "kcal": (Words("Gcal", "Гкал"), 1e6),
    "kWh": (Words("MWh", "МВт·ч"), 1e3),
}
_ENERGIES = {
    "net_calorific_value": Words(
        "Energy by the net calorific value", "Энергия по низшей теплоте сгорания"
    ),
    "gross_calorific_value": Words(
        "Energy by the gross calorific value", "Энергия по высшей теплоте сгорания"
    ),
}


def in_unit(record: R, unit: EnergyUnit) -> R:
    """With its calorific values and Wobbe indices in this unit."""
    if unit == "MJ":
        return record

    def converted(one: Property) -> Property:
        x, u = (y and y * PER_MEGAJOULE[unit] for y in (one["value"], one["uncertainty"]))
        return (
            {"value": x, "uncertainty": u, "unit": f"{unit}/m3"} if one["unit"] == "MJ/m3" else one
        )

    copy = record.copy()
    copy["properties"] = {name: converted(one) for name, one in record["properties"].items()}
    return copy


class Volume(NamedTuple):
    start: float
    end: float
    cubic_metres: float


@dataclass(frozen=True)
class Volumes:
    file: str
    rows: Sequence[Volume]
    """In the order of time, and within the period."""


class Weighted(NamedTuple):
    mean: Mean
    cubic_metres: float

    def energy(self, name: str, unit: EnergyUnit) -> tuple[float, float] | None:
        """With its U, in the large unit."""
        figures = self.mean["properties"].get(name)
        if not figures or figures["value"] is None:
            return None
        factor = self.cubic_metres * PER_MEGAJOULE[unit] / LARGE_UNITS[unit][1]
        return factor * figures["value"], factor * (figures["uncertainty"] or 0)


class Weighing:
    """Each volume takes the arithmetic mean of the results within its own hour or day."""

    def __init__(self, volumes: Volumes) -> None:
        self._file, self._rows = volumes.file, volumes.rows
        self._starts = [row.start for row in self._rows]
        self._sums = [Sums() for _ in self._rows]
        self._unweighed = 0

    def add(self, record: GasComposition, time: float) -> None:
        place = bisect_right(self._starts, time) - 1
        if place >= 0 and time < self._rows[place].end:
            self._sums[place] = mean.add(self._sums[place], record)
        else:
            self._unweighed += record["quality"] != "bad"

    def _valued(self) -> Iterator[tuple[Volume, Sums]]:
        """A volume with no usable result takes the last before it, as a flow computer would."""
        last = next((sums for sums in self._sums if sums.count), None)
        for row, sums in zip(self._rows, self._sums, strict=True):
            if last := sums if sums.count else last:
                yield row, last

    def over(self, plain: Mean, start: float = -math.inf, end: float = math.inf) -> Weighted | None:
        """`plain` is the arithmetic mean of the same stretch. It stands where no gas flowed."""
        if not any(start <= row.start < end for row in self._rows):
            return None
        parts = [
            (sums, row.cubic_metres) for row, sums in self._valued() if start <= row.start < end
        ]
        volume = math.fsum(row.cubic_metres for row in self._rows if start <= row.start < end)
        found = plain.copy()
        if not parts:
            found["components"], found["properties"] = {}, {}
        elif volume:
            weighted = mean.mean_of(mean.weighted([part for part in parts if part[1]]))
            found["components"], found["properties"] = (
                weighted["components"],
                weighted["properties"],
            )
        return Weighted(found, volume)

    def caveats(self, start: float, end: float) -> Iterator[Notes]:
        rows, lines = self._rows, list[Text]()
        total = math.fsum(row.cubic_metres for row in rows)
        if bare := math.fsum(
            r.cubic_metres for r, s in zip(rows, self._sums, strict=True) if not s.count
        ):
            amount = joined(
                " ",
                grouped(bare),
                Words("m³", "м³"),
                joined("", "(", fixed(100 * bare / total, 1), " %)"),
            )
            said = Words(
                "Volume with no usable analysis, counted by the last one before it "
                "(at the period's start, by the first one after it)",
                "Объём без пригодных анализов, учтённый по ближайшему предыдущему "
                "(в начале периода — по первому следующему)",
            )
            lines.append(joined(": ", said, amount))
        first, last = (
            (start if start > -math.inf else rows[0].start),
            (end if end < math.inf else rows[-1].end),
        )
        if (missing := last - first - sum(row.end - row.start for row in rows)) >= 60:
            lines.append(
                joined(
                    ": ",
                    Words("Time with no volume", "Время без данных об объёме"),
                    duration(missing),
                )
            )
        if self._unweighed:
            said = Words(
                "Results with no volume, and so no weight",
                "Результатов без объёма, не вошедших в среднее",
            )
            lines.append(joined(": ", said, str(self._unweighed)))
        amounts = [row.cubic_metres for row in rows]
        if len(rows) > 6 and amounts == sorted(amounts) and len(set(amounts)) > len(rows) / 2:
            lines.append(
                Words(
                    "The volumes never fall. If they are a counter's running total, "
                    "the energy is wrong.",
                    "Объёмы нигде не убывают. Если это нарастающий итог счётчика, энергия неверна.",
                )
            )
        if lines:
            yield Notes(
                lines,
                Words(
                    "The volumes and the analyses do not match", "Объёмы и анализы не согласуются"
                ),
                "uncertain",
            )

    def blocks(self, whole: Weighted, unit: EnergyUnit) -> Iterator[Block]:
        rows: list[list[Text | None]] = [
            [Words("Volume", "Объём"), grouped(whole.cubic_metres), Words("m³", "м³")]
        ]
        for name, title in _ENERGIES.items():
            energy = whole.energy(name, unit)
            rows.append(
                [
                    title,
                    energy and Figure(" ± ".join(map(energy_figure, energy))),
                    LARGE_UNITS[unit][0],
                ]
            )
        yield Grid(
            [Words("Quantity", "Величина"), Words("Value ± U", "Значение ± U"), UNIT],
            rows,
            Words("Volume and energy", "Объём и энергия"),
        )
        yield Notes(
            [
                Words(
                    f"Volumes are from {self._file}, and are taken as at the metering conditions "
                    "of the properties. The energy's U leaves out that of the volumes.",
                    f"Объёмы взяты из {self._file} и считаются приведёнными к тем же условиям, что "
                    "и показатели. U энергии не включает неопределённость объёмов.",
                )
            ]
        )


def energy_figure(energy: float) -> Figure:
    return grouped(energy, 3)

"""The protocol of an air sample."""

from typing import Final

from pgcd.calculations.laboratory import protocol as parts
from pgcd.calculations.laboratory.protocol import Protocol
from pgcd.metrology.air.figures import Figures, MethaneCalibration
from pgcd.metrology.air.formulas import CONVERGENCE_LIMIT
from pgcd.metrology.air.model import Job, Peak, Rules
from pgcd.metrology.substances import Index
from pgcd.reports.document import Badge, Facts, Figure, Grid, Text, Words
from pgcd.reports.figures import as_given, fixed, significant
from pgcd.reports.wording import HYDROCARBON_SUMS

_AIR = {
    "workplace": Words("Workplace air", "Воздух рабочей зоны"),
    "ambient": Words("Ambient air", "Атмосферный воздух"),
}
_CONVERGED = {
    True: Badge("The calibration converges", "Сходимость калибровки есть", "good"),
    False: Badge("The calibration does NOT converge", "НЕТ сходимости калибровки", "bad"),
}
_UNCHECKED = Words("not checked: one chromatogram", "не проверена: одна хроматограмма")
_METHOD = Words(
    "gas chromatography, with and without a cartridge",
    "газовая хроматография, с патроном и без него",
)
_WITH, _WITHOUT = Words("With cartridge", "С патроном"), Words("Without cartridge", "Без патрона")
_LISTS: Final = ("with_cartridge", "without_cartridge")
_SUBSTANCE = Words("Substance", "Вещество")
_CHROMATOGRAM, _AREA = Words("Chromatogram", "Хроматограмма"), Words("Area", "Площадь")
_CONCENTRATION = Words("Concentration, mg/m³", "Концентрация, мг/м³")


def protocol(job: Job, rules: Rules, figures: Figures) -> Protocol:
    names = HYDROCARBON_SUMS | {e.id: Words(e.english, e.name) for e in reversed(rules.components)}
    results: list[list[Text]] = [
        [names[name], Figure(found["text"])] for name, found in figures["concentrations"].items()
    ]
    return Protocol(
        Words("Protocol of hydrocarbons in air", "Протокол измерений углеводородов в воздухе"),
        Words("After PND F 13.1:2:3.25-99", "По ПНД Ф 13.1:2:3.25-99"),
        [parts.heading(job, _METHOD, rules.replaced, (Words("Air", "Объект"), _AIR[rules.air]))],
        [
            Grid([_SUBSTANCE, _CONCENTRATION], results, Words("Results", "Результаты")),
            _calibration(figures["calibration"]),
            _factors(figures, rules),
            _chromatograms(job, rules, names),
            _areas(figures, names),
        ],
    )


def _calibration(calibration: MethaneCalibration) -> Grid:
    rows = [
        [
            c["name"],
            as_given(c["concentration"]),
            as_given(c["area"]),
            significant(c["coefficient"], 5),
        ]
        for c in calibration["chromatograms"]
    ]
    return Grid(
        [_CHROMATOGRAM, _CONCENTRATION, _AREA, "K"],
        rows,
        Words("Calibration with methane", "Градуировка по метану"),
        [
            Words("Harmonic mean", "Средневзвешенный"),
            "",
            "",
            significant(calibration["coefficient"], 5),
        ],
    )


def _factors(figures: Figures, rules: Rules) -> Facts:
    limit, pressure = CONVERGENCE_LIMIT, figures["pressure"]
    checked = len(figures["calibration"]["chromatograms"]) > 1
    return Facts(
        [
            (
                Words(f"Range of K, % (limit {limit})", f"Размах K, % (норматив {limit})"),
                fixed(figures["calibration"]["range"], 2) if checked else None,
            ),
            (
                Words("Convergence", "Сходимость"),
                _CONVERGED[figures["converged"]] if checked else _UNCHECKED,
            ),
            (
                Words("Pressure at calibration", "Давление при градуировке"),
                as_given(pressure["calibration"]),
            ),
            (Words("Pressure at analysis", "Давление при анализе"), as_given(pressure["analysis"])),
            (Words("Pressure factor z", "Поправка на давление z"), fixed(figures["z"], 4)),
            (Words("Normal conditions factor f", "Приведение к н. у. f"), as_given(figures["f"])),
            (Words("Error, %", "Погрешность, %"), as_given(rules.error_percent)),
        ]
    )


def _chromatograms(job: Job, rules: Rules, names: dict[str, Words]) -> Grid:
    index = Index(rules.components, rules.identify)

    def name(peak: Peak) -> Text:
        return names[entry.id] if (entry := index.find(peak.name)) else peak.name

    rows: list[list[Text | None]] = [
        [
            one.name,
            _WITH if one.role == "with_cartridge" else _WITHOUT,
            name(peak),
            as_given(peak.area or None),
        ]
        for one in job.chromatograms
        if one.role != "calibration"
        for peak in one.peaks
    ]
    header = [_CHROMATOGRAM, Words("List", "Список"), _SUBSTANCE, _AREA]
    return Grid(header, rows, Words("The sample's chromatograms", "Хроматограммы пробы"))


def _areas(figures: Figures, names: dict[str, Words]) -> Grid:
    areas = figures["areas"]

    def shown(area: float | None) -> Figure | None:
        return as_given(area or None, 6)

    rows: list[list[Text | None]] = [
        [names[component], *(shown(areas[role].get(component)) for role in _LISTS)]
        for component in areas["without_cartridge"] | areas["with_cartridge"]
    ]
    return Grid(
        [_SUBSTANCE, _WITH, _WITHOUT],
        rows,
        Words("Mean areas", "Средние площади"),
        [
            Words("Saturated; saturated and unsaturated", "Предельные; предельные и непредельные"),
            *(shown(figures["sums"][role]) for role in _LISTS),
        ],
    )

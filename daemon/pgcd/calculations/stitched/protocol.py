"""The protocol, in the specification's form."""

from pgcd.calculations.laboratory import protocol as parts
from pgcd.calculations.laboratory.protocol import Protocol
from pgcd.metrology.stitched.figures import Figures, PropertyName
from pgcd.metrology.stitched.fractions import name_of
from pgcd.metrology.stitched.model import Entry, Job, Rules, boiling_range
from pgcd.metrology.substances import Index
from pgcd.reports.document import COMPONENT, Facts, Figure, Grid, Notes, Text, Words
from pgcd.reports.figures import as_given, fixed, significant

_METHOD = Words(
    "three chromatograms (NaX, Porapak, Rtx), stitched on methane and ethane",
    "три хроматограммы (NaX, Porapak, Rtx), сшитые по метану и этану",
)
_MOLE = Words("Mean, mol %", "С сред., % мол.")
_BOILING = Words("Boils at, °C", "t кип., °C")
_M = Words("M, g/mol", "ММ, г/моль")
_PROPERTIES: dict[PropertyName, Words] = {
    "molar_mass": Words("Molar mass, g/mol", "Молекулярная масса газа, г/моль"),
    "compressibility": Words(
        "Compressibility at 20 °C and 101.325 kPa", "Сжимаемость газа при 20 °C и 101,325 кПа"
    ),
    "density": Words(
        "Density at 20 °C and 101.325 kPa, kg/m³", "Плотность газа при 20 °C и 101,325 кПа, кг/м³"
    ),
}
_LEGEND = Words(
    "Xo is the discrepancy between the analyses, r the repeatability limit, R the "
    "within-laboratory precision limit and δ the error, all in % of the value. "
    "A row is accepted when Xo ≤ r.",
    "Хо — расхождение между анализами, r — предел повторяемости, Rл — предел "
    "внутрилабораторной прецизионности, δл — погрешность, все в % отн. "
    "Результат приемлем, если Хо ≤ r.",
)


def protocol(job: Job, rules: Rules, figures: Figures) -> Protocol:
    index = Index(rules.components)
    count = Words("Analyses averaged", "Количество анализов для усреднения")
    return Protocol(
        Words("Protocol of gas composition", "Протокол результатов измерений состава газа"),
        Words("After STO TyumenNIIgiprogaz 02-04-2009", "По СТО ТюменНИИгипрогаз 02-04-2009"),
        [parts.heading(job, _METHOD, rules.replaced, (count, str(len(figures["analyses"]))))],
        [
            _fractions(figures, index),
            Notes([_LEGEND]),
            Facts([(label, significant(figures[p], 4)) for p, label in _PROPERTIES.items()]),
            _components(figures, index),
            _analyses(figures),
        ],
    )


def _fractions(figures: Figures, index: Index[Entry]) -> Grid:
    def boils(name: str) -> Figure | None:
        if boiling_range(name):
            return Figure(name.replace("-", "–"))
        return as_given(index.by_id[name].boiling_point) if name in index.by_id else None

    def each(masses: list[float]) -> Words:
        """Not a Figure, which would not wrap when the analyses are many."""
        text = "; ".join(str(fixed(mass, 4)) for mass in masses)
        return Words(text, text.replace(".", ","))

    header = [
        Words("Component, fraction", "Компонент, фракция"),
        Words("Each analysis, mass %", "С, % масс."),
        Words("Xo, %", "Хо, % отн."),
        Words("r, %", "r, % отн."),
        Words("R, %", "Rл, % отн."),
        Words("Accepted", "Приемлемо"),
        Words("Mean, mass %", "С сред., % масс. дифф."),
        Words("± δ, %", "± δл, % отн."),
        Words("± Δ, mass %", "± Δл, % масс."),
        Words("Cumulative, mass %", "С сред., % масс. интегр."),
        *(_MOLE, _M, _BOILING),
    ]
    rows: list[list[Text | None]] = [
        [
            name_of(name, index),
            each(f["masses"]),
            fixed(f["discrepancy"], 2),
            as_given(f["repeatability"]),
            as_given(f["precision"]),
            parts.yes_or_no(f["accepted"]),
            fixed(f["mass"], 4),
            as_given(f["error"]),
            fixed(f["uncertainty"], 4),
            fixed(f["cumulative"], 4),
            fixed(f["mole"], 4),
            significant(f["molar_mass"], 4),
            boils(name),
        ]
        for name, f in figures["fractions"].items()
    ]
    return Grid(header, rows, Words("Components and fractions", "Компонентно-фракционный состав"))


def _components(figures: Figures, index: Index[Entry]) -> Grid:
    header = [
        COMPONENT,
        Words("Mean, mass %", "С сред., % масс."),
        *(_MOLE, _M, _BOILING),
    ]
    rows: list[list[Text | None]] = [
        [
            Words(index.by_id[component].english, index.by_id[component].name),
            fixed(mean["mass"], 4),
            fixed(mean["mole"], 4),
            as_given(mean["molar_mass"]),
            as_given(mean["boiling_point"]),
        ]
        for component, mean in figures["components"].items()
    ]
    return Grid(header, rows, Words("Components", "Компонентный состав"))


def _analyses(figures: Figures) -> Grid:
    header: list[Text] = [
        Words("Analysis", "Анализ"),
        Words("Chromatograms", "Хроматограммы"),
        *("M1", "M2", _M, "Z"),
        Words("ρ, kg/m³", "ρ, кг/м³"),
    ]
    rows = [
        [
            str(analysis["number"]),
            ", ".join(analysis["chromatograms"]),
            *(significant(analysis[figure], 4) for figure in ("m1", "m2")),
            *(significant(analysis[figure], 4) for figure in _PROPERTIES),
        ]
        for analysis in figures["analyses"]
    ]
    return Grid(header, rows, Words("Stitch coefficients", "Коэффициенты сшивки"))

"""The protocol, with its tables of results laid out as in annex Д."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from pgcd.calculations.condensate.channels import Names, channel_blocks
from pgcd.calculations.laboratory.protocol import Protocol
from pgcd.metrology.condensate.figures import Figures, GasFigures
from pgcd.metrology.condensate.job import Degassing, Job
from pgcd.metrology.condensate.species import Catalogue
from pgcd.metrology.condensate.tables import Tables, standard_tables
from pgcd.reports.document import Block, Facts, Figure, Grid, Notes, Text, Words, component_name
from pgcd.reports.figures import as_given, fixed
from pgcd.reports.wording import local_day

Part = Literal["gas", "liquid", "condensate"]

_PARTS: dict[Part, Words] = {
    "gas": Words("Gas from degassing", "Газ дегазации"),
    "liquid": Words("Degassed liquid", "Дегазированный конденсат"),
    "condensate": Words("Unstable condensate", "Нестабильный газовый конденсат"),
}
_MOLAR_MASS = Words("Molar mass, g/mol", "Молярная масса, г/моль")
_UNCERTAINTY = Words(
    "Each result is given with its expanded uncertainty, k = 2.",
    "Результаты приведены с расширенной неопределённостью при коэффициенте охвата k = 2.",
)
_OWN_TABLES = Words(
    "The laboratory's own tables were used in place of the standard's.",
    "Вместо таблиц стандарта использованы таблицы лаборатории.",
)


def _time(time: datetime | None) -> Words | None:
    return Words(f"{time:%Y-%m-%d %H:%M}", f"{time:%d.%m.%Y %H:%M}") if time else None


def _sample(job: Job) -> Iterator[Block]:
    sample = job.sample
    items: list[tuple[Text, Text | None]] = [
        (Words("Sample", "Проба"), sample.id),
        (Words("Sampling point", "Место отбора"), sample.source),
        (Words("Taken, UTC", "Время отбора, UTC"), _time(sample.time)),
        (
            Words("Date of analysis", "Дата анализа"),
            local_day(sample.date) if sample.date else None,
        ),
        (Words("Laboratory", "Лаборатория"), sample.laboratory),
        (Words("Analyst", "Исполнитель"), sample.operator),
    ]
    if given := [(label, value) for label, value in items if value]:
        yield Facts(given)


def _balance(figures: Figures) -> Grid:
    header: list[Text] = [
        "",
        Words("Mass, g", "Масса, г"),
        Words("Amount, mol", "Количество, моль"),
        _MOLAR_MASS,
        Words("Sum as measured, %", "Сумма до нормализации, %"),
    ]
    rows = [
        [
            title,
            fixed(figures[part]["mass_g"], 4),
            fixed(figures[part]["moles"], 4),
            fixed(figures[part]["molar_mass"], 2),
            None if part == "condensate" else fixed(figures[part]["raw_total"], 2),
        ]
        for part, title in _PARTS.items()
    ]
    return Grid(header, rows, Words("Material balance", "Материальный баланс"))


def _result(text: str | None) -> Figure | None:
    return Figure(text) if text else None


def _composition(part: Part, figures: Figures, names: Names) -> Grid:
    header = [
        Words("Component or fraction", "Компонент, фракция"),
        _MOLAR_MASS,
        Words("Mole fraction, %", "Молярная доля, %"),
        Words("Mass fraction, %", "Массовая доля, %"),
    ]
    rows = [
        [
            names(component),
            fixed(entry["molar_mass"], 1),
            _result(entry["mole"]["text"]),
            _result(entry["mass"]["text"]),
        ]
        for component, entry in figures[part]["components"].items()
    ]
    return Grid(header, rows, _PARTS[part])


def _weighings(degassing: Degassing, gas: GasFigures) -> Facts:
    items: list[tuple[Text, Text | None]] = []
    if sampler := degassing.sampler:
        label = Words(
            "Sampler: full, degassed, empty, g",
            "Пробоотборник: с пробой, после дегазации, пустой, г",
        )
        weights = (sampler.full_g, sampler.degassed_g, sampler.empty_g)
        items.append((label, Figure("; ".join(f"{weight:.10g}" for weight in weights))))
    vessels = [
        *((f"Trap {n}", f"Ловушка {n}", trap) for n, trap in enumerate(degassing.traps, 1)),
        ("Liquid receiver", "Приёмник конденсата", degassing.receiver),
        ("Filter", "Фильтр", degassing.filter),
        ("Gas receiver", "Приёмник газа", degassing.gas_receiver),
    ]
    for en, ru, weighing in vessels:
        if weighing:
            label = Words(f"{en}: before, after, g", f"{ru}: до, после, г")
            items.append((label, Figure(f"{weighing.before_g:.10g}; {weighing.after_g:.10g}")))
    if volume := degassing.gas_volume:
        density = (
            Words("Gas density, measured, g/dm³", "Плотность газа, измеренная, г/дм³")
            if volume.density_g_dm3
            else Words("Gas density, computed, g/dm³", "Плотность газа, вычисленная, г/дм³")
        )
        items += [
            (Words("Gas volume, dm³", "Объём газа, дм³"), as_given(volume.volume_dm3)),
            (Words("Pressure, kPa", "Давление, кПа"), as_given(volume.pressure_kpa)),
            (Words("Temperature, °C", "Температура, °C"), as_given(volume.temperature_c)),
            (
                Words("Water vapor, kPa", "Давление паров воды, кПа"),
                as_given(volume.water_vapor_kpa),
            ),
            (
                Words("Gas at 20 °C and 101.325 kPa, dm³", "Объём при 20 °C и 101,325 кПа, дм³"),
                fixed(gas["volume_dm3"], 3),
            ),
            (density, fixed(gas["density_g_dm3"], 4)),
        ]
    number = degassing.procedure
    return Facts(items, Words(f"Degassing, procedure {number}", f"Дегазация, способ {number}"))


def _mixtures(job: Job) -> Grid:
    header = [
        Words("Mixture", "Смесь"),
        Words("Certificate", "Паспорт"),
        Words("Valid until", "Годна до"),
    ]
    rows = [
        [name, mixture.certificate, local_day(mixture.expires) if mixture.expires else None]
        for name, mixture in sorted(job.mixtures.items())
    ]
    return Grid(header, rows, Words("Reference mixtures", "Стандартные образцы"))


def _results(job: Job, tables: Tables, figures: Figures) -> Iterator[Block]:
    catalogue = Catalogue(tables)

    def names(component: str) -> Words:
        """Of an id in the figures, or of a name as the job writes it."""
        if species := catalogue.find(component):
            return Words(species.en, species.ru)
        return component_name(catalogue.identify(component) or component)

    yield _balance(figures)
    yield _composition("condensate", figures, names)
    as_printed = tables == standard_tables().but(edition=tables.edition)
    yield Notes([_UNCERTAINTY] if as_printed else [_UNCERTAINTY, _OWN_TABLES])
    yield _composition("gas", figures, names)
    yield _composition("liquid", figures, names)
    if job.degassing:
        yield _weighings(job.degassing, figures["gas"])
    if job.mixtures:
        yield _mixtures(job)
    for side in ("gas", "liquid"):
        for channel in figures[side]["channels"]:
            yield from channel_blocks(_PARTS[side], figures[side]["basis"], channel, names)


def protocol(job: Job, tables: Tables, figures: Figures) -> Protocol:
    return Protocol(
        Words(
            "Composition of unstable gas condensate",
            "Компонентно-фракционный состав нестабильного газового конденсата",
        ),
        Words(
            "Gas chromatography after degassing, calculated after GOST R 57851.2-2017",
            "С разгазированием пробы; расчёт на основе ГОСТ Р 57851.2—2017",
        ),
        list(_sample(job)),
        list(_results(job, tables, figures)),
    )

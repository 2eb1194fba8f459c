"""The part of the protocol that shows one channel's calibration, injections and checks."""

from collections.abc import Callable, Iterator

from pgcd.calculations.laboratory.protocol import yes_or_no
from pgcd.metrology.condensate.figures import ChannelFigures, ControlResult, UsedInjections
from pgcd.reports.document import COMPONENT, Badge, Figure, Grid, Text, Words
from pgcd.reports.figures import as_given, fixed, significant
from pgcd.reports.wording import joined

Names = Callable[[str], Words]

_USED = Words("Used", "Учтены")
_ACCEPTED = Words("Accepted", "Принято")
_CERTIFIED = Words("Certified, %", "Паспорт, %")
_LIMIT = Words("Limit, %", "Норматив, %")
_MEANS = {
    "absolute": Words("K", "K"),
    "relative": Words("K°", "K°"),
    "power": Words("Signal", "Сигнал"),
}
_VERDICTS: dict[str, Badge | None] = {
    "accepted": yes_or_no(True),
    "rejected": yes_or_no(False),
    "too_few": Badge("too few", "мало вводов", "bad"),
    "mean_of_five": Badge("mean of 5", "среднее из 5"),
    "below_range": Badge("below range", "ниже диапазона"),
}


def _used(choice: UsedInjections) -> Figure:
    first, last = choice["used"][0], choice["used"][-1]
    return Figure(f"{first}–{last}" if last > first else first)


def _coefficient(number: float) -> Figure | None:
    return significant(number, 5) if 0.01 <= number < 1e5 else Figure(f"{number:.4e}")


def _calibration(channel: ChannelFigures, names: Names, title: Words) -> Grid:
    header = [
        COMPONENT,
        Words("Mixture", "Смесь"),
        _CERTIFIED,
        _USED,
        _MEANS[channel["response"]],
        Words("Range, %", "Размах, %"),
        _LIMIT,
        _ACCEPTED,
    ]
    rows: list[list[Text | None]] = [
        [
            names(component),
            point["mixture"],
            as_given(point["certified"]),
            _used(point),
            _coefficient(point["mean"]),
            fixed(point["spread"], 2),
            fixed(point["limit"], 2),
            _VERDICTS[point["verdict"]],
        ]
        for component, entry in channel["calibration"].items()
        for point in entry["points"]
    ]
    return Grid(header, rows, title)


def _power_laws(channel: ChannelFigures, basis: str, names: Names, title: Words) -> Grid:
    en, ru = ("g", "г") if basis == "mass" else ("%", "%")
    header: list[Text] = [COMPONENT, Words(f"From, {en}", f"От, {ru}")]
    header += [Words(f"To, {en}", f"До, {ru}"), "k", "l"]
    rows: list[list[Text | None]] = [
        [names(component), *(_coefficient(law[key]) for key in ("from", "to", "k", "l"))]
        for component, entry in channel["calibration"].items()
        for law in entry["power_laws"]
    ]
    return Grid(header, rows, title)


def _internal_standard(channel: ChannelFigures, names: Names, title: Words) -> Grid:
    header = [
        Words("Standard", "Стандарт"),
        Words("Its mass, g", "Его навеска, г"),
        Words("Mass of the sample, g", "Навеска пробы, г"),
    ]
    rows: list[list[Text | None]] = []
    if vial := channel["internal_standard"]:
        rows.append([names(vial["name"]), fixed(vial["standard_g"], 4), fixed(vial["sample_g"], 4)])
    return Grid(header, rows, title)


def _injections(channel: ChannelFigures, names: Names, title: Words) -> Grid:
    results = channel["components"]
    count = max((len(result["injections"]) for result in results.values()), default=0)
    header: list[Text] = [COMPONENT, *(f"№ {number}" for number in range(1, count + 1)), _USED]
    header += [Words("Mean", "Среднее"), "r", "r′", _ACCEPTED]
    rows: list[list[Text | None]] = [
        [
            names(component),
            *(fixed(value, 4) for value in result["injections"]),
            _used(result),
            *(fixed(result[key], 4) for key in ("mean", "spread", "limit")),
            _VERDICTS[result["verdict"]],
        ]
        for component, result in results.items()
    ]
    return Grid(header, rows, title)


def _resolution(channel: ChannelFigures, names: Names, title: Words) -> Grid:
    header = [
        Words("Peaks", "Пики"),
        Words("Resolution", "Разрешение"),
        Words("Norm", "Норматив"),
        Words("At least", "Не менее"),
        _ACCEPTED,
    ]
    rows: list[list[Text | None]] = [
        [
            joined(" / ", *map(names, check["pair"])),
            *(fixed(check[key], 2) for key in ("value", "norm", "limit")),
            yes_or_no(check["accepted"]),
        ]
        for check in channel["resolution"]
    ]
    return Grid(header, rows, title)


def _control(control: ControlResult, names: Names, title: Words) -> Grid:
    header = [COMPONENT, _CERTIFIED, Words("Found, %", "Найдено, %"), _LIMIT, _ACCEPTED]
    rows: list[list[Text | None]] = [
        [
            names(component),
            as_given(entry["certified"]),
            fixed(entry["value"], 4),
            fixed(entry["limit"], 4),
            yes_or_no(entry["accepted"]),
        ]
        for component, entry in control["components"].items()
    ]
    return Grid(header, rows, title)


def channel_blocks(
    phase: Words, basis: str, channel: ChannelFigures, names: Names
) -> Iterator[Grid]:
    def title(en: str, ru: str) -> Words:
        name = channel["name"]
        return Words(f"{phase.en}, channel {name}: {en}", f"{phase.ru}, канал {name}: {ru}")

    en, ru = ("mass %", "% масс.") if basis == "mass" else ("mol %", "% мол.")
    grids = [
        _calibration(channel, names, title("calibration", "градуировка")),
        _power_laws(channel, basis, names, title("power laws", "степенные зависимости")),
        _internal_standard(channel, names, title("internal standard", "внутренний стандарт")),
        _injections(channel, names, title(f"injections, {en}", f"вводы пробы, {ru}")),
        _resolution(channel, names, title("peak resolution", "разрешение пиков")),
    ]
    for control in channel["controls"]:
        mixture = control["mixture"]
        heading = title(f"control with {mixture}", f"контроль точности по смеси {mixture}")
        grids.append(_control(control, names, heading))
    yield from (grid for grid in grids if grid.rows)

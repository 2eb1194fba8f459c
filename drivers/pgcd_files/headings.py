"""What a column's heading says: what the column holds, and in which unit."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from pgcd_files import units, zones
from pgcd_files.times import stated_order
from pgcd_files.units import Basis, plain, words

Headings = Mapping[str, Collection[str]]
"""Columns by name, each with the other ways to write it."""

_SPELLINGS: Headings = {
    "time": ("timestamp", "datetime", "date time", "date and time", "время", "дата и время",
             "дата время", "время анализа", "время ввода"),
    "date": ("дата", "дата анализа"),
    "zone": ("time zone", "timezone", "tz", "utc offset", "часовой пояс", "пояс"),
    "am/pm": ("ampm", "a.m./p.m.", "am or pm", "meridiem", "дп/пп"),
    "stream": ("stream number", "поток", "номер потока", "№ потока", "линия"),
    "component": ("compound", "компонент", "вещество", "наименование компонента"),
    "area": ("peak area", "площадь", "площадь пика"),
    "height": ("peak height", "высота", "высота пика"),
    "pressure": ("давление", "атмосферное давление", "барометрическое давление"),
    "temperature": ("температура",),
    "retention": ("retention time", "rt", "время удерживания", "время удержания"),
    "value": ("mole percent", "значение", "молярная доля", "мольная доля", "содержание"),
    "uncertainty": ("неопределенность", "расширенная неопределенность"),
    "coverage": ("k", "coverage factor", "коэффициент охвата"),
    "unit": ("units", "uom", "unit of measure", "ед", "ед изм", "единица", "единицы",
             "единица измерения", "единицы измерения", "размерность"),
    "multiplier": ("dilution", "dilution factor", "attenuation", "scale", "множитель",
                   "разбавление", "кратность разбавления", "ослабление", "шкала", "масштаб"),
}  # fmt: skip
# What qualifies a column is looked for wherever that column is.
_COMPANIONS = {
    "time": ("date", "zone", "am/pm"),
    "uncertainty": ("coverage",),
    **dict.fromkeys(("area", "height", "value"), ("unit", "multiplier")),
}
# Headings that are in no list, by what they look like. The first that fits counts.
_LIKE = {
    "uncertainty": words(
        r"uncert|^unc\b|неопредел|погрешн|^[±δ]|^u(c|95)?\b"
        r"|^(sd|std|ско|std dev|standard deviation)$"
    ),
    "pressure": words(
        r"(\b|atm|baro|ambient|abs|air)pres+(ure|\b)|(\b|атм)давл|^baro|^баром"
        r"|^(bp|atmospheric|атмосферное)$|^p ?(atm|amb|bar|abs|атм|бар|абс|$)"
    ),
    "temperature": words(
        r"^((ambient|air|room|loop) )?(temp|temperature|темп|температура)"
        r"( (ambient|воздуха|окружающей среды|окр среды|в помещении|петли))?$"
        r"|^t ?(amb|air|возд|окр)"
    ),
    "stream": words(r"stream|^strm?\b|поток|(\b|sample)line\b|лини[ия]\b|нитк|valco"),
    "time": words(
        r"^((inj|injection|acq|acquisition|analysis|start) )?(date (and |& )?)?time( ?stamp)?$"
        r"|^(date )?acquired$|^(дата (и )?)?время (ввода|анализа|измерения|запуска|начала)"
        r"( пробы| анализа)?$"
    ),
    "date": words(r"^(inj|injection|acq|acquisition|analysis|run) date$|^дата (ввода|измерения)$"),
    "retention": words(r"^(ret ?time|r time|r t|tr|t ?r|время (выхода|уд\w*)|t ?уд)$"),
    "component": words(
        r"^((peak|compound|component) ?)?name$|^(analyte|substance|components|компоненты)$"
        r"|^(наименование|название|имя)( (компонент|веществ|пик)\w+)?$"
    ),
    "unit": words(r"^(ед|единиц\w+|units? of) "),
    "area": words(r"^(площадь пиков|areas|peakarea)$"),
    "value": words(r"^(result|результат( \w+)?|значение .+|фактически|факт|x)$"),
}
_ABOUT_IT = "status|flag|alarm|corr|factor|статус|флаг|авари|поправ|коэф"
# They look alike, but are of something else: the carrier gas, the pipeline, a norm.
_UNLIKE = {
    "pressure": words(
        r"carrier|column|inlet|head|line|pipe|cylinder|bottle|gas\b|diff|носител|колон|вход|лини"
        rf"|провод|баллон|газа\b|перепад|stream|поток|supply|static|{_ABOUT_IT}"
    ),
    "stream": words(
        rf"temp|flow|rate|base ?line|темп|расход|скорост|базов|нулев|носител|{_ABOUT_IT}"
    ),
    "value": words(r"limit|range|норм[аы]\b|нормир|предел|диапазон|допус"),
}
_A_NAME = words(r"name|имя|наименов|назван")
_BESIDE_THE_POINT = words(
    r"^(#|n|id)$|\b(no|nr)\b|номер|formula|формула|comment|note|remark|примеч|коммент|method|метод"
    r"|норма\b|operator|оператор|type|тип|channel|канал|detector|детектор|molar mass|молярная масса"
)
A_TITLE = words(r"состав|composition|report|отчет|протокол|анализ|analysis|московск|moscow")
_STANDARD = words(r"standard|стандартн\w+")
_OF_ONE_PEAK = frozenset({"area", "height", "value", "retention"})
_LONGEST = 200
_LAST_PART = re.compile(r"(.+?)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\]|(?:,\s+|,(?=\D)|\s/\s)([^,()]+))")
_OF_THE_AIR = words(r"p (atm|bar|атм|бар)")  # atmospheric or barometric, and no unit
_LONGEST_UNIT = 3  # words


@lru_cache(maxsize=1024)
def _key(heading: str) -> str:
    return " ".join(re.sub(r"[_/.\-]", " ", plain(heading)).split())


def _is_qualifier(text: str) -> bool:
    return units.is_unit(text) or bool(zones.looks_like_a_zone(text) and zones.stated_zone(text))


def _last_part(heading: str) -> tuple[str, str] | None:
    if match := _LAST_PART.fullmatch(heading):
        return match[1].rstrip(", "), (match[2] or match[3] or match[4]).strip()
    if _OF_THE_AIR.fullmatch(_key(heading)):
        return None
    gaps = [*re.finditer(r"[\s_]+|(?<=\w)(?=%)", heading)][-_LONGEST_UNIT:]
    for gap in gaps:
        if gap.start() and _is_qualifier(unit := heading[gap.end() :].replace("_", " ")):
            return heading[: gap.start()], unit
    return None


@lru_cache(maxsize=1024)
def split_heading(heading: str) -> tuple[str, ...]:
    """ "Давление, кПа (абс.)" or "pressure_kPa" as a name, and then all that qualifies it."""
    after: list[str] = []
    while (
        len(heading) <= _LONGEST and not units.is_unit(heading) and (split := _last_part(heading))
    ):
        heading, last = split
        after.insert(0, last)
    return heading, *after


@dataclass(frozen=True)
class Column:
    heading: str
    below: tuple[str, ...] = ()
    """What the header's lower rows say: a unit, or a heading of its own under a shared one."""
    group: str = ""
    """What stands above it, and perhaps above its neighbours."""
    is_shared: bool = False
    """Whether the heading spans several columns."""

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.heading, *self.below))) or self.group

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Those that may name the column, the likeliest first."""
        named = tuple(text for text in self.below if not is_remark_on_units(text))
        if self.is_shared and named:
            return named
        if is_remark_on_units(self.heading) and not named:
            return self.heading, *self.below, self.group
        return self.heading, *named

    @cached_property
    def qualifiers(self) -> tuple[str, ...]:
        """All that it says of itself but its name, the nearest to the figures first."""
        lower = (part for text in reversed(self.below) for part in split_heading(text))
        return (*lower, *split_heading(self.heading)[1:])

    @cached_property
    def said(self) -> tuple[str, ...]:
        """The qualifiers, and then its name and its group, which may imply a unit too."""
        group = reversed(split_heading(self.group))
        return tuple(filter(None, (*self.qualifiers, split_heading(self.heading)[0], *group)))

    @cached_property
    def quantity(self) -> str | None:
        """As `units.quantity`. "Площадь, %" is no area, and "Amount (area)" no amount."""
        own = split_heading(" ".join((self.heading, *self.below)))
        if len(own) > 1 and own[0] in ("S", "s"):  # as in "S (CH4)", and not seconds
            own = ("area", *own[1:])
        above = [part for part in split_heading(self.group) if not A_TITLE.search(plain(part))]
        for parts in (own, above):
            if kinds := [kind for kind in map(units.quantity, parts) if kind]:
                return kinds[0] if len(set(kinds)) == 1 else "other"
        return None

    @property
    def is_beside_the_point(self) -> bool:
        """Whether it is known to change no figure, as a row's number or a formula is."""
        known = self.quantity or _BESIDE_THE_POINT.search(_key(str(self)))
        return bool(known or not self.heading)


def is_remark_on_units(text: str) -> bool:
    """Whether a cell below a heading gives a unit or a date's form, and is no heading itself."""
    bare = text.strip("()[]-–— ")
    return not bare or all(map(_is_qualifier, split_heading(bare))) or bool(stated_order(bare))


class Vocabulary:
    """The columns that one reader looks for. `own` spellings go before the common ones."""

    def __init__(
        self, required: Collection[str], optional: Collection[str], own: Headings, basis: Basis
    ) -> None:
        self.required, self._basis = required, basis
        wanted = {*required, *optional, *own}
        self._wanted = wanted | {other for name in wanted for other in _COMPANIONS.get(name, ())}
        common = {name: _SPELLINGS.get(name, ()) for name in sorted(self._wanted)}
        self._names = {
            _key(written): name
            for known in (common, own)
            for name, others in known.items()
            for written in (name, *others)
        }

    def name(self, label: str) -> tuple[str, bool] | None:
        """The column that a label names, and whether it only looks like that."""
        if len(label) > _LONGEST or not label or label[0].isdigit():
            return None
        bare = split_heading(label)[0]
        if found := self._names.get(_key(label)) or self._names.get(_key(bare)):
            return found, False
        if label.endswith(":"):  # "Дата:" stands in a title, before its value
            return None
        key = _key(bare)
        like = next((name for name, looks in _LIKE.items() if looks.search(key)), None)
        like = like or ("value" if units.quantity(bare) == "amount" else None)
        if like not in self._wanted or (like in _UNLIKE and _UNLIKE[like].search(_key(label))):
            return None
        return (like, True) if like else None

    def find(self, columns: list[Column]) -> dict[str, list[list[int]]]:
        """The columns that answer to each name, in groups of equals, the fittest first."""
        ranked: dict[str, dict[tuple[int, bool], list[int]]] = {}
        for index, column in enumerate(columns):
            if found := next(filter(None, map(self.name, column.labels)), None):
                name, alike = found
                rank = self._unfitness(name, column), alike
                ranked.setdefault(name, {}).setdefault(rank, []).append(index)
        named = {name: [by[rank] for rank in sorted(by)] for name, by in ranked.items()}
        self._settle_times(named, columns)
        self._settle_layout(named, ranked.get("component", {}))
        return named

    def _unfitness(self, name: str, column: Column) -> int:
        if name in ("area", "height"):
            return column.quantity == "other"
        if name == "time":
            return any(map(units.seconds, column.qualifiers))
        if name == "stream":
            return bool(_A_NAME.search(plain(column.heading)))
        if name == "uncertainty":
            return 2 * any(map(units.is_relative, column.said)) + (coverage_of(column) == 1)
        if name == "value":
            basis, shares = units.basis_in(column.said), filter(None, map(units.share, column.said))
            fit = 0 if basis == self._basis else 4 if basis else 2
            return fit + any(one.percent not in (None, 1) for one in shares)
        return 0

    def _settle_times(self, named: dict[str, list[list[int]]], columns: list[Column]) -> None:
        """Data systems head the retention "Время, мин". Alone, "time (s)" may be Unix time."""
        groups = named.get("time", [])
        if groups and self._unfitness("time", columns[groups[-1][0]]):
            other = len(groups) > 1 or "date" in named or "time" not in self.required
            if other and (durations := groups.pop()) and "retention" in self._wanted:
                named.setdefault("retention", [durations])
        if not groups:
            named.pop("time", None)
            if "date" in named:
                named["time"] = named.pop("date")

    def _settle_layout(
        self, named: dict[str, list[list[int]]], components: Collection[tuple[int, bool]]
    ) -> None:
        """With a column for each component, "Name" is the sample's and "Area (CH4)" methane's."""
        if "component" in self.required:
            return
        figures = [named[name][0] for name in ("area", "height", "value") if name in named]
        if all(alike for _, alike in components) and 1 not in map(len, figures):
            named.pop("component", None)
        if "component" not in named:
            for name in _OF_ONE_PEAK.difference(self.required):
                named.pop(name, None)


def coverage_of(column: Column) -> float | None:
    """By custom, u is a standard uncertainty and U an expanded one."""
    stated = (units.coverage(text) for text in (*column.said, column.heading))
    said = any(_STANDARD.fullmatch(plain(text)) for text in column.said)
    return next(filter(None, stated), 1.0 if said or re.match(r"uc?\b", column.heading) else None)

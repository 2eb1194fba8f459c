"""Tells the rows that people put around a table's data: totals, means, titles and signatures."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, tzinfo
from functools import lru_cache
from typing import Literal

from pgcd_files import units, zones
from pgcd_files.cells import MAX_COLUMNS, Cell, Line, text_of
from pgcd_files.headings import A_TITLE, split_heading
from pgcd_files.numbers import split_figure
from pgcd_files.times import parse_time
from pgcd_files.units import plain, words

Kind = Literal["data", "summary", "remark", "footer"]
"""A footer is a remark if no data follows it. Before more data it may be a heading, or damage."""

# The words after these are listed, since "Total sulfur" and "Сумма C6+" are data.
_SUMMARY = words(
    r"(grand |общая |общий )?(totals?|subtotal|sum|σ|∑|итого?|всего|сумма|mean|average|avg|среднее"
    r"|средн|ср)\.?( (areas?|values?|amount|of (all )?(areas|components|peaks)|компонентов|пиков"
    r"|площад\w+|знач\w*\.?|арифм\w*\.?|(по|за|for|over) .+))?"
)
_SCATTER = words(
    r"min|max|minimum|maximum|median|r?sd|% ?rsd|st(d|andard)?\.? ?dev\w*\.?|range|о?ско|мин\.?"
    r"|макс\.?|минимум|максимум|медиана|размах|расхождение|станд\w*\.? откл\w*\.?"
)
_WEEKDAY = words(r"(пн|вт|ср|чт|пт|сб|вс)\.?")
_SIGNATURE = words(
    r"(operator|analyst|chemist|sign(ed|ature)|approved|checked|reviewed|prepared|printed|page"
    r"|end of|оператор|лаборант|исполнител\w+|(анализ )?(выполнил|провел|проверил|утвердил)а?"
    r"|утверждаю|начальник|заведующ\w+|зав|руководитель|инженер|химик|подпись|ответственный|стр"
    r"|страница|м\. ?п)\b"
)
_BEFORE_A_VALUE = words(r"(date|дата)\b|.*:$")
_LABELS = ("injection", "run", "chromatogram", "time")
"""The columns that tell one run's rows from the next one's."""
_NAMES_A_PEAK = ("time", "date", "component", "mass", "injection")
_NAMES_A_RUN = ("run", "chromatogram")
_WATCHED = (*_NAMES_A_PEAK, *_NAMES_A_RUN)
"""The columns in which a word may mark a row as a total or a mean."""
_ZONE = re.compile(
    r"(?:(?P<sure>time ?zone|часовой пояс|\btz)|\btimes?|\bвремя)"
    r"(?:\W+(?:is|are|given|указано|дано|приведено)\b)*[\s:=]+(?P<zone>[^,;]+?)\.?$",
    re.IGNORECASE,
)
_STREAM = words(r"^(stream|поток|линия)( no\.?| number| №)?[\s:=#№]+(\d{1,9})$")
_OF_UNCERTAINTY = words(r"\bk ?=|uncert|неопредел|coverage|охват")
_LONGEST = 300
_LONGEST_FOOTER = 50  # rows


def is_time(cell: Cell) -> bool:
    """Whether it is a date, as no heading is."""
    if isinstance(cell, str) and re.search(r"\d[-./ ]\w+[-./, ]+\d", cell[:40]):
        with suppress(ValueError):
            return bool(parse_time(cell, lambda: "dmy"))
    return isinstance(cell, datetime)


def is_figure(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float)
    written = split_figure(cell)
    return bool(written and (not written.unit or units.is_unit(written.unit)) and not is_time(cell))


@lru_cache(maxsize=256)
def _label(cell: Cell) -> str:
    return plain(split_heading(text_of(cell).rstrip(": "))[0]).rstrip(": ")


def _is_summary(cell: Cell) -> bool:
    return bool(_SUMMARY.fullmatch(_label(cell)))


def kind_of(line: Sequence[Cell], columns: Mapping[str, int], after_a_gap: bool) -> Kind:
    """Of a row that is not empty."""
    at, first = next((index, cell) for index, cell in enumerate(line) if cell != "")
    if at == 0 and str(first).startswith("# "):
        return "remark"
    numeric = not isinstance(first, str) or first[0].isdigit()
    if not numeric and (at == 0 or at not in columns.values()) and _is_summary(first):
        return "summary"
    for name in _WATCHED:
        cell = line[columns[name]] if columns.get(name, len(line)) < len(line) else ""
        if isinstance(cell, str) and cell and not cell[0].isdigit():
            label = _label(cell)
            if _SUMMARY.fullmatch(label) or (name in _NAMES_A_PEAK and _SCATTER.fullmatch(label)):
                return "summary"
    filled, first = [cell for cell in line if cell != ""], str(first)
    if numeric or any(map(is_figure, filled)):
        return "data"
    if _SIGNATURE.match(plain(first)) or any("___" in str(cell) for cell in filled):
        return "remark"
    prose = len(filled) == 1 and (after_a_gap or ":" in first or len(first.split()) > 2)
    return "footer" if prose or _BEFORE_A_VALUE.match(plain(first)) else "data"


def sort_rows(
    body: Iterable[Line], columns: Mapping[str, int], header: Sequence[list[Cell]], width: int
) -> Iterator[tuple[Line, bool]]:
    """Each row of data, and each remark, with which it is. The rest is left out."""
    label = next((columns[c] for c in _LABELS if c in columns), 0)
    watched = [n for name, n in columns.items() if name in _WATCHED and n]
    ordinary: set[Cell] = set()  # what those columns have held in rows of data
    held: list[Line] = []
    opening: list[Cell] = []  # the first row of data
    after_a_gap = in_summary = False
    for numbered in body:
        line = numbered[1]
        numeric = line and str(line[0])[:1].isdigit() and line[:2] != ["1", "2"]  # column numbers
        if numeric and all(n < len(line) and line[n] in ordinary for n in watched):
            kind: Kind = "data"  # nearly every row, and much the faster way
        elif line.count("") == len(line) or line[:width] in header:  # joined files
            after_a_gap = True
            continue
        else:
            kind = kind_of(line, columns, after_a_gap or bool(held))
            if kind == "summary" and (rest := _past_weekday(line, opening, columns)):
                kind = kind_of(rest, columns, False)
            if kind == "data" and len(ordinary) < MAX_COLUMNS:
                opening = opening or line
                ordinary.update(line[n] for n in watched if n < len(line))
        # A merged cell says "mean" on the first of its rows alone.
        labelled = label < len(line) and line[label] != ""
        if labelled:
            in_summary = kind == "summary" and _names_a_peak(line, label, columns)
        after_a_gap = kind == "remark"
        if kind == "remark":
            yield numbered, False
        elif kind == "footer" and len(held) < _LONGEST_FOOTER:
            held.append(numbered)
        elif kind != "summary" and not in_summary:
            while held:
                yield held.pop(0), True
            yield numbered, True
    yield from ((row, False) for row in held)


def _past_weekday(
    line: list[Cell], opening: list[Cell], columns: Mapping[str, int]
) -> list[Cell] | None:
    """The row without its "Ср", if that is Wednesday and not a mean.

    The first row of data then has a weekday in that column too, or is this row.
    """
    at = next(index for index, cell in enumerate(line) if cell != "")
    above = opening[at : at + 1] if opening else [line[at]]
    if not above or not all(_WEEKDAY.fullmatch(plain(str(cell))) for cell in (line[at], *above)):
        return None
    # A long table may give the time on an injection's first row alone.
    names = ("time", "component") if opening else ("time",)
    filled = (line[n] for name in names if at != (n := columns.get(name, at)) and n < len(line))
    return [*line[:at], "", *line[at + 1 :]] if any(filled) else None


def _names_a_peak(line: list[Cell], label: int, columns: Mapping[str, int]) -> bool:
    peak = columns.get("component", columns.get("mass", label))
    name = line[peak] if peak != label and peak < len(line) else ""
    return bool(name) and not _is_summary(name)


def joined(line: Sequence[Cell]) -> str:
    return " ".join(" ".join(map(text_of, line)).split()).removeprefix("# ")[:_LONGEST]


def zone_in(remark: str) -> tzinfo | str | None:
    """The zone of a table's times; or, as text, one that is stated and cannot be read."""
    for part in split_heading(remark):
        if match := _ZONE.search(part):
            zone = zones.stated_zone(match["zone"])
            if zone or (match["sure"] and not zones.is_local(match["zone"])):
                return zone or remark
        elif re.match(r"UTC|GMT|MSK|МСК|(Moscow|московское) (time|время)", part, re.IGNORECASE):
            return zones.stated_zone(part) or remark
    return None


def stream_in(remark: str) -> str | None:
    return match[3] if (match := _STREAM.match(plain(remark))) else None


def share_in(remark: str) -> str | None:
    """The unit in "Состав газа, масс. %" or "Results in ppm", but not in "CH4 93.5 mol %"."""
    name, *after = split_heading(remark.rstrip("."))
    said = [text for text in (*after, name) if units.is_share(text)]
    is_heading = len(remark.split()) <= 3 and not re.search(r"\d", remark)
    if not said and is_heading and units.quantity(name) == "amount":
        return None if A_TITLE.search(plain(name)) else name  # "Концентрация", over all columns
    if not said or re.search(r"(?<![\w,.])[\d.,]+$", name):
        return None
    if said[0] != "%":
        return said[0]
    return f"{name}, %" if units.quantity(name) == "amount" else None


def coverage_in(remark: str) -> float | None:
    return units.coverage(remark) if _OF_UNCERTAINTY.search(plain(remark)) else None

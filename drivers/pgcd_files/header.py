"""Finds a table's header: under a title, in several rows, or down the first column."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from pathlib import Path

from pgcd_files import lines, units
from pgcd_files.cells import MAX_COLUMNS, Cell, Line, Lines, text_of
from pgcd_files.errors import InputError, quoted
from pgcd_files.headings import Column, Vocabulary, is_remark_on_units, split_heading
from pgcd_files.numbers import is_nothing
from pgcd_messages import Message

MAX_TITLE_ROWS = 50
MAX_TITLE_CELLS = 1000  # of text: each is tried as a heading, which takes time
MAX_TURNED_ROWS = 200
_MOST_ROWS_BELOW = 3  # headings of their own, units, and the columns' numbers


@dataclass(frozen=True)
class Header:
    variant: str
    """A sheet's name, or a delimiter."""
    own: list[Line]
    """The rows that it takes, its group's aside."""
    columns: list[Column]
    named: dict[str, list[list[int]]]
    titles: list[str]
    turned: list[Line] | None = None
    """All of a table whose headings stand in a column, with its columns as rows."""


def _texts(line: Sequence[Cell]) -> list[str]:
    return [" ".join(text_of(cell).split()) for cell in line]


def _extent(line: Sequence[Cell]) -> int:
    return next((len(line) - n for n, cell in enumerate(reversed(line)) if cell != ""), 0)


def _spread(labels: list[str], under: Sequence[str]) -> list[str]:
    """A merged cell is written in its first column alone."""
    spread, last = [], ""
    for label, lower in zip_longest(labels, under, fillvalue=""):
        last = label or last
        spread.append(label or (last if lower else ""))
    return spread


def _is_numbering(line: list[Cell]) -> bool:
    """Printed forms number their columns below the headings."""
    texts = _texts(line)[: _extent(line)]
    return len(texts) > 1 and texts == [str(n) for n in range(1, len(texts) + 1)]


def _belongs_to_header(line: list[Cell], key: int, vocabulary: Vocabulary) -> bool:
    """`key` is the first of the columns that no row of data leaves empty."""
    texts = [text for text in _texts(line) if text]
    if not texts or texts[0].startswith("# "):
        return False
    if _is_numbering(line):
        return "injection" not in vocabulary.required
    if any(map(_is_value, line)):
        return False
    own = _texts(line[key : key + 1]) or [""]
    if is_remark_on_units(own[0]) or (vocabulary.name(own[0]) or ("",))[0] == "unit":
        return True
    rest = [text for text in texts if text != own[0]]
    in_words = "time" in vocabulary.required and vocabulary.name(texts[0]) is None
    return not all(map(is_nothing, rest)) and (in_words or all(map(is_remark_on_units, rest)))


def _is_value(cell: Cell) -> bool:
    is_clock = re.search(r"\d:\d\d", text := text_of(cell)) and not is_remark_on_units(text)
    return bool(is_clock) or lines.is_figure(cell) or lines.is_time(cell)


def _is_group(line: list[Cell]) -> bool:
    """A title is one cell at the left, or pairs such as "Дата:;21.12.2026"."""
    return any(cell != "" for cell in line[1:]) and not any(
        _is_value(cell) or text_of(cell).endswith(":") for cell in line
    )


def _columns(group: list[Cell], line: list[Cell], below: list[Line]) -> list[Column]:
    lower = [
        [text[1:-1] if re.fullmatch(r"[(\[].*[)\]]", text) else text for text in _texts(row)]
        for _, row in below
        if not _is_numbering(row)
    ]
    tiers = [tuple(t for t in tier if t.strip("-–—")) for tier in zip_longest(*lower, fillvalue="")]
    written = _texts(line)
    headings = _spread(written, ["".join(tier) for tier in tiers])
    groups = _spread(_texts(group), headings) if _is_group(group) else []
    inherited = [own != spread for own, spread in zip_longest(written, headings, fillvalue="")]
    columns = []
    for index, heading in enumerate(headings):
        own = tiers[index] if index < len(tiers) else ()
        shared = any(inherited[index : index + 2])
        columns.append(Column(heading, own, "".join(groups[index : index + 1]), shared))
    return columns[: max(_extent(headings), min(_extent(group), len(line)) if groups else 0)]


class _Search:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.missing = list(vocabulary.required)

    def _keys(self, line: list[Cell]) -> list[int]:
        """Where the required headings are. "Дата;21.12.2026" is a title's, and no header."""
        wanted = {*self._vocabulary.required}
        wanted |= {"date"} if "time" in wanted else set()
        named = (self._vocabulary.name(text) for text in _texts(line[:MAX_COLUMNS]))
        keys = [index for index, found in enumerate(named) if found and found[0] in wanted]
        beside = (cell for index in keys for cell in line[index + 1 : index + 2])
        return [] if any(_is_value(cell) and not lines.is_figure(cell) for cell in beside) else keys

    def header(self, variant: str, rows: list[Line]) -> Header | None:
        tried = 0
        for at, (_, line) in enumerate(rows[: MAX_TITLE_ROWS + 1]):
            if tried > MAX_TITLE_CELLS:
                break
            tried += sum(isinstance(cell, str) and cell[:1] not in "0123456789" for cell in line)
            if not (keys := self._keys(line)):
                continue
            below: list[Line] = []
            for lower in rows[at + 1 : at + 1 + _MOST_ROWS_BELOW]:
                if not _belongs_to_header(lower[1], keys[0], self._vocabulary):
                    break
                below.append(lower)
            columns = _columns(rows[at - 1][1] if at else [], line, below)
            named = self._vocabulary.find(columns[:MAX_COLUMNS])
            absent = [name for name in self._vocabulary.required if name not in named]
            # With the wrong delimiter, "time, a, b" passes for one heading with a unit.
            if len(columns) > 1:
                self.missing = min(self.missing, absent, key=len)
                if not absent:
                    titles = [lines.joined(title) for _, title in reversed(rows[:at])]
                    return Header(variant, [rows[at], *below], columns, named, titles)
        return None

    def turned(self, variant: str, rows: list[Line], ragged: bool) -> Header | None:
        """Its first row is the widest. With `ragged`, a row may stop short of empty cells."""
        width = max((_extent(line) for _, line in rows), default=0)
        if not 1 < width <= MAX_COLUMNS or len(rows) > MAX_TURNED_ROWS:
            return None
        start = next(at for at, (_, line) in enumerate(rows) if _extent(line) == width)
        titles = [lines.joined(line) for _, line in reversed(rows[:start])]
        body: list[list[Cell]] = []
        for at, (_, line) in enumerate(rows[start:], start):
            if _extent(line):
                kind = lines.kind_of(line, {}, not _extent(rows[at - 1][1])) if body else "data"
                if kind == "remark" or (kind == "footer" and not any(map(lines.is_time, line))):
                    titles.append(lines.joined(line))
                elif len(line) < width and not ragged:
                    return None
                else:
                    body.append([*line[:width], *[""] * (width - len(line))])
        titles += self._name_the_times(body[0])
        is_a_composition = {*self._vocabulary.required} == {"component", "value"}
        if is_a_composition and len(body) == 2 and lines.is_figure(body[1][0]):
            body = [["component", *body[0]], ["value", *body[1]]]  # names over figures, unlabelled
        turned = [(number, list(line)) for number, line in enumerate(zip(*body, strict=True), 1)]
        found = _Search(self._vocabulary).header(variant, turned)
        return found and replace(found, titles=titles, turned=turned)

    def _name_the_times(self, first: list[Cell]) -> list[str]:
        """A row of times often has "Компонент" or nothing in its corner. Gives what stood there."""
        labels = _texts([cell for cell in first if not lines.is_time(cell)])
        names = [(self._vocabulary.name(label) or ("",))[0] for label in labels]
        if not any(map(lines.is_time, first)) or {"time", "date"} & {*names} or not labels:
            return []
        corner = names.index("component") if "component" in names else 0
        remarks = [text for text in split_heading(labels[corner])[1:] if not units.is_share(text)]
        first[corner] = ", ".join(("time", *remarks))
        return [labels[corner]]


def find_header(
    path: Path,
    variants: Iterable[str],
    read: Callable[[Path, str], Lines],
    vocabulary: Vocabulary,
    in_workbook: bool,
) -> Header:
    """`variants` are a workbook's sheets, or the delimiters to try."""

    def first(variant: str, count: int) -> list[Line]:
        """Damage below the header must not cost the rows before it."""
        found: list[Line] = []
        try:
            with closing(read(path, variant)) as rows:
                found += islice(rows, count)
        except InputError as error:
            damage.append(error)
        return found

    damage: list[InputError] = []
    search, variants = _Search(vocabulary), list(variants)
    upright = (search.header(v, first(v, MAX_TITLE_ROWS + 1 + _MOST_ROWS_BELOW)) for v in variants)
    turned = (search.turned(v, first(v, MAX_TURNED_ROWS + 1), in_workbook) for v in variants)
    for attempts in (upright, turned):
        found = list(islice(filter(None, attempts), 2 if in_workbook else 1))
        if len(found) > 1:
            sheets = [quoted(header.variant) for header in found]
            raise InputError(Message("files.two_sheets", path=path, sheets=sheets))
        if found and not (damage and attempts is turned):
            return found[0]
        if damage:
            raise damage[0]
    raise InputError(
        Message(
            "files.no_columns" if len(search.missing) > 1 else "files.no_column",
            path=path,
            rows=MAX_TITLE_ROWS,
            columns=search.missing,
        )
    )

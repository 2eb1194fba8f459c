"""How wide each column of an xlsx sheet is, and how many decimals it shows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from pgcd.export.spreadsheet import Cell, ColumnFormat
from pgcd.reports.document import Words, say
from pgcd_messages import Language

_DIGITS = 5  # of a figure with no uncertainty, as in the protocols
_LEAST_DIGITS = 2  # of an uncertainty, and of the smallest figure in a column
_MOST_DECIMALS = 8
_NARROWEST, _WIDEST, _HEADING_LINES = 9, 60, 3
_TIME_WIDTH = 19


@dataclass(frozen=True, slots=True)
class Figures(Words):
    """The heading of a column that shows the same decimals as the others of its quantity."""

    quantity: str = field(compare=False)
    is_bound: bool = field(default=False, compare=False)
    """An uncertainty or a limit."""


@dataclass(slots=True)
class Extent:
    """Of what a column holds."""

    smallest: float = math.inf
    largest: float = 0
    whole: bool = True
    characters: int = 0

    def add(self, cell: Cell) -> None:
        if isinstance(cell, float):
            if cell and ColumnFormat(0, _MOST_DECIMALS).shows(cell):
                size = abs(cell)
                self.smallest, self.largest = min(self.smallest, size), max(self.largest, size)
                self.whole &= cell.is_integer()
        elif cell is not None:
            length = _TIME_WIDTH if isinstance(cell, datetime) else len(str(cell))
            self.characters = max(self.characters, length)


def _place(size: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(size))


def _decimals(columns: Iterable[tuple[Words, Extent]]) -> int:
    filled = [(column, extent) for column, extent in columns if extent.largest]
    if all(extent.whole for _, extent in filled):
        return 0
    places = [_place(extent.smallest, _LEAST_DIGITS) for _, extent in filled]
    if not any(isinstance(column, Figures) and column.is_bound for column, _ in filled):
        places += [_place(extent.largest, _DIGITS) for _, extent in filled]
    return min(max(0, *places), _MOST_DECIMALS)


def _quantity(column: Words) -> str | Words:
    return column.quantity if isinstance(column, Figures) else column


def column_formats(extents: Mapping[Words, Extent], language: Language) -> list[ColumnFormat]:
    quantities = defaultdict(list)
    for column, extent in extents.items():
        quantities[_quantity(column)].append((column, extent))
    formats = []
    for column, extent in extents.items():
        heading, decimals = say(column, language), _decimals(quantities[_quantity(column)])
        needed = (
            len(f"{-extent.largest:.{decimals}f}"),
            extent.characters,
            len(heading) // _HEADING_LINES + 3,
            *(len(word) + 1 for word in heading.split()),  # in bold
        )
        formats.append(ColumnFormat(min(max(_NARROWEST, *needed) + 2, _WIDEST), decimals))
    return formats

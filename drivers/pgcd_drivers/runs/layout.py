"""What the two layouts of a peak table share."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from pgcd_drivers.runs.conditions import Conditions
from pgcd_drivers.runs.peak_names import ComponentId
from pgcd_files import figures
from pgcd_files.errors import InputError, OnError
from pgcd_files.table import Row, Table
from pgcd_messages import Message

Peaks = Callable[[Row, str], float | None]
"""Reads a column's area or mol % in a row. It is told whose they are."""


@dataclass
class Layout:
    table: Table
    conditions: Conditions
    component_id: ComponentId
    needed: Collection[str]
    on_error: OnError
    of_amounts: bool
    """Whether the numbers are mol %, and not areas."""

    def peaks(self, column: str | int) -> Peaks:
        if not self.of_amounts:
            return figures.Signals(self.table, column)
        amounts = figures.Amounts(self.table, column)
        return lambda row, _: amounts(row)

    def take_notes(self) -> tuple[Message, ...]:
        notes, self.table.notes = tuple(self.table.notes), []
        return notes


def size_if_any(peaks: Peaks, row: Row, name: str) -> float | None:
    """Under an unknown name, what is no number is no peak, and no error."""
    try:
        return peaks(row, name)
    except InputError:
        return None

"""A method's own table of substances, which is wider than `components` and can be replaced."""

import re
from collections.abc import Sequence
from typing import Generic, TypeVar

from pgcd.metrology.components import Identify, component_id, fold
from pgcd.metrology.model import Model
from pgcd.records.results import Names
from pgcd_messages import Message


class Substance(Model):
    id: str
    name: str
    """As the method's text writes it."""
    english: str
    also: tuple[str, ...] = ()

    @property
    def names(self) -> Names:
        return {"en": self.english, "ru": self.name}

    @property
    def worded(self) -> Message:
        return Message.bilingual(self.english, self.name)


SubstanceT = TypeVar("SubstanceT", bound=Substance)


def substance_id(name: str, english: str) -> str:
    """The common id where there is one, else one made from the English name in that manner."""
    made = re.sub(r"[\W_]+", "_", english.lower()).strip("_")
    return component_id(name) or component_id(english) or made or name


class Index(Generic[SubstanceT]):
    """Finds a row by any of its names. Of two rows with one name, the first counts."""

    def __init__(self, rows: Sequence[SubstanceT], identify: Identify = component_id) -> None:
        self._identify = identify
        self.by_id: dict[str, SubstanceT] = {}
        self._by_name: dict[str, SubstanceT] = {}
        for row in rows:
            first = self.by_id.setdefault(row.id, row)
            for name in (row.name, row.english, row.id, *row.also):
                self._by_name.setdefault(fold(name), first)

    def find(self, name: str) -> SubstanceT | None:
        return self._by_name.get(fold(name)) or self.by_id.get(self._identify(name) or "")

"""Components and fractions: their names, boiling points and molar masses (3.3, 16.2.1)."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from pgcd.metrology.components import component_id, display_name, fold, misspelt
from pgcd.metrology.condensate.tables import Kind, Ranges, Tables
from pgcd.metrology.interpolation import interpolate
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message

T = TypeVar("T")
Form = Literal["substance", "alkane", "carbon_cut", "boiling_cut", "plus"]

PENTANE = 5  # the last carbon number that is reported component by component

_PREFIX = re.compile(r"^\s*(фракция|фр\.|углеводороды|fraction|cut|hydrocarbons)\s*", re.I)
_BOILING_CUT = re.compile(r"(\d{2,3})\s*(?:[-‐‑‒–—−÷]|\.{2,3})\s*(\d{2,3})\s*(?:°?\s*[CС])?")
_CARBON_CUT = re.compile(r"c(\d{1,3})")
_PLUS = re.compile(rf"c(\d{{1,3}})(?:\+|plus)(?:{fold('высшие')}|и?{fold('выше')})?")
_ALKANE = re.compile(r"[nh]c(\d{1,3})(?:h(\d{1,3}))?")
_GROUPS = {"hexanes": "c6", "heptanes": "c7", "octanes": "c8", "c6_plus": "c6+"}


@dataclass(frozen=True, slots=True, order=True)
class Species:
    """Sorts in the order of the protocol."""

    position: tuple[int, float, str]
    id: str = field(compare=False)
    form: Form = field(compare=False)
    kind: Kind = field(compare=False)
    en: str = field(compare=False)
    ru: str = field(compare=False)
    ranges: Ranges = field(compare=False)
    molar_mass: float | None = field(compare=False)
    """None for a fraction such as C12+, which has none until the job gives one."""
    carbons: int | None = field(default=None, compare=False)
    span_c: tuple[float, float] = field(default=(0, 0), compare=False)
    """Where an n-alkane or a fraction starts and ends boiling."""
    sensitivity: float | None = field(default=None, compare=False)

    @property
    def boiling_c(self) -> float:
        """13.5.5.10: the mean of the start and the end."""
        return sum(self.span_c) / 2

    @property
    def is_fraction(self) -> bool:
        return self.form not in ("substance", "alkane")

    @property
    def is_heavy(self) -> bool:
        """Whether it is a hydrocarbon beyond n-pentane."""
        return self.is_fraction or (self.carbons or 0) > PENTANE


class Catalogue:
    """What each name means under one set of tables."""

    def __init__(self, tables: Tables) -> None:
        self._tables, self.identify = tables, tables.identify
        self._masses = [(alkane.boiling_c, alkane.molar_mass) for alkane in tables.alkanes]
        self.alkanes = {n: self._alkane(n) for n in range(1, len(tables.alkanes) + 1)}
        self._named = {fold(alkane.id): alkane for alkane in self.alkanes.values()}
        self._found: dict[str, Species | None] = {}
        for index, entry in enumerate(tables.substances):
            shared = (display_name(entry.id, "en"), display_name(entry.id, "ru"))
            en, ru = (*entry.names[:2], *shared[len(entry.names) :])
            position = (0, entry.carbons, f"a{index:03}") if entry.carbons else (2, index, "")
            species = Species(
                position, entry.id, "substance", entry.kind, en, ru, entry, entry.molar_mass,
                entry.carbons, sensitivity=entry.sensitivity,
            )  # fmt: skip
            self._named |= {fold(name): species for name in (entry.id, *entry.names)}

    def _alkane(self, carbons: int) -> Species:
        entry = self._tables.alkanes[carbons - 1]
        known = component_id(f"n-C{carbons}" if carbons > 3 else f"C{carbons}")
        en = display_name(known, "en") if known else f"n-C{carbons}"
        ru = display_name(known, "ru") if known else f"н-C{carbons}"
        return Species(
            (0, carbons, "n"), known or f"n_c{carbons}", "alkane", "hydrocarbon", en, ru, entry,
            entry.molar_mass, carbons, (entry.boiling_c, entry.boiling_c), entry.sensitivity,
        )  # fmt: skip

    def _cut(self, name: str, form: Form, start_c: float, end_c: float) -> Species:
        """16.2.1.2: the molar mass is the n-alkanes' at the fraction's mean boiling point."""
        mean = (start_c + end_c) / 2
        heaviest = self.alkanes[len(self.alkanes)]
        alkane = next((a for a in self.alkanes.values() if a.boiling_c >= mean), heaviest)
        return Species(
            (1, mean, name), name, form, "hydrocarbon", f"Fraction {name}", f"Фракция {name}",
            alkane.ranges, interpolate(mean, self._masses), alkane.carbons, (start_c, end_c),
        )  # fmt: skip

    def carbon_cut(self, carbons: int) -> Species:
        start, end = self.alkanes[carbons - 1].boiling_c, self.alkanes[carbons].boiling_c
        return self._cut(f"C{carbons}", "carbon_cut", start, end)

    def boiling_cut(self, start_c: int, end_c: int) -> Species | None:
        """None unless its middle lies between n-pentane and the last n-alkane of the table."""
        lightest, heaviest = self.alkanes[PENTANE].boiling_c, self._masses[-1][0]
        if start_c < end_c and lightest < (start_c + end_c) / 2 <= heaviest:
            return self._cut(f"{start_c}-{end_c}", "boiling_cut", start_c, end_c)
        return None

    def _plus(self, carbons: int) -> Species:
        name, span = f"C{carbons}+", (self.alkanes[carbons - 1].boiling_c, float("inf"))
        return Species(
            (1, 1000 + carbons, name), f"c{carbons}_plus", "plus", "hydrocarbon",
            f"Fraction {name}", f"Фракция {name} высшие", self._tables.plus, None, carbons, span,
        )  # fmt: skip

    def find(self, name: str) -> Species | None:
        if name not in self._found:
            self._found[name] = self._parse(name)
        return self._found[name]

    def _parse(self, name: str) -> Species | None:
        bare = _PREFIX.sub("", unicodedata.normalize("NFKC", name)).strip()
        if match := _BOILING_CUT.fullmatch(bare):
            return self.boiling_cut(int(match[1]), int(match[2]))
        shared = self.identify(bare) or ""
        key = _GROUPS.get(shared) or fold(shared if shared.endswith("_plus") else bare)
        if species := self._named.get(key) or self._named.get(fold(shared)):
            return species
        if match := _ALKANE.fullmatch(key):
            saturated = match[2] is None or int(match[2]) == 2 * int(match[1]) + 2
            return self.alkanes.get(int(match[1])) if saturated else None
        for pattern, make in ((_CARBON_CUT, self.carbon_cut), (_PLUS, self._plus)):
            if (match := pattern.fullmatch(key)) and PENTANE < int(match[1]) <= len(self.alkanes):
                return make(int(match[1]))
        return None

    def knows(self, name: str) -> bool:
        """Whether it names any substance, be it one that the tables lack."""
        return bool(self.find(name) or self.identify(name))

    def meant_by(self, name: str) -> Species | None:
        """What an unknown name is a slip of the pen for."""
        own = {spelling: species.id for spelling, species in self._named.items()}
        return self.find(near) if (near := misspelt(name, own) or misspelt(name)) else None

    def worded(self, name: str) -> Message:
        species = self.find(name)
        return Message.bilingual(species.en, species.ru) if species else Message.of(name)

    def same_name(self, one: str, other: str) -> bool:
        return (self.identify(one) or fold(one)) == (self.identify(other) or fold(other))

    def require(self, name: str, place: str | Message) -> Species:
        if species := self.find(name):
            return species
        if self.identify(name):
            hint = Message("condensate.count_in_fraction")
        elif near := (meant.id if (meant := self.meant_by(name)) else misspelt(name)):
            hint = Message("files.did_you_mean", near=near)
        else:
            hint = Message("condensate.fraction_names", carbons=len(self.alkanes))
        raise JobError(Message("condensate.unknown_species", place=place, name=name, hint=hint))

    def as_certified(self, species: Species) -> Species:
        """In a reference mixture, C7 is n-heptane, and the C6+ peak is that of n-hexane."""
        if species.form in ("carbon_cut", "plus") and species.carbons:
            return self.alkanes[species.carbons]
        return species

    def keyed(
        self, table: Mapping[str, T], place: str | Message, certified: bool = False
    ) -> dict[Species, T]:
        """A table by names, in the order of the protocol."""
        found: dict[Species, T] = {}
        for name, value in table.items():
            species = self.require(name, place)
            species = self.as_certified(species) if certified else species
            if species in found:
                raise JobError(
                    Message(
                        "condensate.species_twice", place=place, name=name, component=species.id
                    )
                )
            found[species] = value
        return {species: found[species] for species in sorted(found)}

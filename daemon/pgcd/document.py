"""A report's content, apart from its looks. `pgcd.reports` prints it to a terminal or as HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pgcd.metrology.components import display_name

Language = Literal["en", "ru"]


@dataclass(frozen=True, slots=True)
class Words:
    """Our own text, in both languages. A plain str is a user's, and is never translated."""

    en: str
    ru: str


class Figure(str):
    """Numbers as text, such as "1.02 ± 0.04". It is set right, with decimal commas in Russian."""

    __slots__ = ()


Text = str | Words


def component_name(component: str) -> Words:
    return Words(display_name(component, "en"), display_name(component, "ru"))


def say(text: Text | None, language: Language) -> str:
    """None, a missing value, is a dash."""
    if isinstance(text, Words):
        return text.ru if language == "ru" else text.en
    if isinstance(text, Figure) and language == "ru":
        return text.replace(".", ",")
    return "—" if text is None else text


@dataclass(frozen=True, slots=True)
class Facts:
    """Labels and values, such as the sample and the date."""

    items: Sequence[tuple[Text, Text | None]]
    title: Text | None = None


@dataclass(frozen=True, slots=True)
class Grid:
    header: Sequence[Text]
    rows: Sequence[Sequence[Text | None]]
    title: Text | None = None
    total: Sequence[Text | None] | None = None


@dataclass(frozen=True, slots=True)
class Notes:
    lines: Sequence[Text]
    title: Text | None = None
    tone: Literal["plain", "good", "uncertain", "bad"] = "plain"


@dataclass(frozen=True, slots=True)
class Signatures:
    """Lines to sign on, on paper only."""

    roles: Sequence[Text]


Block = Facts | Grid | Notes | Signatures


@dataclass(frozen=True, slots=True)
class Document:
    title: Text
    subtitle: Text
    blocks: Sequence[Block]

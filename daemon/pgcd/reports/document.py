"""The blocks of a document, apart from how they look."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal, NamedTuple

from pgcd.metrology.components import display_name
from pgcd.metrology.names import worded
from pgcd_messages import Language, Message

Tone = Literal["plain", "good", "uncertain", "bad"]
Style = Literal["line", "dots", "fit", "centre", "limit"]
"""Of a chart's series. The last three are guides, and get no dots."""


@dataclass(frozen=True, slots=True)
class Words:
    """Our own text, in both languages. A plain str is a user's, and is never translated."""

    en: str
    ru: str


@dataclass(frozen=True, slots=True)
class Badge(Words):
    """A verdict in a cell. It stands out by colour and by a sign, so it survives a photocopier."""

    tone: Tone = "plain"


class Figure(str):
    """Numbers as text, such as "1.02 ± 0.04". It is set right, with decimal commas in Russian."""

    __slots__ = ()


Text = str | Words | Message


COMPONENT = Words("Component", "Компонент")


def component_name(component: str) -> Words:
    return Words(display_name(component, "en"), display_name(component, "ru"))


def say(text: Text | None, language: Language) -> str:
    """None, a missing value, is a dash."""
    if isinstance(text, Words):
        return text.ru if language == "ru" else text.en
    if isinstance(text, Message):
        return worded(text, language)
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
    tone: Tone = "plain"


@dataclass(frozen=True, slots=True)
class Signatures:
    """Lines to sign on, on paper only."""

    roles: Sequence[Text]


class Point(NamedTuple):
    x: float
    y: float | None
    """None breaks the line. With a tone, it is also marked on the axis."""
    tone: Tone = "plain"
    band: tuple[float, float] | None = None
    """From low to high: a shaded band along a line, or a bar at a dot."""


@dataclass(frozen=True, slots=True)
class Series:
    points: Sequence[Point]
    style: Style = "line"


@dataclass(frozen=True, slots=True)
class Chart:
    title: Text
    series: Sequence[Series]
    x_label: Text | None = None
    y_label: Text | None = None
    zone: tzinfo | None = None
    """With a zone, x is Unix seconds."""
    x_names: Sequence[Text] = ()
    """With names, x counts them from 0."""
    least_span: float = 0
    """Of the y axis, as a share of its values, so that noise is not blown up into a trend."""


@dataclass(frozen=True, slots=True)
class Charts:
    """Small charts side by side. A terminal leaves them out."""

    charts: Sequence[Chart]
    title: Text | None = None
    legend: Text | None = None


Block = Facts | Grid | Notes | Charts | Signatures


@dataclass(frozen=True, slots=True)
class Document:
    title: Text
    subtitle: Text
    blocks: Sequence[Block]
    stamp: Badge | None = None
    """The verdict on the whole, beside the title."""

"""Finds the lines of a report that give a peak each, and where the values stand in them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from pgcd_drivers.text.fields import Found, Line, Place, spans_of
from pgcd_drivers.text.layout import Peaks
from pgcd_messages import Message

_RULER = re.compile(r"-{2,}([|+ ]-+)+[|+]? *")
_MOST_HEADING_LINES = 3
_DELIMITERS = "\t;,"


@dataclass(frozen=True, slots=True)
class Columns:
    places: dict[str, Place]
    """By what they hold. One whose heading the table lacks is left out."""
    delimiter: str | None
    bars: tuple[int, ...] = ()
    """Under a ruler, where the columns part."""


@dataclass(frozen=True, slots=True)
class PeakRow:
    line: Line
    detector: str
    columns: Columns

    def find(self, what: str) -> Found | None:
        place = self.columns.places.get(what)
        return place.within(self.line, self.columns.delimiter) if place else None


@dataclass(slots=True)
class _Section:
    detector: str
    lines: list[Line] = field(default_factory=list)


def peak_rows(peaks: Peaks, lines: Sequence[Line], delimiter: str | None) -> Iterator[PeakRow]:
    """Raises ReportError."""
    for section in _sections(peaks, lines):
        columns = None if peaks.header else Columns(peaks.places, delimiter)
        stated, rows = None, 0
        for index, line in enumerate(section.lines):
            if peaks.header and peaks.header.search(line.text):
                heading_lines = section.lines[index : index + _MOST_HEADING_LINES + 1]
                columns = _under(peaks, heading_lines, delimiter)
            elif peaks.count and (count := peaks.count.search(line.text)):
                stated = line, count[1]
            elif columns and (peaks.line is None or peaks.line.search(line.text)):
                rows += 1
                yield PeakRow(_aligned(line, columns.bars), section.detector, columns)
        if stated and stated[1].lstrip("0") != str(rows).lstrip("0"):
            raise stated[0].error(Message("text_report.peak_count", count=rows))


def _sections(peaks: Peaks, lines: Sequence[Line]) -> list[_Section]:
    sections = [] if peaks.section else [_Section("")]
    is_open = bool(sections)
    for line in lines:
        if peaks.section and (opened := peaks.section.search(line.text)):
            sections.append(_Section((opened[1] or "").strip()))
            is_open = True
        elif peaks.until and peaks.until.search(line.text):
            is_open = False
        elif is_open:
            sections[-1].lines.append(line)
    return sections


def _under(peaks: Peaks, lines: Sequence[Line], delimiter: str | None) -> Columns:
    """`lines` start with the header. Headings above a ruler may take several lines."""
    ruled = next((n for n, line in enumerate(lines) if _RULER.fullmatch(line.text)), None)
    bars: tuple[int, ...] = ()
    where: list[dict[str, object]]
    if ruled:
        ruler = lines[ruled].text.rstrip("|+ ")
        bars = tuple(index for index, mark in enumerate(ruler) if mark != "-")
        cuts = list(pairwise((-1, *bars, None)))
        words = ([line.text[(a or 0) + 1 : b] for line in lines[:ruled]] for a, b in cuts)
        headings = [" ".join(" ".join(parts).split()) for parts in words]
        where = [{"columns": ((a or 0) + 2, *([b] if b else []))} for a, b in cuts]
    else:
        text = lines[0].text
        delimiter = delimiter or next((mark for mark in _DELIMITERS if mark in text), None)
        headings = [text[a:b].strip() for a, b in spans_of(text, delimiter)]
        where = [{"field": n + 1, "of": len(headings)} for n in range(len(headings))]
    places = {}
    for what, place in peaks.places.items():
        matching = (
            n for n, text in enumerate(headings) if place.heading and place.heading.fullmatch(text)
        )
        if place.heading is None:
            places[what] = place
        elif (number := next(matching, None)) is not None:
            places[what] = place.model_copy(update={"heading": None, **where[number]})
    return Columns(places, delimiter, bars)


def _aligned(line: Line, bars: tuple[int, ...]) -> Line:
    """A value that runs across a bar would be read without its first or last digit."""
    if not bars:
        return line
    text = line.text.ljust(bars[-1] + 2)
    if crossed := [bar for bar in bars if text[bar] != " "]:
        raise line.error(Message("text_report.across_columns", column=crossed[0] + 1))
    return Line(line.number, text)

"""The course of each quantity over a run of results, in bounded memory."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import tzinfo
from itertools import pairwise
from statistics import median

from pgcd.records.encoding import seconds_of
from pgcd.records.results import Composition
from pgcd.records.status import LONGEST_USUAL_PAUSE_S
from pgcd.reports.document import Chart, Point, Series, Words
from pgcd.reports.results import Quantity, quantities
from pgcd.reports.wording import unit_name

LEGEND = Words(
    "The band is ± U. ▲ marks an uncertain result. ✕ on the axis marks a bad one, whose values "
    "are not drawn.",
    "Полоса — ± U. ▲ — результат с оговоркой. ✕ на оси — недостоверный результат: его значения "
    "не показаны.",
)

_MOST_SPANS = 150  # a chart is some 300 dots wide


@dataclass(slots=True)
class Span:
    """Consecutive results, summed up."""

    first: float
    last: float
    usable: int = 0
    total: float = 0
    low: float = math.inf
    high: float = -math.inf
    uncertain: bool = False
    bad: bool = False

    def absorb(self, other: "Span") -> "Span":
        self.last = other.last
        self.usable += other.usable
        self.total += other.total
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)
        self.uncertain |= other.uncertain
        self.bad |= other.bad
        return self


class _Trend:
    """Neighbours merge as results pile up. The band keeps every extreme."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self._width = 0.0  # of a span, in seconds

    def add(self, span: Span) -> None:
        if self.spans and span.first - self.spans[-1].first < self._width:
            self.spans[-1].absorb(span)
            return
        self.spans.append(span)
        if len(self.spans) > _MOST_SPANS:
            spans, self.spans = self.spans, []
            self._width = max((span.last - spans[0].first) * 2 / _MOST_SPANS, 1)
            for one in spans:
                self.add(one)

    def series(self) -> list[Series]:
        pauses = [b.first - a.last for a, b in pairwise(self.spans)]
        longest = max(LONGEST_USUAL_PAUSE_S, 5 * median(pauses or [0]))
        line, crosses = [], []
        for span, pause in zip(self.spans, [0, *pauses], strict=True):
            middle = (span.first + span.last) / 2
            if pause > longest or not span.usable:
                line.append(Point(middle, None))
            if span.usable:
                mean, band = span.total / span.usable, (span.low, span.high)
                line.append(Point(middle, mean, "uncertain" if span.uncertain else "plain", band))
            if span.bad:
                crosses.append(Point(middle, None, "bad"))
        return [Series(line), Series(crosses, "dots")]


class Trends:
    """Give it one stream's compositions in the order of time."""

    def __init__(self, properties: Collection[str]) -> None:
        """Every component is followed, and of the properties those that are named."""
        self.results = 0
        self._properties = properties
        self._trends: dict[Quantity, _Trend] = defaultdict(_Trend)

    def add(self, record: Composition) -> None:
        time, quality = seconds_of(record["time"]), record["quality"]
        self.results += 1
        followed = [
            (quantity, figures)
            for quantity, figures in quantities(record)
            if quantity.group == "components" or quantity.name in self._properties
        ]
        if quality == "bad":  # its record may lack some quantities altogether
            for trend in self._trends.values():
                trend.add(Span(time, time, bad=True))
            for quantity, _ in followed:
                if quantity not in self._trends:
                    self._trends[quantity].add(Span(time, time, bad=True))
            return
        for quantity, figures in followed:
            if (x := figures["value"]) is not None:
                u = figures["uncertainty"] or 0
                span = Span(time, time, 1, x, x - u, x + u, uncertain=quality == "uncertain")
                self._trends[quantity].add(span)

    def charts(self, zone: tzinfo) -> list[Chart]:
        """The properties come first: gas is billed by them."""
        ordered = sorted(self._trends.items(), key=lambda item: item[0].group == "components")
        return [
            Chart(quantity.title, trend.series(), None, unit_name(quantity.unit), zone)
            for quantity, trend in ordered
        ]

"""Lays a chart out for the SVG macro of blocks.html."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from pgcd.reports.document import Chart, Point, Series, Tone, say
from pgcd.reports.rendering.axes import Axis, number_axis, time_axis
from pgcd_messages import Language

_WIDTH, _HEIGHT = 340, 156
_DIGIT_WIDTH = 6.2
_MOST_DOTS = 40  # on a line with more points, only those with a tone are drawn
_MARKS: dict[Tone, str] = {  # told apart by shape too, for print in black and white
    "plain": "m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0-4.4 0",
    "good": "m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0-4.4 0",
    "uncertain": "m0-3.6l3.4 6h-6.8z",
    "bad": "m-3-3l6 6m0-6l-6 6",
}


@dataclass
class Drawing:
    x_axis: Axis
    y_axis: Axis
    left: float
    bottom: float
    top: float = 6
    right: float = _WIDTH - 8
    size: tuple[int, int] = (_WIDTH, _HEIGHT)
    x_ticks: list[tuple[float, str]] = field(default_factory=list)
    y_ticks: list[tuple[float, str]] = field(default_factory=list)
    paths: list[tuple[str, str]] = field(default_factory=list)
    """A CSS class and SVG path data, from the back to the front."""

    def x(self, value: float) -> float:
        return round(self.left + self.x_axis.share(value) * (self.right - self.left), 1)

    def y(self, value: float | None) -> float:
        share = 0 if value is None else self.y_axis.share(value)
        return round(self.bottom - share * (self.bottom - self.top), 1)

    def through(self, places: list[tuple[float, float | None]]) -> str:
        return "M" + "L".join(f"{self.x(x)} {self.y(y)}" for x, y in places)


def draw(chart: Chart, language: Language) -> Drawing | None:
    """None if the chart has no points."""
    points = [point for series in chart.series for point in series.points]
    if not points:
        return None
    xs = [point.x for point in points]
    ys = [y for point in points if point.y is not None for y in (point.y, *(point.band or ()))]
    x_axis = _x_axis(chart, min(xs), max(xs), language)
    y_axis = number_axis(min(ys), max(ys), chart.least_span) if ys else Axis(0, 1, [])

    widest = max([5, *(len(label) for _, label in y_axis.ticks)])
    bottom = _HEIGHT - (30 if chart.x_label else 18)
    drawing = Drawing(x_axis, y_axis, round(8 + widest * _DIGIT_WIDTH), bottom)
    if chart.x_names:  # slanted, below the axis
        drawing.size = _WIDTH, bottom + 14 + 4 * max(len(name) for _, name in x_axis.ticks)
    drawing.y_ticks = [(drawing.y(y), say(label, language)) for y, label in y_axis.ticks]
    drawing.x_ticks = [(drawing.x(x), say(label, language)) for x, label in x_axis.ticks]
    drawing.paths = [path for series in chart.series for path in _paths(drawing, series) if path[1]]
    return drawing


def _x_axis(chart: Chart, low: float, high: float, language: Language) -> Axis:
    if chart.x_names:
        names = [(float(n), say(name, language)) for n, name in enumerate(chart.x_names)]
        return Axis(-0.5, len(names) - 0.5, names)
    return time_axis(low, high, chart.zone) if chart.zone else number_axis(low, high)


def _paths(drawing: Drawing, series: Series) -> Iterator[tuple[str, str]]:
    marked = list(series.points)
    if series.style == "dots":
        bars = ((drawing.x(p.x), *map(drawing.y, p.band)) for p in series.points if p.band)
        yield "bar", "".join(f"M{x - 4:.1f} {a}h8m-4 0V{b}m-4 0h8" for x, a, b in bars)
    else:
        runs = [list(run) for gap, run in groupby(series.points, lambda p: p.y is None) if not gap]
        yield "band", "".join(_band(drawing, run) for run in runs)
        yield series.style, "".join(drawing.through([p[:2] for p in run]) for run in runs)
        if series.style != "line":
            return
        if len(marked) > _MOST_DOTS:
            alone = [run[0] for run in runs if len(run) == 1]
            marked = alone + [point for point in marked if point.tone in ("uncertain", "bad")]
    for tone, shape in _MARKS.items():
        chosen = (p for p in marked if p.tone == tone and (p.y is not None or tone != "plain"))
        yield f"mark {tone}", "".join(drawing.through([point[:2]]) + shape for point in chosen)


def _band(drawing: Drawing, run: list[Point]) -> str:
    banded = [(point.x, point.band) for point in run if point.band]
    outline: list[tuple[float, float | None]] = [(x, band[0]) for x, band in banded]
    outline += [(x, band[1]) for x, band in reversed(banded)]
    return drawing.through(outline) + "z" if outline else ""

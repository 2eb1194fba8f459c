"""Renders the status page, with places for its charts. Its tables are kept until a new record."""

import asyncio
import json
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from markupsafe import Markup

from pgcd.config.loader import Config
from pgcd.document import Language
from pgcd.engine.records import seconds_of
from pgcd.reports import trends
from pgcd.web import readings, words
from pgcd.web.panels import Result, analyzer_panel
from pgcd.web.rendering import render
from pgcd.web.view import StationView

_KEPT_DRAWINGS = 8
_NO_NEW_RESULTS = ("link_down", "no_analysis")


@dataclass(frozen=True, slots=True)
class _Drawn:
    """The journal's part of one analyzer's page."""

    seq: int
    config: Config
    edition: int = 0
    results: dict[tuple[str, str], Result | None] = field(default_factory=dict)
    streams: dict[str, Markup] = field(default_factory=dict)
    calibration: Markup = field(default_factory=Markup)
    error: str | None = None


def _draw(
    seq: int, config: Config, analyzer: str, language: Language, present: readings.Present
) -> _Drawn:
    def part(template: str, **values: Any) -> Markup:
        return Markup(render(template, config, analyzer, language, **values))

    panel = analyzer_panel(config.analyzers[analyzer].setup, present.topics)
    # A result may have come between the two queries. A table must stand under its own quality.
    results = {
        key: Result.of(json.loads(one.body)) if one and key[0] != analyzer else None
        for key, one in present.newest.items()
    }
    results |= {(analyzer, one.name): Result.of(one.record) for one in panel.streams if one.record}
    streams = {one.name: part("stream.html", stream=one) for one in panel.streams}
    return _Drawn(
        seq, config, present.edition, results, streams, part("calibration.html", panel=panel)
    )


def _old_results(status: dict[str, Any], drawn: _Drawn) -> set[tuple[str, str]]:
    """The streams whose newest result no longer tells what flows in them."""
    alarms, now = status["alarms"], seconds_of(status["time"])
    silent = {one["analyzer"] for one in alarms if one["active"] and one["name"] in _NO_NEW_RESULTS}
    streams = Counter(analyzer for analyzer, _ in drawn.results)
    old = set()
    for (analyzer, stream), result in drawn.results.items():
        gas = drawn.config.analyzers[analyzer].setup.natural_gas  # a laboratory's sample keeps
        if result and gas:
            usual = max(
                trends.LONGEST_USUAL_PAUSE_S, gas.settings.no_analysis_s * streams[analyzer]
            )
            if analyzer in silent or now - seconds_of(result.time) > usual:
                old.add((analyzer, stream))
    return old


def _render(status: dict[str, Any], analyzer: str, language: Language, drawn: _Drawn) -> str:
    order = list(words.SEVERITIES)
    alarms = sorted(
        status["alarms"],
        key=lambda a: (not a["active"], order.index(a["severity"]), a["analyzer"] != analyzer),
    )
    active = [alarm for alarm in alarms if alarm["active"]]
    return render(
        "page.html",
        drawn.config,
        analyzer,
        language,
        status=status,
        drawn=drawn,
        alarms=alarms,
        active=active,
        alarm_counts=Counter(alarm["analyzer"] for alarm in active),
        old=_old_results(status, drawn),
    )


class Page:
    def __init__(self, view: StationView) -> None:
        self._view = view
        self._drawn: dict[tuple[str, Language], _Drawn] = {}
        self._turn = asyncio.Lock()  # however many browsers, one thread competes with polling

    async def html(self, config: Config, analyzer: str, language: Language) -> str:
        async with self._turn:
            status: dict[str, Any] = self._view.status() | {"stalled": self._view.stalled()}
            drawn = await self._from_journal(status["journal"]["seq"], config, analyzer, language)
            return await asyncio.to_thread(_render, status, analyzer, language, drawn)

    async def _from_journal(
        self, seq: int, config: Config, analyzer: str, language: Language
    ) -> _Drawn:
        drawn = self._drawn.pop((analyzer, language), None)
        if drawn is None or drawn.seq != seq or drawn.config is not config:
            work = partial(readings.present, config=config, analyzer=analyzer)
            try:
                present = await readings.read(self._view, work)
            except readings.READ_ERRORS as error:  # the alarms must still be shown
                return _Drawn(seq, config, error=str(error) or type(error).__name__)
            drawn = await asyncio.to_thread(_draw, seq, config, analyzer, language, present)
        self._drawn[analyzer, language] = drawn
        if len(self._drawn) > _KEPT_DRAWINGS:
            del self._drawn[next(iter(self._drawn))]
        return drawn

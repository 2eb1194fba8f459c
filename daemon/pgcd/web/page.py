"""Renders the status page, with places for its charts. A table is drawn once for its record."""

import asyncio
import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from markupsafe import Markup

from pgcd.config.loader import Config
from pgcd.journal.entries import Entry
from pgcd.records.status import Status, is_old
from pgcd.reports.wording import SEVERITIES
from pgcd.web import readings
from pgcd.web.panels import Result, calibration_panel, stream_panel
from pgcd.web.rendering import render
from pgcd.web.view import StationView
from pgcd_messages import Language

_KEPT_DRAWINGS = 8


@dataclass(frozen=True, slots=True)
class _Drawn:
    """The journal's part of one analyzer's page."""

    config: Config
    edition: int = 0
    results: dict[tuple[str, str], Result | None] = field(default_factory=dict)
    streams: dict[str, Markup] = field(default_factory=dict)
    calibration: Markup = field(default_factory=Markup)
    parts: dict[tuple[object, ...], Markup] = field(default_factory=dict)
    """The streams and the calibration again, by the records that they show."""
    error: str | None = None


def _result(entry: Entry | None, known: Result | None) -> Result | None:
    if entry is None:
        return None
    return known if known and known.seq == entry.seq else Result.of(json.loads(entry.body))


def _draw(analyzer: str, language: Language, latest: readings.Latest, before: _Drawn) -> _Drawn:
    config, topics = before.config, latest.topics
    parts: dict[tuple[object, ...], Markup] = {}

    def part(template: str, panel: Callable[..., object], *shown: str) -> Markup:
        entries = [topics.get(topic) for topic in shown]
        key = (template, *(entry and entry.seq for entry in entries))
        records = (entry and entry.record for entry in entries)
        parts[key] = before.parts.get(key) or Markup(
            render(template, config, analyzer, language, panel=panel(*records))
        )
        return parts[key]

    results, streams = {}, {}
    for (name, stream), newest in latest.newest.items():
        if name == analyzer:
            shown = f"composition/{stream}", f"last_good/{stream}", f"correction/{stream}"
            streams[stream] = part("stream.html", stream_panel, *shown)
        # A result may have come between the two queries. A table stands under its own quality.
        entry = topics.get(f"composition/{stream}") if name == analyzer else newest
        results[name, stream] = _result(entry, before.results.get((name, stream)))
    calibration = part("calibration.html", calibration_panel, "calibration", "check")
    return _Drawn(config, latest.edition, results, streams, calibration, parts)


def _old_results(status: Status, drawn: _Drawn) -> set[tuple[str, str]]:
    """The streams whose newest result no longer tells what flows in them."""
    return {
        (analyzer, stream)
        for (analyzer, stream), result in drawn.results.items()
        if result and analyzer in status["analyzers"] and is_old(status, analyzer, result.time)
    }


def _render(status: Status, analyzer: str, language: Language, drawn: _Drawn) -> str:
    order = list(SEVERITIES)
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
            status = self._view.status()
            before = self._drawn.pop((analyzer, language), None)
            if before is None or before.config is not config:
                before = _Drawn(config)
            work = partial(readings.latest, config=config, analyzer=analyzer)
            try:
                latest = await readings.read(self._view, work)
            except readings.READ_ERRORS as error:  # the alarms must still be shown
                failed = _Drawn(config, error=str(error) or type(error).__name__)
                return await asyncio.to_thread(_render, status, analyzer, language, failed)

            def compose() -> tuple[_Drawn, str]:
                drawn = _draw(analyzer, language, latest, before)
                return drawn, _render(status, analyzer, language, drawn)

            self._drawn[analyzer, language], html = await asyncio.to_thread(compose)
            if len(self._drawn) > _KEPT_DRAWINGS:
                del self._drawn[next(iter(self._drawn))]
            return html

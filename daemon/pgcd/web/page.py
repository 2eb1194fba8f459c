"""Renders the status page. What comes from the journal is drawn once for each new record."""

import asyncio
import json
import sqlite3
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from urllib.parse import urlencode

from jinja2 import PackageLoader
from markupsafe import Markup

from pgcd.config.loader import Config
from pgcd.document import Language
from pgcd.engine.catalogue import describe
from pgcd.engine.records import seconds_of
from pgcd.journal.schema import DamageError, JournalError
from pgcd.reports import calibration, trends, wording
from pgcd.reports.html import environment
from pgcd.web import readings, words
from pgcd.web.panels import Result, analyzer_panel
from pgcd.web.view import StationView

READ_ERRORS = (sqlite3.Error, DamageError, JournalError, OSError, TimeoutError)
READ_PATIENCE_S = 5.0

_KEPT_DRAWINGS = 8
_NO_NEW_RESULTS = ("link_down", "no_analysis")

_TEMPLATES = environment(PackageLoader(__package__))
_TEMPLATES.globals |= {
    "words": words,
    "wording": wording,
    "describe": describe,
    "stamp": calibration.stamp,
    "seconds_of": seconds_of,
    "trend_legend": trends.LEGEND,
}


@dataclass(frozen=True, slots=True)
class _Drawn:
    """The journal's part of one analyzer's page."""

    seq: int
    config: Config
    results: dict[tuple[str, str], Result | None] = field(default_factory=dict)
    streams: dict[str, Markup] = field(default_factory=dict)
    calibration: Markup = field(default_factory=Markup)
    error: str | None = None


def _context(config: Config, analyzer: str, language: Language) -> dict[str, Any]:
    def link(path: str = "", **query: object) -> str:
        """Relative, so that the page works behind a proxy under any prefix."""
        return f"./{path}?{urlencode({'analyzer': analyzer, 'lang': language, **query})}"

    return {
        "language": language,
        "t": lambda en, ru: ru if language == "ru" else en,
        "link": link,
        "analyzer": analyzer,
        "zone": config.station.zone,
        "natural_gas": config.analyzers[analyzer].setup.natural_gas is not None,
    }


def _draw(
    seq: int,
    config: Config,
    analyzer: str,
    language: Language,
    newest: readings.Newest,
    history: readings.History,
) -> _Drawn:
    panel = analyzer_panel(config.analyzers[analyzer].setup, history)
    context = _context(config, analyzer, language)
    stream = _TEMPLATES.get_template("stream.html")
    results = {key: Result.of(json.loads(one.body)) if one else None for key, one in newest.items()}
    # A result may have come between the two reads. A table must stand under its own quality.
    results |= {(analyzer, one.name): Result.of(one.record) for one in panel.streams if one.record}
    return _Drawn(
        seq,
        config,
        results,
        {one.name: Markup(stream.render(context, stream=one)) for one in panel.streams},
        Markup(_TEMPLATES.get_template("calibration.html").render(context, panel=panel)),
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
    return _TEMPLATES.get_template("page.html").render(
        _context(drawn.config, analyzer, language),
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

    async def render(self, analyzer: str | None, language: Language) -> str | None:
        """None if the config has no such analyzer. With none named, the first is shown."""
        async with self._turn:
            config, status = self._view.config, self._view.status()
            analyzer = analyzer or next(iter(config.analyzers))
            if analyzer not in config.analyzers:
                return None
            status = status | {"stalled": self._view.stalled()}
            drawn = await self._from_journal(status["journal"]["seq"], config, analyzer, language)
            return await asyncio.to_thread(_render, status, analyzer, language, drawn)

    async def _from_journal(
        self, seq: int, config: Config, analyzer: str, language: Language
    ) -> _Drawn:
        drawn = self._drawn.pop((analyzer, language), None)
        if drawn is None or drawn.seq != seq or drawn.config is not config:
            try:
                async with asyncio.timeout(READ_PATIENCE_S):
                    newest = await self._view.read(partial(readings.newest_results, config=config))
                    history = await self._view.read(partial(readings.history, analyzer=analyzer))
            except READ_ERRORS as error:  # the alarms must still be shown
                return _Drawn(seq, config, error=str(error) or type(error).__name__)
            drawn = await asyncio.to_thread(_draw, seq, config, analyzer, language, newest, history)
        self._drawn[analyzer, language] = drawn
        if len(self._drawn) > _KEPT_DRAWINGS:
            del self._drawn[next(iter(self._drawn))]
        return drawn

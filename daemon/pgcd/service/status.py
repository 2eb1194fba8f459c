"""The daemon at a glance, for `pgcd status`, the page and the metrics."""

from collections.abc import Mapping
from typing import Any

import pgcd
from pgcd.config.loader import Config
from pgcd.engine import alarms
from pgcd.engine.records import iso
from pgcd.engine.settings import STATION
from pgcd.engine.state import State
from pgcd.service.delivery import Delivery
from pgcd.service.recorder import Recorder


def _alarms(analyzer: str, state: State) -> list[dict[str, Any]]:
    return [
        {"analyzer": analyzer, "causes": alarm.causes, **alarms.fields(name, alarm)}
        for name, alarm in state.alarms.items()
    ]


def snapshot(
    config: Config, recorder: Recorder, deliveries: Mapping[str, Delivery]
) -> dict[str, Any]:
    """From memory alone, so its cost does not grow with the journal."""
    states = {name: recorder.states[name] for name in (*config.analyzers, STATION)}
    return {
        "station": config.station.id,
        "software": pgcd.__version__,
        "time": iso(recorder.clock()),
        "journal": {
            "seq": recorder.last_seq,
            "writable": recorder.emergency is None,
            "waiting": recorder.waiting,
        },
        "analyzers": {
            name: {**state.shown, "last_injection": iso(state.last.time) if state.last else None}
            for name, state in states.items()
            if name != STATION
        },
        "alarms": [alarm for name, state in states.items() for alarm in _alarms(name, state)],
        "sinks": {
            name: {"backlog": delivery.backlog, "error": delivery.error}
            for name, delivery in deliveries.items()
        },
    }

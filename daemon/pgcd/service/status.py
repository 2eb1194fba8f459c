"""The daemon at a glance, for `pgcd status`, the page and the metrics."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress

import pgcd
from pgcd.checksum import checksum
from pgcd.config.loader import Config
from pgcd.engine import alarms
from pgcd.engine.gas.calibration import suspects
from pgcd.engine.settings.common import STATION
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State
from pgcd.journal.archive import Archive
from pgcd.journal.schema import STORAGE_ERRORS
from pgcd.records import Record
from pgcd.records.encoding import iso
from pgcd.records.status import (
    LONGEST_USUAL_PAUSE_S,
    AlarmStatus,
    AnalyzerStatus,
    LastVerdict,
    NewestRecords,
    Status,
)
from pgcd.records.verdicts import is_held
from pgcd.service.delivery import Delivery
from pgcd.service.recorder import Recorder

_PATIENCE_S = 5.0


def _alarms(analyzer: str, state: State) -> list[AlarmStatus]:
    return [
        {
            "analyzer": analyzer,
            "causes": {subject: str(cause) for subject, cause in alarm.causes.items()},
            **alarms.fields(name, alarm),
        }
        for name, alarm in state.alarms.items()
    ]


def _analyzer(state: State) -> AnalyzerStatus:
    shown = state.shown or {"state": "uncalibrated", "link": state.link.status}  # before its config
    last = iso(state.last.time) if state.last else None
    gas = state.setup.natural_gas if state.setup else None
    return {
        **shown,
        "last_injection": last,
        "suspect_periods": [suspects.shown(one) for one in state.suspects],
        "gas_day_start": gas.settings.gas_day_start.isoformat() if gas else None,
        "old_after_s": _old_after_s(gas) if gas else None,
        **NewestRecords(),
    }


def _old_after_s(setup: GasSetup) -> float:
    return max(LONGEST_USUAL_PAUSE_S, setup.settings.no_analysis_s * len(setup.sample_names))


def snapshot(
    config: Config, recorder: Recorder, deliveries: Mapping[str, Delivery], stalled: list[str]
) -> Status:
    """From memory alone, so its cost does not grow with the journal."""
    states = {name: recorder.states.get(name) or State() for name in (*config.analyzers, STATION)}
    return {
        "station": config.station.id,
        "timezone": config.station.timezone,
        "software": pgcd.__version__,
        "checksum": checksum(),
        "time": iso(recorder.clock()),
        "stalled": stalled,
        "journal": {
            "seq": recorder.last_seq,
            "writable": not recorder.emergency,
            "waiting": recorder.waiting,
        },
        "analyzers": {name: _analyzer(state) for name, state in states.items() if name != STATION},
        "alarms": [alarm for name, state in states.items() for alarm in _alarms(name, state)],
        "sinks": {
            name: {
                "backlog": delivery.backlog,
                "error": delivery.error,
                "set_aside": len(delivery.aside),
                "resend": delivery.resend.progress(),
            }
            for name, delivery in deliveries.items()
        },
    }


async def with_results(snapshot: Callable[[], Status], recorder: Recorder) -> Status:
    """Adds each analyzer's newest results, if the journal can be read. One row a topic is read."""
    await recorder.flush(0 if recorder.emergency else _PATIENCE_S)
    status = snapshot()
    analyzers = status["analyzers"]
    for analyzer in analyzers.values():
        analyzer |= {"streams": {}, "last_calibration": None, "last_check": None}
    with suppress(*STORAGE_ERRORS):
        async with asyncio.timeout(_PATIENCE_S):
            latest = await recorder.store.read(Archive.latest)
        for record in (entry.record for _, entry in latest):
            if record["analyzer"] in analyzers:
                _add(analyzers[record["analyzer"]], record)
    return status


def _add(analyzer: AnalyzerStatus, record: Record) -> None:
    if record["kind"] == "composition":
        analyzer["streams"][record["stream"]] = record
    elif record["kind"] == "calibration" or record["kind"] == "check":
        last = LastVerdict(
            seq=record["seq"],
            time=record["time"],
            accepted=record["accepted"],
            held=is_held(record),
        )
        analyzer["last_calibration" if record["kind"] == "calibration" else "last_check"] = last

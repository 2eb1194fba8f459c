"""Says again how each alarm stands, to brokers and dashboards that know more than the journal.

A journal that was put back from a backup has forgotten the alarms since. Those stay active on the
broker and in the database until a newer record says otherwise.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pgcd.config.loader import Analyzer, Config
from pgcd.engine import alarms
from pgcd.engine.catalogue import catalogue, describe
from pgcd.engine.events import Noted
from pgcd.engine.settings.common import STATION
from pgcd.engine.settings.natural_gas import LIMIT_PREFIX
from pgcd.engine.state.analyzer import Alarm
from pgcd.records.operation import AlarmFields
from pgcd.service.recorder import Recorder
from pgcd_messages import Message
from pgcd_messages.catalogue import alarm_tables

Named = tuple[str, str]  # an analyzer, and one of its alarms


def named_in(topics: Iterable[str]) -> set[Named]:
    return {(analyzer, name) for analyzer, _, name in (t.partition("/alarm/") for t in topics)}


def possible(config: Config) -> set[Named]:
    """Every alarm that this config can raise, save those that a plug-in names."""
    own = alarm_tables(STATION).keys()
    return {(STATION, name) for name in own} | {
        (analyzer, name)
        for analyzer, settings in config.analyzers.items()
        for name in (*catalogue(), *_site_names(settings))
        if name not in own and name not in (f"{LIMIT_PREFIX}high", f"{LIMIT_PREFIX}low")
    }


def _site_names(analyzer: Analyzer) -> Iterator[str]:
    if gas := analyzer.setup.natural_gas:
        for limits in gas.limit_alarms.values():
            yield from limits
    if analyzer.driver:
        yield from getattr(analyzer.driver, "status_alarms", ())


def restate(recorder: Recorder, config: Config, named: Iterable[Named]) -> int:
    """Publishes these, and each alarm that stands. Returns how many there were."""
    now, running = recorder.clock(), (STATION, *config.analyzers)
    standing = {
        (analyzer, name): alarm
        for analyzer in running
        for name, alarm in recorder.states[analyzer].alarms.items()
    }
    everything = sorted({*named, *standing})
    for analyzer, name in everything:
        alarm = standing.get((analyzer, name))
        unknown = Alarm(describe(name).severity, now, {})
        fields = alarms.fields(name, alarm) if alarm else _normal(name, unknown)
        # The station speaks for an analyzer that this journal may never have known.
        recorder.submit(STATION, Noted(now, "alarm", {**fields, "analyzer": analyzer}))
    return len(everything)


def restate_analyzer(recorder: Recorder, analyzer: str, *, removed: bool = False) -> None:
    """For one that leaves the config, or comes back to it."""
    for name, alarm in recorder.states[analyzer].alarms.items():
        fields = alarms.fields(name, alarm)
        if removed:
            why = Message("alarm.analyzer_removed")
            fields = {**_normal(name, alarm), "message": str(why), "message_ru": why.say("ru")}
        recorder.submit(analyzer, Noted(recorder.clock(), "alarm", fields))


def _normal(name: str, alarm: Alarm) -> AlarmFields:
    return alarms.fields(name, replace(alarm, causes={}, acknowledged=True, shelved_until=None))

"""The site's high and low limits. Only a result that is otherwise usable moves one."""

from pgcd.engine import alarms
from pgcd.engine.settings.natural_gas import LIMIT_PREFIX, RAW_TOTAL, LimitAlarm
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.metrology.repeatability import within
from pgcd.records.common import Quality
from pgcd.records.results import GasComposition
from pgcd_messages import Message


def watch(step: Step, setup: GasSetup, record: GasComposition) -> dict[str, Quality]:
    """Gives the active limits that lower this result's quality."""
    stream = record["stream"]
    if not (limits := setup.limit_alarms[stream]):
        return {}
    if record["quality"] != "bad":
        _move(step, setup, record)
    return {
        name: limit.quality
        for name, (_, _, limit) in limits.items()
        if limit.quality != "good" and stream in alarms.causes(step.state, name)
    }


def _watched(record: GasComposition, quantity: str) -> tuple[float | None, str]:
    if quantity == RAW_TOTAL:
        return record["raw_total"], "mol %"
    figures = record["components"].get(quantity) or record["properties"][quantity]
    return figures["value"], figures.get("unit", "mol %")


def _move(step: Step, setup: GasSetup, record: GasComposition) -> None:
    stream = record["stream"]
    before = step.state.excursions.get(stream, {})
    counts = {}
    for name, (side, level, limit) in setup.limit_alarms[stream].items():
        value, unit = _watched(record, limit.on)
        count = before.get(name, 0)
        if value is None:
            pass
        elif stream in alarms.causes(step.state, name):
            if _inside(value, side, level - limit.deadband * (1 if side == "high" else -1)):
                alarms.update(step, name, None, stream)
        elif _inside(value, side, level):
            count = 0
        elif (count := count + 1) >= limit.delay:
            count = 0
            cause = _cause(limit, side, level, value, unit)
            alarms.update(step, name, cause, stream, severity=limit.severity)
        if count:
            counts[name] = count
    if counts != before:
        step.state.excursions = {**step.state.excursions, stream: counts}


def _inside(value: float, side: str, level: float) -> bool:
    return within(value, level) if side == "high" else within(level, value)


def _cause(limit: LimitAlarm, side: str, level: float, value: float, unit: str) -> Message:
    if unit == "1":
        return Message(
            "result.above_limit_unitless" if side == "high" else "result.below_limit_unitless",
            quantity=limit.on,
            value=value,
            level=level,
        )
    return Message(
        "result.above_limit" if side == "high" else "result.below_limit",
        quantity=limit.on,
        value=value,
        unit=unit,
        level=level,
    )


def reconfigure(step: Step, before: GasSetup | None, setup: GasSetup) -> None:
    """A limit that is gone takes its alarm along. One that has moved waits for the next result."""
    for name in step.state.alarms:
        if name.startswith(LIMIT_PREFIX) and not step.state.alarms[name].external:
            alarms.keep_only(
                step, name, [s for s, own in setup.limit_alarms.items() if name in own]
            )
    if before is None or before.limit_alarms != setup.limit_alarms:
        step.state.excursions = {}

"""Warns before a cylinder, a constant or a verification expires, and marks the results after."""

from typing import get_args

from pgcd.engine import alarms
from pgcd.engine.setup.expiry import Kind
from pgcd.engine.state.analyzer import Step
from pgcd.records.common import Quality
from pgcd_messages import Message

_ALARMS = [f"{kind}_{stage}" for kind in get_args(Kind) for stage in ("expiring", "expired")]


def watch(step: Step) -> None:
    """The host's clock drives these alarms (decision 12)."""
    due: dict[str, dict[str, Message]] = {}
    for expiry in step.setup.expiries:
        if step.at < expiry.warns:
            break
        name = f"{expiry.kind}_{'expired' if step.at >= expiry.ends else 'expiring'}"
        due.setdefault(name, {})[expiry.subject] = expiry.cause
    raised = step.state.alarms
    for name in _ALARMS if due or raised else ():
        if name in due or name in raised:
            alarms.update_all(step, name, due.get(name, {}))


def reasons(step: Step, time: float, stream: str) -> dict[str, Quality]:
    return {
        f"{expiry.kind}_expired": "uncertain"
        for expiry in step.setup.expiries
        if time >= expiry.ends and stream in expiry.streams
    }

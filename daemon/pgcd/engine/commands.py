"""Operators' commands. Each gives a `command` record, whether it is carried out or refused."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from pydantic import AwareDatetime, ValidationError, validate_call

from pgcd.engine import alarms
from pgcd.engine.events import Commanded, Corrected
from pgcd.engine.gas.averages import open_periods
from pgcd.engine.gas.calibration import (
    coefficients,
    cylinder_change,
    holding,
    schedule,
    standing,
    suspects,
)
from pgcd.engine.gas.health import control_charts
from pgcd.engine.gas.quality.plausibility import judge
from pgcd.engine.orders import Order
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Alarm, Maintenance, Step
from pgcd.engine.state.natural_gas import Purpose
from pgcd.metrology.components import component_id
from pgcd.records.common import SCHEMA
from pgcd.records.encoding import iso
from pgcd.records.operation import CommandFields, CommandRecord
from pgcd_messages import Message

LONGEST_SHELVING_H = 31 * 24

Change = tuple[Any, Any]  # the old value and the new


class RefusedError(Exception):
    """Raised before a command has changed anything."""


class _Commands:
    """Each public method is a command, and its parameters are the command's arguments."""

    def __init__(self, step: Step, who: str) -> None:
        self._step, self._state, self._who = step, step.state, who

    def check(self) -> Change:
        """Run the daily check now; under methods A and B that is the daily calibration."""
        setup = self._calibrated_setup()
        self._require_known_cylinders(setup)
        if setup.settings.method != "V":
            return self._request("calibration")
        if standing.calibration_due(self._state, setup):
            raise RefusedError(Message("command.curves_first"))
        return self._request("check")

    def calibrate(self) -> Change:
        self._require_known_cylinders(self._calibrated_setup())
        self._state.responses = {}
        return self._request("calibration")

    def trueness(self) -> Change:
        """Run the control gas now (12.2)."""
        setup = self._calibrated_setup()
        if setup.settings.control_gas is None:
            raise RefusedError(Message("command.no_control_gas"))
        if standing.calibration_due(self._state, setup):
            raise RefusedError(Message("command.calibration_first"))
        return self._request("trueness")

    def rebaseline(self) -> Change:
        """Start the control charts and the 30 % rule afresh, as after a repair."""
        self._gas_setup()
        charted = list(self._state.histories)
        control_charts.restart(self._step)
        return charted, []

    def cancel(self) -> Change:
        """Withdraw a check, calibration or trueness control that was asked for."""
        if self._state.schedule.requested is None:
            raise RefusedError(Message("command.nothing_asked"))
        self._state.responses = {}
        return self._request(None)

    def maintenance(self, on: bool) -> Change:
        was = self._state.maintenance is not None
        if on != was:
            if ended := self._state.maintenance:
                self._leave(ended)
            self._state.maintenance = Maintenance(self._who, self._step.at) if on else None
            cause = Message("alarm.maintenance", who=self._who) if on else None
            alarms.update(self._step, "maintenance", cause, quality="bad")
        return was, on

    def connect(self, gas: str, stream: str) -> Change:
        """Say that a cylinder is connected by hand to a stream, until maintenance ends."""
        setup, maintenance = self._gas_setup(), self._in_maintenance()
        if gas not in setup.gases:
            raise RefusedError(Message("command.no_gas", gas=gas, known=[*setup.gases]))
        if (stream := setup.stream_number(stream)) not in setup.settings.streams:
            raise RefusedError(
                Message("command.no_stream", stream=stream, known=[*setup.settings.streams])
            )
        self._state.maintenance = replace(
            maintenance, connected={**maintenance.connected, stream: gas}
        )
        self._cylinder_changed()
        return maintenance.connected.get(stream), gas

    def change_cylinder(self, gases: tuple[str, ...]) -> Change:
        """Say that these calibration gases' new cylinders are in place, and calibrate on them.

        The calibration is held until `accept_calibration`.
        """
        setup, maintenance = self._calibrated_setup(), self._in_maintenance()
        for gas in gases or ("",):
            if gas not in setup.calibrants:
                known = [*setup.calibrants]
                raise RefusedError(Message("command.no_calibration_gas", gas=gas, known=known))
        replaced = tuple(dict.fromkeys((*maintenance.replaced, *gases)))
        self._state.maintenance = replace(maintenance, replaced=replaced)
        holding.drop(self._step)
        self._cylinder_changed()
        self.calibrate()
        return list(maintenance.replaced), list(replaced)

    def accept_absence(self, stream: str, component: str) -> Change:
        """Agree that a stream no longer holds a component whose peak was lost (decision 5)."""
        stream = self._sample_name(stream)
        expected = self._state.expected.get(stream, ())
        if (lost := component_id(component)) not in expected:
            raise RefusedError(
                Message("command.peak_not_expected", component=component, stream=stream)
            )
        rest = tuple(peak for peak in expected if peak != lost)
        self._state.expected = {**self._state.expected, stream: rest}
        if stream in alarms.causes(self._state, "peak_missing"):
            judge.accept(self._step, stream)
        return list(expected), list(rest)

    def accept_change(self, stream: str) -> Change:
        """Agree that a stream's gas has really changed, though it looks like a fault."""
        stream = self._sample_name(stream)
        doubts = [name for name in judge.ACCEPTABLE if stream in alarms.causes(self._state, name)]
        if not doubts:
            raise RefusedError(Message("command.no_doubt", stream=stream))
        judge.accept(self._step, stream)
        return doubts, []

    def accept_calibration(self) -> Change:
        """Put a held calibration to use."""
        setup, was = self._gas_setup(), self._state.calibrations
        if self._state.held is None:
            raise RefusedError(Message("command.nothing_held"))
        coefficients.release(self._step, setup, self._state.held, by_operator=True)
        if self._state.maintenance and self._state.maintenance.replaced:
            schedule.allow_at_once(self._state)  # under A and B, the next gas
        return was, self._state.calibrations

    def let_stand(
        self,
        reason: str,
        start: AwareDatetime | None = None,
        end: AwareDatetime | None = None,
        stream: str | None = None,
    ) -> Change:
        """Keep the results of the suspect periods, or of a part of them, as they are."""
        if not reason.strip():
            raise RefusedError(Message("command.no_reason"))
        span = start.timestamp() if start else -math.inf, end.timestamp() if end else math.inf
        left = was = self._state.suspects
        streams = {self._sample_name(stream)} if stream else {one.stream for one in was}
        kept = [part for one in was if one.stream in streams and (part := one.within(*span))]
        if not kept:
            raise RefusedError(
                Message("command.not_suspect") if was else Message("command.none_suspect")
            )
        for name in streams:
            left = suspects.without(left, name, *span)
        suspects.store(self._step, left)
        return [suspects.shown(one) for one in kept], []

    def acknowledge(self, alarm: str) -> Change:
        was = self._alarm(alarm).acknowledged
        if not was:
            alarms.acknowledge(self._step, alarm)
        return was, True

    def shelve(self, alarm: str, hours: float) -> Change:
        if not 0 < hours <= LONGEST_SHELVING_H:
            raise RefusedError(Message("command.hours", most=LONGEST_SHELVING_H))
        return self._shelve(alarm, self._step.at + hours * 3600)

    def unshelve(self, alarm: str) -> Change:
        return self._shelve(alarm, None)

    def _shelve(self, name: str, until: float | None) -> Change:
        was = self._alarm(name).shelved_until
        alarms.shelve(self._step, name, until)
        return was and iso(was), until and iso(until)

    def _alarm(self, name: str) -> Alarm:
        if name not in self._state.alarms:
            raise RefusedError(Message("command.no_alarm", name=name))
        return self._state.alarms[name]

    def _gas_setup(self) -> GasSetup:
        if self._step.setup.natural_gas is None:
            raise RefusedError(
                Message("command.not_natural_gas", analyzer=self._step.setup.analyzer)
            )
        return self._step.setup.natural_gas

    def _in_maintenance(self) -> Maintenance:
        if self._state.maintenance is None:
            raise RefusedError(Message("command.not_in_maintenance"))
        return self._state.maintenance

    def _calibrated_setup(self) -> GasSetup:
        if (setup := self._gas_setup()).is_reported:
            raise RefusedError(Message("command.calibrates_itself"))
        return setup

    def _require_known_cylinders(self, setup: GasSetup) -> None:
        """Else the request would be taken, and never run. In maintenance, `connect` may follow."""
        for gas in () if self._state.maintenance else setup.calibrants:
            if cylinder_change.needs_an_operator(self._state, setup, gas):
                raise RefusedError(Message("command.unconfirmed", gas=gas))

    def _sample_name(self, stream: str) -> str:
        """An operator may give a stream by its number."""
        setup = self._gas_setup()
        numbered = None if stream in setup.sample_names else setup.settings.streams.get(stream)
        return (numbered.name if numbered else None) or stream

    def _leave(self, maintenance: Maintenance) -> None:
        setup = self._step.setup.natural_gas
        if maintenance.connected:
            self._cylinder_changed()
        if setup and maintenance.replaced:
            self._end_review(setup, maintenance.replaced)
        if (
            setup
            and setup.checks.check_due
            and self._state.calibration
            and not maintenance.verified
        ):
            standing.make_check_due(self._step, Message("calibration.after_maintenance"))
            self._state.series = None
            schedule.allow_at_once(self._state)

    def _end_review(self, setup: GasSetup, gases: tuple[str, ...]) -> None:
        """What the operator has not accepted by now must not come into use by itself."""
        holding.drop(self._step)
        self._state.responses = {}
        self._request(None)
        if standing.config_changed(self._state, setup):
            cylinder_change.refuse(self._step, setup, gases)

    def _cylinder_changed(self) -> None:
        self._state.series = None
        self._state.purge = self._gas_setup().settings.purge_injections
        schedule.allow_at_once(self._state)

    def _request(self, purpose: Purpose | None) -> Change:
        was = self._state.schedule.requested
        self._state.schedule = replace(self._state.schedule, requested=purpose)
        self._state.series = None
        schedule.allow_at_once(self._state)
        return was, purpose


COMMANDS = tuple(name for name in vars(_Commands) if not name.startswith("_"))


def _finite(value: Any) -> Any:
    """JSON has no NaN, and a refused command must still be recorded."""
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(inner) for inner in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _begin(step: Step, command: str, arguments: dict[str, Any], who: str) -> CommandRecord:
    fields: CommandFields = {
        "command": command,
        "arguments": _finite(arguments),
        "who": who,
        "accepted": False,
        "message": "done",
        "old": None,
        "new": None,
    }
    origin = {"schema": SCHEMA, "kind": "command", **step.origin(step.at)}
    record = cast(CommandRecord, origin | fields)
    step.emit(record)  # ahead of the records that the command gives
    return record


def order_in_brief(order: Order) -> dict[str, Any]:
    """The arguments of its `command` record."""
    span = {"start": iso(order.start), "end": iso(order.end)}
    return {**span, "stream": order.stream, "how": order.action.how, "reason": order.reason}


def note_correction(step: Step, event: Corrected) -> None:
    record = _begin(step, "correct", order_in_brief(event.order), event.outset.who)
    step.state.corrections = record["new"] = event.outset.number
    record["accepted"], record["message"] = True, f"correction no. {record['new']} is issued"
    for period in event.periods:
        open_periods.adopt(step, period)
    suspects.store(step, event.suspects)


def obey(step: Step, event: Commanded) -> None:
    record = _begin(step, event.command, event.arguments, event.who)
    try:
        if event.command not in COMMANDS:
            raise RefusedError(Message("command.unknown", known=COMMANDS))
        command: Callable[..., Change] = getattr(_Commands(step, event.who), event.command)
        record["old"], record["new"] = validate_call(command)(**event.arguments)
        record["accepted"] = True
    except ValidationError as error:
        record["message"] = "; ".join(f"{e['loc'][0]}: {e['msg']}" for e in error.errors())
    except RefusedError as refusal:
        record["message"], record["coded_message"] = str(refusal), Message.of(refusal).coded()

"""Decides what each injection is for: purge, reference or sample (decisions 8 and 9)."""

from dataclasses import replace

from pgcd.engine import alarms
from pgcd.engine.events import Injected
from pgcd.engine.gas import own_composition, samples
from pgcd.engine.gas.areas import Areas, prepare, retention_times
from pgcd.engine.gas.averages import open_periods
from pgcd.engine.gas.calibration import (
    coefficients,
    daily_check,
    own_runs,
    schedule,
    standing,
    trueness,
)
from pgcd.engine.gas.quality.plausibility import frozen_areas
from pgcd.engine.gas.quality.plausibility.sample import Finding
from pgcd.engine.injection_time import TimedInjection, receive
from pgcd.engine.settings.natural_gas import Stream
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State, Step
from pgcd.engine.state.natural_gas import Purpose, ReferenceInjection, Series
from pgcd.engine.state.timestamps import Timestamps
from pgcd.engine.state.transitions import Standing
from pgcd_messages import Message


def take(step: Step, setup: GasSetup, event: Injected) -> None:
    state = step.state
    number = setup.stream_number(event.injection.stream)
    timed = receive(step, setup.settings, event, number)
    standing.keep_age(step, timed)
    open_periods.note_injection(step, setup, timed)
    stream = _flowing(state, setup, number)
    last = timed.before
    if last is None or last.stream != number:
        before = _flowing(state, setup, last.stream) if last else None
        if (stream and stream.is_reference) or (before and before.is_reference):
            state.purge = setup.settings.purge_injections
        elif last and (setup.edition > 3 or (stream and before)):
            _change_sample(step, setup, before.name if before else None)
    if state.series and (
        last is None
        or state.series.stream != number
        or timed.time - last.time >= standing.PAUSE_THAT_ENDS_A_SERIES
    ):
        state.series = None

    # With a purge between samples, the round waits for each stream's result.
    waits = bool(state.purge and setup.settings.sample_purge_injections)
    schedule.note_injection(step, setup, number, bool(stream and stream.name), purging=waits)
    _watch_unknown_stream(step, number, known=stream is not None)
    if stream is None:
        return
    if setup.is_reported:
        setup = own_composition.setup_for(state, setup, timed.injection)
        timed = replace(timed, injection=own_composition.as_areas(timed.injection))
    frozen = None
    if setup.checks.frozen_areas:
        frozen = frozen_areas.watch(state, setup, number, timed.injection)
    state.purged = state.purge > 0
    if state.purge:
        state.purge -= 1
    elif setup.is_reported:
        _take_reported(step, setup, timed, stream, frozen)
    elif stream.gas:
        state.series = series = state.series or _open(state, setup, number, stream.gas)
        if not (frozen and frozen.quality == "bad"):
            _take_reference(step, setup, timed, series)
    elif stream.name and (calibration := state.calibration):
        areas = prepare(timed.injection, setup.peaks, calibration.correction)
        _watch_areas(step, areas)
        if not areas.invalid:
            samples.take(
                step, setup, calibration, timed, areas, stream.name, stream.constant, frozen
            )


def _take_reported(
    step: Step, setup: GasSetup, timed: TimedInjection, stream: Stream, frozen: Finding | None
) -> None:
    constants = setup.constants[stream.name] if stream.name else 0
    areas = own_composition.unnormalised(timed.injection, setup, constants)
    _watch_areas(step, areas)
    if areas.invalid:
        return
    if stream.name:
        as_it_is = own_composition.calibration(setup)
        samples.take(step, setup, as_it_is, timed, areas, stream.name, stream.constant, frozen)
    elif not _is_declared_bad(step.state):
        own_runs.take(step, setup, stream.gas, timed, areas)


def _is_declared_bad(state: State) -> bool:
    """By the analyzer, or by its driver."""
    return any(a.external and a.quality == "bad" and a.causes for a in state.alarms.values())


def _change_sample(step: Step, setup: GasSetup, left: str | None) -> None:
    """`left` is None for a stream that the config lacks. Its gas stays in the line all the same."""
    state = step.state
    if count := setup.settings.sample_purge_injections:
        if left and state.purged and not setup.selects_stream:
            alarms.update(step, "purge_too_long", Message("result.only_purged"), left)
        state.purge = max(count, state.purge) if setup.edition > 3 else count


def _flowing(state: State, setup: GasSetup, number: str) -> Stream | None:
    if state.maintenance and (gas := state.maintenance.connected.get(number)):
        return Stream(gas=gas)
    return setup.settings.streams.get(number)


def _watch_unknown_stream(step: Step, number: str, known: bool) -> None:
    """The alarm stays for an hour, so that it does not chatter as the streams take turns."""
    alarm = step.state.alarms.get("unknown_stream")
    if not known:
        alarms.update(step, "unknown_stream", Message("alarm.unknown_stream", stream=number[:64]))
    elif alarm and abs(step.at - alarm.since) >= 3600:
        alarms.update(step, "unknown_stream", None)


def _watch_areas(step: Step, areas: Areas) -> None:
    invalid = Message("result.components", components=areas.invalid) if areas.invalid else None
    alarms.update(step, "invalid_area", invalid, again=True)
    missing = Message("result.no_pressure") if areas.uncorrected else None
    alarms.update(step, "pressure_missing", missing)


def _open(state: State, setup: GasSetup, number: str, gas: str) -> Series:
    purpose: Purpose | None = None
    if gas == setup.settings.control_gas and _controls(state, setup):
        purpose = "trueness"
    elif setup.settings.method != "V" or standing.calibration_due(state, setup):
        purpose = "calibration" if gas in setup.calibrants else None
    elif gas == setup.settings.check_gas:
        purpose = "check"
    return Series(number, gas, purpose)


def _controls(state: State, setup: GasSetup) -> bool:
    """A control gas that is the check gas too makes the daily check, unless an operator asks."""
    shared = setup.settings.control_gas == setup.settings.check_gas
    asked = state.schedule.requested == "trueness"
    return not standing.calibration_due(state, setup) and (asked or not shared)


def _take_reference(step: Step, setup: GasSetup, timed: TimedInjection, series: Series) -> None:
    state = step.state
    if series.purpose is None:
        return
    areas = prepare(timed.injection, setup.peaks, setup.settings.pressure_correction)
    _watch_areas(step, areas)
    if areas.uncorrected or _is_declared_bad(state):
        return  # it would carry the day's weather, or the analyzer's fault, into every later result
    retention = retention_times(timed.injection)
    reference = ReferenceInjection(
        timed.time, areas.found, areas.pressure, retention, areas.methane
    )
    series = replace(series, shots=(*series.shots, reference))
    when = Timestamps(timed.time, step.at)
    if series.purpose == "check" and state.calibration:
        accepted = daily_check.take(step, setup, state.calibration, series, when)
    elif series.purpose == "trueness" and state.calibration:
        accepted = trueness.take(step, setup, state.calibration, series, when)
    else:
        accepted = coefficients.take(step, setup, series, when)

    state.series = series if accepted is None else Series(series.stream, series.gas, None)
    if accepted is not None:
        alarms.update(step, "select_timeout", None)
    if accepted is False and series.purpose != "trueness":  # that one is not retried
        new_curves = series.purpose == "check" and state.standing is Standing.CHECK_MISSED
        schedule.failed(step, at_once=new_curves)

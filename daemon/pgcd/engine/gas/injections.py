"""Decides what each injection is for: purge, reference or sample (decisions 8 and 9)."""

from dataclasses import replace

from pgcd.engine import alarms
from pgcd.engine.arrival import Arrival, receive
from pgcd.engine.events import Injected
from pgcd.engine.gas import (
    averages,
    calibrating,
    checking,
    limit_alarms,
    result,
    schedule,
    standing,
    trueness,
)
from pgcd.engine.gas.areas import Areas, prepare
from pgcd.engine.gas.settings import Stream
from pgcd.engine.gas.setup import GasSetup
from pgcd.engine.gas.state import Purpose, Series, Shot
from pgcd.engine.moment import Moment
from pgcd.engine.state import State, Step
from pgcd.engine.transitions import Standing


def take(step: Step, setup: GasSetup, event: Injected) -> None:
    state = step.state
    number = setup.stream_number(event.injection.stream)
    arrival = receive(step, setup.settings, event, number)
    standing.keep_age(step, arrival)
    averages.note_injection(step, setup, arrival)
    stream = _flowing(state, setup, number)
    last = arrival.before
    if last is None or last.stream != number:
        before = _flowing(state, setup, last.stream) if last else None
        if (stream and stream.gas) or (before and before.gas):
            state.purge = setup.settings.purge_injections
    if state.series and (
        last is None
        or state.series.stream != number
        or arrival.time - last.time >= standing.PAUSE_THAT_ENDS_A_SERIES
    ):
        state.series = None

    schedule.note_injection(step, setup, number, is_sample=bool(stream and stream.name))
    _watch_unknown_stream(step, number, known=stream is not None)
    if stream is None:
        return
    if state.purge:
        state.purge -= 1
    elif stream.gas:
        _take_reference(
            step, setup, arrival, state.series or _open(state, setup, number, stream.gas)
        )
    elif stream.name and (calibration := state.calibration):
        areas = prepare(arrival.injection, setup.peaks, calibration.correction)
        _watch_areas(step, areas)
        if not areas.invalid:
            record = result.publish(
                step, setup, calibration, arrival, areas, stream.name, stream.constant
            )
            limit_alarms.watch(step, setup, record)
            averages.add(step, setup, record, arrival.time)


def _flowing(state: State, setup: GasSetup, number: str) -> Stream | None:
    if state.maintenance and (gas := state.maintenance.connected.get(number)):
        return Stream(gas=gas)
    return setup.settings.streams.get(number)


def _watch_unknown_stream(step: Step, number: str, known: bool) -> None:
    """The alarm stays for an hour, so that it does not chatter as the streams take turns."""
    alarm = step.state.alarms.get("unknown_stream")
    if not known:
        alarms.update(step, "unknown_stream", f"stream {number[:64]!r} is not in the config")
    elif alarm and abs(step.at - alarm.since) >= 3600:
        alarms.update(step, "unknown_stream", None)


def _watch_areas(step: Step, areas: Areas) -> None:
    alarms.update(step, "invalid_area", ", ".join(areas.invalid) or None, again=True)
    missing = "no plausible reading came with the injection" if areas.uncorrected else None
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


def _take_reference(step: Step, setup: GasSetup, arrival: Arrival, series: Series) -> None:
    state = step.state
    state.series = series
    if series.purpose is None:
        return
    areas = prepare(arrival.injection, setup.peaks, setup.settings.pressure_correction)
    _watch_areas(step, areas)
    if areas.uncorrected or any(
        a.external and a.quality == "bad" and a.causes for a in state.alarms.values()
    ):
        return  # it would carry the day's weather, or the analyzer's fault, into every later result
    retention = {c: t for c, t in arrival.injection.retention.items() if 1e-3 < t < 1e6}
    shot = Shot(arrival.time, areas.found, areas.pressure, retention)
    series = replace(series, shots=(*series.shots, shot))
    moment = Moment(arrival.time, step.at)
    if series.purpose == "check" and state.calibration:
        accepted = checking.take(step, setup, state.calibration, series, moment)
    elif series.purpose == "trueness" and state.calibration:
        accepted = trueness.take(step, setup, state.calibration, series, moment)
    else:
        accepted = calibrating.take(step, setup, series, moment)

    state.series = series if accepted is None else Series(series.stream, series.gas, None)
    if accepted is not None:
        alarms.update(step, "select_timeout", None)
    if accepted is False and series.purpose != "trueness":  # that one is not retried
        new_curves = series.purpose == "check" and state.standing is Standing.CHECK_MISSED
        schedule.failed(step, at_once=new_curves)

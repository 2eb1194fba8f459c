"""What is judged of every injection, whatever the method: its time, and whether any were lost."""

from pgcd.engine import alarms
from pgcd.engine.events import Injected
from pgcd.engine.settings.common import AnalyzerSettings
from pgcd.engine.state.analyzer import LastInjection, Step
from pgcd.engine.state.timestamps import Timestamps
from pgcd.engine.state.unchanging import unchanging
from pgcd.records.encoding import iso, seconds_of
from pgcd.records.results import Composition, TimeSource
from pgcd_drivers.injection import Injection
from pgcd_messages import Message

_POSSIBLE_TIMES = (946_684_800, 4_102_444_800)  # the years 2000 to 2099
_SLACK_S = 120


@unchanging
class TimedInjection:
    injection: Injection
    time: float
    """The time at which its result is judged and published."""
    time_source: TimeSource
    before: LastInjection | None


def receive(step: Step, settings: AnalyzerSettings, event: Injected, stream: str) -> TimedInjection:
    injection = event.injection
    alarms.update(step, "no_analysis", None)
    if event.missed:
        source = injection.source or Message("alarm.this_one")
        lost = Message("alarm.missed", count=event.missed, source=source)
        alarms.update(step, "analysis_missed", lost)

    stated, fault = _analyzer_time(step, settings, injection)
    alarms.update(step, "analyzer_clock", fault)
    before = step.state.last
    trusted = Timestamps(stated, step.at) if stated else before.trusted if before else None
    step.state.last = LastInjection(stream, stated or step.at, step.at, trusted)
    return TimedInjection(injection, stated or step.at, "analyzer" if stated else "host", before)


def check_order(step: Step, record: Composition) -> None:
    """Mark a result whose time may not be its alone, as after a clock was set back."""
    if record["time_source"] != "analyzer":
        return
    latest, stream, time = step.state.latest_results, record["stream"], seconds_of(record["time"])
    if time <= max(latest.get(stream, 0), step.state.forgotten_until):
        record["out_of_order"] = True
    else:
        step.state.latest_results = {**latest, stream: time}


def is_possible(time: float) -> bool:
    return _POSSIBLE_TIMES[0] <= time < _POSSIBLE_TIMES[1]


def _analyzer_time(
    step: Step, settings: AnalyzerSettings, injection: Injection
) -> tuple[float | None, Message | None]:
    """The analyzer's time if it can be used, and what is wrong with its clock (decision 12)."""
    if injection.time is None:
        return None, Message("clock.unreadable") if injection.time_invalid else None
    stated, last = injection.time.timestamp(), step.state.last
    if not is_possible(stated):
        return None, Message("clock.impossible", time=injection.time)
    if last and _runs_backwards(Timestamps(stated, step.at), last, settings.clock_tolerance_s):
        return None, Message("clock.backwards", time=iso(stated), last=iso(last.time))
    if abs(offset := stated - step.at) > settings.clock_tolerance_s:
        return stated, Message(
            "clock.ahead" if offset > 0 else "clock.behind", minutes=abs(offset) / 60
        )
    return stated, None


def _runs_backwards(now: Timestamps, last: LastInjection, tolerance: float) -> bool:
    trusted = last.trusted
    if now.time > last.time or now.time == now.at == last.time:
        return False
    if trusted is None or trusted.time == last.time:
        return trusted is not None or abs(now.at - now.time) > tolerance
    # The last result has the host's time of reading, which the next injection can honestly
    # precede. So the clock is trusted again once it is right, or back on its former track.
    moved_on = now.time > trusted.time or trusted.time > now.at + tolerance
    on_track = 0 <= now.time - trusted.time >= now.at - trusted.at - _SLACK_S
    return not (moved_on and (abs(now.at - now.time) <= tolerance or on_track))


def watch_silence(step: Step, settings: AnalyzerSettings) -> None:
    """A link that is down has its own alarm, so silence counts only while it is up."""
    state = step.state
    quiet = step.at - max(state.link.since, state.last.at if state.last else 0)
    if state.link.status == "up" and quiet > settings.no_analysis_s:
        alarms.update(step, "no_analysis", Message("alarm.link_silent", minutes=quiet / 60))

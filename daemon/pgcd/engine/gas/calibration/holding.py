"""Holds a calibration that departs from the last beyond reason, unless the line gas bears it out.

A wrong, empty or cold cylinder repeats as well as a sound one, so the standard's rules pass it.
But a true shift of the detector shows in the samples too: on the new curves they read as they
used to. A fault of the cylinder does not, and the new curves would move them.
"""

import math
from collections.abc import Collection, Mapping
from statistics import median

from pgcd.engine import alarms
from pgcd.engine.gas.calibration import cylinder_change, suspects
from pgcd.engine.gas.past import memory
from pgcd.engine.settings.plausibility import Plausibility
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State, Step
from pgcd.engine.state.natural_gas import Calibration, Held, Response
from pgcd.engine.state.past import Snapshot
from pgcd.metrology.gost31371.calibration import CHECKED_FROM, Curve, allowed_residual
from pgcd_messages import Message

ALARM = "calibration_held"

_USUAL_LIMIT = Plausibility().calibration_held
_TOGETHER = 0.6  # of the limit, where the components depart together and their errors add
_COMMON_LIMIT = 0.02  # more would put the samples' raw total beyond 98–102 %
_LEAST_MISS = 0.005  # mol %; a trace's response may scatter by more than its U0
_WITNESS_DAYS = 3  # how far back a gas of the line may lie, and still speak for a calibration
_LEFT = 0.4  # the share of the shift that the new curves may leave in the line gas
_SAME = 0.25  # U
_HEAVY = ("n_butane", "isopentane", "n_pentane", "c6_plus", "n_hexane", "hexanes")

Changes = dict[str, float]  # by component, how the old calibration reads the gases, % of each


def candidate(
    state: State, setup: GasSetup, responses: dict[str, Response], curves: dict[str, Curve]
) -> Held:
    """New curves, with the stream that their gas reads like, if there is one."""
    if old := state.calibration:
        gases = [cylinder_change.readings(setup, old, g, one.shots) for g, one in responses.items()]
        for stream, past in state.pasts.items():
            if any(_reads_like(setup, read, past.seen.amounts) for read in gases):
                return Held(responses, curves, stream)
    return Held(responses, curves)


def _reads_like(setup: GasSetup, read: Mapping[str, float], line: Mapping[str, float]) -> bool:
    return len(read) > 2 and all(
        abs(x - line[c]) < max(setup.scales[c].uncertainty(line[c]), line[c] / 100)
        for c, x in read.items()
    )


def changes_of(setup: GasSetup, old: Calibration, held: Held) -> Changes:
    """Each at the component's largest certified amount, where it is measured best."""
    return {
        c: 100 * (old.curves[c].amount(_area(held.curves[c], x)) / x - 1)
        for c, x in _levels(setup, held).items()
        if c in old.curves
    }


def _levels(setup: GasSetup, held: Held) -> dict[str, float]:
    gases = [setup.calibrants[gas] for gas in held.responses]
    return {c: max(gas.get(c, 0) for gas in gases) for c in held.curves}


def _area(curve: Curve, x: float) -> float:
    low = curve.low_range
    branch = low if low and curve.amount(low.slope * x + low.intercept) <= x * 1.000001 else curve
    return branch.slope * x + branch.intercept


def _departures(state: State, setup: GasSetup, held: Held, changes: Changes) -> list[str]:
    """The components beyond reason. Methane stands for the gain, which all of them share."""
    limit = setup.checks.calibration_held or _USUAL_LIMIT
    if held.like_line:  # else a stuck valve would take the calibration along as the line wanders
        limit /= 3
    # What the daily checks have seen come on slowly is the detector's drift, and no departure.
    drift, levels = state.gauge.misses if state.gauge else {}, _levels(setup, held)
    fresh = {c: min(x, x - drift.get(c, 0), key=abs) / 100 for c, x in changes.items()}
    gain = max(1 + fresh.pop("methane", 0), 1e-9)
    sizes = {
        c: abs((1 + change) / gain - 1)
        * levels[c]
        / max(setup.scales[c].uncertainty(levels[c]), _LEAST_MISS)
        for c, change in fresh.items()
        if c not in state.mended
    }
    if len(sizes) > 2 and math.hypot(*sizes.values()) > _TOGETHER * limit * math.sqrt(len(sizes)):
        limit *= _TOGETHER
    found = [c for c, size in sizes.items() if size > limit]
    if abs(gain - 1) > _COMMON_LIMIT and "methane" not in state.mended:
        found.append("methane")
    return found


def departed(state: State, setup: GasSetup, old: Calibration, held: Held) -> list[str]:
    return _departures(state, setup, held, changes_of(setup, old, held))


def is_under_review(state: State, gases: Collection[str]) -> bool:
    """Whether an operator has just changed one of their cylinders, and is to see the responses."""
    return bool(state.maintenance and set(gases) & {*state.maintenance.replaced})


def doubt_the_past(step: Step, setup: GasSetup, held: Held, time: float) -> None:
    """Whether or not new curves that depart come into use, the old ones may have been wrong."""
    state, old = step.state, step.state.calibration
    if old is None or old.correction != setup.settings.pressure_correction:
        return
    changes, levels = changes_of(setup, old, held), _levels(setup, held)
    if state.mended_since is not None and any(
        abs(changes[c]) > allowed_residual(setup.limits, levels[c])
        for c in changes.keys() & state.mended
    ):
        suspects.cast(step, setup, "certificate", state.mended_since, time, _whole(old, changes))
    elif _departures(state, setup, held, changes):
        suspects.cast(step, setup, "calibration", old.verified.time, time, _whole(old, changes))


def _whole(old: Calibration, changes: Changes) -> Changes:
    """Under methods A and B a gas speaks only for its own components."""
    return dict.fromkeys(old.certified, 0.0) | changes


def admit(step: Step, setup: GasSetup, held: Held) -> bool:
    """Whether new curves may come into use now."""
    state, old = step.state, step.state.calibration
    if is_under_review(state, held.responses):
        return False
    if old is None or old.correction != setup.settings.pressure_correction:
        return True  # their areas do not compare
    if not (moved := departed(state, setup, old, held)):
        return True
    witnesses = {
        s: past.seen for s, past in state.pasts.items() if past.seen.time >= old.verified.time
    }
    if setup.checks.calibration_held and not is_borne_out(step, setup, old, held, witnesses):
        return False
    if moved != ["methane"]:
        # A stream that has learnt its gas by the old curves would take the correction for a fault.
        objected = (
            stream
            for stream, past in state.pasts.items()
            if past.recent and past.recent.time != past.seen.time
        )
        memory.forget(state, tuple(objected))
    return True


def is_borne_out(
    step: Step, setup: GasSetup, old: Calibration, held: Held, samples: Mapping[str, Snapshot]
) -> bool:
    """`samples` are by stream."""
    if step.borne_out is not None:
        return step.borne_out
    return any(_shows_it(step.state, setup, old, held, *one) for one in samples.items())


def _shows_it(
    state: State, setup: GasSetup, old: Calibration, held: Held, stream: str, sample: Snapshot
) -> bool:
    """Whether a sample, as the old calibration read it, shows the same shift."""
    made = max(response.moment.time for response in held.responses.values())
    if abs(sample.time - made) > setup.settings.check_overdue_h * 3600:
        return False
    moved = departed(state, setup, old, held)
    by_old = sample.amounts
    by_new = {
        c: curve.amount(_area(old.curves[c], x)) if x and (curve := _new(setup, held, c)) else x
        for c, x in by_old.items()
    }
    if "methane" in moved:
        moved.remove("methane")
        rest = setup.constants[stream] - 100
        if abs(sum(by_new.values()) + rest) > min(abs(sum(by_old.values()) + rest) / 2, 1.5):
            return False
    if not moved:
        return True
    since = old.verified.time - _WITNESS_DAYS * 86400
    past = state.pasts.get(stream)
    gases = [past.doubt.before] if past and past.doubt else []
    known = memory.remembered(past, memory.long_past(state, stream))
    gases += [gas for gas in known if gas.time >= since]
    for gas in gases:
        left, was = (_distance(setup, moved, gas.amounts, read) for read in (by_new, by_old))
        # On curves made from line gas, the line reads as the certificate, so near is not enough.
        if left < _LEFT * was and (left < _SAME or not held.like_line):
            return True
    return False


def _new(setup: GasSetup, held: Held, component: str) -> Curve | None:
    return held.curves.get(component) or held.curves.get(setup.lenders.get(component) or "")


def _distance(
    setup: GasSetup, peaks: Collection[str], gas: Mapping[str, float], read: Mapping[str, float]
) -> float:
    """The root mean square over these peaks, each in its own U, with the gain taken out."""
    scale = gas["methane"] / read["methane"] if "methane" in setup.peaks and read["methane"] else 1
    apart = [(read[c] * scale - gas[c]) / setup.scales[c].uncertainty(gas[c]) for c in peaks]
    return math.hypot(*apart) / math.sqrt(len(apart))


def hold(step: Step, setup: GasSetup, old: Calibration, held: Held) -> Changes:
    step.state.held = held
    changes = changes_of(setup, old, held)
    listed = [Message("calibration.change", component=c, change=x) for c, x in changes.items()]
    if is_under_review(step.state, held.responses):
        cause = Message("calibration.held_for_review", changes=listed)
    else:
        likely = likely_cause(step.state, setup, held, changes)
        cause = Message("calibration.held", changes=listed, likely=likely)
    alarms.update(step, ALARM, cause, quality="uncertain", again=True)
    return changes


def likely_cause(state: State, setup: GasSetup, held: Held, changes: Changes) -> Message:
    levels = _levels(setup, held)
    changes = {c: change for c, change in changes.items() if levels[c] >= CHECKED_FROM} or changes
    if held.like_line:
        return Message("calibration.held_line_gas", stream=held.like_line)
    common = median(changes.values())
    if all(abs(change - common) < abs(common) / 4 for change in changes.values()):
        return Message("calibration.held_all_low" if common < 0 else "calibration.held_all_high")
    heavy = [change for c, change in changes.items() if c in _HEAVY]
    light = [changes[c] for c in ("methane", "ethane", "nitrogen") if c in changes]
    if len(heavy) > 1 and max(heavy) < -2 * max(map(abs, light), default=100) - 1:
        return Message("calibration.held_cold")
    if len(_departures(state, setup, held, changes)) <= 2 < len(changes) - 1:
        return Message("calibration.held_one_peak")
    return Message("calibration.held_other_gas")


def drop(step: Step) -> None:
    step.state.held = None
    alarms.withdraw(step, ALARM)


def note_mended(state: State, before: GasSetup, setup: GasSetup) -> None:
    """One or two figures changed under the same certificate number are a typing error put right,
    so their responses are meant to move. Under a new number, the responses must stay.
    """
    for name in before.calibrants.keys() & setup.calibrants.keys():
        old, new = before.calibrants[name], setup.calibrants[name]
        changed = [c for c, x in new.items() if c in old and x != old[c]]
        if cylinder_change.is_mended(before.gases[name], setup.gases[name], changed):
            state.mended = tuple(sorted({*state.mended, *changed}))

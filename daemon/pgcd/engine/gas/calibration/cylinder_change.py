"""A new certificate in the config does not say that its cylinder has been connected.

A calibration on the former cylinder would repeat well, and put the two certificates' difference
into every result. So the gas calibrates nothing until an operator says that the new cylinder is in
place, or until its areas, read by the calibration in use, leave no doubt of it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from pgcd.engine import alarms
from pgcd.engine.gas.scatter import Scatter
from pgcd.engine.settings.natural_gas import Gas
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State, Step
from pgcd.engine.state.natural_gas import Calibration, FormerCylinder, ReferenceInjection
from pgcd_messages import Message

ALARM = "cylinder_unconfirmed"

SLIPS = 2  # figures, apart from methane, that one may put right in a certificate
_APART = 2  # σ of table 4: certificates that lie nearer to each other cannot be told by the areas
_NEARER = 0.25  # of its distance from the former certificate, as far as a gas may be from the new


def is_mended(old: Gas, new: Gas, changed: list[str]) -> bool:
    """Whether these figures are a typing error put right, and the cylinder is the same."""
    return old.certificate == new.certificate and len(set(changed) - {"methane"}) <= SLIPS


def reconfigure(step: Step, before: GasSetup, setup: GasSetup) -> None:
    state = step.state
    if setup.edition < 3 or setup.is_reported or not (state.calibration or state.former_cylinders):
        forget(step)
        return
    former = {}
    for name, amounts in setup.calibrants.items():
        was = predecessor(before, setup, name)
        known = state.former_cylinders.get(was or "")
        if was and not known and _is_another(before, setup, was, name):
            known = FormerCylinder(before.gases[was], before.certified[was])
        # An edit that has been taken back leaves nothing to confirm.
        if known and (known.refused or not _agree(known.amounts, amounts)):
            former[name] = known
    is_back = state.calibration and state.calibration.basis == setup.basis
    _store(step, setup, {} if is_back else former)


def predecessor(before: GasSetup, setup: GasSetup, name: str) -> str | None:
    """The gas of that name, or else the one that was on its stream."""
    stream = before.settings.streams.get(setup.stream_of(name) or "")
    return name if name in before.gases else stream.gas if stream else None


def _is_another(before: GasSetup, setup: GasSetup, was: str, name: str) -> bool:
    old, new = before.gases[was], setup.gases[name]
    changed = [c for c, x in new.composition.items() if old.composition.get(c, x) != x]
    return bool(changed) and (old.expires != new.expires or not is_mended(old, new, changed))


def _agree(one: Mapping[str, float], other: Mapping[str, float]) -> bool:
    return all(one[c] == other[c] for c in one.keys() & other.keys())


def is_unconfirmed(state: State, gas: str) -> bool:
    work = state.maintenance
    on_record = work and (gas in work.replaced or gas in work.connected.values())
    return gas in state.former_cylinders and not on_record


def needs_an_operator(state: State, setup: GasSetup, gas: str) -> bool:
    """Whether running the gas would be a waste, since its areas could not tell."""
    if not is_unconfirmed(state, gas):
        return False
    former, amounts = state.former_cylinders[gas], setup.calibrants[gas]
    alike = _distance(setup, former.amounts, amounts) < _APART
    return alike or former.refused or state.calibration is None


def admit(step: Step, setup: GasSetup, gas: str, tested: Scatter) -> bool:
    """Whether a series may count as the gas that the config describes."""
    state = step.state
    if not is_unconfirmed(state, gas):
        return True
    if needs_an_operator(state, setup, gas) or not (tested.accepted and state.calibration):
        return False
    former = state.former_cylinders[gas]
    read = readings(setup, state.calibration, gas, tested.injections)
    from_new, from_former = _distances(setup, former, gas, read)
    if from_new < _NEARER * from_former:
        confirm(step, setup, gas)
        return True
    if from_former < _NEARER * from_new:
        cause = Message("calibration.reads_as_former", number=former.gas.certificate or "—")
    else:
        cause = Message("calibration.reads_as_neither")
    if not alarms.has_cause(state, ALARM, gas, cause):
        alarms.update(step, ALARM, cause, gas, again=True)
    return False


def readings(
    setup: GasSetup, calibration: Calibration, gas: str, shots: Sequence[ReferenceInjection]
) -> dict[str, float]:
    """The mol % that the calibration in use finds in an accepted series of a gas."""
    return {
        c: calibration.curves[c].amount(fmean(shot.areas[c] for shot in shots))
        for c in setup.calibrants[gas]
        if c in calibration.curves
    }


def is_nearer_to_former(state: State, setup: GasSetup, gas: str, read: Mapping[str, float]) -> bool:
    """An operator may say that a cylinder is changed, and have changed another."""
    if (former := state.former_cylinders.get(gas)) is None:
        return False
    from_new, from_former = _distances(setup, former, gas, read)
    return from_former < from_new


def _distances(
    setup: GasSetup, former: FormerCylinder, gas: str, read: Mapping[str, float]
) -> tuple[float, float]:
    """From the new certificate, and from the former."""
    common = {c: x for c, x in read.items() if c in former.amounts}
    return _distance(setup, common, setup.calibrants[gas]), _distance(setup, common, former.amounts)


def _distance(setup: GasSetup, read: Mapping[str, float], certified: Mapping[str, float]) -> float:
    """In σ, over the components of both, once the gain that they share is taken out."""
    ratios = [
        (read[c] / x, 100 / setup.limits.allowed_deviation(x))
        for c, x in certified.items()
        if c in read
    ]
    if not ratios:
        return 0
    gain = sum(ratio * weight**2 for ratio, weight in ratios) / sum(w**2 for _, w in ratios)
    return math.hypot(*((ratio - gain) * weight for ratio, weight in ratios))


def confirm(step: Step, setup: GasSetup, gas: str) -> None:
    former = step.state.former_cylinders
    _store(step, setup, {name: one for name, one in former.items() if name != gas})


def refuse(step: Step, setup: GasSetup, gases: tuple[str, ...]) -> None:
    """An operator has left their calibration unaccepted, and pgcd must not overrule that."""
    former = dict(step.state.former_cylinders)
    for gas in sorted(setup.calibrants.keys() & gases):
        known = former.get(gas) or FormerCylinder(setup.gases[gas], setup.certified[gas])
        former[gas] = replace(known, refused=True)
        alarms.update(step, ALARM, Message("calibration.change_unfinished"), gas, again=True)
    _store(step, setup, former)


def forget(step: Step) -> None:
    if step.state.former_cylinders:
        step.state.former_cylinders = {}
        alarms.withdraw(step, ALARM)


def _store(step: Step, setup: GasSetup, former: dict[str, FormerCylinder]) -> None:
    if former == step.state.former_cylinders:
        return
    step.state.former_cylinders = former
    causes = {
        gas: Message("calibration.new_certificate", number=setup.gases[gas].certificate or "—")
        for gas in former
    }
    alarms.update_all(step, ALARM, causes)

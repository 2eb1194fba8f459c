"""The response factors of each accepted calibration: the 30 % rule (12.1), and their order."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from pgcd.engine import alarms
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.metrology.gost31371.calibration import Curve
from pgcd.metrology.repeatability import within
from pgcd_messages import Message

_LARGEST_CHANGE = 30  # % since the first calibration
_FIRST = " since the first calibration"
_ORDER_SLACK = 0.98  # isomers respond so alike that the certificates' errors can swap them
# A thermal conductivity detector on helium responds more to each than to the one before.
_RESPONSE_ORDER = (
    "methane", "nitrogen", "carbon_dioxide", "ethane", "propane", "isobutane", "n_butane",
    "neopentane", "isopentane", "n_pentane", "c6_plus",
)  # fmt: skip


def compare_with_first(step: Step, setup: GasSetup, curves: Mapping[str, Curve]) -> list[str]:
    """Watch the curves of an accepted calibration. Gives those that break the 30 % rule."""
    slopes = {component: curve.slope for component, curve in curves.items()}
    step.state.first_slopes = first = slopes | step.state.first_slopes
    broken = []
    for component, slope in slopes.items():
        # The rule is on the method's own coefficient: b under V, and K = 1/slope under A and B.
        ratio = slope / first[component]
        change = 100 * ((ratio if setup.settings.method == "V" else 1 / ratio) - 1)
        cause = None
        if not within(abs(change), _LARGEST_CHANGE):
            cause = Message("health.changed", component=component, change=change)
            broken.append(component)
        alarms.update(step, "drift", cause, component + _FIRST)
    _watch_order(step, setup)
    return broken


def _watch_order(step: Step, setup: GasSetup) -> None:
    """Unless the detector is known, only the pairs that the first calibration had in order."""
    calibration, first = step.state.calibration, step.state.first_slopes
    slopes = {c: curve.slope for c, curve in calibration.curves.items()} if calibration else {}
    own = [c for c in _RESPONSE_ORDER if c in slopes and c in first and c not in setup.lenders]
    swapped = {
        f"{heavier} and {lighter}": Message("health.order", heavier=heavier, lighter=lighter)
        for lighter, heavier in pairwise(own)
        if slopes[heavier] < _ORDER_SLACK * slopes[lighter]
        and (setup.settings.health.thermal_conductivity or first[heavier] > first[lighter])
    }
    alarms.update_all(step, "response_order", swapped)


def restart(step: Step) -> None:
    step.state.first_slopes = {}
    alarms.withdraw(step, "response_order")


def reconfigure(step: Step, setup: GasSetup, charted: Collection[str]) -> None:
    """`charted` are the components whose control charts may go on raising `drift`."""
    state = step.state
    calibrated = [c for c in setup.peaks if c not in setup.lenders]
    state.first_slopes = {c: slope for c, slope in state.first_slopes.items() if c in calibrated}
    alarms.keep_only(step, "drift", [*charted, *(c + _FIRST for c in state.first_slopes)])
    _watch_order(step, setup)

"""Faults that put the wrong gas into the sample loop."""

import math
from collections.abc import Mapping

from pgcd.simulator.faults import Fault

Gas = Mapping[str, float]

_AIR = {"nitrogen": 78.08, "oxygen": 20.95, "argon": 0.93, "carbon_dioxide": 0.04}
# How readily each condenses, against C6+.
_CONDENSING = {
    "propane": 0.1, "isobutane": 0.3, "n_butane": 0.4, "neopentane": 0.5, "isopentane": 0.65,
    "n_pentane": 0.75, "c6_plus": 1, "hexanes": 1, "n_hexane": 1, "heptanes": 1, "octanes": 1,
}  # fmt: skip


def mixed(gas: Gas, other: Gas, share: float) -> dict[str, float]:
    return {c: (1 - share) * gas.get(c, 0) + share * other.get(c, 0) for c in {**gas, **other}}


def in_sample(gas: Gas, fault: Fault, cylinder: Gas) -> Gas:
    others = {"cylinder-leak": cylinder, "air": _AIR, "hydrogen": {"hydrogen": 100.0}}
    return mixed(gas, others[fault.kind], fault.size / 100) if fault.kind in others else gas


def in_reference(gas: Gas, fault: Fault, line: Gas) -> Gas:
    share = fault.size / 100
    match fault.kind:
        case "stuck-valve":
            return mixed(gas, line, share)
        case "empty-cylinder":
            return {c: x * (1 - share) for c, x in gas.items()}
        case "cold-cylinder":
            return _balanced(gas, {c: 1 - share * _CONDENSING.get(c, 0) for c in gas})
        case "wrong-cylinder":
            factors = {c: 1 + share * math.sin(fault.size + 2.4 * n) for n, c in enumerate(gas)}
            return _balanced(gas, factors)
    return gas


def _balanced(gas: Gas, factors: Gas) -> Gas:
    """Methane makes up for the others' changes."""
    changed = {c: x * factors[c] for c, x in gas.items() if c != "methane"}
    return {"methane": sum(gas.values()) - sum(changed.values()), **changed}

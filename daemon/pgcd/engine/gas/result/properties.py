"""A composition's properties after ISO 6976, with the correlations that its method brings."""

from pgcd.engine.gas.result.amounts import Amounts
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.iso6976.covariance import balanced
from pgcd.metrology.iso6976.properties import DEFINITIONS, PUBLISHED
from pgcd.records.results import Property

_UNITS = {name: DEFINITIONS[name].unit for name in PUBLISHED}


def figures(setup: GasSetup, stream: str, amounts: Amounts) -> dict[str, Property]:
    """The `properties` of a record: null with no composition, or one too dense for the method."""
    found = _compute(setup, stream, amounts) if amounts.values else {}
    if not found:
        return {name: {"value": None, "uncertainty": None, "unit": u} for name, u in _UNITS.items()}
    return {
        name: {"value": value, "uncertainty": 2 * u, "unit": _UNITS[name]}
        for name, (value, u) in found.items()
    }


def _compute(setup: GasSetup, stream: str, amounts: Amounts) -> dict[str, tuple[float, float]]:
    components, mixture = setup.stream_components[stream], setup.mixtures[stream]
    values, uncertainties, raw = amounts.values, amounts.uncertainties, amounts.raw
    u = [uncertainties[component] / 200.0 for component in components]  # from k = 2 and mol %
    if amounts.raw_total is None:  # methane makes up for every error, and has none of its own
        balance = [float(component == "methane") for component in components]
    else:
        measured = sum(raw.values())
        constants = len(components) - len(raw)  # the peaks come first
        balance = [y / measured for y in raw.values()] + [0.0] * constants
        stretch = (100 - (amounts.raw_total - measured)) / measured  # as in formula (22)
        u[: len(raw)] = [error * stretch for error in u[: len(raw)]]
    return mixture.properties([values[c] / 100.0 for c in components], balanced(u, balance))

"""A composition's properties after ISO 6976, with the correlations that its method brings."""

from contextlib import suppress

from pydantic import ValidationError

from pgcd.engine.gas.result.amounts import Amounts
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.iso6976.conditions import Conditions
from pgcd.metrology.iso6976.covariance import balanced
from pgcd.metrology.iso6976.properties import DEFINITIONS, PUBLISHED, Mixture, mixture_of
from pgcd.records.results import Property
from pgcd_drivers.injection import Injection

_UNITS = {name: DEFINITIONS[name].unit for name in PUBLISHED}


def analyzers_split(injection: Injection) -> dict[str, float]:
    """Of C6+. Empty if the analyzer states none, or none that ISO 6976 can use."""
    if injection.c6_plus_split:
        with suppress(ValidationError):
            return Conditions(c6_plus_split=dict(injection.c6_plus_split)).c6_plus_split
    return {}


def figures(
    setup: GasSetup, stream: str, amounts: Amounts, split: dict[str, float]
) -> dict[str, Property]:
    """The `properties` of a record: null with no composition, or one too dense for the method.

    `split`, unless it is empty, replaces the config's split of C6+.
    """
    components, own = setup.stream_components[stream], setup.settings.properties
    shares = tuple((split or own.c6_plus_split).items())
    mixture = mixture_of(components, own.combustion, own.metering, shares)
    found = _compute(components, mixture, amounts) if amounts.values else {}
    if not found:
        return {name: {"value": None, "uncertainty": None, "unit": u} for name, u in _UNITS.items()}
    return {
        name: {"value": value, "uncertainty": 2.0 * u, "unit": _UNITS[name]}
        for name, (value, u) in found.items()
    }


def _compute(
    components: tuple[str, ...], mixture: Mixture, amounts: Amounts
) -> dict[str, tuple[float, float]]:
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

"""From areas to a composition and its uncertainties (11.2 to 11.5)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.natural_gas import Calibration
from pgcd.metrology.gost31371 import composition as formulas
from pgcd.records.results import UncertaintyBy


@dataclass(slots=True)
class Amounts:
    raw: dict[str, float]
    raw_total: float | None
    """None with methane by difference."""
    values: dict[str, float]
    """With the constants. Empty where the raw amounts allow no composition."""
    uncertainties: dict[str, float]
    outside: dict[str, UncertaintyBy] = field(default_factory=dict)
    """The components beyond table 1 (decision 4), and how their uncertainty was found."""


def compute(
    setup: GasSetup,
    calibration: Calibration,
    areas: Mapping[str, float],
    constants: Mapping[str, tuple[float, float]],
) -> Amounts:
    """`areas` are corrected ones. `constants` are each a value and its U."""
    curves, scales = calibration.curves, setup.scales
    raw = {peak: curves[peak].amount(areas[peak]) if peak in areas else 0.0 for peak in setup.peaks}
    fixed = math.fsum([value for value, _ in constants.values()])
    by_difference = setup.settings.methane == "difference"
    total = math.fsum(raw.values()) + fixed
    if total > 100 if by_difference else not (total > fixed and formulas.may_normalise(total)):
        return Amounts(raw, None if by_difference else total, {}, {})

    values = dict(raw) if by_difference else formulas.normalise(raw, fixed)
    uncertainties = {}
    outside: dict[str, UncertaintyBy] = {}
    for peak, x in values.items():
        scale = scales[peak]
        uncertainties[peak] = scale.uncertainty(x)
        if (x > scale.upper or peak == "methane") and is_beyond_table(setup, peak, x):
            by_annex = calibration.annex_a.get(peak, 0) * x / 100  # (А.9)
            # A result does not become better known by leaving the range (decision 4).
            if by_annex > (uncertainties[peak] if setup.edition > 1 else 0):
                outside[peak], uncertainties[peak] = "annex A", by_annex
            else:
                outside[peak] = "extrapolated"
    for component, (value, uncertainty) in constants.items():
        values[component], uncertainties[component] = value, uncertainty
    if by_difference:
        values = {"methane": formulas.methane_by_difference(values.values()), **values}
        uncertainties["methane"] = formulas.uncertainty_by_difference(uncertainties.values())
        if is_beyond_table(setup, "methane", values["methane"]):
            outside["methane"] = "extrapolated"
    return Amounts(raw, None if by_difference else total, values, uncertainties, outside)


def is_beyond_table(setup: GasSetup, component: str, x: float) -> bool:
    scale = setup.scales[component]
    return scale.is_above(x) or (component == "methane" and scale.is_below(x))

"""The method `reported`: the analyzer's own mol % stand in for areas.

They go through a calibration that changes nothing, so all that follows serves every method alike.
"""

import math
from dataclasses import replace

from pgcd.engine.gas.areas import Areas, prepare
from pgcd.engine.gas.past import memory
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State
from pgcd.engine.state.natural_gas import Calibration
from pgcd.engine.state.timestamps import Timestamps
from pgcd.metrology.gost31371.calibration import Curve
from pgcd_drivers.injection import Injection, unnormalising_factor

_ROUNDING = 0.03  # mol %: how far the rounding of its amounts can take a normalised sum from 100
_AS_IT_IS = Curve(1.0)
_NEVER = Timestamps(0, 0)


def setup_for(state: State, setup: GasSetup, injection: Injection) -> GasSetup:
    """With no `components` in the config, they are all that the analyzer has given so far.

    None is forgotten, so that one which vanishes is missed.
    """
    if setup.settings.components:
        return setup
    given = {"methane", *state.reported, *injection.reported}
    components = tuple(c for c in setup.peaks if c in given)
    if components != state.reported:
        state.reported = components
        memory.forget(state)  # gases with other components cannot be compared
    return setup.narrowed(components)


def calibration(setup: GasSetup) -> Calibration:
    return Calibration(0, "", "none", dict.fromkeys(setup.peaks, _AS_IT_IS), {}, {}, _NEVER)


def as_areas(injection: Injection) -> Injection:
    return replace(injection, areas=injection.reported)


def unnormalised(injection: Injection, setup: GasSetup, constants: float) -> Areas:
    """`constants` is the sum of what the stream holds beside the analyzer's components."""
    areas = prepare(injection, setup.peaks, "none")
    listed, total = _listed(injection, setup), injection.raw_total
    if total and abs(total) < 1e30:
        factor = unnormalising_factor(listed, total)
        if min(abs(listed - 100), abs(listed - total)) > 3 * _ROUNDING:
            areas.odd_sum = listed
    else:
        areas.has_total = abs(listed - 100) > _ROUNDING
        factor = 1 if areas.has_total else 1 - constants / 100
    areas.found = {component: x * factor for component, x in areas.found.items()}
    return areas


def _listed(injection: Injection, setup: GasSetup) -> float:
    """The sum of all amounts. The analyzer may or may not have counted what the site ignores."""
    amounts = {**injection.reported, **injection.unknown}
    whole = {name: x for name, x in amounts.items() if 0 < x < 1e30}
    kept = math.fsum(x for name, x in whole.items() if not setup.ignores(name))
    return min(kept, math.fsum(whole.values()), key=lambda listed: abs(listed - 100))

"""Areas that stand still. No real injection repeats another to the last digit.

An analyzer that rounds its areas can. So a repeat counts only once its areas were seen to scatter.
"""

from pgcd.engine.gas.quality.plausibility.sample import Finding
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State
from pgcd.engine.state.past import Echo
from pgcd_drivers.injection import Injection
from pgcd_messages import Message

NAME = "frozen_areas"

_SCATTER = 0.02  # two areas that differ by less than this share are of one gas
_LIVELY = 2  # injections that show that areas scatter
_LIVELY_FOR_ONE_PEAK, _REPEATS_OF_ONE_PEAK = 12, 6


def watch(state: State, setup: GasSetup, number: str, injection: Injection) -> Finding | None:
    """Takes every injection of a known stream, reference gases too."""
    given = injection.areas
    areas = {peak: area for peak in setup.peaks if (area := given.get(peak)) and area > 0.0}
    echoes = state.echoes
    echo = _next(echoes.get(number), areas)
    state.echoes = {**echoes, number: echo}
    if echo.stuck:
        stuck = [peak for peak, count in echo.stuck.items() if count >= _REPEATS_OF_ONE_PEAK]
        if stuck:
            return Finding("uncertain", Message("plausibility.stuck", components=stuck))
    twins = [n for n, one in echoes.items() if n != number and one.areas == areas]
    if areas and (twins or echo.repeats) and any(one.lively >= _LIVELY for one in echoes.values()):
        if twins:
            return Finding("bad", Message("plausibility.frozen_on_another", stream=twins[0]))
        proven = echo.repeats >= setup.checks.frozen_areas
        return Finding("bad" if proven else "uncertain", Message("plausibility.frozen"))
    return None


def _next(last: Echo | None, areas: dict[str, float]) -> Echo:
    if last is None:
        return Echo(areas)
    old = last.areas
    if areas == old:
        return Echo(areas, last.repeats + 1, last.lively, last.stuck)
    if same := [peak for peak, area in areas.items() if area == old.get(peak)]:
        if last.lively < _LIVELY_FOR_ONE_PEAK:
            return Echo(areas)
        stuck = {peak: last.stuck.get(peak, 0) + 1 for peak in same}
        return Echo(areas, 0, last.lively, stuck)
    if last.stuck and max(last.stuck.values()) < _REPEATS_OF_ONE_PEAK:
        return Echo(areas, 0, _LIVELY)  # that peak repeats by chance, so it must prove itself again
    if last.lively >= _LIVELY_FOR_ONE_PEAK:
        return Echo(areas, 0, last.lively)
    return Echo(areas, 0, last.lively + _scatters(old, areas))


def _scatters(old: dict[str, float], new: dict[str, float]) -> bool:
    """The two largest peaks each moved a little, and not by one factor as a rescaling would."""
    largest = sorted(new, key=new.__getitem__)[-2:]
    ratios = [old.get(peak, 0) / new[peak] for peak in largest]
    near = all(abs(ratio - 1) < _SCATTER for ratio in ratios)
    return bool(ratios) and near and (len(ratios) == 1 or abs(ratios[0] - ratios[1]) > 1e-6)

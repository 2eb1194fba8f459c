"""The analyzer's own relative density and calorific value, against those of its own mol %.

They differ where an amount is taken for another component's, or is not taken at all.
"""

from collections.abc import Iterator, Mapping

from pgcd.engine.gas.quality.plausibility.sample import Finding
from pgcd.engine.gas.result.properties import analyzers_split
from pgcd.metrology.iso6976.bases import COMPARABLE, values_of
from pgcd.metrology.iso6976.tables import is_tabled
from pgcd_drivers.injection import Injection
from pgcd_messages import Message

NAME = "properties_mismatch"


def compare(
    injection: Injection, split: Mapping[str, float], tolerance: float
) -> Iterator[tuple[bool, Message]]:
    """For each figure that the analyzer gave, whether it agrees within `tolerance` %, and how.

    `split` is the config's, of C6+. It serves where the analyzer states none.
    """
    split = analyzers_split(injection) or split
    gas = {c: x for c, x in injection.reported.items() if is_tabled(c) and 0 < x < 1e30}
    for name in COMPARABLE if gas else ():
        if not 0 < (theirs := injection.properties.get(name, 0)) < 1e30:
            continue
        nearest = None
        for ours in values_of(name, gas, split):
            nearest = (
                ours if nearest is None or abs(ours - theirs) < abs(nearest - theirs) else nearest
            )
            if abs(nearest - theirs) <= theirs * tolerance / 100:
                break
        if nearest is not None:
            said = Message("plausibility.own_property", name=name, theirs=theirs, ours=nearest)
            yield abs(nearest - theirs) <= theirs * tolerance / 100, said


def find(injection: Injection, split: Mapping[str, float], tolerance: float) -> Finding | None:
    if not injection.properties:
        return None
    differing = [said for agrees, said in compare(injection, split, tolerance) if not agrees]
    return Finding("uncertain", Message("result.each", findings=differing)) if differing else None

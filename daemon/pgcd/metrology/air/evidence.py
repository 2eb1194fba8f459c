"""Slips that the specification has no check for, but that the three lists show."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pgcd.metrology.air.model import CATCH_ALL, Chromatogram, Entry
from pgcd.metrology.laboratory import Finding, JobError
from pgcd.metrology.repeatability import relative_range
from pgcd_messages import Message

Areas = Mapping[str, float]
Table = Mapping[str, Entry]

USUAL_Z = 1.07  # either way: a deep low against a strong high
_NEGLIGIBLE = 0.02  # of the saturated area: two doses are hardly ever nearer
_MAY_BE_UNMARKED = 0.2  # of a chromatogram: the specification lets a run lack a lesser peak


def refuse_shares(chromatograms: Sequence[Chromatogram]) -> None:
    """Area % under a heading that does not say so."""
    sums = [math.fsum(peak.area for peak in one.peaks) for one in chromatograms]
    if len(sums) > 2 and all(abs(total - 100) < 0.1 for total in sums):
        raise JobError(Message("air.shares"))


def pressures(at_calibration: float, at_analysis: float) -> Iterator[Finding]:
    if not 1 / USUAL_Z <= at_calibration / at_analysis <= USUAL_Z:
        cause = Message("air.pressure_apart", pressure=at_analysis, calibration=at_calibration)
        yield Finding("unlikely_figure", "uncertain", cause)


def one_sample(
    chromatograms: Sequence[Chromatogram], each: Sequence[Areas], table: Table, error: float
) -> Iterator[Finding]:
    """A list's chromatograms must each lie within the error of their mean."""
    compared = {
        Message("air.their_sum"): [
            math.fsum(area for c, area in areas.items() if table[c].kind != "separate")
            for areas in each
        ]
    }
    largest = max(math.fsum(areas.values()) for areas in each)
    for component, entry in table.items():
        if entry.kind == "separate" and chromatograms[0].role == "without_cartridge":
            found = [areas.get(component, 0) for areas in each]
            is_minor = max(found) < _MAY_BE_UNMARKED * largest
            compared[entry.worded] = [area for area in found if area or not is_minor]
    for what, found in compared.items():
        if any(found) and (spread := relative_range(found)) > 2 * error:
            names = [one.name for one in chromatograms[:10]]
            cause = Message("air.chromatograms_apart", names=names, spread=spread, what=what)
            yield Finding("parallels_disagree", "uncertain", cause)


def cartridge(through: Areas, direct: Areas, table: Table, error: float) -> Iterator[Finding]:
    """It passes the saturated hydrocarbons, and adds nothing. Unidentified ones may be either."""
    saturated = [c for c, entry in table.items() if entry.kind == "saturated" and c != CATCH_ALL]
    passed, whole = (math.fsum(areas.get(c, 0) for c in saturated) for areas in (through, direct))
    unidentified = through.get(CATCH_ALL, 0), direct.get(CATCH_ALL, 0)
    share = 1 - error / 100
    lost = max(whole - passed - unidentified[0], passed - whole - unidentified[1])
    # All that is lost or gained goes into the unsaturated sum, which may be much the smaller.
    unsaturated = math.fsum(a for c, a in direct.items() if table[c].kind == "unsaturated")
    smaller = min(max(whole, passed), unsaturated + unidentified[1])
    if lost > max(error / 100 * smaller, _NEGLIGIBLE * whole):
        cause = Message("air.saturated_differ", through=passed, direct=whole)
        is_empty = not (any(through.values()) and any(direct.values()))
        yield Finding("cartridge_mismatch", "bad" if is_empty else "uncertain", cause)
    held = [c for c, entry in table.items() if entry.kind != "saturated"]
    if gained := [c for c in held if share * through.get(c, 0) > direct.get(c, 0)]:
        cause = Message("air.lists_swapped", names=[table[c].worded for c in gained])
        yield Finding("cartridge_mismatch", "uncertain", cause)

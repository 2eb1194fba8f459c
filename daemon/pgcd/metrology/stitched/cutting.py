"""Sorts the FID's area above n-nonane into 10 °C cuts, by retention time."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from pgcd.metrology.interpolation import interpolate
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.stitched.model import Entry, Peak, boiling_range
from pgcd.metrology.stitched.peaks import Identified
from pgcd.metrology.substances import Index
from pgcd_messages import Message


@dataclass
class Cutting:
    areas: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """All the area that counts, by the id of a component or a cut."""
    unknown: list[Peak] = field(default_factory=list)
    """Not in table 1, and not known to come after n-nonane."""
    unplaced: list[Peak] = field(default_factory=list)
    """Heavier than n-nonane, but in no cut."""
    extrapolated: bool = False


def cut(fid: Identified, index: Index[Entry]) -> Cutting:
    result, scale = Cutting(), _scale(fid)
    heavy: list[tuple[Peak, float | None]] = []
    for entry, peak in fid.known:
        if entry.fraction:
            result.areas[entry.id] += peak.area
        elif peak.area:
            heavy.append((peak, entry.boiling_point))
    for peak in fid.unknown:
        if not peak.area:
            continue
        if peak.retention is None or not scale or peak.retention <= scale[0][0]:
            result.unknown.append(peak)
        elif len(scale) == 1:
            heavy.append((peak, None))
        else:
            result.extrapolated |= peak.retention > scale[-1][0]
            heavy.append((peak, interpolate(peak.retention, scale)))

    cuts = {e.id: boiling_range(e.fraction) for e in index.by_id.values() if e.role == "cut"}
    for peak, point in heavy:
        for name, edges in cuts.items():
            if point is not None and edges and edges[0] <= round(point, 9) < edges[1]:
                result.areas[name] += peak.area
                break
        else:
            result.unplaced.append(peak)
    return result


def _scale(fid: Identified) -> list[tuple[float, float]]:
    """The n-alkanes' retention times and boiling points, rising."""
    alkanes = sorted(
        (entry.boiling_point, peak.retention, peak.row, peak.name)
        for entry, peak in fid.known
        if entry.role == "alkane" and entry.boiling_point is not None and peak.retention
    )
    for (_, earlier, _, lighter), (_, later, row, heavier) in pairwise(alkanes):
        if later <= earlier:
            raise JobError(
                Message("stitched.retention_order", row=row, heavier=heavier, lighter=lighter)
            )
    return [(retention, point) for point, retention, _, _ in alkanes]

"""Where each fraction ends in an injection, and so which one a peak belongs to (14.2)."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, count, pairwise, takewhile
from statistics import fmean

from pgcd.metrology.condensate.context import ChannelContext
from pgcd.metrology.condensate.job import Injection, Peak
from pgcd.metrology.condensate.named_peaks import mixture_peaks
from pgcd.metrology.condensate.species import PENTANE, Species
from pgcd.metrology.interpolation import interpolate
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message

_FIRST_BOUND_C = 45  # the cut that begins here takes all that follows n-pentane
_NEIGHBOURHOOD = 5  # retention windows to either side, in which an n-alkane is the largest peak
_DWARFS = 3  # times the area
_MOST_DRIFT = 0.25  # of the time from one n-alkane to the next


@dataclass(frozen=True, slots=True)
class Cutter:
    """The fractions in the order of elution. Times are the calibration's, in minutes."""

    cuts: Sequence[Species]
    ends: Sequence[float]
    alkanes: dict[Species, float]
    """Those from n-pentane to the calibration's last. One that it lacks goes by boiling point."""


def _ladder(context: ChannelContext) -> list[tuple[float, float]]:
    """13.5.6.3: the boiling point and mean retention of each calibrated n-alkane from C5."""
    times: defaultdict[Species, list[float]] = defaultdict(list)
    for calibration in context.channel.calibrations:
        for injection in context.injections(calibration):
            for species, peak in mixture_peaks(injection, context.catalogue).items():
                if species.form == "alkane" and peak.retention is not None:
                    times[species].append(peak.retention)
    pentane = context.catalogue.alkanes[PENTANE]
    alkanes = sorted(alkane for alkane in times if alkane >= pentane)
    if len(alkanes) < 2 or alkanes[0] != pentane:
        raise JobError(Message("condensate.no_alkane_times", place=context.place))
    for lighter, heavier in pairwise(alkanes):
        if fmean(times[heavier]) <= fmean(times[lighter]):
            raise JobError(
                Message(
                    "condensate.alkane_early",
                    place=context.place,
                    heavier=heavier.id,
                    lighter=lighter.id,
                )
            )
    return [(alkane.boiling_c, fmean(times[alkane])) for alkane in alkanes]


def cutter(context: ChannelContext) -> Cutter:
    """14.2: the cuts reach as far as the calibration's last n-alkane."""
    catalogue, ladder = context.catalogue, _ladder(context)
    last_c = ladder[-1][0]
    if context.channel.cuts == "carbon_number":
        heavy = [n for n, a in catalogue.alkanes.items() if a.is_heavy and a.boiling_c <= last_c]
        cuts = [catalogue.carbon_cut(carbons) for carbons in heavy]
    else:
        usual = (_FIRST_BOUND_C, *takewhile(lambda end_c: end_c - 10 < last_c, count(60, 10)))
        bounds = context.channel.cut_bounds_c or usual
        if context.edition > 1 and bounds[0] > _FIRST_BOUND_C:
            bounds = (_FIRST_BOUND_C, *bounds)  # or the first cut would hold the lighter peaks too
        cuts = []
        for start_c, end_c in pairwise(bounds):
            if not (cut := catalogue.boiling_cut(start_c, end_c)):
                raise JobError(
                    Message(
                        "condensate.cut_untabled", place=context.place, start_c=start_c, end_c=end_c
                    )
                )
            cuts.append(cut)
    alkanes = {
        alkane: interpolate(alkane.boiling_c, ladder)
        for carbons, alkane in catalogue.alkanes.items()
        if carbons >= PENTANE and alkane.boiling_c <= last_c
    }
    return Cutter(cuts, [interpolate(cut.span_c[1], ladder) for cut in cuts], alkanes)


class _Elution:
    """One injection's retention times against the calibration's."""

    def __init__(self, injection: Injection, cuts: Cutter, context: ChannelContext) -> None:
        self._context, self._file = context, injection.file
        self._corrects = context.edition > 1
        self._named: dict[Species, float] = {}
        self._unnamed: list[tuple[float, float]] = []
        for peak in injection.peaks:
            if peak.retention is not None:
                if species := context.catalogue.find(peak.name):
                    self._named.setdefault(species, peak.retention)
                else:
                    self._unnamed.append((peak.area, peak.retention))
        anchors = {a: time for a, time in cuts.alkanes.items() if a in self._named}
        self._drifts = [(time, self._named[alkane] - time) for alkane, time in anchors.items()]
        times = [*cuts.alkanes.values()]
        for alkane, time in anchors.items() if self._corrects else ():
            spacing = min(abs(other - time) for other in times if other != time)
            if abs(self._named[alkane] - time) > _MOST_DRIFT * spacing:
                context.report("far_drift", alkane, file=self._file)

    def corrected(self, time: float) -> float:
        """Between the named n-alkanes the drift is interpolated, and beyond them it is kept."""
        drifts = self._drifts if self._corrects else []
        if len(drifts) < 2 or not drifts[0][0] < time < drifts[-1][0]:
            return time + min(drifts, key=lambda d: abs(d[0] - time), default=(0, 0))[1]
        return time + interpolate(time, drifts)

    def alkanes(self, calibrated: dict[Species, float]) -> list[float]:
        """When each elutes: the peak so named, or else the largest one near its corrected time."""
        window, found, gained = self._context.limits.retention_window_min, [], 0.0
        for alkane, time in calibrated.items():
            if alkane in self._named:
                found.append(self._named[alkane])
                gained = 0
                continue
            expected = self.corrected(time) + gained
            near, around = (
                max(
                    (p for p in self._unnamed if abs(p[1] - expected) <= reach),
                    default=(0, expected),
                )
                for reach in (window, _NEIGHBOURHOOD * window)
            )
            found.append(near[1])
            if self._corrects and around[0] > _DWARFS * near[0]:
                self._context.report("astray", alkane, file=self._file, window=window)
            elif self._corrects and near == around:  # a drift that grows is followed
                gained += near[1] - expected
        return found


def cut_ends(injection: Injection, cuts: Cutter, context: ChannelContext) -> list[float]:
    """Where n-pentane ends in this injection, and then each cut.

    A cut by carbon number ends with its n-alkane (14.2.1), wherever that has drifted.
    """
    elution = _Elution(injection, cuts, context)
    alkanes = elution.alkanes(cuts.alkanes)
    if context.channel.cuts != "carbon_number":
        return [*accumulate((alkanes[0], *map(elution.corrected, cuts.ends)), max)]
    if alkanes != sorted(alkanes):
        raise JobError(Message("condensate.alkanes_order", file=injection.file))
    return alkanes


def cut_of(
    peak: Peak, cuts: Cutter, ends: Sequence[float], context: ChannelContext
) -> Species | None:
    """A named n-alkane goes by its boiling point, and an unknown peak by its retention."""
    species = context.catalogue.find(peak.name)
    if species and species.is_heavy and not species.is_fraction:
        index = bisect_left([cut.span_c[1] for cut in cuts.cuts], species.boiling_c)
    elif not species and peak.retention is not None and peak.retention > ends[0]:
        index = bisect_left(ends, peak.retention) - 1
    else:
        return None
    if index == len(cuts.cuts):
        context.report("late", cuts.cuts[-1])
        return cuts.cuts[-1]
    return cuts.cuts[index]

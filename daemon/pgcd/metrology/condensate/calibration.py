"""The calibration of one channel (13.5). S is an area, x and w are in %, and masses in g."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from pgcd.metrology.condensate.context import ChannelContext
from pgcd.metrology.condensate.job import Calibration
from pgcd.metrology.condensate.named_peaks import mixture_peaks
from pgcd.metrology.condensate.series import Choice, choose_calibration, injected_masses
from pgcd.metrology.condensate.species import Species
from pgcd.metrology.interpolation import interpolate
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message

# A flame photometer's is near 2 and a linear detector's is 1; far from both, points are mixed up.
_EXPONENTS = (0.25, 4.0)
_REACH_C = 10  # how far past the calibrated n-alkanes a fraction may take the nearest one's K


def component_mass(percent: float, injected_g: float) -> float:
    """(13.23): m = w·m_mixture/100."""
    return percent * injected_g / 100


def absolute_coefficient(amount: float, area: float) -> float:
    """(13.2): K = x/S. With the component's mass for the amount it is (13.11)."""
    return amount / area


def relative_coefficient(
    percent: float, area: float, reference_percent: float, reference_area: float
) -> float:
    """(13.12), (13.13): K° = S_ref·x/(x_ref·S), and the same in w."""
    return reference_area * percent / (reference_percent * area)


@dataclass(frozen=True, slots=True)
class PowerLaw:
    """(13.8), (13.21): S = k·amount^l between two points, the amount being x or a mass."""

    low: float
    high: float
    top_signal: float
    exponent: float

    @property
    def factor(self) -> float:
        """k of (13.9), (13.22)."""
        return self.top_signal / math.pow(self.high, self.exponent)

    def amount(self, signal: float) -> float:
        """(14.5), (14.20), (14.22): lg amount = (lg S − lg k)/l."""
        return math.pow(signal / self.factor, 1 / self.exponent)


def power_law(low: tuple[float, float], high: tuple[float, float]) -> PowerLaw:
    """(13.9), (13.22), from two pairs of an amount and its mean signal."""
    exponent = math.log10(low[1] / high[1]) / math.log10(low[0] / high[0])
    return PowerLaw(low[0], high[0], high[1], exponent)


@dataclass(frozen=True, slots=True)
class Point:
    """One component of one mixture. The choice's mean is K, or the signal under a power law."""

    mixture: str
    certified: float
    amount: float
    """What a coefficient times an area gives: x, or the mean mass injected."""
    choice: Choice


@dataclass(slots=True)
class Responses:
    points: dict[Species, list[Point]] = field(default_factory=dict)
    laws: dict[Species, list[PowerLaw]] = field(default_factory=dict)

    def sources(self, species: Species) -> list[Species]:
        """13.5.5.9: the certified components from which a coefficient comes, if any do."""
        if species in self.points:
            return [species]
        if self.laws or species.kind != "hydrocarbon":
            return []
        alkanes = sorted(known for known in self.points if known.form == "alkane")
        if species.form in ("substance", "plus"):
            return [alkane for alkane in alkanes if alkane.carbons == species.carbons]
        if not species.is_heavy:
            return []
        below = [alkane for alkane in alkanes if alkane.boiling_c <= species.boiling_c][-1:]
        above = [alkane for alkane in alkanes if alkane.boiling_c > species.boiling_c][:1]
        nearest = below + above
        if len(nearest) == 1 and abs(nearest[0].boiling_c - species.boiling_c) > _REACH_C:
            return []
        return nearest

    def coefficient(self, species: Species) -> float:
        line = [(s.boiling_c, self.points[s][0].choice.mean) for s in self.sources(species)]
        return interpolate(species.boiling_c, line) if len(line) > 1 else line[0][1]

    def amount(self, species: Species, area: float) -> float:
        """(14.1), (14.6), (14.13): K·S, or the power law of the section that holds the signal."""
        if laws := self.laws.get(species):
            return next((law for law in laws if area <= law.top_signal), laws[-1]).amount(area)
        return self.coefficient(species) * area


def _points(calibration: Calibration, context: ChannelContext) -> dict[Species, Point]:
    channel, limits = context.channel, context.limits
    certificate = context.certificate(calibration.mixture)
    injections = [mixture_peaks(i, context.catalogue) for i in context.injections(calibration)]
    place = Message("condensate.calibration_with", place=context.place, mixture=calibration.mixture)
    by_mass = context.scale.basis == "mass" and channel.response != "relative"
    masses = injected_masses(calibration, place) if by_mass else None
    reference = None
    if channel.reference is not None:
        named = context.catalogue.require(channel.reference, Message.at(context.place, "reference"))
        reference = context.catalogue.as_certified(named)
        if reference not in certificate or not all(reference in peaks for peaks in injections):
            raise JobError(
                Message("condensate.reference_missing", place=place, component=reference.id)
            )

    points = {}
    for species, percent in certificate.items():
        if not any(species in peaks for peaks in injections):
            continue
        amounts = [component_mass(percent, mass) for mass in masses] if masses else None
        values: list[float | None] = []
        for index, peaks in enumerate(injections):
            if species not in peaks:
                values.append(None)
            elif channel.response == "power":
                values.append(peaks[species].area)
            elif reference:
                standard = (certificate[reference], peaks[reference].area)
                values.append(relative_coefficient(percent, peaks[species].area, *standard))
            else:
                amount = amounts[index] if amounts else percent
                values.append(absolute_coefficient(amount, peaks[species].area))
        share = limits.relative_spread if reference else limits.absolute_spread
        if channel.response == "power":
            lowest = _is_lowest(species, percent, context)
            share = limits.low_point_spread if lowest else limits.high_point_spread
        limit = share * context.scale.relative_uncertainty(species, percent)
        choice = choose_calibration(values, limit)
        amount = fmean(amounts[index] for index in choice.used) if amounts else percent
        points[species] = Point(calibration.mixture, percent, amount, choice)
    if not points:
        raise JobError(
            Message("condensate.no_certified_peak", place=place, file=calibration.peaks[0].file)
        )
    return points


def _is_lowest(species: Species, percent: float, context: ChannelContext) -> bool:
    mixtures = (calibration.mixture for calibration in context.channel.calibrations)
    return all(percent <= context.certificate(name).get(species, percent) for name in mixtures)


def _laws(species: Species, points: Sequence[Point], context: ChannelContext) -> list[PowerLaw]:
    """More than two points make a law for each section between them (13.5.3.1)."""
    pairs = sorted((point.amount, point.choice.mean) for point in points)
    if len({amount for amount, _ in pairs}) < max(len(pairs), 2):
        raise JobError(
            Message("condensate.power_law_points", place=context.place, component=species.id)
        )
    laws = [power_law(low, high) for low, high in pairwise(pairs)]
    for law in laws:
        if not _EXPONENTS[0] <= law.exponent <= _EXPONENTS[1]:
            raise JobError(
                Message(
                    "condensate.power_law_exponent",
                    place=context.place,
                    component=species.id,
                    exponent=law.exponent,
                )
            )
    return laws


def calibrate(context: ChannelContext) -> Responses:
    """A linear coefficient comes from the first listed mixture that has the component."""
    points: defaultdict[Species, list[Point]] = defaultdict(list)
    for calibration in context.channel.calibrations:
        for species, point in _points(calibration, context).items():
            points[species].append(point)
    if context.channel.response == "power":
        laws = {species: _laws(species, found, context) for species, found in points.items()}
        return Responses(dict(points), laws)
    return Responses({species: found[:1] for species, found in points.items()})

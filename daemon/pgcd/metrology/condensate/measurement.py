"""From areas to the amounts of one channel, before normalization (14.3, 14.4). Amounts are in %."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from math import fsum
from statistics import fmean

from pgcd.metrology.condensate.calibration import Responses
from pgcd.metrology.condensate.context import ChannelContext
from pgcd.metrology.condensate.job import Injection, InternalStandard, SampleSeries
from pgcd.metrology.condensate.named_peaks import area_named
from pgcd.metrology.condensate.peaks import Areas
from pgcd.metrology.condensate.series import Choice, choose_result, injected_masses
from pgcd.metrology.condensate.species import Catalogue, Species
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.repeatability import within
from pgcd_messages import Message


@dataclass(frozen=True, slots=True)
class Measured:
    values: Sequence[float]
    """One for each injection."""
    choice: Choice
    relative: bool
    """Whether it rests on a ratio to another component, which picks table 4's column."""


def by_internal_standard(
    area: float, sensitivity: float, standard_area: float, standard_g: float, sample_g: float
) -> float:
    """(14.9): w = S·m_standard·K·100/(m_sample·S_standard)."""
    return area * standard_g * sensitivity * 100 / (sample_g * standard_area)


def share_of_rest(response: float, responses: float, rest: float) -> float:
    """(14.17): K°·S/Σ(K°·S), times what the other channels leave of 100 %."""
    return response / responses * rest


def uses_standard(species: Species, context: ChannelContext) -> bool:
    return bool(context.channel.internal_standard and species.sensitivity)


def can_measure(species: Species, responses: Responses, context: ChannelContext) -> bool:
    return uses_standard(species, context) or bool(responses.sources(species))


def _standard_area(injection: Injection, standard: InternalStandard, catalogue: Catalogue) -> float:
    """Less what the sample had of its own (the note to 14.4.1.3), on the scale of table 10."""
    unspiked = standard.unspiked_peaks
    own = (
        fmean(area_named(before, standard.name, catalogue) for before in unspiked)
        if unspiked
        else 0
    )
    if (area := area_named(injection, standard.name, catalogue) - own) <= 0:
        raise JobError(
            Message(
                "condensate.no_added_standard" if own else "condensate.no_standard_peak",
                file=injection.file,
                name=standard.name,
            )
        )
    return area * standard.sensitivity


def _amounts(
    series: SampleSeries,
    index: int,
    areas: Areas,
    responses: Responses,
    rest: float,
    context: ChannelContext,
) -> tuple[dict[Species, float], float]:
    """One injection's amounts, and the % that one unit of a calibration's amount makes."""
    standard = series.internal_standard
    calibrated = {
        species: responses.amount(species, area)
        for species, area in areas.items()
        if not uses_standard(species, context)
    }
    if context.channel.response == "relative":
        if not (total := fsum(calibrated.values())):
            raise JobError(
                Message(
                    "condensate.empty_injection", file=series.peaks[index].file, number=index + 1
                )
            )
        return {species: share_of_rest(r, total, rest) for species, r in calibrated.items()}, 1
    scale = 1.0
    if context.scale.basis == "mass" and calibrated:
        # (14.13), (14.22), and (14.23), from which the standard drops this factor.
        scale = 100 / injected_masses(series, context.place)[index]
    spiked = {}
    if standard:
        sample_g, standard_g = standard.sample_g, standard.standard_g
        scale *= (sample_g + standard_g) / sample_g  # the syringe held the standard too
        peak = _standard_area(series.peaks[index], standard, context.catalogue)
        spiked = {
            species: by_internal_standard(area, species.sensitivity, peak, standard_g, sample_g)
            for species, area in areas.items()
            if species.sensitivity
        }
    return {species: amount * scale for species, amount in calibrated.items()} | spiked, scale


def _each_injection(
    series: SampleSeries,
    areas: Sequence[Areas],
    wanted: Collection[Species],
    responses: Responses,
    context: ChannelContext,
    rest: float,
) -> list[tuple[dict[Species, float], float]]:
    """A peak that an injection lacks is 0 there, which the repeatability rule then catches."""
    return [
        _amounts(series, index, {s: found.get(s, 0.0) for s in wanted}, responses, rest, context)
        for index, found in enumerate(areas)
    ]


def _is_trace_sulfur(species: Species, values: Sequence[float], context: ChannelContext) -> bool:
    """14.3.1 takes hydrogen sulfide from 0.1 % up, and 14.3.2 all other sulfur."""
    plenty = fmean(values) >= context.limits.trace_hydrogen_sulfide
    major = species.id == "hydrogen_sulfide" and plenty and context.channel.response != "power"
    return species.kind == "sulfur" and not major


def _choose(species: Species, values: Sequence[float], context: ChannelContext) -> Choice:
    scale, limits = context.scale, context.limits
    relative = context.channel.response == "relative"
    share = limits.relative_repeatability if relative else limits.repeatability
    sulfur = _is_trace_sulfur(species, values, context)
    count = 3 if sulfur and scale.side == "gas" else 2
    uncertainty = partial(scale.uncertainty, species)
    choice = choose_result(values, count, lambda x: share * uncertainty(x), scale.span(species)[0])
    if choice.failed:
        context.report(f"result_{choice.verdict}", species)
    elif choice.verdict == "mean_of_five":
        context.report("mean_of_five", species)
    elif sulfur and len(values) == 2 and choice.verdict == "accepted":
        context.report("two_sulfur_injections", species)
    return choice


def _check_calibration(
    species: Species, choice: Choice, unit: float, responses: Responses, context: ChannelContext
) -> None:
    """Only the coefficients that a result rests on can spoil it."""
    for source in responses.sources(species):
        for point in responses.points[source]:
            if point.choice.failed:
                context.report(f"calibration_{point.choice.verdict}", source, mixture=point.mixture)
    if laws := responses.laws.get(species):
        reach = context.limits.extrapolation / 100
        low, high = laws[0].low * unit * (1 - reach), laws[-1].high * unit * (1 + reach)
        reported = choice.mean >= context.scale.span(species)[0]
        if not within(choice.mean, high) or (reported and not within(low, choice.mean)):
            context.report("extrapolated", species, limit=context.limits.extrapolation)


def measure(
    series: SampleSeries,
    areas: Sequence[Areas],
    wanted: Collection[Species],
    responses: Responses,
    context: ChannelContext,
    rest: float,
) -> dict[Species, Measured]:
    injections = _each_injection(series, areas, wanted, responses, context, rest)
    measured = {}
    for species in sorted(wanted):
        values = [amounts[species] for amounts, _ in injections]
        choice = _choose(species, values, context)
        spiked = uses_standard(species, context)
        if not spiked:
            unit = fmean(injections[index][1] for index in choice.used)
            _check_calibration(species, choice, unit, responses, context)
        measured[species] = Measured(values, choice, spiked or context.scale.relative)
    return measured


def mean_amounts(
    areas: Sequence[Areas],
    wanted: Collection[Species],
    responses: Responses,
    context: ChannelContext,
    rest: float,
) -> dict[Species, float]:
    """Over all of the sample's injections, with no rule applied."""
    each = _each_injection(context.channel, areas, wanted, responses, context, rest)
    return {species: fmean(amounts[species] for amounts, _ in each) for species in wanted}

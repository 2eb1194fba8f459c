"""Slips that the standard has no check for, but that the job's own figures show."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from statistics import fmean

from pgcd.metrology.components import members
from pgcd.metrology.condensate.calibration import Responses
from pgcd.metrology.condensate.context import ChannelContext
from pgcd.metrology.condensate.job import Calibration, Control, Series
from pgcd.metrology.condensate.measurement import Measured, mean_amounts, uses_standard
from pgcd.metrology.condensate.peaks import Areas
from pgcd.metrology.condensate.series import injected_masses
from pgcd.metrology.condensate.species import Species
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message

_MOST_CERTIFIED = 100.5  # %, with the rounding of a long certificate
_SYRINGE_G = (2e-5, 0.02)  # the standard's holds 0.1 to 10 mm³
_DOSES_APART = {"dose_impossible": 30, "dose_unlikely": 3}  # times
_STANDARD_SHARE = (0.1, 10)  # % of the sample in the vial


def holds_air(name: str) -> bool:
    """Whether it is a peak of nitrogen with oxygen, from which (14.2) cannot take the air."""
    return {"nitrogen", "oxygen"} <= members(name)


def check_mixtures(context: ChannelContext) -> None:
    """A certificate may leave out its solvent, but cannot hold more than the whole.

    A certified peak that is misspelt would borrow another's coefficient in silence.
    """
    channel, catalogue = context.channel, context.catalogue
    runs: list[Calibration | Control] = [*channel.calibrations, *channel.controls]
    for run in runs:
        certificate = context.certificate(run.mixture)
        if (total := math.fsum(certificate.values())) > _MOST_CERTIFIED:
            raise JobError(Message("condensate.certificate_total", name=run.mixture, total=total))
        for injection in run.peaks:
            absent = certificate.keys() - {catalogue.find(peak.name) for peak in injection.peaks}
            for peak in injection.peaks if absent else ():
                if not catalogue.knows(peak.name) and catalogue.meant_by(peak.name) in absent:
                    catalogue.require(peak.name, injection.place(peak))


def _doses(series: Series, context: ChannelContext) -> list[float]:
    return (
        injected_masses(series, context.place) if series.injected_g or series.injected_mm3 else []
    )


def check_doses(context: ChannelContext) -> None:
    """A result goes with the ratio of the masses injected, so a slip in one unit moves it."""
    channel = context.channel
    if standard := channel.internal_standard:
        share = 100 * standard.standard_g / standard.sample_g
        if not _STANDARD_SHARE[0] <= share <= _STANDARD_SHARE[1]:
            context.report("standard_share", share=share)
    if context.scale.basis != "mass" or context.scale.relative:
        return
    doses = [
        fmean(own) for run in (channel, *channel.calibrations) if (own := _doses(run, context))
    ]
    if not doses:
        return
    least, most = min(doses), max(doses)
    if rule := next((rule for rule, times in _DOSES_APART.items() if most > times * least), None):
        context.report(rule, least=least, most=most)
    elif least < _SYRINGE_G[0] or most > _SYRINGE_G[1]:
        context.report("dose_unit", mass=most)


def check_second_opinions(
    areas: Sequence[Areas],
    own: Collection[Species],
    earlier: Mapping[Species, Measured],
    responses: Responses,
    context: ChannelContext,
) -> None:
    """Where a channel is calibrated for a component that another has given, the two must agree."""
    again = [
        species
        for species in earlier
        if any(species in found for found in areas)
        and (species in responses.points or uses_standard(species, context))
    ]
    if not again or responses.laws:  # a flame photometer saturates on what another channel takes
        return
    rest = 100 - math.fsum(result.choice.mean for s, result in earlier.items() if s not in again)
    with suppress(JobError):  # it lacks a mass injected, which its own components did not need
        amounts = mean_amounts(areas, [*own, *again], responses, context, rest)
        for species in again:
            pair = amounts[species], earlier[species].choice.mean
            allowed = sum(context.scale.uncertainty(species, amount) for amount in pair)
            if max(pair) >= context.scale.span(species)[0] and abs(pair[0] - pair[1]) > allowed:
                context.report("second_opinion", species, here=pair[0], there=pair[1])

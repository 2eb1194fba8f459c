"""The checks of a channel that change no amount: 12.1.6, table 9 and section 18."""

from collections.abc import Iterator, Mapping
from math import fsum

from pgcd.metrology.condensate.calibration import Responses
from pgcd.metrology.condensate.context import ChannelContext
from pgcd.metrology.condensate.figures import (
    ControlResult,
    PeakResolution,
)
from pgcd.metrology.condensate.job import Control, Injection, Peak, Resolution
from pgcd.metrology.condensate.measurement import Measured, can_measure, measure
from pgcd.metrology.condensate.named_peaks import mixture_peaks
from pgcd.metrology.condensate.series import is_monotonic
from pgcd.metrology.condensate.species import Species
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.repeatability import within
from pgcd.records.verdicts import Comparison
from pgcd_messages import Message


def peak_resolution(times: tuple[float, float], widths: tuple[float, float]) -> float:
    """(12.1): 2·(τ2 − τ1)/(1.699·(λ1 + λ2)), with the widths at half height."""
    return 2 * abs(times[1] - times[0]) / (1.699 * sum(widths))


def _resolution_in(injection: Injection, rule: Resolution, context: ChannelContext) -> float | None:
    def named(name: str) -> Peak | None:
        species = context.catalogue.find(name)
        for peak in injection.peaks:
            if (
                context.catalogue.find(peak.name) == species
                if species
                else context.catalogue.same_name(peak.name, name)
            ):
                return peak
        return None

    one, other = map(named, rule.pair)
    if one and other and one.retention and other.retention and one.width and other.width:
        return peak_resolution((one.retention, other.retention), (one.width, other.width))
    return None


def check_resolution(context: ChannelContext) -> Iterator[PeakResolution]:
    """The worst of the sample's injections, or of the calibrations' if the sample lacks a peak."""
    channel, loss = context.channel, context.limits.resolution_loss
    calibrations = [injection for run in channel.calibrations for injection in run.peaks]
    for rule in channel.resolution:
        for injections in (channel.peaks, calibrations):
            found = (_resolution_in(injection, rule, context) for injection in injections)
            if values := [value for value in found if value is not None]:
                break
        else:
            raise JobError(
                Message(
                    "condensate.resolution_unknown",
                    place=context.place,
                    first=rule.pair[0],
                    second=rule.pair[1],
                )
            )
        value, limit = min(values), rule.norm * (1 - loss / 100)
        accepted = within(limit, value)
        if not within(rule.norm, value):
            broken = "resolution_low" if accepted else "resolution"
            pair = Message.join(" / ", map(context.catalogue.worded, rule.pair))
            context.report(broken, pair=pair, value=value, norm=rule.norm, limit=loss)
        yield {
            "pair": list(rule.pair),
            "value": value,
            "norm": rule.norm,
            "limit": limit,
            "accepted": accepted,
        }


def check_mismatch(
    measured: Mapping[Species, Measured], responses: Responses, context: ChannelContext
) -> None:
    """Table 9, for the gas's one-point calibration (13.5.2.2)."""
    bands = context.limits.mismatch
    for species, result in measured.items():
        amount = result.choice.mean
        trace = species.id != "hydrogen_sulfide" or amount < context.limits.trace_hydrogen_sulfide
        if species.kind == "sulfur" and trace:
            continue
        own = responses.points.get(species)
        if own and not responses.laws and amount >= context.scale.span(species)[0]:
            limit = next((limit for top, limit in bands if within(amount, top)), bands[-1][1])
            if not within(100 * abs(own[0].certified - amount) / amount, limit):
                context.report("mismatch", species)


def check_stability(responses: Responses, context: ChannelContext) -> None:
    """18.1: the change from the first coefficient, and a steady trend."""
    limits, place = context.limits, Message.at(context.place, "history")
    for species, earlier in context.catalogue.keyed(context.channel.history, place, True).items():
        if species not in responses.points:
            raise JobError(Message("condensate.not_calibrated", place=place, component=species.id))
        now = responses.coefficient(species)
        if not within(100 * abs(now - earlier[0]) / earlier[0], limits.drift):
            context.report("drift", species, limit=limits.drift)
        latest = (*earlier, now)[-limits.trend_points :]
        if len(set(latest)) == limits.trend_points and is_monotonic(latest):
            context.report("trend", species)


def check_dates(context: ChannelContext) -> None:
    """18.1, and the mixtures' certificates, as far as the job gives dates."""
    today, limit = context.job.sample.date, context.limits.calibration_days
    uses = [(run.mixture, run.date or today) for run in context.channel.calibrations]
    for mixture, day in uses + [(run.mixture, today) for run in context.channel.controls]:
        if today and day and (days := (today - day).days) > limit:
            context.report("overdue", mixture=mixture, days=days, limit=limit)
        if day and (expires := context.job.mixtures[mixture].expires) and day > expires:
            context.report("expired", mixture=mixture)


def check_control(control: Control, responses: Responses, context: ChannelContext) -> ControlResult:
    """(18.1): |x − x_certified| ≤ U(x_certified), on amounts that are not normalized."""
    certificate = context.certificate(control.mixture)
    areas = [
        {species: peak.area for species, peak in mixture_peaks(i, context.catalogue).items()}
        for i in context.injections(control)
    ]
    wanted = [species for species in certificate if can_measure(species, responses, context)]
    if not wanted:
        raise JobError(
            Message("condensate.control_unmeasured", place=context.place, mixture=control.mixture)
        )
    rest = fsum(certificate[species] for species in wanted)
    components: dict[str, Comparison] = {}
    for species, result in measure(control, areas, wanted, responses, context, rest).items():
        certified, value = certificate[species], result.choice.mean
        limit = context.scale.uncertainty(species, certified)
        if not (accepted := within(abs(value - certified), limit)):
            context.report("control", species, mixture=control.mixture)
        components[species.id] = {
            "value": value,
            "certified": certified,
            "limit": limit,
            "accepted": accepted,
        }
    return {"mixture": control.mixture, "components": components}

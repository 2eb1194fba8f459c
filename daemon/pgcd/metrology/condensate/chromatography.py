"""One phase's channels together: which of them gives each component, and the record of it all."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum

from pgcd.metrology.condensate import control, evidence
from pgcd.metrology.condensate.accuracy import Scale, Side
from pgcd.metrology.condensate.calibration import Responses, calibrate
from pgcd.metrology.condensate.context import ChannelContext
from pgcd.metrology.condensate.figures import (
    ChannelFigures,
    ComponentCalibration,
    UsedInjections,
)
from pgcd.metrology.condensate.findings import Findings
from pgcd.metrology.condensate.job import Basis, Channel, Job
from pgcd.metrology.condensate.measurement import Measured, can_measure, measure
from pgcd.metrology.condensate.peaks import sample_areas
from pgcd.metrology.condensate.series import Choice
from pgcd.metrology.condensate.species import Catalogue, Species
from pgcd.metrology.condensate.tables import Tables
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message


@dataclass(frozen=True, slots=True)
class Analysis:
    basis: Basis
    measured: dict[Species, Measured]
    calibrated: set[Species]
    """The separate components that some channel could have found."""
    channels: list[ChannelFigures]
    """Each channel's calibration, injections and checks."""


def _basis(job: Job, side: Side, channels: Sequence[Channel]) -> Basis:
    """The unit in which the mixtures are certified is the unit of the measurement."""
    users: dict[Basis, Message] = {"mole": Message("condensate.the_gas")} if side == "gas" else {}
    for channel in channels:
        if channel.internal_standard:
            users.setdefault("mass", Message("condensate.the_internal_standard"))
        for name in [r.mixture for r in channel.calibrations] + [
            r.mixture for r in channel.controls
        ]:
            users.setdefault(job.mixtures[name].basis, Message("condensate.mixture", name=name))
    if len(users) > 1:
        raise JobError(
            Message(
                "condensate.mixed_units", side=side, by_mole=users["mole"], by_mass=users["mass"]
            )
        )
    return next(iter(users))


def analyze(
    job: Job, side: Side, tables: Tables, catalogue: Catalogue, findings: Findings
) -> Analysis:
    """A component comes from the first channel that has both its peak and a coefficient."""
    channels = (job.gas if side == "gas" else job.liquid).channels
    basis = _basis(job, side, channels)
    has_cuts = any(channel.cuts for channel in channels)
    measured: dict[Species, Measured] = {}
    seen: dict[Species, Message] = {}
    calibrated: set[Species] = set()
    records = {}
    # Relative coefficients share out what the others leave (14.17), so they come last.
    for channel in sorted(channels, key=lambda channel: channel.response == "relative"):
        scale = Scale(tables, side, basis, channel.response == "relative")
        context = ChannelContext(job, channel, scale, catalogue, findings)
        if tables.edition > 1:
            evidence.check_mixtures(context)
            evidence.check_doses(context)
        responses, areas = calibrate(context), sample_areas(context)
        found = {
            species
            for injection in areas
            for species in injection
            if channel.cuts or not (has_cuts and species.is_heavy)
        }
        seen = dict.fromkeys(found, context.place) | seen
        wanted = [s for s in found if s not in measured and can_measure(s, responses, context)]
        rest = 100 - fsum(result.choice.mean for result in measured.values())
        if scale.relative and rest <= 0:
            raise JobError(
                Message("condensate.nothing_left", place=context.place, total=100 - rest)
            )
        results = measure(channel, areas, wanted, responses, context, rest)
        if tables.edition > 1:
            evidence.check_second_opinions(areas, wanted, measured, responses, context)
            names = (peak.name for injection in channel.peaks for peak in injection.peaks)
            if catalogue.find("nitrogen") in results and any(map(evidence.holds_air, names)):
                context.report("air_in_nitrogen")
        measured |= results
        if channel.components is None:
            calibrated |= {species for species in responses.points if not species.is_heavy}
        records[channel.name] = _checked(results, responses, context)
    if lost := sorted(seen.keys() - measured.keys()):
        raise JobError(
            Message(
                "condensate.no_coefficient",
                place=seen[lost[0]],
                components=[species.id for species in lost[:10]],
            )
        )
    return Analysis(basis, measured, calibrated, [records[channel.name] for channel in channels])


def _checked(
    results: dict[Species, Measured], responses: Responses, context: ChannelContext
) -> ChannelFigures:
    channel, standard = context.channel, context.channel.internal_standard
    if context.scale.side == "gas":
        control.check_mismatch(results, responses, context)
    control.check_stability(responses, context)
    control.check_dates(context)
    return {
        "name": channel.name,
        "response": channel.response,
        "internal_standard": {
            "name": standard.name,
            "sample_g": standard.sample_g,
            "standard_g": standard.standard_g,
        }
        if standard
        else None,
        "calibration": {s.id: _calibration(s, responses) for s in sorted(responses.points)},
        "components": {
            species.id: {"injections": list(result.values), **_choice(result.choice)}
            for species, result in results.items()
        },
        "resolution": list(control.check_resolution(context)),
        "controls": [control.check_control(run, responses, context) for run in channel.controls],
    }


def _calibration(species: Species, responses: Responses) -> ComponentCalibration:
    return {
        "points": [
            {"mixture": point.mixture, "certified": point.certified, **_choice(point.choice)}
            for point in responses.points[species]
        ],
        "power_laws": [
            {"from": law.low, "to": law.high, "k": law.factor, "l": law.exponent}
            for law in responses.laws.get(species, ())
        ],
    }


def _choice(choice: Choice) -> UsedInjections:
    return {
        "used": [index + 1 for index in choice.used],
        "mean": choice.mean,
        "spread": choice.spread,
        "limit": choice.limit,
        "verdict": choice.verdict,
    }

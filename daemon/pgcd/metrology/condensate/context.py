"""What every step of the calculation of a channel needs at hand."""

from dataclasses import dataclass

from pgcd.metrology.condensate.accuracy import Scale
from pgcd.metrology.condensate.findings import Detail, Findings
from pgcd.metrology.condensate.job import Channel, Injection, Job, Series
from pgcd.metrology.condensate.series import MOST_INJECTIONS
from pgcd.metrology.condensate.species import Catalogue, Species
from pgcd.metrology.condensate.tables import Limits
from pgcd_messages import Message


@dataclass(frozen=True, slots=True)
class ChannelContext:
    """One channel of one phase, with the job and the tables around it."""

    job: Job
    channel: Channel
    scale: Scale
    catalogue: Catalogue
    findings: Findings

    @property
    def limits(self) -> Limits:
        return self.scale.tables.limits

    @property
    def edition(self) -> int:
        return self.scale.tables.edition

    @property
    def place(self) -> Message:
        return Message("condensate.channel", side=self.scale.side, name=self.channel.name)

    def report(self, rule: str, *species: Species, **details: Detail) -> None:
        self.findings.add(rule, self.scale.side, self.channel.name, *species, **details)

    def certificate(self, mixture: str) -> dict[Species, float]:
        entry = self.job.mixtures[mixture]
        place = f"mixtures.{mixture}.{entry.basis}_percent"
        listed = self.catalogue.keyed(entry.percent, place, certified=True)
        return {species: amount for species, amount in listed.items() if amount}

    def injections(self, series: Series) -> tuple[Injection, ...]:
        if len(series.peaks) > MOST_INJECTIONS:
            self.report("extra_injections", file=series.peaks[-1].file)
        return series.peaks[:MOST_INJECTIONS]

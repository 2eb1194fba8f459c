"""What a laboratory method needs beside its `Calculation`: its files, and its protocol."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, tzinfo
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar, cast

from pgcd.calculations.answer import Answer
from pgcd.calculations.laboratory.files import Source
from pgcd.calculations.laboratory.protocol import Protocol, document, journal_document
from pgcd.metrology.laboratory import EDITION, Calculation, FiguresT, JobError, JobT, RulesT
from pgcd.metrology.model import Model
from pgcd.metrology.sample import Sample
from pgcd.records.common import worst
from pgcd.records.results import LaboratoryComposition, notes_of
from pgcd.reports.document import Document
from pgcd_drivers import Injection
from pgcd_files.errors import InputError
from pgcd_files.times import DateOrder
from pgcd_messages import Message

Json = Mapping[str, Any]
OptionsT = TypeVar("OptionsT", bound=Model)


@dataclass(frozen=True)
class Method(Generic[OptionsT, JobT, RulesT, FiguresT]):
    calculation: Calculation[JobT, RulesT, FiguresT]
    options: type[OptionsT]
    """The method's keys in the config, and with their descriptions its flags in `pgcd calc`."""
    load_rules: Callable[[OptionsT], RulesT]
    """Reads any tables that the options name. Raises InputError."""
    read_job: Callable[[Source], JobT]
    """Reads one sample's file. Raises InputError."""
    protocol: Callable[[JobT, RulesT, FiguresT], Protocol]
    description: str
    """The help of its command."""
    job_pattern: str | None = None
    """The folder driver's default `pattern`, where files that are no jobs lie beside the jobs."""

    def rules(self, options: OptionsT) -> RulesT:
        """For new results. Raises InputError."""
        return self.load_rules(options).but(edition=EDITION)

    def injections(
        self, path: Path, *, stream: str, zone: tzinfo, date_order: DateOrder | None = None
    ) -> list[Injection]:
        """A sample's file as the daemon journals it."""
        job = self.read_job(source := Source(path, zone, date_order))
        time, whole = getattr(job, "time", None), job.model_dump(mode="json", by_alias=True)
        return [
            Injection(stream=stream, time=time, source=path.name, job=whole, notes=source.notes)
        ]

    def answer(self, path: Path, options: OptionsT, date_order: DateOrder | None = None) -> Answer:
        """For `pgcd calc`. Raises InputError."""
        rules, job = self.rules(options), self.read_job(source := Source(path, UTC, date_order))
        try:
            outcome = self.calculation.run(job, rules)
        except JobError as error:
            raise InputError(Message.at(path, error)) from None
        quality = worst(outcome.reasons.values())
        notes = [(finding.message, finding.quality) for finding in outcome.findings]
        notes += [(note, "good") for note in source.notes]
        figures: dict[str, Any] = {"quality": quality, "reasons": [*outcome.reasons]}
        figures |= {**outcome.figures, "notes": [str(note) for note, _ in notes]}
        figures["warnings"] = [*figures["warnings"], *map(str, source.notes)]
        protocol = self.protocol(job, rules, outcome.figures)
        return Answer(figures, document(protocol, quality, notes), quality != "bad")

    def journal_protocol(
        self, record: LaboratoryComposition, stored_job: Json, stored_rules: Json, zone: tzinfo
    ) -> Document:
        """Its figures are those that were published, and are not computed again."""
        job = self.calculation.job.model_validate(stored_job)
        rules = self.calculation.rules.model_validate(stored_rules)
        if isinstance(job, Sample):  # the journal keeps the file's name apart from the job
            passport = job.passport.model_copy(update={"file": record["source"] or ""})
            time = job.time and job.time.astimezone(zone)
            job = job.model_copy(update={"passport": passport, "time": time})
        notes = notes_of(record)
        if notes and "coded_notes" not in record:  # release 0.1.0 kept only their English
            with suppress(JobError):
                findings = self.calculation.run(job, rules).findings
                known = {str(one.message): (one.message, one.quality) for one in findings}
                notes = [known.get(str(note), (note, quality)) for note, quality in notes]
        protocol = self.protocol(job, rules, cast(FiguresT, record["details"]))
        return journal_document(protocol, record, notes, zone)


def method(name: str) -> Method[Any, Any, Any, Any]:
    found: Method[Any, Any, Any, Any] = resolve_name(
        f"pgcd.calculations.{name.replace('-', '_')}:METHOD"
    )
    return found

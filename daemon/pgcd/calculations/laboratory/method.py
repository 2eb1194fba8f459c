"""What a laboratory method needs beside its `Calculation`: its files, and its protocol."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

from pgcd.metrology.laboratory import Calculation, JobT, Outcome, RulesT
from pgcd.metrology.model import Model
from pgcd.reports.document import Document
from pgcd_drivers import Injection

OptionsT = TypeVar("OptionsT", bound=Model)


@dataclass(frozen=True)
class Method(Generic[OptionsT, JobT, RulesT]):
    calculation: Calculation[JobT, RulesT]
    options: type[OptionsT]
    """The method's keys in the config, and its flags in `pgcd calc`."""
    load_rules: Callable[[OptionsT], RulesT]
    """Reads any tables that the options name. Raises InputError."""
    read_job: Callable[[Path, tzinfo], JobT]
    """Reads one sample's file; the zone is for times with no offset. Raises InputError."""
    protocol: Callable[[JobT, RulesT, Outcome], Document]
    job_pattern: str | None = None
    """The folder driver's default `pattern`, where files that are no jobs lie beside the jobs."""

    def injections(self, path: Path, *, stream: str, zone: tzinfo) -> list[Injection]:
        """A sample's file as the daemon journals it."""
        job = self.read_job(path, zone)
        time, whole = getattr(job, "time", None), job.model_dump(mode="json", by_alias=True)
        return [Injection(stream=stream, time=time, source=path.name, job=whole)]


def method(name: str) -> Method[Any, Any, Any]:
    found: Method[Any, Any, Any] = resolve_name(
        f"pgcd.calculations.{name.replace('-', '_')}:METHOD"
    )
    return found

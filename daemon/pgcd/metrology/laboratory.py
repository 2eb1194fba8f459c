"""What a laboratory method's arithmetic gives the engine. `pgcd.laboratory` has the other half."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, Generic, Literal, TypeVar

from pgcd.metrology.model import Model

Quality = Literal["good", "uncertain", "bad"]
JobT = TypeVar("JobT", bound=Model)
RulesT = TypeVar("RulesT", bound=Model)

# Each names a package of `pgcd.metrology` with a CALCULATION, and one of `pgcd.laboratory` with
# a METHOD.
METHODS = ("stitched", "condensate", "mass-spectrum", "air")


class JobError(ValueError):
    """The job allows no result at all. The message says why, for the laboratory's staff."""


@dataclass(frozen=True, slots=True)
class Finding:
    """A rule of the method that was broken. The reason is also the name of its alarm.

    One of good quality is only a remark on the result, and raises no alarm.
    """

    reason: str
    quality: Quality
    en: str
    ru: str


@dataclass(frozen=True, slots=True)
class Outcome:
    figures: dict[str, Any]
    """The whole result as JSON values, which `pgcd calc --json` prints."""
    components: dict[str, dict[str, Any]]
    """For the daemon's record: `value`, `uncertainty`, `text` and `unit`, by component id."""
    properties: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For the daemon's record: `value`, `uncertainty` and `unit`, by name."""
    findings: tuple[Finding, ...] = ()

    @property
    def reasons(self) -> dict[str, Literal["uncertain", "bad"]]:
        """The worst that each reason makes of the result."""
        return {
            finding.reason: quality
            for quality in ("uncertain", "bad")
            for finding in self.findings
            if finding.quality == quality
        }


@dataclass(frozen=True)
class Calculation(Generic[JobT, RulesT]):
    """The journal keeps both models as JSON, so that `pgcd verify` can calculate again."""

    job: type[JobT]
    """One sample's measurements. Its attribute `time`, if it has one, dates the result."""
    rules: type[RulesT]
    """The method's tables and options, whole."""
    calculate: Callable[[JobT, RulesT], Outcome]
    """Does no I/O and reads no clock. May raise JobError."""

    def run(self, job: JobT, rules: RulesT) -> Outcome:
        """As `calculate`, but figures that overflow or divide by zero are a JobError too."""
        try:
            outcome = self.calculate(job, rules)
            json.dumps([outcome.figures, outcome.components, outcome.properties], allow_nan=False)
        except JobError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise JobError(
                f"the figures are too large or too small to work with ({error})"
            ) from error
        return outcome


def calculation(method: str) -> Calculation[Any, Any]:
    found: Calculation[Any, Any] = resolve_name(
        f"pgcd.metrology.{method.replace('-', '_')}:CALCULATION"
    )
    return found

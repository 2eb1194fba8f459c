"""What a laboratory method's arithmetic gives. `pgcd.calculations` has its files and protocol."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, Generic, Literal, TypeVar

from pgcd.metrology.components import Identify, component_id, is_listed, listed_id
from pgcd.metrology.model import Model
from pgcd.records.common import Quality
from pgcd.records.results import Amount, Names, Property
from pgcd_messages import Message

EDITION = 2


class MethodRules(Model):
    """The base of a method's tables and options."""

    edition: int = 1
    """A journal's results are recomputed by the edition that gave them. The first knew fewer
    names, and took a file's figures on trust."""

    @property
    def identify(self) -> Identify:
        return component_id if self.edition > 1 else listed_id


JobT = TypeVar("JobT", bound=Model)
RulesT = TypeVar("RulesT", bound=MethodRules)
FiguresT = TypeVar("FiguresT", bound=Mapping[str, object])

# Each names a package of `pgcd.metrology` with a CALCULATION, and one of `pgcd.calculations`
# with a METHOD.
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
    message: Message


@dataclass(frozen=True)
class Outcome(Generic[FiguresT]):
    figures: FiguresT
    """The whole result as JSON values, which `pgcd calc --json` prints."""
    components: dict[str, Amount]
    """For the daemon's record, like the properties."""
    properties: dict[str, Property] = field(default_factory=dict)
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
class Calculation(Generic[JobT, RulesT, FiguresT]):
    """The journal keeps both models as JSON, so that `pgcd verify` can calculate again."""

    job: type[JobT]
    """One sample's measurements. Its attribute `time`, if it has one, dates the result."""
    rules: type[RulesT]
    """The method's tables and options, whole."""
    figures: type[FiguresT]
    calculate: Callable[[JobT, RulesT], Outcome[FiguresT]]
    """Does no I/O and reads no clock. May raise JobError."""

    def run(self, job: JobT, rules: RulesT) -> Outcome[FiguresT]:
        """As `calculate`, but figures that overflow or divide by zero are a JobError too."""
        try:
            outcome = self.calculate(job, rules)
            json.dumps([outcome.figures, outcome.components, outcome.properties], allow_nan=False)
        except JobError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise JobError(Message("laboratory.out_of_scale", cause=error)) from error
        return outcome


def named(component: str, amount: Amount, names: Names) -> Amount:
    """With the names from a method's own table, unless every part of pgcd knows the component."""
    return amount if is_listed(component) else {**amount, "names": names}


def calculation(method: str) -> Calculation[Any, Any, Any]:
    found: Calculation[Any, Any, Any] = resolve_name(
        f"pgcd.metrology.{method.replace('-', '_')}:CALCULATION"
    )
    return found

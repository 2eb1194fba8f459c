"""What a laboratory method's arithmetic gives the engine. `pgcd.laboratory` has the other half."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, Generic, Literal, TypeVar

from pgcd.metrology.model import Model

JobT = TypeVar("JobT", bound=Model)
RulesT = TypeVar("RulesT", bound=Model)

# Each names a package of `pgcd.metrology` with a CALCULATION, and one of `pgcd.laboratory` with
# a METHOD.
METHODS = ("stitched", "condensate", "mass-spectrum", "air")


class JobError(ValueError):
    """The job allows no result at all. The message says why, for the laboratory's staff."""


@dataclass(frozen=True, slots=True)
class Finding:
    """A rule of the method that was broken. The reason is also the name of its alarm."""

    reason: str
    quality: Literal["good", "uncertain", "bad"]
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


@dataclass(frozen=True)
class Calculation(Generic[JobT, RulesT]):
    """The journal keeps both models as JSON, so that `pgcd verify` can calculate again."""

    job: type[JobT]
    """One sample's measurements."""
    rules: type[RulesT]
    """The method's tables and options, whole."""
    calculate: Callable[[JobT, RulesT], Outcome]
    """Does no I/O and reads no clock. May raise JobError."""


def calculation(method: str) -> Calculation[Any, Any]:
    found: Calculation[Any, Any] = resolve_name(
        f"pgcd.metrology.{method.replace('-', '_')}:CALCULATION"
    )
    return found

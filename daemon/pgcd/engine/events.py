"""All that can happen to an analyzer. `at` is the host's clock, in Unix seconds.

The journal stores events by class name and field names, so those never change.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pgcd.engine.orders import Order, Outset
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.state.natural_gas import Period, Suspect
from pgcd.records.common import Quality, Severity
from pgcd.records.operation import LinkStatus
from pgcd_drivers.injection import Injection
from pgcd_messages import Message

_NO_CAUSE = Message.of("")


@dataclass(frozen=True, slots=True)
class Configured:
    """Always an analyzer's first event."""

    at: float
    setup: Setup


@dataclass(frozen=True, slots=True)
class Injected:
    at: float
    injection: Injection
    missed: int = 0


@dataclass(frozen=True, slots=True)
class Ticked:
    at: float


@dataclass(frozen=True, slots=True)
class Rewound:
    """The journal was restored or replaced, and may have forgotten results up to now."""

    at: float


@dataclass(frozen=True, slots=True)
class LinkChanged:
    at: float
    link: LinkStatus
    cause: Message = _NO_CAUSE


@dataclass(frozen=True, slots=True)
class Faulted:
    """A condition that a driver, a sink or the service found. A `message` of None clears it."""

    at: float
    name: str
    message: Message | None
    subject: str = ""
    severity: Severity | None = None
    quality: Quality = "good"


@dataclass(frozen=True, slots=True)
class Commanded:
    at: float
    command: str
    who: str
    arguments: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Noted:
    """A fact from outside the engine that is to become a record as it is."""

    at: float
    kind: str
    fields: Mapping[str, Any]
    """One of the types of fields in `pgcd.records.operation`."""


@dataclass(frozen=True, slots=True)
class Corrected:
    """Its records come from `pgcd.corrections`, which reads the journal. So do its last fields."""

    at: float
    order: Order
    outset: Outset
    periods: tuple[Period, ...]
    """The corrected sums of the hours and days that are still open."""
    suspects: tuple[Suspect, ...]
    """Those that are left."""


Event = (
    Configured | Injected | Ticked | Rewound | LinkChanged | Faulted | Commanded | Noted | Corrected
)

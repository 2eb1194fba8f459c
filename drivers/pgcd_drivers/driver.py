"""The contract between pgcd and a driver."""

from collections.abc import AsyncGenerator, Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from typing import Any, ClassVar, Literal, Protocol

from pydantic import BaseModel, ConfigDict

from pgcd_drivers.injection import Injection
from pgcd_messages import Message

Quality = Literal["good", "uncertain", "bad"]
Severity = Literal["low", "medium", "high"]
Quantity = Literal["areas", "reported"]
"""The field of `Injection` that an analyzer's method works from."""


class LinkError(Exception):
    """The analyzer cannot be reached or understood. pgcd calls `readings` again after a pause."""


class DriverSettings(BaseModel):
    """The keys of `[analyzers.<id>.driver]`. A driver's subclass adds its own.

    Validators find these in pydantic's validation context: `component_id` (a name's id, or None),
    `require_component` (the id, or a ValueError with the near miss), `components` and `quantity`
    (as in `DriverContext`) and `folder` (the config's).
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    type: str

    @property
    def selects_stream(self) -> bool:
        """Whether the driver obeys `DriverContext.wanted_stream`."""
        return False


@dataclass(frozen=True, slots=True)
class Fault:
    """A condition of the analyzer or the line, shown as an alarm until the driver clears it."""

    message: str | Message
    severity: Severity | None = None
    """None takes the severity that pgcd lists for the alarm's name, else "medium"."""

    quality: Quality = "good"
    """The best quality that a result can have while the fault lasts."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading:
    """What one look at the analyzer found. An empty one says that the link works."""

    injection: Injection | None = None

    missed: int = 0
    """How many analyses finished unread before this one."""

    faults: Mapping[str, Fault | None] = field(default_factory=dict)
    """By alarm name; None clears one. Repeating an unchanged entry costs nothing."""

    remember: Mapping[str, str] = field(default_factory=dict)
    """Stored in one transaction with the injection, for `DriverContext.recall`."""


@dataclass(frozen=True, slots=True, kw_only=True)
class DriverContext:
    """What pgcd lends to a driver."""

    timezone: tzinfo
    """The station's, for times that have no offset."""

    components: tuple[str, ...]
    """The ids whose `quantity` the analyzer must give. With none, whatever it gives is taken."""

    component_id: Callable[[str], str | None]
    """The id for a component's name or formula, or None."""

    recall: Callable[[str], Awaitable[str | None]]
    """The last value that a Reading stored under a key, across restarts too."""

    wanted_stream: Callable[[], str | None]
    """The stream that the analyzer should run now; None leaves it alone."""

    read_file: Callable[[Path], Iterable[Injection]] | None = None
    """Set where the analyzer's method has files of its own kind. It blocks."""

    quantity: Quantity = "areas"


class Driver(Protocol):
    """A class like this, named in the entry point group `pgcd.drivers`, is a driver."""

    Settings: ClassVar[type[DriverSettings]]

    def __init__(self, settings: Any, context: DriverContext) -> None:
        """Keep the arguments, and open nothing yet."""

    def readings(self) -> AsyncGenerator[Reading, None]:
        """Connect, and yield for as long as the link works, at least once a minute.

        The generator resumes only after the reading is stored. It must not block the event loop.
        """

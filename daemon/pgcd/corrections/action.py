"""What the three actions of a correction share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pgcd.engine.orders import Order, Outset
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.natural_gas import Suspect
from pgcd.journal.history import History
from pgcd.journal.versions import Version
from pgcd.records.operation import ConfigChange
from pgcd.records.results import GasComposition, add_note
from pgcd_messages import Message

ANNULLED = "annulled"


class CannotCorrectError(Exception):
    """Its Message says why not."""


class Change(NamedTuple):
    before: Version[GasComposition] | None
    """None where there was no result."""
    after: GasComposition | None
    """None leaves the result as it is."""


@dataclass
class Task:
    """An order, the past that it applies to, and what its action finds to say."""

    history: History
    order: Order
    outset: Outset
    setup: Setup
    """The one in effect at the outset."""
    gas: GasSetup
    changes: list[ConfigChange] = field(default_factory=list)
    basis: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)
    """Those that remain in the corrected results."""


def annulled(result: GasComposition, why: Message) -> GasComposition:
    """It keeps its components and properties, with no figures."""
    record = result.copy()
    record["quality"], record["reasons"], record["raw_total"] = "bad", [ANNULLED], None
    record["components"] = {
        name: {"value": None, "uncertainty": None, "text": None, "raw": None, "area": None}
        for name in result["components"]
    }
    record["properties"] = {
        name: {"value": None, "uncertainty": None, "unit": figures["unit"]}
        for name, figures in result["properties"].items()
    }
    record["corrected"], record["notes"], record["coded_notes"] = "annulled", [], []
    record.pop("substitute", None)
    record.pop("withdrawn", None)
    add_note(record, why)
    return record


def annul(results: Iterable[Version[GasComposition]]) -> Iterator[Change]:
    why = Message("correction.annulled")
    return (Change(result, annulled(result.current, why)) for result in results)

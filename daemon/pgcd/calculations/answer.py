"""What every calculation gives."""

from collections.abc import Mapping
from dataclasses import dataclass

from pgcd.reports.document import Document


@dataclass(frozen=True, slots=True)
class Answer:
    figures: Mapping[str, object]
    """What `--json` prints."""
    document: Document
    accepted: bool = True

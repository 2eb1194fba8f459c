"""What a verification found."""

from dataclasses import dataclass, field

from pgcd_messages import Message

MOST_LISTED = 50

Head = tuple[int, bytes]  # a step's id and hash


@dataclass
class Report:
    steps: int = 0
    records: int = 0
    results: int = 0
    """The compositions that were recomputed."""
    corrections: int = 0
    head: Head | None = None
    finding_count: int = 0
    found: list[Message] = field(default_factory=list)
    """The first MOST_LISTED findings."""
    noted: list[Message] = field(default_factory=list)
    """What is no fault, but limits what has been proved."""

    @property
    def findings(self) -> list[str]:
        """In English, as are `notes`."""
        return list(map(str, self.found))

    @property
    def notes(self) -> list[str]:
        return list(map(str, self.noted))

    def find(self, finding: Message) -> None:
        self.finding_count += 1
        if len(self.found) < MOST_LISTED:
            self.found.append(finding)

    def note(self, note: Message) -> None:
        if note not in self.noted and len(self.noted) < MOST_LISTED:
            self.noted.append(note)

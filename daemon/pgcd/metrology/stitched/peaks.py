"""Matches a chromatogram's peaks with table 1, and tells its channel from their names."""

from collections import Counter
from dataclasses import dataclass, field

from pgcd.metrology.components import fold
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.stitched.model import STITCH, Channel, Chromatogram, Entry, Peak, Rules
from pgcd.metrology.substances import Index
from pgcd_messages import Message

_SUFFIXES: dict[str, Channel] = {
    fold("NaX"): "NaX",
    fold("Porapak"): "Porapak",
    fold("Порапак"): "Porapak",
    fold("Rtx"): "Rtx",
    fold("Rtx-1"): "Rtx",
}


@dataclass
class Identified:
    chromatogram: Chromatogram
    channels: set[Channel] = field(default_factory=set)
    """Exactly one, in a chromatogram that can be used."""
    known: list[tuple[Entry, Peak]] = field(default_factory=list)
    unknown: list[Peak] = field(default_factory=list)

    def area(self, component: str) -> float:
        return sum(peak.area for entry, peak in self.known if entry.id == component)


class Identifier:
    def __init__(self, rules: Rules) -> None:
        self.index = Index(rules.components, rules.identify)
        self._rows = Counter(entry.id for entry in rules.components)

    def identify(self, chromatogram: Chromatogram) -> Identified:
        found, seen = Identified(chromatogram), Counter[str]()
        for peak in chromatogram.peaks:
            entry, channel = self._find(peak.name)
            if entry is None:
                found.unknown.append(peak)
                continue
            name = f"{entry.id} {channel}" if channel and entry.id in STITCH else entry.id
            seen[name] += 1
            # Table 1 itself gives two peaks one name here and there, and a cut holds many.
            if seen[name] > self._rows[entry.id] and entry.role != "cut":
                raise JobError(Message("laboratory.peak_twice", row=peak.row, name=peak.name))
            found.known.append((entry, peak))
            if channel:
                found.channels.add(channel)
        for component in STITCH:
            if seen[component] and any(seen[f"{component} {c}"] for c in found.channels):
                row = max(peak.row for entry, peak in found.known if entry.id == component)
                raise JobError(Message("stitched.component_twice", row=row, component=component))
        # Only the FID's peaks may go without the column's name.
        if not found.channels and {entry.channel for entry, _ in found.known} == {"Rtx"}:
            found.channels.add("Rtx")
        return found

    def _find(self, name: str) -> tuple[Entry | None, Channel | None]:
        plain = fold(name).replace("(", "").replace(")", "")
        for suffix, channel in _SUFFIXES.items():
            if plain.endswith(suffix) and (entry := self.index.find(plain.removesuffix(suffix))):
                return entry, channel
        return self.index.find(name), None

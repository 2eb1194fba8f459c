"""Makes analyses of chromatograms that began together, and gives warnings 3 to 4е."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pgcd.metrology.laboratory import Finding
from pgcd.metrology.stitched.model import CHANNELS, STITCH, Channel
from pgcd.metrology.stitched.peaks import Identified
from pgcd_messages import Message

SIMULTANEOUS_S = 10

_NO_METHANE = {("NaX",): "4а", ("Porapak",): "4б", ("NaX", "Porapak"): "4в"}
_TWICE = {"NaX": "4г", "Porapak": "4д", "Rtx": "4"}
_LATIN = str.maketrans("абвгде", "abcdef")


@dataclass(frozen=True)
class Group:
    number: int
    """From 1, in order of time, counting those that are dropped."""
    members: list[Identified]

    def on(self, channel: Channel) -> list[Identified]:
        return [member for member in self.members if channel in member.channels]

    def has(self, component: str, channel: Channel) -> bool:
        return any(member.area(component) for member in self.on(channel))

    @property
    def stitch(self) -> list[str]:
        """Those of methane and ethane that all three channels have."""
        return [c for c in STITCH if all(self.has(c, channel) for channel in CHANNELS)]


def warning(code: str, text: Message, reason: str = "analysis_dropped") -> Finding:
    """One of the specification's numbered warnings."""
    number = Message.bilingual(code.translate(_LATIN), code)
    return Finding(reason, "uncertain", Message("stitched.warning", code=number, text=text))


def group(chromatograms: Iterable[Identified]) -> list[Group]:
    groups: list[Group] = []
    for one in sorted(chromatograms, key=lambda one: one.chromatogram.time):
        first = groups[-1].members[0].chromatogram if groups else None
        if first and (one.chromatogram.time - first.time).total_seconds() <= SIMULTANEOUS_S:
            groups[-1].members.append(one)
        else:
            groups.append(Group(len(groups) + 1, [one]))
    return groups


def choose(groups: list[Group]) -> tuple[list[Group], list[Finding]]:
    """The analyses to compute, and what is wrong with the rest."""
    unpaired = [g for g in groups if len(g.members) < len(CHANNELS)]
    paired = [g for g in groups if len(g.members) >= len(CHANNELS)]
    faults = {g.number: [*_lost_methane(g), *_unusable(g)] for g in paired}
    # Ethane alone can make the stitch, but warnings 4а to 4в drop such an analysis if they can.
    chosen = [g for g in paired if not faults[g.number]] or [
        g for g in paired if not any(_unusable(g))
    ]
    warnings = []
    if numbers := [g.number for g in unpaired]:
        warnings.append(warning("3", Message("stitched.unpaired", numbers=numbers)))
    used = {g.number for g in chosen}
    if numbers := [number for number in faults if number not in used]:
        warnings.append(warning("4", Message("stitched.incorrect", numbers=numbers)))
    warnings += [fault for found in faults.values() for fault in found]
    return chosen, warnings


def _lost_methane(group: Group) -> Iterator[Finding]:
    if lost := tuple(c for c in CHANNELS[:2] if not group.has("methane", c)):
        yield warning(
            _NO_METHANE[lost], Message("stitched.no_methane", number=group.number, channels=lost)
        )


def _unusable(group: Group) -> Iterator[Finding]:
    number, doubled = group.number, [c for c in CHANNELS if len(group.on(c)) > 1]
    for channel in doubled:
        yield warning(
            _TWICE[channel], Message("stitched.channel_twice", number=number, channel=channel)
        )
    if not doubled and any(len(member.channels) > 1 for member in group.members):
        yield warning("4", Message("stitched.two_columns", number=number))
    elif not doubled and len(group.members) > len(CHANNELS):
        yield warning("4", Message("stitched.too_many", number=number))
    if not group.stitch:
        yield warning("4е", Message("stitched.no_stitch", number=number))

"""Makes analyses of chromatograms that began together, and gives warnings 3 to 4е."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pgcd.metrology.laboratory import Finding
from pgcd.metrology.stitched.model import CHANNELS, STITCH, Channel
from pgcd.metrology.stitched.peaks import Identified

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


def warning(code: str, en: str, ru: str, reason: str = "analysis_dropped") -> Finding:
    """One of the specification's numbered warnings."""
    return Finding(reason, "uncertain", f"{code.translate(_LATIN)}: {en}.", f"{code}: {ru}.")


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
    if numbers := ", ".join(str(g.number) for g in unpaired):
        warnings.append(
            warning(
                "3",
                f"No three simultaneous chromatograms were found for analyses {numbers}",
                f"Не найдена пара к анализам со следующими номерами: {numbers}",
            )
        )
    used = {g.number for g in chosen}
    if numbers := ", ".join(str(number) for number in faults if number not in used):
        warnings.append(
            warning(
                "4",
                f"These analyses are incorrect, and were dropped: {numbers}",
                f"Анализы со следующими номерами некорректны: {numbers}",
            )
        )
    warnings += [fault for found in faults.values() for fault in found]
    return chosen, warnings


def _lost_methane(group: Group) -> Iterator[Finding]:
    if lost := tuple(c for c in CHANNELS[:2] if not group.has("methane", c)):
        yield warning(
            _NO_METHANE[lost],
            f"Analysis {group.number} has no {' and no '.join(f'Methane-{c}' for c in lost)}",
            f"Для анализа {group.number} не найден {' и '.join(f'Метан-{c}' for c in lost)}",
        )


def _unusable(group: Group) -> Iterator[Finding]:
    number, doubled = group.number, [c for c in CHANNELS if len(group.on(c)) > 1]
    for channel in doubled:
        yield warning(
            _TWICE[channel],
            f"Analysis {number} has Methane-{channel}, or another {channel} peak, "
            "in more than one chromatogram",
            f"Для анализа {number} найден Метан-{channel} или другой пик {channel} "
            "в нескольких хроматограммах",
        )
    if not doubled and any(len(member.channels) > 1 for member in group.members):
        yield warning(
            "4",
            f"Analysis {number} has peaks of two columns in one chromatogram",
            f"Для анализа {number} в одной хроматограмме найдены пики разных колонок",
        )
    elif not doubled and len(group.members) > len(CHANNELS):
        yield warning(
            "4",
            f"Analysis {number} has more than three chromatograms",
            f"Для анализа {number} найдено больше трёх хроматограмм",
        )
    if not group.stitch:
        yield warning(
            "4е",
            f"Analysis {number} has neither methane nor ethane in all three chromatograms",
            f"Для анализа {number} не найдено ни одного общего компонента сшивки",
        )

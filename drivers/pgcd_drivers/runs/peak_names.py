"""Which component a peak's name, or a column's heading, stands for."""

import re
from collections.abc import Callable, Collection, Iterable

from pgcd_drivers.runs.unknown_peaks import may_be_peak
from pgcd_files import units
from pgcd_files.headings import Column, split_heading

ComponentId = Callable[[str], str | None]

_MEMBERS = re.compile(r"[+/&]|\s(?:и|and)\s", re.IGNORECASE)
_FIGURE_WORDS = re.compile(
    r"(?<![^\W_])((peak[ _])?(area|height|amount|conc\w*|rt|ret\.? ?time)|(площадь|высота)( пика)?"
    r"|конц\w*|содержание|время)(?![^\W_])[\s_.:]*|^s$",
    re.IGNORECASE,
)
_OTHER_SUBSTANCE = re.compile(r"iso|neo|cyclo|ethyl|изо|нео|цикло|этил|метил|\+", re.IGNORECASE)


def in_one_run(
    component_id: ComponentId, needed: Collection[str], names: Iterable[str]
) -> ComponentId:
    """A joint peak, such as "O2+Ar" or "C7+", counts only as a component that the analyzer has.

    Where one of its members has a peak of its own, the joint one would count that twice. Otherwise
    it stays an unknown peak under its own name.
    """
    names = [*names]
    joint = {name for name in names if _MEMBERS.search(name) and component_id(name) != "c6_plus"}
    if not joint:
        return component_id
    alone = {component_id(name) for name in names if name not in joint}

    def counts(name: str) -> bool:
        members = {component_id(part) for part in _MEMBERS.split(name) if part.strip()}
        is_plus = str(component_id(name)).endswith("_plus")
        return (not needed or component_id(name) in needed) and (
            is_plus or not (members - {None}) & alone
        )

    apart = {name for name in joint if not counts(name)}
    return lambda name: None if name in apart else component_id(name)


def subject(column: Column, component_id: ComponentId) -> str:
    """The peak that a column is about: "CH4" in "Area (CH4)", "CH4_area" or "CH4, mV·s".

    For a peak that is no component, its name as it is written; for any other column, "".
    """
    names = []
    for label in (*column.labels, column.heading, column.group):
        if component_id(label):
            return label
        parts = [_FIGURE_WORDS.sub("", part).strip(" _:-") for part in split_heading(label)]
        first, *remarks = [part for part in parts if part and not units.is_unit(part)] or [""]
        whole = ", ".join((first, *remarks))
        name = whole if component_id(whole) or _OTHER_SUBSTANCE.search("".join(remarks)) else first
        if component_id(name):
            return name
        names.append(name if label != column.group else "")
    return next((name for name in names if name), "") if may_be_peak(names[0]) else ""

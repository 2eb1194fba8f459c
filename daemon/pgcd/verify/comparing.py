"""Compares what is stored with what the engine gives now.

What this release wrote must be the same in full. What another wrote may lack newer fields and
kinds, have other wording and have raised other alarms; its figures and verdicts must still agree.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from pgcd.records import Record
from pgcd_messages import Message

# What every release has written, so that no record of these kinds may be missing or lack these.
_ALWAYS = {
    "composition": ("time", "quality", "components"),
    "calibration": ("time", "accepted", "components"),
    "check": ("time", "accepted", "components"),
}
_NOT_RESULTS = frozenset({"alarm", "state", "command"})
# `config` is a digest of the settings with their defaults, which grow from release to release.
_WORDING = frozenset(
    {"message", "notes", "coded_notes", "warnings", "coded_warnings", "basis", "changes", "config"}
)
# Two machines' maths libraries may differ in the last digits.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-14


def differences(stored: Any, computed: Any, exact: bool, path: str = "") -> Iterator[Message]:
    if isinstance(stored, dict) and isinstance(computed, dict):
        yield from _in_tables(stored, computed, exact, path)
    elif isinstance(stored, list) and isinstance(computed, list) and len(stored) == len(computed):
        for number, pair in enumerate(zip(stored, computed, strict=True)):
            yield from differences(*pair, exact, f"{path}[{number}]")
    elif not _same(stored, computed):
        yield Message(
            "verify.differs", place=path, stored=f"{stored!r:.80}", computed=f"{computed!r:.80}"
        )


def _same(stored: Any, computed: Any) -> bool:
    if isinstance(stored, float) and isinstance(computed, float):
        both_nan = math.isnan(stored) and math.isnan(computed)
        return both_nan or math.isclose(stored, computed, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
    return bool(stored == computed)


def _in_tables(
    stored: dict[str, Any], computed: dict[str, Any], exact: bool, path: str
) -> Iterator[Message]:
    for key in {**stored, **computed}:
        place = f"{path}.{key}" if path else key
        if not exact and key in _WORDING:
            continue
        if key not in computed:
            yield Message("verify.only_stored", place=place)
        elif key in stored:
            yield from differences(stored[key], computed[key], exact, place)
        elif exact or path == "components" or key == "value" or key in _required(computed):
            yield Message("verify.missing", place=place)


def _required(table: dict[str, Any]) -> Sequence[str]:
    return _ALWAYS.get(str(table.get("kind")), ())


def record_differences(
    stored: list[Record], computed: list[Record], exact: bool
) -> Iterator[Message]:
    """For the records of one step."""
    if not exact:
        written = {record["kind"] for record in stored} - _NOT_RESULTS | _ALWAYS.keys()
        stored, computed = (
            sorted((r for r in records if r["kind"] in written), key=lambda r: str(r["kind"]))
            for records in (stored, computed)
        )
    kinds = [[str(record["kind"]) for record in records] for records in (stored, computed)]
    if kinds[0] != kinds[1]:
        have, due = (names or Message("verify.no_record") for names in kinds)
        yield Message("verify.other_kinds", stored=have, computed=due)
        return
    for one, other in zip(stored, computed, strict=True):
        for difference in differences(one, {**other, "seq": one["seq"]}, exact):
            yield Message(
                "verify.in_record",
                kind=one["kind"],
                seq=one["seq"],
                time=one["time"],
                difference=difference,
            )

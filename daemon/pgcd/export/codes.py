"""Russian words for a table's codes. They get columns of their own, since scripts read codes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from pgcd.reports import wording
from pgcd.reports.document import Words, say

_OUTCOMES = {
    "passed": Words("passed", "в норме"),
    "missed": Words("missed", "расходится с паспортом"),
    "unstable": Words("unstable", "разброс выше норматива"),
}


def _among(known: Mapping[str, Words]) -> Callable[[str], str]:
    return lambda code: say(known.get(code, code), "ru")


_BY_KEY: dict[str, Callable[[Any], str]] = {
    "quality": _among(wording.QUALITIES),
    "reasons": lambda names: "; ".join(wording.alarm_title(name).ru for name in names),
    "severity": _among(wording.SEVERITIES),
    "state": _among(wording.ALARM_STATES),
    "method": lambda method: say(wording.method_name(method), "ru"),
    "outcome": _among(_OUTCOMES),
    "corrected": _among(wording.CORRECTED),
    "substitute": _among(wording.SUBSTITUTES),
}


def in_russian(record: Mapping[str, Any], keys: Iterable[str]) -> Iterator[tuple[str, str | None]]:
    """The names of alarms and commands stay, since the operator types them into `pgcd ctl`."""
    for key in keys:
        if key in _BY_KEY and key in record:
            yield key, _BY_KEY[key](record[key]) if record[key] else None

"""The stored name of a table of limits, as a Russian metrologist writes it."""

import re

from pgcd.reports.document import Words

_RUSSIAN = {
    " final draft": ", окончательная редакция проекта",
    ", changed": ", с изменениями",
    " draft": ", проект",
    "GOST R": "ГОСТ Р",
    "GOST": "ГОСТ",
    "ISO": "ИСО",
    "STO": "СТО",
    "PND F": "ПНД Ф",
}
_KNOWN = re.compile(rf"\b(?:{'|'.join(_RUSSIAN)})\b")
_BEFORE_YEAR = re.compile(r"(ГОСТ (?:Р )?(?:ИСО )?[\d.]+)-(?=(?:\d\d){1,2}\b)")


def standard_name(stored: str) -> Words:
    """The rest of a site's own name stays as it was written."""
    russian = _KNOWN.sub(lambda found: _RUSSIAN[found[0]], stored)
    return Words(stored, _BEFORE_YEAR.sub(r"\1—", russian))

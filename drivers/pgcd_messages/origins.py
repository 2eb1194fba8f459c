"""An injection's `source` in Russian. Records keep it in English, as "analysis 69"."""

import re

_RUSSIAN = {
    "analysis": "анализ",
    "run": "анализ",
    "report": "отчёт",
    "row": "строка",
    "column": "столбец",
}
_WORD = "|".join(_RUSSIAN)
# Before a number or an id. Anywhere else it is part of a file's name.
_OURS = re.compile(rf"^({_WORD})(?=( [\w-]+)?$)|(?<=, )({_WORD})(?= \d+$)")


def in_russian(source: str) -> str:
    return _OURS.sub(lambda match: _RUSSIAN[match[0]], source)

"""Words the TOML parser's errors, and guesses what the line was meant to be."""

import re

from pgcd_files import toml_times
from pgcd_messages import Message

_PLACE = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
# The parser has only its English words to tell one error from another.
_CAUSES = {
    "Cannot|Duplicate": Message("toml.twice"),
    "Expected '='": Message("toml.no_equals"),
    r"Expected '\]|Unclosed": Message("toml.unclosed"),
    "Expected newline": Message("toml.more_on_line"),
    r"Unterminated|Expected [\"']|(Illegal|Found invalid) character '\\n": Message("toml.no_quote"),
    "Illegal|Found invalid": Message("toml.character"),
    "Unescaped|Escaped|Invalid hex": Message("toml.escape"),
    "Invalid statement|Invalid initial": Message("toml.no_key"),
    "Invalid (value|date)|Exceeds the limit": Message("toml.value"),
}
_HINTS = {
    r"=\s*[“”„«»‘’]": Message("files.straight_quotes"),
    r'"[^"]*\\': Message("files.backslashes"),
    r"=\s*-?\d+,\d": Message("files.decimal_point"),
    r"""(^|[.,{\[])\s*[^\x00-\x7f][^"'=]*[=\]]""": Message("files.quote_key"),
    r"(?i)=\s*(?!(?-i:true|false))(true|false|yes|no|on|off|да|нет)\s*$": Message("toml.booleans"),
    r"=\s*0\d+\s*($|[,}])": Message("toml.leading_zero"),
    r"=\s*(?!true|false)([^\W\d]|/|\d+(\.\d+){3}|[+-]\d+:)": Message("toml.quote_text"),
}
_BARE_VALUE = re.compile(r"(\w+)\s*=\s*(\d(?:[^,}=]|,(?=\d))*)")
_DATE = re.compile(r"\d+([./-])\d+\1\d+(?![\d.])|\d\d?[ -][^\W\d]{3,9}\.?[ -]\d{4}")


def problem(text: str, error: ValueError) -> Message:
    said = str(error)
    cause = next((m for sign, m in _CAUSES.items() if re.match(sign, said)), None)
    if not (place := _PLACE.search(said)):
        return cause or Message.of(said)
    lines = text.split("\n")
    number = int(place[1] or len(lines))
    column = int(place[2] or len(lines[-1]) + 1)
    cause = cause or Message.of(said[: place.start()])
    found = Message("toml.at", line=number, column=column, cause=cause)
    hint = None if cause.key == "toml.twice" else _hint(lines[number - 1].partition("#")[0], column)
    return Message.join("; ", (found, hint)) if hint else found


def _hint(line: str, column: int) -> Message | None:
    for bare in _BARE_VALUE.finditer(line):
        key, value = bare[1], bare[2].strip()
        if not bare.start(2) < column <= bare.end() + 1:
            continue
        if toml_times.is_duration(key):
            return toml_times.duration_hint(key, value)
        if _DATE.match(value):
            return toml_times.date_hint(key, value)
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?|0\d[.-]\d\d", value) and re.search("time|start", key):
            return toml_times.clock_hint(key, value)
    return next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), None)

"""Words pydantic's complaints about the values of a TOML file."""

from pydantic_core import ErrorDetails

from pgcd_files import toml_times
from pgcd_files.errors import quoted
from pgcd_messages import Message

# By the first word of the error's type.
_KINDS = {
    "int": Message("toml.whole_number"),
    "float": Message("toml.number"),
    "finite": Message("toml.finite_number"),
    "decimal": Message("toml.number"),
    "bool": Message("toml.true_or_false"),
    "string": Message("toml.text"),
    "path": Message("toml.text"),
    "pattern": Message("toml.text"),
    "date": Message("toml.date"),
    "time": Message("toml.clock"),
    **dict.fromkeys(("model", "dict", "dataclass"), Message("files.not_a_table")),
    **dict.fromkeys(("tuple", "list", "set", "frozen"), Message("files.not_a_list")),
}


def problem(error: ErrorDetails, key: str, default: object) -> Message:
    """`default` is the key's, which serves as an example."""
    kind, given = error["type"], error["input"]
    parts = [_demand(error)]
    if not isinstance(given, dict | list | tuple):
        parts.append(Message("files.given_instead", given=quoted(given)))
    said = Message.join("", parts)
    if kind.startswith("date_"):
        return Message.join("; ", (said, toml_times.date_hint(key, given)))
    if kind.startswith("time_"):
        return Message.join("; ", (said, toml_times.clock_hint(key, given)))
    if toml_times.is_duration(key):
        misspelt = given if kind.endswith(("_parsing", "_type")) else None
        return Message.join("; ", (said, toml_times.duration_hint(key, misspelt, default)))
    return said


def _demand(error: ErrorDetails) -> Message:
    kind, limits = error["type"], error.get("ctx", {})
    match kind:
        case "greater_than":
            return Message("toml.above", limit=_number(limits["gt"]))
        case "greater_than_equal":
            return Message("toml.at_least", limit=_number(limits["ge"]))
        case "less_than":
            return Message("toml.below", limit=_number(limits["lt"]))
        case "less_than_equal":
            return Message("toml.at_most", limit=_number(limits["le"]))
        case "too_short":
            return Message("toml.too_few", limit=limits["min_length"])
        case "too_long":
            return Message("toml.too_many", limit=limits["max_length"])
        case "string_too_short":
            return Message("toml.too_short", limit=limits["min_length"])
        case "string_too_long":
            return Message("toml.too_long", limit=limits["max_length"])
        case "string_pattern_mismatch":
            return Message("toml.pattern", pattern=limits["pattern"])
        case "literal_error" | "enum":
            return Message("toml.one_of", choices=limits["expected"].rsplit(" or ", 1))
    # A plug-in's settings may draw any other of pydantic's errors.
    return _KINDS.get(kind.partition("_")[0]) or Message.of(error["msg"])


def _number(limit: object) -> str:
    """As TOML writes it, with a point in any language."""
    return f"{limit:.10g}" if isinstance(limit, float) else str(limit)

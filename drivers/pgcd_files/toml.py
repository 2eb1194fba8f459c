"""Reads TOML into a model, with errors that name the file, the key and the near miss."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ValidationError, ValidationInfo
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from pgcd_files import toml_syntax, toml_values
from pgcd_files.encoding import read_text
from pgcd_files.errors import InputError
from pgcd_messages import Message

MAX_BYTES = 4 << 20
MAX_LINE_CHARS = 4096
MAX_DEPTH = 32
MAX_ITEMS = 300_000
MAX_TABLES = 100_000
_MOST_ERRORS = 20
_LONG_LINE = re.compile(rf"^.{{{MAX_LINE_CHARS + 1}}}", re.MULTILINE)
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_DEPTH}}}")
_TEXT_OR_ODD_SPACE = re.compile(
    r'"""(?:[^"\\]++|\\.?|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\[^\n])*+"?'
    r"|'[^'\n]*+'?|#[^\n]*+|(?P<space>[\u00a0\u2009\u202f])",
    re.DOTALL,
)

M = TypeVar("M", bound=BaseModel)


def from_config_folder(path: Path, info: ValidationInfo) -> Path:
    if "\0" in str(path):
        raise ValueError(Message("files.nul_in_path"))
    return Path(info.context["folder"], path) if info.context else path


ConfigPath = Annotated[Path, AfterValidator(from_config_folder)]
"""A relative one starts at the folder of the file that names it."""


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    _check_size(path, text)
    # Text that is pasted from a document or a web page brings such spaces with it.
    text = _TEXT_OR_ODD_SPACE.sub(lambda match: " " if match["space"] else match[0], text)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(Message("files.too_deep", path=path, limit=MAX_DEPTH)) from None
    except ValueError as error:
        raise InputError(Message.at(path, toml_syntax.problem(text, error))) from None
    if too_deep(document, MAX_DEPTH):
        raise InputError(Message("files.too_deep", path=path, limit=MAX_DEPTH))
    return document


def _check_size(path: Path, text: str) -> None:
    """The parser takes a kilobyte for each table, and the square of a dotted key's length."""
    if long := _LONG_LINE.search(text):
        line = text.count("\n", 0, long.start()) + 1
        raise InputError(Message("files.long_line", path=path, line=line, limit=MAX_LINE_CHARS))
    bare = _TEXT_OR_ODD_SPACE.sub(lambda match: "_" + "\n" * match[0].count("\n"), text)
    if sum(map(bare.count, ",=")) > MAX_ITEMS:
        raise InputError(Message("files.too_many_values", path=path, limit=MAX_ITEMS))
    if sum(map(bare.count, "[{.")) > MAX_TABLES:
        raise InputError(Message("files.too_many_tables", path=path, limit=MAX_TABLES))
    if deep := _DEEP_KEY.search(bare):
        line = bare.count("\n", 0, deep.start()) + 1
        raise InputError(Message("files.line_too_deep", path=path, line=line, limit=MAX_DEPTH))


def too_deep(value: Any, room: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return room == 0 or any(too_deep(item, room - 1) for item in inner)


def suggest(word: object, choices: Iterable[str]) -> Message:
    """The end of a message about a word that is not one of the choices."""
    known = list(choices)
    if near := get_close_matches(str(word)[:100].lower(), known, n=1):
        return Message("files.did_you_mean", near=near[0])
    return Message("files.choose_from", choices=known) if 0 < len(known) <= 12 else Message.of("")


def refuse(path: Path, problems: Sequence[Message], others: int = 0) -> InputError:
    lines = [Message.at(path, problem) for problem in problems[:_MOST_ERRORS]]
    if more := len(problems) - len(lines) + others:
        lines.append(Message("files.more_problems", path=path, count=more))
    return InputError(Message.join("\n", lines))


def parse(
    model: type[M],
    data: Any,
    path: Path,
    under: Sequence[str] = (),
    context: Mapping[str, Any] | None = None,
) -> M:
    """`under` is where `data` stands in the file."""
    try:
        return model.model_validate(
            data, context={"folder": path.absolute().parent, **(context or {})}
        )
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False)
    errors.sort(key=lambda error: error["type"] == "missing")  # often only a typo's echo
    shown = [_problem(model, error, under) for error in errors[:_MOST_ERRORS]]
    raise refuse(path, shown, len(errors) - len(shown))


def load(model: type[M], path: Path) -> M:
    return parse(model, read_toml(path), path)


def _problem(model: type[BaseModel], error: ErrorDetails, under: Sequence[str]) -> Message:
    place = [key for key in error["loc"] if key != "[key]"]
    kind, last = error["type"], str(place[-1]) if place else ""
    fields = dict(_fields(model, place[:-1]))
    if kind == "extra_forbidden":
        cause = Message("files.unknown_key", hint=suggest(last, fields))
    elif kind == "missing":
        cause = Message("files.key_required")
    elif kind == "value_error":
        cause = Message.of(error.get("ctx", {}).get("error", error["msg"]))
    else:
        cause = toml_values.problem(error, last, fields[last].default if last in fields else None)
    key = ".".join(str(part)[:80] for part in (*under, *place))
    return Message.at(key, cause) if key else cause


def _fields(annotation: Any, place: Sequence[str | int]) -> Iterator[tuple[str, FieldInfo]]:
    """The keys that a model allows at a place inside it."""
    arguments = get_args(annotation)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        if not place:
            yield from fields.items()
        elif place[0] in fields:
            yield from _fields(fields[str(place[0])].annotation, place[1:])
    elif get_origin(annotation) in (dict, list, tuple):
        yield from _fields(arguments[-1 if get_origin(annotation) is dict else 0], place[1:])
    else:
        for argument in arguments:
            yield from _fields(argument, place)

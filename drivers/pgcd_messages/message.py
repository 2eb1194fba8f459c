"""A message: what happened, apart from the language in which it is told."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from string import Formatter
from typing import Any, Literal

from typing_extensions import TypedDict

from pgcd_messages import catalogue, origins

Language = Literal["en", "ru"]
Names = Callable[[str], str]
"""Gives the printed name for the id of a component or a property."""

# These three keys need no wording.
_VERBATIM, _JOINED, _BILINGUAL = "verbatim", "joined", "bilingual"


class CodedMessage(TypedDict):
    """A message as data, to be worded in any language."""

    key: str
    values: dict[str, Any]
    """Texts, numbers, other such messages, and lists of these."""


class Message:
    """`str` gives its English, so it can be an exception's argument. It is never changed."""

    __slots__ = ("key", "values")

    def __init__(self, key: str, /, **values: object) -> None:
        self.key = key
        self.values = {name: _storable(value) for name, value in values.items()}

    @staticmethod
    def of(source: "str | Message | BaseException") -> "Message":
        """Text from a library, the system, a plug-in or a site stays as it came."""
        if isinstance(source, BaseException):
            own = len(source.args) == 1 and isinstance(source.args[0], Message)
            source = source.args[0] if own else str(source)
        return source if isinstance(source, Message) else Message(_VERBATIM, text=source)

    @staticmethod
    def join(separator: str, parts: Iterable[object]) -> "Message":
        """Of no parts it is empty, and so false."""
        return Message(_JOINED, separator=separator, parts=list(parts))

    @staticmethod
    def at(place: object, cause: object) -> "Message":
        return Message.join(": ", (place, cause))

    @staticmethod
    def bilingual(en: str, ru: str) -> "Message":
        """For what a table outside the catalogue words, such as a laboratory's substances."""
        return Message(_BILINGUAL, en=en, ru=ru)

    def say(self, language: Language, names: Names = str) -> str:
        values = self.values
        # A journal may hold a message that another release worded otherwise.
        with suppress(KeyError, ValueError):
            if self.key == _VERBATIM:
                return _text(str(values["text"]), language)
            if self.key == _BILINGUAL:
                return str(values[language])
            if self.key == _JOINED:
                parts = (_shown(part, "", None, language, names) for part in values["parts"])
                return str(values["separator"]).join(parts)
            if entry := catalogue.entry(self.key):
                return _fill(getattr(entry, language), values, language, names)
        listed = (f"{k} = {_shown(v, '', None, language, names)}" for k, v in values.items())
        return f"{self.key} ({', '.join(listed)})"

    def subject_in_russian(self, subject: str, names: Names = str) -> str:
        """What an alarm with this cause is about."""
        entry = catalogue.entry(self.key)
        with suppress(KeyError):
            if entry and entry.subject_ru:
                return _fill(entry.subject_ru, {**self.values, "subject": subject}, "ru", names)
        return subject

    def edited(self, edit: Callable[[str], str]) -> "Message":
        """Itself if the edit leaves its English alone. If not, none of its values is kept."""
        english = str(self)
        if (changed := edit(english)) == english:
            return self
        return Message.bilingual(changed, edit(self.say("ru")))

    def cut(self, most: int) -> "Message":
        """To `most` characters, since a cause may quote any amount of bad input."""
        return self.edited(lambda text: text[:most])

    def coded(self) -> CodedMessage:
        return {"key": self.key, "values": {k: _coded(v) for k, v in self.values.items()}}

    @staticmethod
    def decode(coded: "CodedMessage | str") -> "Message":
        """Release 0.1.0 stored English text."""
        if isinstance(coded, str):
            return Message.of(coded)
        return Message(coded["key"], **{k: _decoded(v) for k, v in coded["values"].items()})

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> Any:
        """Lets the journal store it within events and states."""
        from pydantic_core import core_schema

        def read(stored: Any) -> Message:
            try:
                return cls.decode(stored)
            except (LookupError, TypeError, AttributeError):
                raise ValueError("not a message") from None

        return core_schema.json_or_python_schema(
            core_schema.no_info_plain_validator_function(read),
            core_schema.is_instance_schema(cls),
            serialization=core_schema.plain_serializer_function_ser_schema(cls.coded),
        )

    def __str__(self) -> str:
        return self.say("en")

    def __repr__(self) -> str:
        return f"Message({self.key!r}, {str(self)!r})"

    def __bool__(self) -> bool:
        if self.key == _JOINED:
            return bool(self.values.get("parts"))
        return self.key != _VERBATIM or bool(self.values.get("text"))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and (self.key, self.values) == (other.key, other.values)

    def __hash__(self) -> int:
        return hash(self.key)


def _storable(value: object) -> Any:
    """As it will come back from JSON, which has no NaN and no file name in a broken encoding."""
    if isinstance(value, Message | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, list | tuple):
        return [_storable(item) for item in value]
    if isinstance(value, BaseException):
        return Message.of(value)
    return str(value).encode(errors="replace").decode()


def _coded(value: Any) -> Any:
    if isinstance(value, list):
        return [_coded(item) for item in value]
    return value.coded() if isinstance(value, Message) else value


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return [_decoded(item) for item in value]
    return value if isinstance(value, str | int | float) else Message.decode(value)


def _fill(template: str, values: Mapping[str, Any], language: Language, names: Names) -> str:
    return "".join(
        text + (_shown(values[field], spec or "", conversion, language, names) if field else "")
        for text, field, spec, conversion in Formatter().parse(template)
    )


def _text(text: str, language: Language) -> str:
    return catalogue.system_errors().get(text, text) if language == "ru" else text


def _shown(value: Any, spec: str, conversion: str | None, language: Language, names: Names) -> str:
    if isinstance(value, list):
        return (spec or ", ").join(_shown(one, "", conversion, language, names) for one in value)
    if isinstance(value, Message):
        return value.say(language, names)
    if conversion == "o":
        return origins.in_russian(str(value))
    if conversion:
        return (
            repr(value) if conversion == "r" else names(value) if conversion == "n" else str(value)
        )
    if isinstance(value, str):
        return _text(value, language)
    number = format(value, spec)
    return number.replace(".", ",") if language == "ru" else number

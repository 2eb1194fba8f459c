"""An alarm's severity and its wording, from the catalogue in `pgcd_messages`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

from pgcd.engine.settings.natural_gas import LIMIT_PREFIX
from pgcd.metrology.names import printed_name, worded
from pgcd.records.common import Severity
from pgcd_messages import Language, Message
from pgcd_messages.catalogue import alarm_tables


@dataclass(frozen=True, slots=True)
class AlarmKind:
    severity: Severity
    title: dict[Language, str]
    action: dict[Language, str]
    """What to do."""
    occurrence: bool = False
    """It tells of something that happened, not of a condition, so acknowledging it clears it."""


@cache
def catalogue() -> dict[str, AlarmKind]:
    return {name: AlarmKind(**table) for name, table in alarm_tables().items()}


def describe(name: str) -> AlarmKind:
    """An alarm that a site or a plug-in has named gets a plain entry."""
    side, _, watched = name.removeprefix(LIMIT_PREFIX).partition("_")
    if name.startswith(LIMIT_PREFIX) and watched and (kind := catalogue().get(LIMIT_PREFIX + side)):
        title = {
            language: f"{printed_name(watched, language)} {text.lower()}"
            for language, text in kind.title.items()
        }
        return replace(kind, title=title)
    return catalogue().get(name) or AlarmKind(
        "medium",
        {"en": name, "ru": name},
        {"en": "Look it up in the analyzer's manual.", "ru": "См. руководство анализатора."},
    )


def causes_text(causes: Mapping[str, Message], language: Language) -> str:
    """Each subject with its cause, and no full stop at the end."""
    lines = []
    for subject, cause in causes.items():
        if language == "ru":
            subject = cause.subject_in_russian(subject, partial(printed_name, language="ru"))
        lines.append(
            f"{subject}: {worded(cause, language)}" if subject else worded(cause, language)
        )
    return "; ".join(lines).rstrip(".")


def alarm_message(name: str, causes: Mapping[str, Message], language: Language) -> str:
    kind = describe(name)
    if not causes:
        return Message("alarm.cleared", title=kind.title[language]).say(language)
    return f"{kind.title[language]}: {causes_text(causes, language)}. {kind.action[language]}"

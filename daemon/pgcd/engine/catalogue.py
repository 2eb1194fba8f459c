"""Every alarm's severity and wording, from the files in alarm_texts/."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files

from pgcd.engine.records import Severity
from pgcd.engine.settings.natural_gas import LIMIT_PREFIX
from pgcd.metrology.components import display_name
from pgcd.metrology.iso6976.names import NAMES


@dataclass(frozen=True, slots=True)
class AlarmKind:
    severity: Severity
    title: dict[str, str]
    action: dict[str, str]
    """What to do. Both are by language: "en" and "ru"."""
    occurrence: bool = False
    """It tells of something that happened, not of a condition, so acknowledging it clears it."""


@cache
def catalogue() -> dict[str, AlarmKind]:
    sources = sorted(files(__package__).joinpath("alarm_texts").iterdir(), key=lambda f: f.name)
    return {
        name: AlarmKind(**entry)
        for source in sources
        for name, entry in tomllib.loads(source.read_text("utf-8")).items()
    }


def describe(name: str) -> AlarmKind:
    """An alarm that a site or a plug-in has named gets a plain entry."""
    side, _, watched = name.removeprefix(LIMIT_PREFIX).partition("_")
    if name.startswith(LIMIT_PREFIX) and watched and (kind := catalogue().get(LIMIT_PREFIX + side)):
        en, ru = NAMES.get(watched) or (display_name(watched), display_name(watched, "ru"))
        title = {"en": f"{en} {kind.title['en'].lower()}", "ru": f"{ru} {kind.title['ru'].lower()}"}
        return replace(kind, title=title)
    return catalogue().get(name) or AlarmKind(
        "medium",
        {"en": name, "ru": name},
        {"en": "Look it up in the analyzer's manual.", "ru": "См. руководство анализатора."},
    )

"""Reads the wording. A file is read when it is first needed, since most never are."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any


@dataclass(frozen=True, slots=True)
class Entry:
    """Templates as for `str.format`. docs/developer/architecture.md says what they add to it."""

    en: str
    ru: str
    subject_ru: str | None = None
    """For an alarm's cause: its `{subject}`, where that is a word of ours and not a site's name."""


def _files(folder: str) -> dict[str, Any]:
    found = sorted(files(__package__).joinpath(folder).iterdir(), key=lambda file: file.name)
    return {file.name.removesuffix(".toml"): file for file in found}


@cache
def _text_files() -> dict[str, Any]:
    return _files("texts")


@cache
def _entries(group: str) -> dict[str, Entry]:
    tables = tomllib.loads(_text_files()[group].read_text("utf-8"))
    return {f"{group}.{name}": Entry(**table) for name, table in tables.items()}


def entry(key: str) -> Entry | None:
    """A key is the name of its file, a dot, and the name of its table."""
    group = key.partition(".")[0]
    return _entries(group).get(key) if group in _text_files() else None


def all_entries() -> dict[str, Entry]:
    return {key: one for group in _text_files() for key, one in _entries(group).items()}


@cache
def system_errors() -> dict[str, str]:
    """The Russian for each, by its English."""
    return tomllib.loads(files(__package__).joinpath("system.toml").read_text("utf-8"))


def alarm_tables(group: str | None = None) -> dict[str, dict[str, Any]]:
    """By the alarm's name: those of one file, or all."""
    return {
        name: table
        for its_group, file in _files("alarms").items()
        if group in (None, its_group)
        for name, table in tomllib.loads(file.read_text("utf-8")).items()
    }

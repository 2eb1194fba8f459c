"""Puts --help and click's own complaints into Russian as they are printed."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

import click

_PARTS = re.compile(r"(?P<text>.*?)(?P<brackets> ?\[(?:default: (?P<default>.*)|[^][]*)\])?")


@cache
def _table() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("russian_help.toml").read_text("utf-8"))


def phrases(text: str) -> str:
    for english, russian in _table()["phrases"].items():
        text = text.replace(english, russian)
    return text


def _paragraph(english: str) -> str:
    """What has no Russian, such as a laboratory method's help, keeps its own layout."""
    texts, parts = _table()["texts"], _PARTS.fullmatch(" ".join(english.split()))
    assert parts, "any text matches"
    text, brackets, default = parts.groups("")
    if text and text not in texts:
        return english
    return texts.get(text, "") + phrases(brackets.replace(default, texts.get(default, default)))


class Formatter(click.HelpFormatter):
    def write_usage(self, prog: str, args: str = "", prefix: str | None = None) -> None:
        super().write_usage(prog, args, phrases("Usage: "))

    def write_heading(self, heading: str) -> None:
        super().write_heading(phrases(heading))

    def write_text(self, text: str) -> None:
        super().write_text("\n\n".join(map(_paragraph, text.split("\n\n"))))

    def write_dl(
        self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2
    ) -> None:
        super().write_dl([(name, _paragraph(text)) for name, text in rows], col_max, col_spacing)

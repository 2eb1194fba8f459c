"""Warns when a file's name promises another format than was written to it.

It is no refusal: a released command line keeps working, and writes what it always wrote.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Literal

import click

from pgcd.cli.language import say
from pgcd_messages import Message

Content = Literal["HTML", "CSV", "xlsx", "JSON lines", "SQLite"]

_OWN: dict[Content, tuple[str, ...]] = {
    "HTML": (".html", ".htm"),
    "CSV": (".csv",),
    "xlsx": (".xlsx",),
    "JSON lines": (".jsonl", ".ndjson"),
    "SQLite": (".sqlite", ".sqlite3"),
}
_DOCUMENTS = (".pdf", ".doc", ".docx", ".odt", ".rtf")
_SHEETS = (".xls", ".xlsm", ".xlsb", ".ods", ".tsv", ".dbf", ".parquet", *_OWN["CSV"], ".xlsx")
_JSON = (".json", *_OWN["JSON lines"])
_PACKED = (".zip", ".gz", ".tgz", ".tar", ".bz2", ".xz", ".zst", ".7z", ".rar")
_OTHERS = (".xml", ".sql", ".md", ".yaml", ".yml", ".toml", ".png", ".jpg", ".jpeg", ".svg")
_PROMISING = {*_DOCUMENTS, *_SHEETS, *_JSON, *_PACKED, *_OTHERS, *_OWN["HTML"], *_OWN["SQLite"]}


def _way_to(suffix: str, content: Content) -> Message | None:
    """How to get the format that the name promises."""
    if suffix in _PACKED:
        return Message("output.way_to_pack")
    if content == "HTML" and suffix in _DOCUMENTS:
        return Message("output.way_to_pdf" if suffix == ".pdf" else "output.way_to_document")
    if content == "HTML" and suffix in _JSON:
        return Message("output.way_to_json")
    if suffix in (*_DOCUMENTS, *_OWN["HTML"]):
        return Message("output.way_to_report")
    if suffix in _JSON:
        return Message("output.way_to_json_lines")
    if suffix in _SHEETS:
        return Message("output.way_to_csv" if suffix == ".csv" else "output.way_to_sheet")
    return None


def _behind_stdout() -> Path | None:
    """The file of `> FILE`."""
    with suppress(OSError, ValueError):
        return Path(os.path.realpath(f"/proc/self/fd/{sys.stdout.fileno()}"))
    return None


def warn_if_misnamed(path: Path | None, content: Content) -> None:
    """None is stdout. A name such as out.txt or out.dat promises nothing."""
    if (path := path or _behind_stdout()) is None:
        return
    suffix = path.suffix.lower().strip()
    if suffix in _PROMISING and suffix not in _OWN[content]:
        warning = Message(
            "output.misnamed",
            path=path,
            content=content,
            suffix=suffix,
            better=path.with_suffix(_OWN[content][0]).name,
        )
        parts = filter(None, (warning, _way_to(suffix, content)))
        click.echo(say(Message.join(" ", parts)), err=True)

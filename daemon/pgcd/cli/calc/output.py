"""The output that every calculation offers: a table, JSON, and a printable protocol."""

import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from pgcd.cli.options import FILE, REJECTED, language_option
from pgcd.document import Document, Language
from pgcd_drivers.files.errors import InputError


@dataclass(frozen=True, slots=True)
class Answer:
    figures: Mapping[str, Any]
    """What `--json` prints."""
    document: Document
    accepted: bool = True


def presented(calculate: Callable[..., Answer]) -> Callable[..., None]:
    """Put it right above the function, under its click decorators."""

    @click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
    @click.option("--report", type=FILE, metavar="FILE.html", help="Also write the protocol.")
    @language_option
    @wraps(calculate)
    def command(as_json: bool, report: Path | None, language: Language, **arguments: Any) -> None:
        inputs = {value.resolve() for value in arguments.values() if isinstance(value, Path)}
        if report and report.resolve() in inputs:
            raise InputError(f"{report}: the protocol would overwrite the input")
        answer = calculate(**arguments)
        if report:
            from pgcd.reports.html import render

            report.write_text(render(answer.document, language), "utf-8")
        if as_json:
            click.echo(json.dumps(answer.figures, ensure_ascii=False, allow_nan=False, indent=2))
        else:
            from pgcd.reports.terminal import print_document

            print_document(answer.document, language)
        if not answer.accepted:
            sys.exit(REJECTED)

    return command

"""Prints a document to a terminal."""

import sys

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as Styled

from pgcd.reports.document import Badge, Document, Facts, Figure, Grid, Notes, Text, say
from pgcd_messages import Language

_TONES = {"plain": "", "good": "green", "uncertain": "yellow", "bad": "bold red"}


def print_document(document: Document, language: Language) -> None:
    # Into a pipe or a file, no figure may be wrapped or cut.
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 200)

    def plain(text: Text | None, style: str = "") -> Styled:
        printable = "".join(c if c.isprintable() else " " for c in say(text, language))
        style = _TONES[text.tone] if isinstance(text, Badge) else style
        return Styled(printable, style, overflow="fold")

    console.print(plain(document.title, "bold"), plain(document.subtitle, "dim"), sep="\n")
    if document.stamp:
        console.print(plain(document.stamp))
    for block in document.blocks:
        if not isinstance(block, Facts | Grid | Notes):
            continue
        console.print()
        if block.title:
            console.print(plain(block.title, "bold"))
        if isinstance(block, Notes):
            for line in block.lines:
                console.print(plain(line, _TONES[block.tone]), soft_wrap=True)
        elif isinstance(block, Facts):
            facts = Table.grid(padding=(0, 2))
            for label, value in block.items:
                facts.add_row(plain(label), plain(value))
            console.print(facts)
        else:
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            for index, heading in enumerate(block.header):
                numeric = any(isinstance(row[index], Figure) for row in block.rows)
                table.add_column(plain(heading), justify="right" if numeric else "left")
            for row in block.rows:
                table.add_row(*map(plain, row))
            if block.total:
                table.add_row(*map(plain, block.total), style="bold")
            console.print(table)

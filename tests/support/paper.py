"""Reads what pgcd writes for people: HTML as text and tables, and commands run in-process."""

import re
from html.parser import HTMLParser
from importlib import import_module

from click.testing import CliRunner

from pgcd.cli import language


def undated(page):
    """Two protocols of one result may be made on different days."""
    return Html(
        re.sub(r"(?s)(Date of the protocol|Дата составления)(\D+)[\d.-]+", r"\1\2", page.source)
    )


class Html(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.rows, self._pieces = source, [], [], []
        self._hidden = self._in_cell = False
        self.feed(source)
        self.text = " ".join(" ".join(self._pieces).split())
        self.rows = [[" ".join(cell.split()) for cell in row] for row in self.rows]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._hidden = tag == "style"
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._hidden = False
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        if not self._hidden:
            self._pieces.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, first):
        """The other cells of the first row that starts so."""
        return next(row[1:] for row in self.rows if row[0] == first)

    def holds_all_of(self, other):
        """Whether it has each piece of the other's text, in the same order."""
        own = iter(map(str.strip, self._pieces))
        return all(piece in own for piece in map(str.strip, other._pieces) if piece)

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]


def told(name, *arguments, status=0):
    """A command's result, with its stdout and stderr. Its InputError is raised."""
    command = import_module(f"pgcd.cli.{name}").command
    language.offer(command)
    done = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def run(name, config, *arguments):
    """A command's stdout, as bytes."""
    return told(name, *arguments, "--config", config.path).stdout_bytes


def report(config, *arguments):
    return Html(run("report", config, *arguments).decode())

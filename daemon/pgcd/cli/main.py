"""Finds the subcommand, and turns errors into messages and exit statuses."""

import io
import logging
import os
import sqlite3
import sys

import click

import pgcd
from pgcd.cli.groups import LazyGroup
from pgcd.journal.schema import DamageError, JournalError
from pgcd_drivers.files.errors import InputError

BAD_INPUT = 2

COMMANDS = (
    "demo", "run", "validate", "simulate", "replay", "probe", "status", "ctl",
    "verify", "export", "report", "backup", "calc",
)  # fmt: skip


def main() -> None:
    group = LazyGroup("pgcd.cli", COMMANDS, "The process gas chromatograph daemon.")
    click.version_option(pgcd.__version__, prog_name="pgcd")(group)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # whatever the locale says
    logging.basicConfig(format="%(levelname)s: %(message)s")
    try:
        group.main(prog_name="pgcd")
    except (InputError, JournalError) as error:
        _fail(str(error))
    except (DamageError, sqlite3.DatabaseError) as error:
        _fail(f"the journal cannot be read: {error}; run pgcd verify")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _fail(message: str) -> None:
    click.echo(f"Error: {message}", err=True)
    sys.exit(BAD_INPUT)

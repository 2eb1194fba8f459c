"""Finds the subcommand, and turns errors into messages and exit statuses."""

import gc
import io
import logging
import os
import sqlite3
import sys
from typing import Any, NoReturn

import click
from click.exceptions import NoArgsIsHelpError

import pgcd
from pgcd.cli import language, russian_help
from pgcd.cli.groups import LazyGroup
from pgcd.cli.options import REJECTED
from pgcd.journal.schema import DamageError, JournalError
from pgcd_files.errors import InputError
from pgcd_messages import Message

BAD_INPUT = 2
_STDOUT = 1

COMMANDS = (
    "demo", "init", "run", "validate", "simulate", "replay", "probe", "status", "ctl",
    "verify", "recalculate", "export", "report", "backup", "calc",
)  # fmt: skip


class _Pgcd(LazyGroup):
    def invoke(self, ctx: click.Context) -> Any:
        """Errors are worded here, where the chosen language is still known."""
        try:
            return super().invoke(ctx)
        except (InputError, JournalError) as error:
            _fail(error)
        except click.ClickException as error:
            if language.current() == "en" or isinstance(error, NoArgsIsHelpError):
                raise
            _fail(russian_help.phrases(error.format_message()), error.exit_code)
        except (click.Abort, KeyboardInterrupt):
            click.echo(language.say(Message("cli.aborted")), err=True)
            sys.exit(REJECTED)
        except (DamageError, sqlite3.DatabaseError) as error:
            _fail(Message("cli.journal_unreadable", cause=error))
        except OSError as error:
            # Output that could not be written would fail once more at the exit, with status 120.
            os.dup2(os.open(os.devnull, os.O_WRONLY), _STDOUT)
            if not isinstance(error, BrokenPipeError):
                _fail(Message.at(error.filename, error.strerror) if error.filename else error)


def group() -> click.Group:
    root = _Pgcd("pgcd.cli", COMMANDS, "The process gas chromatograph daemon.")
    click.version_option(pgcd.__version__, prog_name="pgcd")(root)
    language.offer(root)
    return root


def main() -> None:
    gc.set_threshold(10_000)  # imports make much that stays, and each collection goes over it
    _set_up_stdout()
    logging.basicConfig(format="%(levelname)s: %(message)s")
    group().main(prog_name="pgcd")


def _set_up_stdout() -> None:
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    # PYTHONUNBUFFERED would drop the rest of a write that a signal or a full disk cuts short.
    if isinstance(sys.stdout.buffer, io.RawIOBase):
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(sys.stdout.buffer), line_buffering=True)
    sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # whatever the locale says


def _fail(cause: str | Message | BaseException, status: int = BAD_INPUT) -> NoReturn:
    click.echo(language.say(Message("cli.error", cause=Message.of(cause))), err=True)
    sys.exit(status)

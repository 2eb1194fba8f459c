"""Shows how far long work has come."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click
import rich.progress
from rich.console import Console

from pgcd.cli.language import say
from pgcd.journal.archive import Progress
from pgcd_messages import Message

_QUIET_S = 1.0  # work that ends sooner shows no progress
_LOG_EVERY_S = 5.0


@contextmanager
def showing_progress(work: Message) -> Iterator[Progress]:
    """On stderr: a bar on a terminal, and otherwise a line now and then."""
    label, due = say(work), time.monotonic() + _QUIET_S
    bar = rich.progress.Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=False
    )
    task = bar.add_task(label)

    def show(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() < due or not total:
            return
        if sys.stderr.isatty():
            bar.update(task, completed=done, total=total)
            bar.start()
        else:
            click.echo(f"{label}: {100 * done // total} %", err=True)
            due = time.monotonic() + _LOG_EVERY_S

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()

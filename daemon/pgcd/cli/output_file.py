"""The file that `pgcd report`, `export` or `recalculate` writes."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from pgcd.cli.output_name import Content, warn_if_misnamed
from pgcd_files.errors import InputError
from pgcd_messages import Message

_STDOUT = ("-", "/dev/stdout")


@contextmanager
def naming_failure(path: Path) -> Iterator[None]:
    """An OSError becomes an error that names this file."""
    try:
        yield
    except BrokenPipeError:  # the reader has had enough, which is no fault
        raise
    except OSError as error:
        cause = error.strerror or error
        raise InputError(Message.at(path, cause)) from None


@contextmanager
def writing(path: Path | None, precious: Iterable[Path], content: Content) -> Iterator[IO[bytes]]:
    """A file appears only when it is whole, and an older one stays until then."""
    if path is None or str(path) in _STDOUT:
        path = None
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with naming_failure(path), _opened(path, precious) as target:
            yield target
    warn_if_misnamed(path, content)


@contextmanager
def _opened(path: Path, precious: Iterable[Path]) -> Iterator[IO[bytes]]:
    if path.exists() and not path.is_file():  # a pipe or a device
        with path.open("wb") as target:
            yield target
        return
    final = path.resolve()
    if any(final == (own := one.resolve()) or str(final).startswith(f"{own}-") for one in precious):
        raise InputError(Message("output.would_overwrite", path=path))
    partial = final.with_name(f".pgcd-{os.getpid()}.part")
    try:
        with partial.open("wb") as target:
            yield target
        partial.replace(final)
    finally:
        if partial.exists():
            partial.unlink()

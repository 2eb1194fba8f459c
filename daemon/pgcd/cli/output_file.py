"""The file that a command writes its output to."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from pgcd.cli.options import CONFIG_VARIABLE, LOCAL_CONFIG
from pgcd.cli.output_name import Content, warn_if_misnamed
from pgcd_files.errors import InputError
from pgcd_messages import Message

_STDOUT = ("-", "/dev/stdout")
_SQLITE = b"SQLite format 3\0"
_BESIDE_A_DATABASE = re.compile(r"(?<=\.sqlite)-[^/]*$|-(wal|shm|journal)$")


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
def writing(
    path: Path | None, precious: Iterable[Path], content: Content | None
) -> Iterator[IO[bytes]]:
    """A file appears only when it is whole, and an older one stays until then."""
    if path is None or str(path) in _STDOUT:
        path = None
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with naming_failure(path), _opened(path, precious) as target:
            yield target
    if content:
        warn_if_misnamed(path, content)


def _is_precious(final: Path, precious: Iterable[Path]) -> bool:
    """So are the usual configs and any database, though the command may not have read them."""
    configs = map(Path, filter(os.path.exists, (LOCAL_CONFIG, os.environ.get(CONFIG_VARIABLE, ""))))
    kept = {one.resolve() for one in (*precious, *configs)}
    names = {final, Path(_BESIDE_A_DATABASE.sub("", str(final)))}
    # In this order: closing a journal that this process has open would drop its locks.
    return bool(names & kept) or any(map(_is_database, names))


def _is_database(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(_SQLITE)) == _SQLITE
    return False


@contextmanager
def _opened(path: Path, precious: Iterable[Path]) -> Iterator[IO[bytes]]:
    if path.exists() and not path.is_file():  # a pipe or a device
        with path.open("wb") as target:
            yield target
        return
    final = path.resolve()
    if _is_precious(final, precious):
        raise InputError(Message("output.would_overwrite", path=path))
    partial = final.with_name(f".pgcd-{os.getpid()}.part")
    try:
        with partial.open("wb") as target:
            yield target
        partial.replace(final)
    finally:
        if partial.exists():
            partial.unlink()

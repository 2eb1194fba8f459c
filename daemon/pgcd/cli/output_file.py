"""The file that `pgcd report` or `pgcd export` writes."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from pgcd.config.loader import Config
from pgcd.journal.schema import FILE_NAME
from pgcd_files.errors import InputError


@contextmanager
def writing(path: Path | None, config: Config) -> Iterator[IO[bytes]]:
    """A file appears only when it is whole, and an older one stays until then."""
    if path is None or str(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if path.exists() and not path.is_file():  # a pipe or a device
        with path.open("wb") as target:
            yield target
        return
    final, journal = path.resolve(), (config.station.data_dir / FILE_NAME).resolve()
    if final == config.path.resolve() or str(final).startswith(str(journal)):
        raise InputError(f"{path}: this would overwrite the config or the journal")
    partial = final.with_name(f".pgcd-{os.getpid()}.part")
    try:
        with partial.open("wb") as target:
            yield target
        partial.replace(final)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    finally:
        if partial.exists():
            partial.unlink()

"""Stands in for a serial device that is not there, so that one config serves both ends."""

import fcntl
import os
import struct
import termios
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pgcd_files.errors import InputError


@contextmanager
def pseudo_terminal(link: Path, packets: bool = False) -> Iterator[int]:
    """The descriptor of the analyzer's end of a new terminal, whose other end `link` points to.

    With `packets`, each read starts with a byte that tells what the other end did (TIOCPKT).
    """
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        fcntl.ioctl(ours, termios.TIOCPKT, struct.pack("i", packets))
        _point(link, os.ttyname(theirs))
        try:
            yield ours
        finally:
            _point(link, None)
    finally:
        os.close(ours)
        os.close(theirs)


def _point(link: Path, target: str | None) -> None:
    try:
        if link.is_symlink():
            link.unlink()
        if target:
            link.symlink_to(target)
    except OSError as error:
        raise InputError(f"{link}: cannot stand in for this device: {error.strerror}") from None

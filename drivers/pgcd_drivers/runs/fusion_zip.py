"""The zip of run files that an INFICON Micro GC Fusion exports. Nothing is unpacked to disk."""

import logging
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import fusion
from pgcd_files.cells import MAX_FILE_BYTES
from pgcd_files.encoding import first_bytes
from pgcd_files.errors import InputError, OnError, printable, quoted
from pgcd_messages import Message

log = logging.getLogger(__name__)

MAX_RUNS = 10_000
MAX_UNPACKED_BYTES = 2 << 30

_NO_TIME = datetime.min.replace(tzinfo=UTC)


def is_zip_of_runs(path: Path) -> bool:
    """A workbook is a zip too. One that is cut off can be told only by its name."""
    if not first_bytes(path, 4, MAX_FILE_BYTES).startswith((b"PK\3\4", b"PK\5\6")):
        return False
    names: list[str] = []
    with suppress(Exception), zipfile.ZipFile(path) as archive:  # its reader will name the cause
        names = [name.lower() for name in archive.namelist()]
    if any(name.startswith("xl/") for name in names):
        return False
    return path.suffix.lower() == ".zip" or any(name.endswith(fusion.SUFFIX) for name in names)


def read_zip(path: Path, reader: fusion.FusionReader, on_error: OnError) -> Iterator[Injection]:
    """Oldest first. A member that cannot be read costs no other."""
    injections: list[Injection] = []
    try:
        archive = zipfile.ZipFile(path)
    except Exception as error:  # zipfile has no one error for a damaged file
        raise InputError(Message("runs.bad_zip", path=path, cause=quoted(error, 200))) from None
    with archive:
        for member in _members(archive, path):
            place = Path(f"{path}/{printable(member.filename)[:200]}")
            try:
                injections += reader.read_text(_text_of(archive, member, place), place)
            except InputError as error:
                on_error(error)
    yield from sorted(injections, key=lambda injection: injection.time or _NO_TIME)


def _members(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    """zipfile never unpacks more than a member's stated size, so the statement can be trusted."""
    members = [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith((fusion.SUFFIX, ".json"))
        and not member.filename.rpartition("/")[2].startswith(".")  # what macOS adds
    ]
    if len(members) > MAX_RUNS or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
        size = MAX_UNPACKED_BYTES >> 20
        raise InputError(Message("runs.zip_too_large", path=path, runs=MAX_RUNS, size=size))
    if not members:
        log.warning("%s: passed over, as it holds no Fusion run file", path)
    return members


def _text_of(archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: Path) -> str:
    if member.file_size > fusion.MAX_BYTES:
        raise InputError(Message("files.too_large", path=place, limit=fusion.MAX_BYTES / 2**20))
    try:
        with archive.open(member) as file:
            return file.read(fusion.MAX_BYTES).decode("utf-8-sig")
    except Exception as error:  # as above, and each kind of packing has its own
        raise InputError(Message("runs.bad_zip", path=place, cause=quoted(error, 200))) from None

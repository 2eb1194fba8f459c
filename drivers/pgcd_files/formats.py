"""Tells what a file is by its content, since a name often lies."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pgcd_files.cells import MAX_FILE_BYTES
from pgcd_files.encoding import first_bytes, wide_encoding
from pgcd_files.errors import InputError
from pgcd_messages import Message

Format = Literal["text", "xlsx", "xls"]

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHERS = {
    "PDF": rb"%PDF",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "TIFF": rb"II\*\0|MM\0\*",
    "gzip": rb"\x1f\x8b",
    "xz": rb"\xfd7zXZ",
    "RAR": rb"Rar!\x1a",
    "7-Zip": rb"7z\xbc\xaf",
    "SQLite": rb"SQLite format 3",
    "netCDF (AIA/ANDI)": rb"CDF[\x01\x02]",
    "HDF5": rb"\x89HDF",
    "RTF": rb"\{\\rtf",
    "HTML": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)",
    "XML": rb"(\xef\xbb\xbf)?\s*<\?xml",
}
_IN_A_ZIP = {
    "word/document.xml": "Word",
    "ppt/presentation.xml": "PowerPoint",
    "content.xml": "OpenDocument",
    "xl/workbook.bin": "xlsb",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_HEAD_BYTES = 4096


def is_workbook(path: Path) -> bool:
    return first_bytes(path, 4, MAX_FILE_BYTES) in (_ZIP, _OLE)


def format_of(path: Path) -> Format:
    """A file that holds no table is refused, under the name of what it is."""
    head = first_bytes(path, _HEAD_BYTES, MAX_FILE_BYTES)
    if head.startswith(_OLE):
        return "xls"
    kind = next((kind for kind, mark in _OTHERS.items() if re.match(mark, head)), None)
    if kind := kind or (_zipped(path) if head.startswith(_ZIP) else None):
        raise InputError(Message("files.other_format", path=path, kind=kind))
    if head.startswith(_ZIP):
        return "xlsx"
    text = head.decode(wide_encoding(head) or "latin-1", "replace")
    text = re.sub(r"\0{32,}|\0+$", "", text) or text  # a power cut leaves zeros in a text file
    if len(_CONTROLS.findall(text)) > max(len(text) / 20, 2):
        raise InputError(Message("files.binary", path=path))
    return "text"


def _zipped(path: Path) -> str | None:
    """None for a workbook, and for a broken archive, of which the workbook's reader says more."""
    with suppress(Exception), zipfile.ZipFile(path) as archive:  # zipfile raises many kinds
        names = archive.namelist()
        kind = next((kind for part, kind in _IN_A_ZIP.items() if part in names), None)
        return kind or (None if "[Content_Types].xml" in names else "ZIP")
    return None

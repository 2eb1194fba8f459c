"""Compression of what the journal stores.

A blob is one byte that names a dictionary, then a zlib stream that may use it. A record is too
short to compress by itself; with its keys in a dictionary it shrinks to about a third.
"""

import zlib
from importlib.resources import files

from pgcd.journal.schema import DamageError
from pgcd_messages import Message

# A released dictionary never changes. A better one gets the next number.
_DICTIONARIES = {1: files(__package__).joinpath("dictionary-1.txt").read_bytes()}
_CURRENT = 1


def pack(data: bytes) -> bytes:
    # The default tables are sized for large files, and clearing them would be most of the work.
    compressor = zlib.compressobj(wbits=13, memLevel=5, zdict=_DICTIONARIES[_CURRENT])
    return bytes([_CURRENT]) + compressor.compress(data) + compressor.flush()


def pack_quickly(data: bytes) -> bytes:
    """For what the next step replaces: in half the time, a quarter larger, and unpacked alike."""
    compressor = zlib.compressobj(level=1, wbits=13, memLevel=5)
    return bytes([_CURRENT]) + compressor.compress(data) + compressor.flush()


def unpack(blob: bytes) -> bytes:
    try:
        decompressor = zlib.decompressobj(zdict=_DICTIONARIES[blob[0]])
        data = decompressor.decompress(blob[1:])
    except (zlib.error, LookupError, TypeError):
        raise DamageError(Message("station.does_not_unpack")) from None
    if not decompressor.eof or decompressor.unused_data:
        raise DamageError(Message("station.wrong_length"))
    return data

"""Records as JSON, and the times and fingerprints in them."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import pydantic_core

_STRICT = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, check_circular=False, separators=(",", ":")
)


def to_json(record: Mapping[str, object]) -> bytes:
    """UTF-8. Raises ValueError for a NaN or an infinity."""
    # pydantic's encoder is four times as fast, but lets those through and refuses broken text.
    try:
        body = pydantic_core.to_json(record)
        if not (_holds(body, b"NaN") or _holds(body, b"Infinity")):
            return body
    except pydantic_core.PydanticSerializationError:
        pass
    return _STRICT.encode(record).encode(errors="replace")


def _holds(body: bytes, word: bytes) -> bool:
    """Capitals are rare in a record, and one byte is found far faster than a word."""
    return word[0] in body and word in body


def iso(seconds: float) -> str:
    """Unix seconds as ISO 8601 in UTC, with milliseconds only where there are some."""
    if not seconds % 1:  # as analyzers give them, and much the faster way
        hours, rest = divmod(int(seconds), 3600)
        return "%s:%02d:%02dZ" % (_hour(hours), *divmod(rest, 60))  # noqa: UP031
    text = datetime.fromtimestamp(round(seconds, 3), UTC).isoformat("T", "milliseconds")
    return text[:-6].removesuffix(".000") + "Z"


@lru_cache(maxsize=16)
def _hour(hours: int) -> str:
    return datetime.fromtimestamp(3600 * hours, UTC).isoformat()[:13]


def seconds_of(iso_time: str) -> float:
    return datetime.fromisoformat(iso_time).timestamp()


def fingerprint(value: Any) -> str:
    """A short name for a JSON value, the same for equal values."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:12]

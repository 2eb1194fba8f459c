"""Records as JSON, and the times and fingerprints in them."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import pydantic_core

_STRICT = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, check_circular=False, separators=(",", ":")
)


def to_json(record: Mapping[str, object]) -> bytes:
    """UTF-8. Raises ValueError for a NaN or an infinity."""
    # pydantic's encoder is four times as fast, but lets those through and refuses broken text.
    with suppress(pydantic_core.PydanticSerializationError):
        body = pydantic_core.to_json(record)
        if b"NaN" not in body and b"Infinity" not in body:
            return body
    return _STRICT.encode(record).encode(errors="replace")


def iso(seconds: float) -> str:
    """Unix seconds as ISO 8601 in UTC, with milliseconds only where there are some."""
    text = datetime.fromtimestamp(round(seconds, 3), UTC).isoformat("T", "milliseconds")
    return text[:-6].removesuffix(".000") + "Z"


def seconds_of(iso_time: str) -> float:
    return datetime.fromisoformat(iso_time).timestamp()


def fingerprint(value: Any) -> str:
    """A short name for a JSON value, the same for equal values."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:12]

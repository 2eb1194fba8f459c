"""Lets each stage of a long run work on many items in a row, while its code is in cache."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeVar

T = TypeVar("T")

_BATCH = 64


def _batches(items: Iterable[T]) -> Iterator[list[T]]:
    """What came before an error is given before it."""
    batch: list[T] = []
    try:
        for item in items:
            batch.append(item)
            if len(batch) == _BATCH:
                yield batch
                batch = []
    except Exception:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def in_batches(items: Iterable[T]) -> Iterator[T]:
    """The same items, each batch made before its first is given."""
    return chain.from_iterable(_batches(items))

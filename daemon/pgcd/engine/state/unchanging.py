"""For the parts of the state that every injection makes anew."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def unchanging(cls: type[T]) -> type[T]:
    """A dataclass that is frozen for mypy alone: at run time that would triple its making."""
    return dataclass(slots=True)(cls)

"""Kinds of value that several drivers' settings share."""

from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, ValidationInfo

from pgcd_drivers.driver import Quantity
from pgcd_messages import Message

T = TypeVar("T")


def _as_text(number: Any) -> Any:
    return str(number) if type(number) is int else number


StreamNumber = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
ONE_OR_SEVERAL = BeforeValidator(lambda given: (given,) if isinstance(given, str) else given)


def component_of(name: str, info: ValidationInfo) -> str:
    component: str = info.context["require_component"](name) if info.context else name
    return component


def by_component(table: dict[str, T], info: ValidationInfo) -> dict[str, T]:
    """A table whose keys are components' names, keyed by their ids."""
    by_id: dict[str, T] = {}
    for name, value in table.items():
        if (component := component_of(name, info)) in by_id:
            raise ValueError(Message("config.component_twice", name=name, component=component))
        by_id[component] = value
    return by_id


def quantity_of(info: ValidationInfo) -> Quantity:
    quantity: Quantity = (info.context or {}).get("quantity", "areas")
    return quantity

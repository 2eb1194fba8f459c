"""Component ids, and the names and formulas by which people write them."""

import re
import tomllib
import unicodedata
from difflib import get_close_matches
from functools import lru_cache
from importlib.resources import files
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from pgcd_messages import Message

# Applied after case folding, so it covers the capitals that look alike too (Н and H, В and B).
_LOOK_ALIKES = str.maketrans("авеёкмнорстух", "abeekmhopctyx")
_SEPARATORS = re.compile(r"[\s_\-‐‑‒–—−.]+")

_NAMES: dict[str, dict[str, Any]] = tomllib.loads(
    files(__package__).joinpath("components.toml").read_text("utf-8")
)


def fold(name: str) -> str:
    """Reduce a name to what stays the same across case, spacing, subscripts and look-alikes."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return _SEPARATORS.sub("", plain).translate(_LOOK_ALIKES)


_IDS = {
    fold(name): component
    for component, names in _NAMES.items()
    for name in (component, names["en"], names["ru"], *names.get("also", ()))
}


@lru_cache(maxsize=1024)
def component_id(name: str) -> str | None:
    """The id of a component written in English, in Russian or as a formula."""
    return _IDS.get(fold(name))


def require_component(name: str) -> str:
    """As `component_id`, but an unknown name is a ValueError that suggests the near miss."""
    if component := component_id(name):
        return component
    near = get_close_matches(fold(name), _IDS, n=1)
    hint = Message("files.did_you_mean", near=_IDS[near[0]]) if near else ""
    raise ValueError(Message("config.unknown_component", name=name, hint=hint))


def display_name(component: str, language: str = "en") -> str:
    """The name to print, in "en" or "ru". An id that is not listed prints as it is."""
    return str(_NAMES[component][language]) if component in _NAMES else component


def is_listed(component: str) -> bool:
    return component in _NAMES


def _by_id(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    renamed: dict[str, Any] = {}
    for name, value in table.items():
        component = require_component(name)
        if component in renamed:
            raise ValueError(Message("config.component_twice", name=name, component=component))
        renamed[component] = value
    return renamed


Component = Annotated[str, AfterValidator(require_component)]
KEYED_BY_COMPONENT = BeforeValidator(_by_id)

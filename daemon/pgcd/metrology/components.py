"""Component ids, and the names and formulas by which people write them."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from importlib.resources import files
from itertools import zip_longest
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from pgcd_messages import Message

# Applied after case folding, so it covers the capitals that look alike too (Н and H, В and B).
_LOOK_ALIKES = str.maketrans("авеёкмнорстух", "abeekmhopctyx")
_SEPARATORS = re.compile(r"[\s_\-‐‑‒–—−.]+")

_MEMBERS = re.compile(r"[+/&]|\s(?:и|and)\s", re.IGNORECASE)
_TWO_PARTS = re.compile(r"(.+?)\s*(?:,\s+(.+)|\((.+)\))")
_LONGEST_NAME = 200
_SHORTEST_MISSPELT = 4  # shorter names are formulas, in which one letter makes another substance

# Peaks that a column does not separate, and the component that each counts as.
_JOINT = {
    frozenset({"oxygen", "argon"}): "oxygen",
    frozenset({"nitrogen", "oxygen"}): "nitrogen",
    frozenset({"nitrogen", "argon"}): "nitrogen",
    frozenset({"nitrogen", "oxygen", "argon"}): "nitrogen",
}

Identify = Callable[[str], str | None]


def _table(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(name).read_text("utf-8"))


_NAMES: dict[str, dict[str, Any]] = _table("components.toml")


def fold(name: str) -> str:
    """Reduce a name to what stays the same across case, spacing, subscripts and look-alikes."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return _SEPARATORS.sub("", plain).translate(_LOOK_ALIKES)


_IDS = {
    fold(name): component
    for component, names in _NAMES.items()
    for name in (component, names["en"], names["ru"], *names.get("also", ()))
}


_SPELLINGS = _IDS | {
    fold(name): component for component, names in _table("synonyms.toml").items() for name in names
}


def listed_id(name: str) -> str | None:
    """By components.toml alone, which is all that the laboratory methods' first edition knew."""
    return _IDS.get(fold(name))


@lru_cache(maxsize=1024)
def component_id(name: str) -> str | None:
    """The id of a component written in English, in Russian or as a formula."""
    if found := _SPELLINGS.get(fold(name)) or _JOINT.get(members(name)):
        return found
    if len(name) > _LONGEST_NAME or not (parts := _TWO_PARTS.fullmatch(name.strip())):
        return None
    first, second = parts[1], parts[2] or parts[3]
    if (found := component_id(first)) and found == component_id(second):  # "Метан (CH4)"
        return found
    if (found := _SPELLINGS.get(fold(first))) and _IDS.get(fold(f"n{second}")) == found:
        return found  # "Бутан (C4H10)"
    return _SPELLINGS.get(fold(second + first))  # "Butane, 2-methyl-", "Бутан (изо)"


def members(name: str) -> frozenset[str]:
    """Of a joint peak such as "O2+Ar". Any other name has none."""
    found = frozenset(_SPELLINGS.get(fold(part), "") for part in _MEMBERS.split(name))
    return found if found in _JOINT else frozenset()


def _is_slip(written: str, known: str) -> bool:
    """Whether one letter was lost, added, mistyped or swapped, and not one that names chemistry.

    Digits place a branch, the first letter gives the isomer, an "m" parts methyl from ethyl, and
    the ending parts an alkane from an alkene or an alcohol.
    """
    if min(len(written), len(known)) < _SHORTEST_MISSPELT or written[0] != known[0]:
        return False
    if re.findall(r"[\d+m]", written) != re.findall(r"[\d+m]", known):
        return False
    pairs = enumerate(zip_longest(written, known))
    at = next((at for at, (one, other) in pairs if one != other), 0)
    one, other = written[at:], known[at:]
    swapped = one[:2] == other[1::-1] and one[2:] == other[2:]
    mistyped = one[1:] == other[1:] and len(other) > 3
    return swapped or mistyped or one[1:] == other or one == other[1:]


def misspelt(name: str, spellings: Mapping[str, str] = _SPELLINGS) -> str | None:
    """The id that an unknown name is a slip of the pen for. `spellings` are folded."""
    written = fold(name)
    near = {found for known, found in spellings.items() if _is_slip(written, known)}
    is_formula = bool(re.search(r"[ch]\d", written))
    return near.pop() if len(near) == 1 and not is_formula else None


def require_component(name: str) -> str:
    """As `component_id`, but an unknown name is a ValueError that suggests what was meant."""
    if component := component_id(name):
        return component
    hint = Message("files.did_you_mean", near=near) if (near := misspelt(name)) else ""
    raise ValueError(Message("config.unknown_component", name=name, hint=hint))


def display_name(component: str, language: str = "en") -> str:
    """The name to print, in "en" or "ru". An id that is not listed prints as it is."""
    return str(_NAMES[component][language]) if component in _NAMES else component


def is_listed(component: str) -> bool:
    return component in _NAMES


def by_id(table: Any, *, own: Collection[str] = ()) -> Any:
    """A table under components' ids. The keys in `own` are no components, and stay as they are."""
    if not isinstance(table, dict):
        return table
    renamed: dict[str, Any] = {}
    for name, value in table.items():
        component = name if name in own else require_component(name)
        if component in renamed:
            raise ValueError(Message("config.component_twice", name=name, component=component))
        renamed[component] = value
    return renamed


Component = Annotated[str, AfterValidator(require_component)]
KEYED_BY_COMPONENT = BeforeValidator(by_id)

"""The standard's constants and its 60 species, and the species that a component stands for."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

_TABLES: dict[str, Any] = tomllib.loads(
    files(__package__).joinpath("tables.toml").read_text("utf-8")
)


@dataclass(frozen=True, slots=True)
class Tabled:
    value: float
    u: float
    """Standard uncertainty."""


@dataclass(frozen=True, slots=True)
class Species:
    atoms: dict[str, int]
    summation_factor: Tabled
    gross: Tabled
    """The ideal gross calorific value, kJ/mol."""


METERING_TEMPERATURES: tuple[float, ...] = tuple(_TABLES["metering"])
COMBUSTION_TEMPERATURES: tuple[float, ...] = tuple(_TABLES["combustion"])
GAS_CONSTANT = Tabled(**_TABLES["gas_constant"])
AIR_MOLAR_MASS = Tabled(**_TABLES["air_molar_mass"])
ATOMIC_MASSES = {element: Tabled(**mass) for element, mass in _TABLES["atomic_masses"].items()}
SPECIES = frozenset(_TABLES["species"])

# A group of isomers counts as its straight-chain member.
_GROUPS = {
    "hexanes": "n_hexane",
    "c6_plus": "n_hexane",
    "c7_plus": "n_heptane",
    "c8_plus": "n_octane",
    "c9_plus": "n_nonane",
    "c10_plus": "n_decane",
    "heptanes": "n_heptane",
    "octanes": "n_octane",
    "butenes": "1_butene",
    "pentenes": "1_pentene",
}


def is_tabled(component: str) -> bool:
    return component in SPECIES or component in _GROUPS


def shares(component: str, c6_plus_split: Mapping[str, float]) -> dict[str, float]:
    """The species behind a component, with their mole fractions of it."""
    parts = c6_plus_split if component == "c6_plus" and c6_plus_split else {component: 1.0}
    found: dict[str, float] = {}
    for part, share in parts.items():
        name = _GROUPS.get(part, part)
        found[name] = found.get(name, 0.0) + share / sum(parts.values())
    return found


def species(name: str, combustion: float, metering: float) -> Species:
    row = _TABLES["species"][name]
    return Species(
        {element: int(n or 1) for element, n in re.findall(r"([A-Z][a-z]?)(\d*)", row["atoms"])},
        Tabled(row["s"][METERING_TEMPERATURES.index(metering)], row["u_s"]),
        Tabled(row["hc"][COMBUSTION_TEMPERATURES.index(combustion)], row["u_hc"]),
    )


def air_compressibility(metering: float) -> Tabled:
    row = _TABLES["air_compressibility"]
    return Tabled(row["values"][METERING_TEMPERATURES.index(metering)], row["u"])


def water_vaporisation(combustion: float) -> Tabled:
    """L0, kJ/mol."""
    row = _TABLES["water_vaporisation"]
    return Tabled(row["values"][COMBUSTION_TEMPERATURES.index(combustion)], row["u"])


def kelvins(celsius: float) -> float:
    """The standard's "15.55 °C" is 60 °F."""
    return 273.15 + (140 / 9 if celsius == 15.55 else celsius)

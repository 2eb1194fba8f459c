"""Finds a driver by the `type` in its settings."""

from pkgutil import resolve_name

from pgcd_drivers.driver import Driver

ENTRY_POINT_GROUP = "pgcd.drivers"

_BUILT_IN = {
    "modbus": "pgcd_drivers.modbus.driver:ModbusDriver",
    "text": "pgcd_drivers.text.driver:TextDriver",
    "folder": "pgcd_drivers.folder.driver:FolderDriver",
    "fusion": "pgcd_drivers.fusion.driver:FusionDriver",
}


def _installed() -> dict[str, str]:
    from importlib.metadata import entry_points  # slow, and most stations have no plug-in

    return {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}


def driver_types() -> list[str]:
    return sorted(_BUILT_IN | _installed())


def find_driver(name: str) -> type[Driver] | None:
    target = _BUILT_IN.get(name) or _installed().get(name)
    return resolve_name(target) if target else None

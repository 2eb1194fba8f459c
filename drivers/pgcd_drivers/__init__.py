"""Drivers bring an analyzer's finished analyses to pgcd. These names are the public API."""

from pgcd_drivers.driver import Driver, DriverContext, DriverSettings, Fault, LinkError, Reading
from pgcd_drivers.injection import Injection

__all__ = [
    "Driver",
    "DriverContext",
    "DriverSettings",
    "Fault",
    "Injection",
    "LinkError",
    "Reading",
]

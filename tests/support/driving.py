"""Runs a driver as the daemon would, with a dict for the journal's memory."""

from contextlib import aclosing
from zoneinfo import ZoneInfo

from pgcd.config.loader import driver_context
from pgcd.metrology.components import component_id
from pgcd_drivers import DriverContext
from pgcd_drivers.registry import find_driver
from tests.support.processes import eventually

COMPONENTS = ("methane", "ethane")


def driver_settings(table, folder=".", components=COMPONENTS, quantity="areas"):
    context = driver_context(components, quantity) | {"folder": folder}
    return find_driver(table["type"]).Settings.model_validate(table, context=context)


class Driven:
    """Each `run()` is a new driver with the same memory, as after a restart."""

    def __init__(self, table, zone="Europe/Moscow", read_file=None):
        self.settings = driver_settings(table)
        self.memory, self.faults = {}, {}
        self.injections, self.raised = [], []
        self.turns = self.missed = 0
        self._context = DriverContext(
            timezone=ZoneInfo(zone),
            components=COMPONENTS,
            component_id=component_id,
            recall=self._recall,
            wanted_stream=lambda: None,
            read_file=read_file,
        )

    async def _recall(self, key):
        return self.memory.get(key)

    async def run(self, stop_after=None):
        driver = find_driver(self.settings.type)(self.settings, self._context)
        async with aclosing(driver.readings()) as readings:
            async for reading in readings:
                self._take(reading)
                if len(self.injections) == stop_after:
                    return

    def _take(self, reading):
        self.turns += 1
        self.missed += reading.missed
        self.memory |= reading.remember
        self.injections += [reading.injection] if reading.injection else []
        for name, fault in reading.faults.items():
            if fault is None:
                self.faults.pop(name, None)
            elif self.faults.get(name) != fault:
                self.faults[name] = fault
                self.raised.append((name, str(fault.message)))

    @property
    def methane(self):
        return [injection.areas.get("methane") for injection in self.injections]

    async def has(self, count):
        await eventually(lambda: len(self.injections) >= count, f"{count} injections")

    async def idles(self, turns=40):
        """Waits until the driver has had many more chances to act."""
        goal = self.turns + turns
        await eventually(lambda: self.turns >= goal, "the driver's turns")

    async def alarm(self, name):
        return str((await eventually(lambda: self.faults.get(name), name)).message)

    async def cleared(self, name):
        await eventually(lambda: name not in self.faults, f"{name} to clear")

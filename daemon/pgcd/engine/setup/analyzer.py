"""An analyzer's whole configuration as the engine sees it. The journal keeps each one."""

from functools import cached_property
from zoneinfo import ZoneInfo

from pgcd.engine.settings.common import AnalyzerSettings
from pgcd.engine.setup.expiry import Expiry, expiries
from pgcd.engine.setup.laboratory import LaboratorySetup
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.model import Model
from pgcd.records.encoding import fingerprint


class Setup(Model):
    """With no method, it is the station's own: alarms and notes, but no injections."""

    station: str
    analyzer: str
    timezone: str
    software: str
    driver: str = ""
    """A fingerprint of the driver's settings."""
    natural_gas: GasSetup | None = None
    laboratory: LaboratorySetup | None = None

    @property
    def settings(self) -> AnalyzerSettings | None:
        method = self.natural_gas or self.laboratory
        return method.settings if method else None

    @property
    def sample_names(self) -> tuple[str, ...]:
        """The streams under which results are published."""
        if self.natural_gas:
            return self.natural_gas.sample_names
        return (self.laboratory.settings.stream,) if self.laboratory else ()

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def digest(self) -> str:
        """Names this configuration in the records that it gave."""
        return fingerprint(self.model_dump(mode="json", exclude={"software"}))

    @cached_property
    def expiries(self) -> tuple[Expiry, ...]:
        return expiries(self.natural_gas, self.zone) if self.natural_gas else ()

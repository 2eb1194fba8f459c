"""An analyzer's whole configuration as the engine sees it. The journal keeps each one."""

from datetime import datetime
from functools import cached_property
from zoneinfo import ZoneInfo

from pgcd.engine.settings.common import AnalyzerSettings
from pgcd.engine.setup.expiry import Expiry, expiries
from pgcd.engine.setup.laboratory import LaboratorySetup
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.model import Model
from pgcd.records.common import Origin, Trace
from pgcd.records.encoding import fingerprint, iso

_NOT_SETTINGS = {"software", "checksum", "organisation", "metering_point"}


class Setup(Model):
    """With no method, it is the station's own: alarms and notes, but no injections."""

    station: str
    analyzer: str
    timezone: str
    software: str
    checksum: str = ""
    """Of the software. Release 0.1.0 had none."""
    organisation: str = ""
    metering_point: str = ""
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

    @property
    def build(self) -> tuple[str, str]:
        """Steps are recomputed to the letter only by the build that wrote them."""
        return self.software, self.checksum

    @cached_property
    def trace(self) -> Trace:
        """What a result is computed with."""
        return {"config": self.digest, "software": self.software, "checksum": self.checksum}

    def origin(self, time: float) -> Origin:
        """`seq` stays 0 until the journal, or `replay`, numbers the record."""
        return {"seq": 0, "station": self.station, "analyzer": self.analyzer, "time": iso(time)}

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def local(self, time: float) -> str:
        """For a message."""
        return f"{datetime.fromtimestamp(time, self.zone):%Y-%m-%d %H:%M}"

    @cached_property
    def digest(self) -> str:
        """Names this configuration in the records that it gave."""
        return fingerprint(self.model_dump(mode="json", exclude=_NOT_SETTINGS))

    @cached_property
    def expiries(self) -> tuple[Expiry, ...]:
        if self.settings is None:
            return ()
        return expiries(self.settings, self.natural_gas, self.sample_names, self.zone)

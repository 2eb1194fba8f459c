"""The `[station]` section."""

from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field

from pgcd.config.timezone import known_zone
from pgcd.config.values import ConfigPath
from pgcd.engine.settings.common import Label, Name
from pgcd.metrology.model import Model


class StationSettings(Model):
    id: Name
    timezone: Annotated[str, BeforeValidator(known_zone)] = "UTC"
    data_dir: ConfigPath = Field(default=Path("var"), validate_default=True)
    organisation: Label = ""
    metering_point: Label = ""
    limits_file: ConfigPath | None = None
    norms_file: ConfigPath | None = None
    nominal_wobbe_index: float | None = Field(default=None, ge=20, le=100)
    """MJ/m³, as agreed with the buyer."""
    seal_interval_s: float = Field(default=3600, ge=0.1)
    min_free_mb: int = Field(default=1024, ge=0)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

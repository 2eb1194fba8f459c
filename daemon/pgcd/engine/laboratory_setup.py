"""All that the engine needs to know of an analyzer that follows a laboratory method."""

from typing import Any

from pydantic import Field

from pgcd.engine.settings import AnalyzerSettings, Name
from pgcd.metrology.model import Model


class LaboratorySettings(AnalyzerSettings):
    method: str
    stream: Name = "sample"
    """The name under which results are published."""
    no_analysis_s: float = Field(default=14 * 86400, gt=0)
    """A laboratory stands idle over nights, weekends and the New Year holidays."""


class LaboratorySetup(Model):
    settings: LaboratorySettings
    rules: dict[str, Any]
    """The method's `Calculation.rules`, as JSON values."""

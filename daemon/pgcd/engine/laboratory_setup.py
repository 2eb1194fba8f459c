"""All that the engine needs to know of an analyzer that follows a laboratory method."""

from typing import Any

from pgcd.engine.settings import AnalyzerSettings
from pgcd.metrology.model import Model


class LaboratorySettings(AnalyzerSettings):
    method: str


class LaboratorySetup(Model):
    settings: LaboratorySettings
    rules: dict[str, Any]
    """The method's `Calculation.rules`, as JSON values."""

"""All that the engine needs to know of an analyzer that follows a laboratory method."""

from typing import Any

from pgcd.engine.settings.laboratory import LaboratorySettings
from pgcd.metrology.model import Model


class LaboratorySetup(Model):
    settings: LaboratorySettings
    rules: dict[str, Any]
    """The method's `Calculation.rules`, as JSON values."""

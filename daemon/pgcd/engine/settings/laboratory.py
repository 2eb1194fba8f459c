"""The settings that all the laboratory methods have. Each method adds options of its own."""

from pydantic import Field

from pgcd.engine.settings.common import AnalyzerSettings, Name


class LaboratorySettings(AnalyzerSettings):
    method: str
    stream: Name = "sample"
    """The name under which results are published."""
    no_analysis_s: float = Field(default=14 * 86400, gt=0)
    """A laboratory stands idle over nights, weekends and the New Year holidays."""

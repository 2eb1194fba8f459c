"""The folder driver's keys."""

from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.settings import StreamNumber, by_component
from pgcd_files.toml import ConfigPath

_USUAL_FILES = ("*.csv", "*.tsv", "*.txt", "*.xlsx", "*.xls", "*.fusion-data", "*.json", "*.toml")


class FolderSettings(DriverSettings):
    path: ConfigPath
    pattern: tuple[Annotated[str, Field(pattern=r"^[^/]+$")], ...] = Field(
        default=_USUAL_FILES, min_length=1
    )
    subfolders: bool = False
    poll_s: float = Field(default=1.0, ge=0.001, le=30)
    settle_s: float = Field(default=2.0, ge=0, le=3600)
    unfinished_s: float = Field(default=20.0, ge=0, le=86_400)
    stream: StreamNumber | None = None
    detectors: dict[str, str] = Field(default_factory=dict)

    @field_validator("pattern", mode="before")
    @classmethod
    def _one_or_several(cls, pattern: Any) -> Any:
        return (pattern,) if isinstance(pattern, str) else pattern

    @field_validator("detectors")
    @classmethod
    def _by_component(cls, detectors: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        return by_component(detectors, info)

"""The folder driver's keys."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.runs.naming import Naming
from pgcd_drivers.settings import StreamNumber
from pgcd_drivers.text.layout import Layout
from pgcd_files.toml import ConfigPath
from pgcd_messages import Message

_USUAL_FILES = (
    "*.csv", "*.tsv", "*.txt", "*.xlsx", "*.xls", "*.fusion-data", "*.json", "*.toml", "*.zip",
)  # fmt: skip


class FolderSettings(Naming, DriverSettings):
    path: ConfigPath
    pattern: tuple[Annotated[str, Field(pattern=r"^[^/]+$")], ...] = Field(
        default=_USUAL_FILES, min_length=1
    )
    subfolders: bool = False
    poll_s: float = Field(default=1.0, ge=0.001, le=30)
    settle_s: float = Field(default=2.0, ge=0, le=3600)
    unfinished_s: float = Field(default=20.0, ge=0, le=86_400)
    stream: StreamNumber | None = None
    layout: Layout | None = None

    @field_validator("pattern", mode="before")
    @classmethod
    def _one_or_several(cls, pattern: Any) -> Any:
        return (pattern,) if isinstance(pattern, str) else pattern

    @model_validator(mode="after")
    def _reports_have_a_stream(self) -> Self:
        if self.layout and not (self.layout.stream or self.layout.fields.stream or self.stream):
            raise ValueError(Message("driver_config.stream_source"))
        return self

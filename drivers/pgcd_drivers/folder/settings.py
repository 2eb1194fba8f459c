"""The folder driver's keys."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.runs.naming import Naming
from pgcd_drivers.settings import ONE_OR_SEVERAL, StreamNumber
from pgcd_drivers.text.layout import Layout
from pgcd_files.times import DateOrder
from pgcd_files.toml import ConfigPath
from pgcd_messages import Message

_USUAL_FILES = (
    "*.csv", "*.tsv", "*.txt", "*.xlsx", "*.xls", "*.fusion-data", "*.json", "*.toml", "*.zip",
)  # fmt: skip
_NamePattern = Annotated[str, Field(pattern=r"^[^/]+$")]


class FolderSettings(Naming, DriverSettings):
    path: ConfigPath
    pattern: Annotated[tuple[_NamePattern, ...], Field(min_length=1), ONE_OR_SEVERAL] = _USUAL_FILES
    subfolders: bool = False
    poll_s: float = Field(default=1.0, ge=0.001, le=30)
    settle_s: float = Field(default=2.0, ge=0, le=3600)
    unfinished_s: float = Field(default=20.0, ge=0, le=86_400)
    stream: StreamNumber | None = None
    date_order: DateOrder | None = None
    layout: Layout | None = None

    @model_validator(mode="after")
    def _reports_have_a_stream(self) -> Self:
        if self.layout and not (self.layout.stream or self.layout.fields.stream or self.stream):
            raise ValueError(Message("driver_config.stream_source"))
        return self

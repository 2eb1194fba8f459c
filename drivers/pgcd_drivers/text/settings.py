"""The text driver's keys."""

from datetime import UTC
from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.ports import Port, serial_port, split_url, tcp_port
from pgcd_drivers.runs.naming import Naming
from pgcd_drivers.settings import quantity_of
from pgcd_drivers.text.fields import ReportError
from pgcd_drivers.text.framing import Dropped
from pgcd_drivers.text.layout import Layout
from pgcd_drivers.text.report import ReportReader
from pgcd_messages import Message


def _port(url: str) -> Port:
    match split_url(url).scheme:
        case "serial":
            return serial_port(url)
        case "tcp":
            return tcp_port(url)
    raise ValueError(Message("driver_config.text_url"))


class TextSettings(Layout, Naming, DriverSettings):
    url: str
    pause_s: float = Field(default=10.0, ge=0.01, le=3600)
    ignore_between: bool = False
    example: str | None = None

    @property
    def port(self) -> Port:
        return _port(self.url)

    def example_report(self) -> bytes:
        """The example, as the framer gives it. Raises ReportError."""
        text = self.example or ""
        marks = self.start + (self.end or "")
        if "\r" in marks and "\r" not in text:  # a TOML string has plain line ends
            text = text.replace("\n", "\r\n" if "\n" in marks else "\r")
        framer = self.framer()
        parts = [*framer.feed(text.encode(self.encoding, "replace")), *framer.pause()]
        for part in parts:
            if isinstance(part, Dropped) and not (part.kind == "noise" and self.ignore_between):
                raise ReportError(part.cause)
        reports = [part for part in parts if isinstance(part, bytes)]
        if len(reports) != 1:
            raise ReportError(Message("driver_config.example_reports", count=len(reports)))
        return reports[0]

    @field_validator("url")
    @classmethod
    def _names_a_port(cls, url: str) -> str:
        _port(url)
        return url

    @model_validator(mode="after")
    def _reads_the_example(self, info: ValidationInfo) -> Self:
        if not (self.stream or self.fields.stream):
            raise ValueError(Message("driver_config.stream_source"))
        if self.example is not None and info.context:
            names = info.context["component_id"], info.context["components"]
            reader = ReportReader(self, UTC, *names, self, quantity_of(info))
            try:
                injection = reader.read(self.example_report()).injection
            except ReportError as error:
                raise ValueError(Message.at("example", error)) from None
            if injection.time_invalid:
                raise ValueError(Message.at("example", injection.notes[0]))
        return self

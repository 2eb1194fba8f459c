"""The Modbus driver's keys."""

from itertools import combinations
from typing import Self
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, ValidationInfo, field_validator, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.modbus.registers import Register


class RegisterMap(BaseModel):
    model_config = DriverSettings.model_config

    counter: Register
    time: Register | None = None
    stream: Register
    select_stream: Register | None = None
    pressure: Register | None = None
    temperature: Register | None = None
    areas: dict[str, Register]

    @field_validator("areas")
    @classmethod
    def _by_component(cls, areas: dict[str, Register], info: ValidationInfo) -> dict[str, Register]:
        if not info.context:
            return areas
        by_id: dict[str, Register] = {}
        for name, register in areas.items():
            if (component := info.context["component_id"](name)) is None:
                raise ValueError(f"unknown component {name!r}")
            if by_id.setdefault(component, register) is not register:
                raise ValueError(f"{name!r} names {component} a second time")
        if missing := [c for c in info.context["components"] if c not in by_id]:
            raise ValueError(f"no register for {', '.join(missing)}")
        return by_id

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.select_stream and self.select_stream.table != "holding":
            raise ValueError("select_stream must be a holding register, since it is written")
        named = {"counter": self.counter, **self.data()}
        if self.select_stream:
            named["select_stream"] = self.select_stream
        for (one, a), (other, b) in combinations(named.items(), 2):
            if (
                a.table == b.table
                and a.address < b.address + b.count
                and b.address < a.address + a.count
            ):
                raise ValueError(
                    f"{one} and {other} overlap at register {max(a.address, b.address)}"
                )
        return self

    def data(self) -> dict[str, Register]:
        """All that describes an analysis, by key."""
        single = {key: getattr(self, key) for key in ("time", "stream", "pressure", "temperature")}
        areas = {f"areas.{component}": register for component, register in self.areas.items()}
        return {key: register for key, register in single.items() if register} | areas


class ModbusSettings(DriverSettings):
    url: str
    unit: int = Field(default=1, ge=0, le=255)
    poll_s: float = Field(default=1.0, ge=0.001, le=60)
    timeout_s: float = Field(default=3.0, gt=0, le=60)
    registers: RegisterMap

    @field_validator("url")
    @classmethod
    def _tcp(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme != "tcp" or not parts.hostname or parts.port == 0:
            raise ValueError("give tcp://host:port")
        return url

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or 502

    @property
    def selects_stream(self) -> bool:
        return self.registers.select_stream is not None

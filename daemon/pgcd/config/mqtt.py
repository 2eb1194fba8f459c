"""The `[mqtt]` section, and the keys that it shares with `[sparkplug]`."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from pgcd.config.values import ConfigPath, SecretPath, is_loopback, server_url
from pgcd.engine.commands import COMMANDS
from pgcd.engine.settings.common import Name
from pgcd.metrology.model import Model
from pgcd_files.toml import suggest
from pgcd_messages import Message

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


def _known_command(name: str) -> str:
    if name not in COMMANDS:
        raise ValueError(Message("config.unknown_command", name=name, hint=suggest(name, COMMANDS)))
    return name


class BrokerSettings(Model):
    """How to reach a broker."""

    url: Annotated[str, server_url(*_PORTS)]
    client_id: Name | None = None
    username: str | None = Field(default=None, min_length=1, max_length=1024)
    password_file: SecretPath | None = None
    ca_file: ConfigPath | None = None
    cert_file: ConfigPath | None = None
    key_file: SecretPath | None = None
    timeout_s: float = Field(default=15, gt=0, le=600)
    keepalive_s: int = Field(default=30, ge=5, le=3600)
    max_packet_size: int | None = Field(default=None, ge=256)
    stale_after_s: float = Field(default=3600, gt=0)

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def tls(self) -> bool:
        return urlsplit(self.url).scheme in ("mqtts", "wss")

    @property
    def websocket(self) -> bool:
        return urlsplit(self.url).scheme in ("ws", "wss")

    @property
    def port(self) -> int:
        return urlsplit(self.url).port or _PORTS[urlsplit(self.url).scheme]

    @model_validator(mode="after")
    def _credentials_are_whole(self) -> Self:
        if self.password_file and not self.username:
            raise ValueError(Message("config.password_without_username"))
        if bool(self.cert_file) != bool(self.key_file):
            raise ValueError(Message("config.certificate_with_key"))
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ValueError(Message("config.needs_mqtts"))
        return self


class MqttSettings(BrokerSettings):
    embedded: bool = False
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    retain: bool = True
    qos: int = Field(default=1, ge=0, le=1)
    max_in_flight: int = Field(default=20, ge=1, le=1000)
    read_back: bool = True
    plain_numbers: bool = False
    commands: tuple[Annotated[str, AfterValidator(_known_command)], ...] = ()

    @model_validator(mode="after")
    def _embedded_broker_is_safe(self) -> Self:
        if not self.embedded:
            return self
        if not self.password_file and not is_loopback(self.host):
            raise ValueError(Message("config.broker_open", host=self.host))
        if self.websocket:
            raise ValueError(Message("config.broker_websocket"))
        if self.protocol == "5":
            raise ValueError(Message("config.broker_protocol"))
        if self.tls and not self.cert_file:
            raise ValueError(Message("config.broker_certificate"))
        return self

"""The `[influxdb]` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pgcd.config.values import ConfigPath, SecretPath, server_url
from pgcd.metrology.model import Model
from pgcd_messages import Message

_NEEDS = {"v1": ("database",), "v2": ("org", "bucket", "token_file")}


class InfluxSettings(Model):
    url: Annotated[str, server_url("http", "https")]
    api: Literal["v1", "v2"]
    database: str | None = None
    username: str | None = None
    password_file: SecretPath | None = None
    org: str | None = None
    bucket: str | None = None
    token_file: SecretPath | None = None
    ca_file: ConfigPath | None = None
    timeout_s: float = Field(default=20, gt=0, le=600)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if missing := [key for key in _NEEDS[self.api] if not getattr(self, key)]:
            raise ValueError(Message("config.api_needs", api=self.api, keys=missing))
        if bool(self.username) != bool(self.password_file):
            raise ValueError(Message("config.username_with_password"))
        if self.api == "v1" and self.token_file:
            raise ValueError(Message("config.v1_credentials"))
        if self.api == "v2" and self.username:
            raise ValueError(Message("config.v2_credentials"))
        if self.ca_file and not self.url.lower().startswith("https:"):
            raise ValueError(Message("config.needs_https"))
        return self

"""The `[influxdb]` section."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from pgcd.config.values import SecretPath, server_url
from pgcd.metrology.model import Model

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

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if missing := [key for key in _NEEDS[self.api] if not getattr(self, key)]:
            raise ValueError(f'api = "{self.api}" needs {", ".join(missing)}')
        if bool(self.username) != bool(self.password_file):
            raise ValueError("username and password_file go together")
        return self

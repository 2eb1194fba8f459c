"""The `[mqtt]` section."""

from typing import Annotated
from urllib.parse import urlsplit

from pgcd.config.values import server_url
from pgcd.metrology.model import Model


class MqttSettings(Model):
    url: Annotated[str, server_url("mqtt")]
    embedded: bool = False

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        return urlsplit(self.url).port or 1883

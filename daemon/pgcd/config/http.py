"""The `[http]` section."""

from typing import Annotated

from pydantic import AfterValidator

from pgcd.config.values import ListenAddress, host_and_port
from pgcd.metrology.model import Model
from pgcd_messages import Language, Message


def _host_name(name: str) -> str:
    if not name or not name.isascii() or any(c in name for c in ":/* "):
        raise ValueError(Message("config.host_name"))
    return name.lower().rstrip(".")


class HttpSettings(Model):
    listen: ListenAddress = "127.0.0.1:8080"
    language: Language | None = None
    """None follows the browser."""
    host_names: tuple[Annotated[str, AfterValidator(_host_name)], ...] = ()
    """The names by which a browser may reach the page, besides addresses and localhost."""

    @property
    def host(self) -> str:
        return host_and_port(self.listen)[0]

    @property
    def port(self) -> int:
        return host_and_port(self.listen)[1]

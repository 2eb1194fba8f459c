"""The Fusion driver's keys."""

from pydantic import Field, field_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.ports import TcpPort, split_url, tcp_port
from pgcd_drivers.runs.naming import Naming
from pgcd_drivers.settings import StreamNumber
from pgcd_messages import Message


class FusionSettings(Naming, DriverSettings):
    url: str
    poll_s: float = Field(default=5.0, ge=0.001, le=30)
    timeout_s: float = Field(default=20.0, gt=0, le=60)
    stream: StreamNumber | None = None

    @property
    def port(self) -> TcpPort:
        return tcp_port(self.url, 80)

    @field_validator("url")
    @classmethod
    def _names_a_host(cls, url: str) -> str:
        """With no path of its own, since some paths start a run or reboot the analyzer."""
        if split_url(url).scheme != "http":
            raise ValueError(Message("driver_config.fusion_url"))
        tcp_port(url, 80)
        return url

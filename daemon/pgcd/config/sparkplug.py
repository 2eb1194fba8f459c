"""The `[sparkplug]` section."""

from typing import Literal

from pgcd.config.mqtt import BrokerSettings
from pgcd.engine.settings.common import Name


class SparkplugSettings(BrokerSettings):
    group: Name = "pgcd"
    node: Name | None = None
    """The station's id, if not given."""
    primary_host: Name | None = None
    timestamps: Literal["record", "publish"] = "record"
    """The time that a live metric carries. Some hosts ignore one that precedes the last death."""

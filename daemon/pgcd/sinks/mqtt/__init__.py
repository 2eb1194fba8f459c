"""The MQTT sink."""

from pgcd.sinks.mqtt.publisher import deliver

__all__ = ["deliver"]

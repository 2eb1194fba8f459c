"""The InfluxDB sink."""

from pgcd.sinks.influx.writer import deliver

__all__ = ["deliver"]

"""The `[sparkplug]` section."""

from pgcd.metrology.model import Model


class SparkplugSettings(Model):
    pass

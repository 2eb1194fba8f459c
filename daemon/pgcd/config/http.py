"""The `[http]` section."""

from pgcd.metrology.model import Model


class HttpSettings(Model):
    pass

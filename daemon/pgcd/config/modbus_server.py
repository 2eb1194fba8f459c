"""The `[modbus_server]` section."""

from pgcd.metrology.model import Model


class ModbusServerSettings(Model):
    pass

"""A read-only Modbus server, from which a flow computer takes the gas that it bills by."""

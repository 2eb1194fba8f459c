"""Modbus servers that others wrote, as witnesses beside the simulator."""

import json
import struct
from contextlib import asynccontextmanager

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.data import ROOT
from tests.support.processes import Process, tool

# It answers from a file of registers, refuses any other, and prints each write.
_SERVER = """
const [port, path] = process.argv.slice(1);
const vector = {
  getHoldingRegister(address, unit, done) {
    const value = JSON.parse(require("fs").readFileSync(path))[address];
    done(value === undefined ? {modbusErrorCode: 2} : null, value);
  },
  setRegister: address => console.log("written", address),
};
const enronTables = {
  booleanRange: [1001, 1999], shortRange: [3001, 3999],
  longRange: [5001, 5999], floatRange: [7001, 7999],
};
const {ServerTCP} = require("modbus-serial");
new ServerTCP(vector, {host: "127.0.0.1", port: +port, unitID: 1, enron: true, enronTables});
"""


class EnronServer(Process):
    """npm's modbus-serial."""

    def __init__(self, folder, port):
        self._path = folder / "registers.json"
        command = [tool("node"), "-e", _SERVER, port, self._path]
        super().__init__(command, folder, cwd=ROOT / "tests/node")

    def show(self, amounts, others=None):
        """`amounts` are mol % by code. `others` are by address."""
        slots = [*amounts.items(), *[(255, 0)] * (16 - len(amounts))]
        registers = {3034: 1, 3046: 0, 3047: 0, 3058: 1, 3059: 1}
        for slot, (code, amount) in enumerate(slots):
            registers |= {3001 + slot: code, 7001 + slot: amount}
        words = {
            address: int.from_bytes(struct.pack(">f", value)) if address > 7000 else value
            for address, value in (registers | (others or {})).items()
        }
        draft = self._path.with_suffix(".draft")
        draft.write_text(json.dumps(words))
        draft.replace(self._path)


@asynccontextmanager
async def pymodbus_server(port, words):
    """Input and holding registers alike, from address 0."""
    device = SimDevice(1, simdata=[SimData(0, values=words, datatype=DataType.REGISTERS)])
    server = ModbusTcpServer(device, address=("127.0.0.1", port))
    await server.serve_forever(background=True)
    try:
        yield
    finally:
        await server.shutdown()

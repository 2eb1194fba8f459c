"""Modbus clients that others wrote: mbpoll, and npm's modbus-serial for Enron registers."""

import asyncio
import json
import re
import subprocess
from pathlib import Path

from tests.support.processes import tool

_NODE = Path(__file__).parents[1] / "node"

_ENRON = """
const [port, unit, address, count] = process.argv.slice(1).map(Number);
const client = new (require("modbus-serial"))();
const enronTables = {
  booleanRange: [1001, 1999], shortRange: [3001, 3999],
  longRange: [5001, 5999], floatRange: [7001, 7999],
};
(async () => {
  await client.connectTCP("127.0.0.1", {port, enron: true, enronTables});
  client.setID(unit);
  client.setTimeout(30000);
  const {buffer} = await client.readRegistersEnron(address, count);
  const floats = [];
  for (let at = 0; at < buffer.length; at += 4) floats.push(buffer.readFloatBE(at));
  console.log(JSON.stringify(floats));
  process.exit(0);
})().catch(error => { console.error(error); process.exit(1); });
"""


async def _run(*command, **options):
    done = await asyncio.to_thread(
        subprocess.run,
        list(map(str, command)),
        capture_output=True,
        text=True,
        timeout=60,
        **options,
    )
    return done.returncode, done.stdout + done.stderr


async def mbpoll(where, address, *options, write=()):
    """`where` is a TCP port or a serial device. Gives the values, or what mbpoll said instead."""
    tcp = isinstance(where, int)
    wire = ("-p", where, "127.0.0.1") if tcp else ("-m", "rtu", "-P", "none", "-b", 9600, where)
    status, output = await _run(
        tool("mbpoll"), "-1", "-0", "-o", 10, "-r", address, *options, *wire, *write
    )
    values = re.findall(r"^\[\d+\]:\s+(\S+)", output, re.MULTILINE)
    return output if status else [float(value) for value in values]


async def enron_floats(port, address, count, unit=1):
    status, output = await _run(tool("node"), "-e", _ENRON, port, unit, address, count, cwd=_NODE)
    assert status == 0, output
    return json.loads(output)

"""A misspelt key must fail mypy, in whichever way it is used."""

import subprocess
import sys

from tests.support.data import ROOT

HEAD = """
from pgcd.metrology.stitched.figures import Figures
from pgcd.records import Record
from pgcd.records.results import GasComposition
from pgcd.records.status import Status

def use(any_record: Record, result: GasComposition, status: Status, stitched: Figures) -> None:
"""
# With {} left empty, each line is right.
USES = [
    'result["quality{}"]',
    'result["components"]["methane"]["uncertainty{}"]',
    'result["raw_total{}"] = None',
    'result.get("coded_notes{}")',
    '"coded_notes{}" in result',
    'result["quality"] == "good{}"',
    'any_record["seq{}"]',
    'any_record.get("analyzer{}")',
    'any_record["kind"] == "alarm" and any_record["severity{}"]',
    'status["journal"]["writable{}"]',
    'stitched["fractions"]["45-60"]["cumulative{}"]',
]


def test_mypy_refuses_each_misspelt_key_and_no_right_one():
    lines = [f"    {use.format(slip)}" for slip in ("", "s") for use in USES]
    source = HEAD + "\n".join(lines)
    command = [sys.executable, "-m", "mypy", "-c", source]  # which it never answers from its cache
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    refused = {int(line.split(":")[1]) for line in done.stdout.splitlines() if ": error:" in line}
    first = HEAD.count("\n") + len(USES) + 1
    assert refused == set(range(first, first + len(USES))), done.stdout + done.stderr

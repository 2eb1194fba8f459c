"""A misspelt key must fail mypy, in whichever way it is used."""

import subprocess
import sys
from uuid import uuid4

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


def test_mypy_refuses_each_misspelt_key_and_no_right_one(tmp_path):
    lines = [f"    {use.format(slip)}" for slip in ("", "s") for use in USES]
    source = tmp_path / "uses.py"  # its last line is new, so mypy cannot answer from its cache
    source.write_text(HEAD + "\n".join([*lines, f"# {uuid4()}"]))
    command = [sys.executable, "-m", "mypy", source]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    refused = {int(line.split(":")[1]) for line in done.stdout.splitlines() if ": error:" in line}
    first = HEAD.count("\n") + len(USES) + 1
    assert refused == set(range(first, first + len(USES))), done.stdout + done.stderr

"""The systemd unit, as systemd's own tools judge it."""

import re
import subprocess
import sys
from pathlib import Path

from tests.support.processes import tool

SYSTEMD = Path(__file__).parents[2] / "systemd"
UNIT = SYSTEMD / "pgcd.service"


def run(name, *arguments):
    return subprocess.run([tool(name), *arguments], capture_output=True, encoding="utf-8")


def test_it_verifies_clean(tmp_path):
    unit = tmp_path / UNIT.name  # with a program that exists here
    unit.write_text(UNIT.read_text().replace("/opt/pgcd/current/bin/pgcd", sys.executable))
    done = run("systemd-analyze", "verify", "--recursive-errors=no", unit)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_its_exposure_is_at_most_two():
    done = run("systemd-analyze", "security", "--offline=true", UNIT)
    assert float(re.search(r"Overall exposure level for .*: (\d+\.\d)", done.stdout)[1]) <= 2.0


def test_its_user_can_be_made(tmp_path):
    (tmp_path / "etc").mkdir()
    done = run("systemd-sysusers", "--dry-run", f"--root={tmp_path}", SYSTEMD / "pgcd.sysusers")
    assert "Creating user 'pgcd'" in done.stderr

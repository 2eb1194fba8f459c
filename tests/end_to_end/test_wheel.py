"""The product as a user installs it: from a wheel, in a new environment, away from the checkout."""

import os
import signal
import subprocess
import sys
import zipfile

import pytest

from tests.support.data import ROOT
from tests.support.processes import Process, wait_for


@pytest.mark.timeout(420)
def test_the_wheel_holds_every_file_and_runs_the_demo(tmp_path, launch):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=clean, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    (wheel,) = tmp_path.glob("pgcd-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == {
        path.relative_to(root).as_posix()
        for root in (ROOT / "daemon", ROOT / "drivers")
        for path in root.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }

    run(sys.executable, "-m", "venv", "--without-pip", "new")
    run(sys.executable, "-m", "pip", "--python", "new/bin/python", "install", "--no-compile", wheel)
    run(
        "new/bin/pgcd",
        "init",
        "--analyzer",
        "700xa",
        "--url",
        "tcp://127.0.0.1",
        "--timezone",
        "UTC",
    )
    demo = launch(Process([tmp_path / "new/bin/pgcd", "demo"], tmp_path, cwd=tmp_path, env=clean))
    wait_for(lambda: "good" in demo.output or not demo.running, "a composition")
    assert demo.stop(signal.SIGINT) == 0, demo.output
    assert "good" in demo.output

"""What a command prints arrives whole, or the command fails."""

import os
import resource
import signal
import subprocess

import pytest

from tests.support.journals import STORY, station_with
from tests.support.processes import PATIENCE_S, PGCD
from tests.support.stations import CALIBRATION, write_table

COMMANDS = {
    "validate": ["validate"],
    "replay": ["replay", "table.csv"],
    "export": ["export", "--format", "csv"],
    "report": ["report", "calibration"],
}


@pytest.fixture(params=["", "1"], ids=["buffered", "unbuffered"])
def start(request, tmp_path, cleanup):
    """Containers commonly set PYTHONUNBUFFERED."""
    station_with(tmp_path, STORY)
    write_table(tmp_path / "table.csv", CALIBRATION)
    environment = os.environ | {"PYTHONUNBUFFERED": request.param, "PYTHONDONTWRITEBYTECODE": "1"}

    def start(arguments, stdout=subprocess.PIPE, **options):
        options |= {"stdout": stdout, "stderr": subprocess.PIPE, "bufsize": 0}
        child = subprocess.Popen([*PGCD, *arguments], cwd=tmp_path, env=environment, **options)
        cleanup.enter_context(child)
        cleanup.callback(child.kill)
        return child

    return start


def test_a_command_that_is_suspended_in_mid_write_loses_no_byte(start):
    whole, _ = start(COMMANDS["replay"]).communicate(timeout=PATIENCE_S)
    assert len(whole) > 4097
    child = start(COMMANDS["replay"], pipesize=4096)
    first = child.stdout.read(1)
    child.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, child.pid, os.WSTOPPED)
    child.send_signal(signal.SIGCONT)
    assert first + child.communicate(timeout=PATIENCE_S)[0] == whole


@pytest.mark.parametrize("arguments", COMMANDS.values(), ids=COMMANDS)
def test_a_file_that_takes_only_part_of_the_output_is_an_error(start, tmp_path, arguments):
    limit = 1 << 20

    def capped():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    with (tmp_path / "output").open("wb") as output:
        output.seek(limit - 10)
        child = start(arguments, output, preexec_fn=capped)
    _, said = child.communicate(timeout=PATIENCE_S)
    told = f"Config: {tmp_path / 'config.toml'}\nError: [Errno 27] File too large\n"
    assert (child.returncode, said.decode()) == (2, told)

"""Files past a limit are refused by a process that has little memory and little time."""

import resource
import zipfile

import pytest

from tests.support.data import ROOT
from tests.support.processes import pgcd

HEADER = "time,stream,methane,ethane\n"


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


def sparse(size, start=""):
    def write(path):
        with path.open("w") as file:
            file.write(start)
            file.truncate(size)

    return write


def text(content):
    return lambda path: path.write_text(content)


def bomb(path, member="[Content_Types].xml"):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(member, "w") as part,
    ):
        for _ in range(300):
            part.write(b" " * 2**20)


VALIDATE, REPLAY = ("validate", "--config"), ("replay", "--config", ROOT / "config.toml")
CASES = {
    "a huge config": (VALIDATE, sparse(1 << 32), "limit of 4 MiB"),
    "a deep config": (VALIDATE, text("x = " + "[\n" * 100_000), "nested more than 32"),
    "a huge table": (REPLAY, sparse(1 << 32, HEADER), "limit of 1024 MiB"),
    "an endless line": (REPLAY, sparse(1 << 29, "x" * 100_000), "longer than 65536"),
    "a wide table": (REPLAY, text(HEADER.strip() + ",x" * 2000 + "\n"), "1024 columns"),
    "a workbook that unpacks without end": (REPLAY, bomb, "unpacks"),
    "a run that unpacks without end": (
        REPLAY,
        lambda p: bomb(p, "a.fusion-data"),
        "limit of 8 MiB",
    ),
    "a huge job": (("calc", "condensate"), sparse(1 << 32), "limit of 4 MiB"),
    "a long spectrum": (("calc", "mass-spectrum"), text("mass,height\n" + "15,1\n" * 10**6), "row"),
}


@pytest.mark.parametrize(("command", "write", "cause"), CASES.values(), ids=CASES)
def test_it_is_refused_with_the_cause(tmp_path, command, write, cause):
    write(path := tmp_path / "input")
    refusal = pgcd(*command, path, status=2, preexec_fn=capped).stderr
    assert str(path) in refusal
    assert cause in refusal

import os
import re
import resource
import tomllib
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, ConfigDict

from pgcd_files import toml
from pgcd_files.errors import InputError
from pgcd_messages import Message
from tests.support.processes import pgcd


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Gas(Strict):
    certificate: str
    amounts: tuple[float, ...] = ()


class Site(Strict):
    folder: toml.ConfigPath | None = None
    gases: dict[str, Gas] | None = None


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "c.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return toml.load(Site, path)

    return load


GOOD = '[gases.low]\ncertificate = "ГСО №\u00a010362"\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
def test_encodings_and_line_ends(load, encoding, newline):
    site = load(GOOD.replace("\n", newline).encode(encoding))
    assert site.gases["low"].certificate == "ГСО №\u00a010362"


def test_a_pasted_space_is_a_space_except_in_text(load):
    assert load(GOOD.replace(" = ", "\u00a0=\u00a0")) == load(GOOD)


def test_a_relative_path_starts_at_the_file(load, tmp_path):
    assert load('folder = "in"').folder == tmp_path / "in"


def test_dots_in_text_are_no_nesting(load):
    dots = "a." * 99
    assert load(f'# {dots}\n[gases.low]\ncertificate = """\n{dots}"""').gases["low"].certificate


REFUSED = {
    "c.toml: gases.low.certifcate: unknown key; did you mean 'certificate'?": GOOD.replace(
        "fi", "f"
    ),
    "gasses: unknown key; did you mean 'gases'?": "[gasses]",
    "zzz: unknown key; choose from folder, gases": "zzz = 1",
    "gases.low.certificate: this key is required": "[gases.low]",
    "gases.low: must be a table": "gases.low = 1",
    "gases.low.amounts: must be a list": GOOD + "amounts = 1",
    "gases.low.amounts.1: must be a valid number": GOOD + 'amounts = [1, "x"]',
    "and 4980 more": "".join(f"k{n} = 1\n" for n in range(5000)),
    "folder: a path cannot contain a NUL": r'folder = "\u0000"',
    "line 3, column 6: the line should end here; write numbers with a decimal point": GOOD
    + "x = 1,5",
    "use straight quotes": "folder = «in»",
    "put text with backslashes in single quotes": r'folder = "C:\GC"',
    "write x = 2026-12-21": "x = 21.12.2026",
    "line 2, column 6: this key or table is given a second time": "x = 1\nx = 2\n",
    "line 1, column 7: a closing quote is missing": 'x = "a\n',
    "line 1, column 7: a comma or a closing bracket is missing": "x = [1",
    "write true or false, in small letters": "x = True",
    "put text in quotes": "timezone = Europe/Moscow",
    "no leading zero": "address = 0100",
    "put a key with such letters in quotes": "x = { Метан = 1 }",
    "line 3: a byte is not valid utf-8": GOOD.encode() + b"# \xff",
    "line 3: longer than 4096 characters": GOOD + "#" * 4097,
    "larger than the limit of 4 MiB": "\n" * (4 << 20) + "\n",
    "more than 300000 values": "x = [" + "1,\n" * 300_000 + "]",
    "line 3: nested more than 32 deep": GOOD + "x = {" + '"a" . ' * 40 + "a = 1}",
    "c.toml: nested more than 32 deep": "x = " + "[\n" * 5000,
    "nested more than 32": "x = " + "[" * 40 + "]" * 40,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(load, message):
    with pytest.raises(InputError) as refusal:
        load(REFUSED[message])
    assert message in str(refusal.value)
    assert not re.search("[A-Za-z]{2} [a-z]{2}", Message.of(refusal.value).say("ru"))


def test_a_file_that_would_take_gigabytes_is_refused_in_little_memory(tmp_path):
    (tmp_path / "c.toml").write_text("".join(f"[k{n}{'.a' * 30}]\n" for n in range(55_000)))
    done = pgcd(
        *("validate", "--config", tmp_path / "c.toml"),
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20)),
    )
    assert "more than 100000 tables" in done.stderr


def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "c.toml")
    with pytest.raises(InputError, match="not a regular file"):
        toml.read_toml(tmp_path / "c.toml")


@given(st.binary())
def test_garbage_is_refused_or_holds_nothing(load, garbage):
    with suppress(InputError):
        assert load(garbage) == Site()


@given(st.sampled_from(['"', "'", '"""', "'''"]), st.text("\"'\\#\n\u00a0a.", max_size=8))
def test_text_reads_as_the_standard_parser_reads_it(tmp_path, quote, inside):
    text = f"a = {quote}{inside}{quote}\nb = '\u00a0'\n"
    (tmp_path / "c.toml").write_text(text, "utf-8")
    with suppress(tomllib.TOMLDecodeError):
        expected = tomllib.loads(text)
        assert toml.read_toml(tmp_path / "c.toml") == expected

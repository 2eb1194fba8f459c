import re
import tomllib
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from pgcd.cli import init, validate
from pgcd.cli.init import questions
from pgcd.cli.init.profile import Answers
from pgcd_files.errors import InputError

RUSSIAN = {"LC_ALL": "ru_RU.UTF-8"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, *words, typed=None, **env):
    return CliRunner().invoke(command, words, typed, env, catch_exceptions=False).output


@pytest.mark.parametrize("profile", init.PROFILES)
def test_in_russian_only_the_comments_differ(profile):
    Path("gas.csv").write_text("component,value\nmethane,95\nethane,3\nnitrogen,2\n")
    gas = ["--certificate", "gas.csv", "--gas-stream", "2"] * (profile in ("700xa", "folder"))
    run(init.command, "--analyzer", profile, "--config", "en.toml", *gas)
    said = run(init.command, "--analyzer", profile, *gas, **RUSSIAN)
    english, russian = (Path(name).read_text("utf-8") for name in ("en.toml", "config.toml"))
    assert tomllib.loads(russian) == tomllib.loads(english)
    prose = "\n".join((said, *re.findall("# (.*)", russian)))
    assert not re.search(r"(?<!pgcd)(?<=[a-z]{2}) [a-z]{2}", prose), prose
    checked = run(validate.command)
    wanted = ["pressure_correction"] if gas else ["Modbus map"] * (profile == "pgh-1000")
    assert (checked.count("warning"), all(w in checked for w in wanted)) == (len(wanted), True)


def test_on_an_installed_station_it_writes_here_and_says_how_to_read_that(tmp_path):
    (installed := tmp_path / "installed.toml").write_text("mine")
    said = run(init.command, PGCD_CONFIG=str(installed))
    assert installed.read_text() == "mine"
    assert said.startswith(f"Wrote {tmp_path / 'config.toml'},")
    assert re.findall(r"\d\. pgcd \w+(.*?)    ", said) == [" --config config.toml"] * 3


@pytest.mark.parametrize("environment", [{}, {"PGCD_CONFIG": "new.toml"}])
def test_the_file_that_commands_read_anyway_needs_no_flag(environment):
    assert "--config" not in run(init.command, **environment)
    assert [path.name for path in Path().iterdir()] == [
        environment.get("PGCD_CONFIG", "config.toml")
    ]


def test_a_zone_with_its_sign_reversed_is_warned_of():
    assert "warning: the time zone Etc/GMT+3 is UTC−3" in run(
        init.command, "--timezone", "Etc/GMT+3"
    )


def test_wrong_answers_are_asked_for_again_in_russian():
    Path("gas.csv").write_text("компонент;значение\nМетан;95\nЭтан;5\n")

    @click.command()
    def ask():
        answers = questions.ask(Answers("fusion", None, None, "north", 1, (1,), None, None))
        click.echo(f"{answers.timezone}, {answers.gas_stream}")

    typed = 'http://127.0.0.1:х\nhttp://127.0.0.1\nМСК+2\nEtc/GMT+5\n"Asia/Yekaterinburg"\ngas.csv\nдва\n2\n'
    said = run(ask, typed=typed, **RUSSIAN)
    assert said.endswith("Asia/Yekaterinburg, 2\n")
    assert (said.count("Ошибка: "), said.count("предупреждение: ")) == (3, 1)
    assert not re.search("[A-Za-z]{2} [a-z]{2}", said), said


def test_two_streams_need_a_register_that_tells_them_apart():
    with pytest.raises(InputError, match="cannot tell several apart"):
        run(init.command, "--analyzer", "pgh-1000", "--stream", "1", "--stream", "2")
    run(init.command, "--analyzer", "pgh-1000")
    path, line = Path("config.toml"), '1 = { name = "line1" }'
    path.write_text(
        path.read_text("utf-8").replace(line, f"{line}\n{line.replace('1', '2')}"), "utf-8"
    )
    assert "analyses of line2 would be filed under stream 1" in run(validate.command)
    path.write_text(
        path.read_text("utf-8").replace(
            "time.year", "stream = { address = 50, type = 'uint16' }\ntime.year"
        ),
        "utf-8",
    )
    assert "would be filed" not in run(validate.command)


def test_nothing_that_was_given_is_dropped_in_silence():
    Path("gas.csv").write_text("component,value,u\nmethane,95,0.02\nethane,4.9,\nC7+,0.1,0.001\n")
    said = run(init.command, "--analyzer", "700xa", "--certificate", "gas.csv", "--gas-stream", "2")
    assert "'C7+' is counted as n_heptane" in said
    assert "--gas-stream is not used: in the profile 700xa" in said
    gas = tomllib.loads(Path("config.toml").read_text("utf-8"))["gases"]["reference"]
    assert list(gas["uncertainty"].values()) == [0.04, 0.002]  # u is standard, and U twice that
    said = run(init.command, "--analyzer", "fusion", "--gas-stream", "2", "--config", "f.toml")
    assert "not used without --certificate" in said

"""Which language a command speaks, and which config it says that it reads."""

import re

import click
import pytest
from click.testing import CliRunner

from pgcd.cli import language, main, orders, russian_help
from pgcd.metrology.names import worded
from pgcd_files.errors import InputError
from pgcd_messages import Message
from tests.support.stations import station, write_config

RUSSIAN = {"LC_ALL": "ru_RU.UTF-8"}
FOR_SPECIALISTS = ("calc", "simulate")  # only their first line is in Russian


def pgcd(words, **environment):
    return CliRunner().invoke(main.group(), words.split(), env=environment)


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, "en"),
        ({"LANG": "ru_RU.UTF-8"}, "ru"),
        ({"LANG": "ru_UA.KOI8-U", "LC_ALL": ""}, "ru"),
        ({"LANG": "ru_RU.UTF-8", "LC_MESSAGES": "en_US.UTF-8"}, "en"),
        ({"LANG": "ru_RU.UTF-8", "LANGUAGE": "ru", "LC_ALL": "C"}, "en"),
        ({"LANG": "kk_KZ.UTF-8", "LANGUAGE": "kk:ru:en"}, "ru"),
        ({"LANG": "en_RU.UTF-8"}, "en"),
    ],
)
def test_the_locale_is_read_as_gettext_reads_it(environment, expected):
    assert language.of_locale(environment) == expected


@pytest.mark.parametrize(
    "words", ["--lang ru ctl check", "ctl --lang ru check", "ctl check --lang ru"]
)
def test_the_flag_may_stand_anywhere_and_the_config_is_named_once(tmp_path, words):
    config = write_config(tmp_path, station())
    done = pgcd(words, PGCD_CONFIG=str(config))
    assert (done.exit_code, done.stderr.count(str(config))) == (2, 1)
    assert "Ошибка: pgcd не запущен" in done.stderr
    assert pgcd(f"ctl --config {config} check --lang en", **RUSSIAN).stderr.startswith("Error: ")


def test_a_config_in_this_folder_is_not_taken_for_the_one_that_is_read(tmp_path, monkeypatch):
    (tmp_path / "etc").mkdir()
    installed = write_config(tmp_path / "etc", station())
    (tmp_path / "config.toml").write_text("[[[")
    monkeypatch.chdir(tmp_path)
    done = pgcd("validate", PGCD_CONFIG=str(installed))
    assert done.stdout.endswith(f"{installed}: valid\n")
    assert f"{installed}, not the one in this folder" in done.stderr


def helps(command, words=""):
    yield pgcd(f"{words} --help", **RUSSIAN).stdout, pgcd(f"{words} --help").stdout
    for name in command.list_commands(None) if isinstance(command, click.Group) else ():
        if name not in FOR_SPECIALISTS:
            yield from helps(command.get_command(None, name), f"{words} {name}")


def test_every_help_text_has_its_russian_and_none_is_left_over():
    russian, english = (
        " ".join(" ".join(one).split()) for one in zip(*helps(main.group()), strict=True)
    )
    assert re.findall(r"\b[A-Z][a-z]+ [a-z']+ [a-z]+|Usage|Options|default|required", russian) == []
    unwrapped = english.replace("- ", "-")
    texts = russian_help._table()["texts"]
    assert [text for text in texts if text not in unwrapped] == []


@pytest.mark.parametrize(
    "words",
    ["ctl connect", "ctl shelve x --hours много", "statsu", "status --jsno", "ctl maintenance да"],
)
def test_a_mistyped_command_is_answered_in_russian(words):
    done = pgcd(words, **RUSSIAN)
    assert done.exit_code == 2
    assert not re.search(r"[A-Za-z]+ [a-z]+", done.stderr.splitlines()[-1])


def test_a_reason_that_is_too_long_is_refused_in_russian_too():
    with pytest.raises(InputError) as refused:
        orders.order((0, 1e9), action=orders.substitution("last-good"), reason="x" * 1001)
    assert "--reason: нужен текст длиной не больше 1000" in worded(Message.of(refused.value), "ru")

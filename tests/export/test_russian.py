"""The month's end in Russian: tables, protocols, and what the commands say."""

import csv
import io
import re
import shutil
import sqlite3
from contextlib import closing

import openpyxl
import pytest

from pgcd.journal.schema import JournalError
from pgcd.reports.standards import standard_name
from pgcd_files.errors import InputError
from pgcd_messages import Message
from tests.support.data import ROOT
from tests.support.journals import STORY, commanding, station_with
from tests.support.paper import Html, report, run, told


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return station_with(
        tmp_path_factory.mktemp("story"), [*STORY, commanding("connect", gas="none", stream="1")]
    )[0]


@pytest.fixture
def old_journal(tmp_path):
    return shutil.copy(ROOT / "tests" / "compatibility" / "0.1.0" / "journal.sqlite", tmp_path)


@pytest.fixture
def _russian_locale(monkeypatch):
    monkeypatch.setenv("LC_ALL", "ru_RU.UTF-8")


def rows(data, separator=","):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig")), delimiter=separator))


def test_the_flag_words_each_code_in_a_column_of_its_own(config):
    alarm = rows(run("export", config, "--kind", "alarm", "--lang", "ru"))[0]
    assert [
        alarm[key]
        for key in (
            "Тревога",
            "Название",
            "Причина",
            "Важность",
            "Важность словами",
            "Состояние словами",
        )
    ] == [
        "not_calibrated",
        "Нет градуировки",
        "нужны смеси low, high",
        "high",
        "высокая",
        "не квитирована",
    ]
    bad = rows(run("export", config, "--lang", "ru"))[2]
    assert (bad["Достоверность"], bad["Достоверность словами"]) == ("bad", "не для расчётов")
    assert bad["Причины словами"] == "Сумма до нормализации вне допуска"
    (check,) = rows(run("export", config, "--kind", "check", "--lang", "ru"))
    assert (check["Принята"], check["Итог словами"]) == ("false", "расходится с паспортом")


def test_a_refusal_is_worded_and_the_command_keeps_its_name(config):
    (command,) = rows(run("export", config, "--kind", "command", "--lang", "ru"))
    assert (command["Команда"], command["Принята"]) == ("connect", "false")
    assert re.search("[а-я]", command["Сообщение"])


def test_the_locale_changes_no_heading_or_code_of_a_csv(config, monkeypatch):
    asked = [(), ("--kind", "check"), ("--format", "csv-ru"), ("--format", "jsonl")]
    before = [run("export", config, *words) for words in asked]
    alarms = rows(run("export", config, "--kind", "alarm"))
    monkeypatch.setenv("LC_ALL", "ru_RU.UTF-8")
    assert [run("export", config, *words) for words in asked] == before
    assert rows(before[2], ";")[2]["Достоверность"] == "bad"
    russian = rows(run("export", config, "--kind", "alarm"))[0]
    assert [key for key in russian if russian[key] != alarms[0].get(key)] == [
        "message",
        "title",
        "cause",
        "severity_text",
        "state_text",
    ]
    assert rows(run("export", config, "--kind", "alarm", "--lang", "en")) == alarms


@pytest.mark.usefixtures("_russian_locale")
def test_nor_of_xlsx(config):
    sheet = openpyxl.load_workbook(io.BytesIO(run("export", config, "--format", "xlsx"))).active
    assert (sheet.title, sheet["G1"].value, sheet["G2"].value) == ("composition", "quality", "good")


def test_an_old_journal_is_worded_as_far_as_it_can_be(old_journal):
    source = "--journal", old_journal, "--lang", "ru"
    raised, cleared, *_ = rows(told("export", "--kind", "alarm", *source).stdout_bytes)
    assert (raised["Название"], raised["Причина"]) == ("Нет градуировки", "it needs low, high")
    assert cleared["Сообщение"] == "Тревога снята: Нет градуировки."
    protocol = Html(told("report", "calibration", *source).stdout)
    assert "Нормативы: ГОСТ 31371.7, окончательная редакция проекта." in protocol.text


@pytest.mark.parametrize("kind", ["analysis", "calibration", "check", "passport"])
def test_a_russian_protocol_names_no_standard_in_english(config, kind):
    text = report(config, kind, "--to", "2026-03-02 20:15", "--lang", "ru").text
    assert "ГОСТ" in text
    assert not re.findall("GOST|ISO|draft", text)


@pytest.mark.parametrize(
    ("stored", "russian"),
    [
        ("GOST 31371.7-2020", "ГОСТ 31371.7—2020"),
        ("GOST R ISO 6143-2012 draft", "ГОСТ Р ИСО 6143—2012, проект"),
        ("STO 5.67-2016 BOSTON STORE", "СТО 5.67-2016 BOSTON STORE"),
    ],
)
def test_a_sites_name_for_its_limits(stored, russian):
    assert (standard_name(stored).en, standard_name(stored).ru) == (stored, russian)


@pytest.mark.usefixtures("_russian_locale")
def test_backup_and_verify_speak_russian_and_json_does_not(config, tmp_path):
    copy = tmp_path / "copy.sqlite"
    assert "копия записана" in run("backup", config, copy).decode()
    assert told("verify", "--journal", copy).stdout.endswith("Журнал в порядке\n")
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute("UPDATE steps SET hash = x'00' WHERE id = 5")
    said = told("verify", "--journal", copy, status=1).stdout
    assert "нарушение: шаг 5 (gc1" in said
    assert "хеш не сходится" in said
    assert "its hash does not match" in told("verify", "--journal", copy, "--json", status=1).stdout


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("report trueness --from 2026-03", "нет результатов контроля правильности за этот период"),
        ("report --stream line2", "--stream: имени 'line2' нет; возможно, 'line1'?"),
        ("export --from 2026-04 --to 2026-02", "должно быть раньше"),
        ("export -o FOLDER/usb/x.csv", "x.csv: нет такого файла или папки"),
        ("export -o FOLDER", "это папка"),
        ("backup FOLDER/usb/copy.sqlite", "usb: нет такой папки"),
        ("verify --journal FOLDER/none.sqlite", "журнала нет"),
    ],
)
def test_errors_have_their_russian(config, tmp_path, words, said):
    name, *rest = words.replace("FOLDER", str(tmp_path)).split()
    with pytest.raises((InputError, JournalError)) as raised:
        run(name, config, *rest)
    assert said in Message.of(raised.value).say("ru")

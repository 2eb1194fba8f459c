import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgcd.engine.events import Injected
from pgcd.journal import codec
from pgcd.journal.schema import DamageError
from pgcd.metrology.names import worded
from pgcd_drivers import Injection
from pgcd_messages import Message


def stored(message):
    return Message.decode(json.loads(json.dumps(message.coded(), allow_nan=False)))


def test_russian_has_decimal_commas_and_names_and_english_keeps_the_ids():
    one = Message("result.unlike_gas", component="n_butane", value=0.123456, certified=0.5)
    message = Message("result.each", findings=[one, one])
    assert str(one) == "n_butane is 0.1235 % against 0.5 % in the gas"
    assert worded(stored(message), "ru") == "; ".join(
        ["н-Бутан: 0,1235 % против 0,5 % в смеси"] * 2
    )


@given(st.text())
def test_a_users_text_stays_as_it_came(text):
    assert stored(Message.of(text)).say("ru") == text
    assert stored(Message("alarm.maintenance", who=text)).say("ru") == f"режим включил {text}"


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("analysis 69", "анализ 69"),
        ("run 0c1f-77", "анализ 0c1f-77"),
        ("report", "отчёт"),
        ("day/report 2.txt, report 3", "day/report 2.txt, отчёт 3"),
        ("run 5.csv, row 12", "run 5.csv, строка 12"),
        ("run 5.csv", "run 5.csv"),
    ],
)
def test_an_injections_origin_is_told_in_russian_but_a_files_name_stays(source, shown):
    message = stored(Message("alarm.missed", count=4, source=source))
    assert message.say("ru").endswith(f": {shown}")
    assert str(message).endswith(f" {source}")


def test_a_librarys_error_stays_as_it_came_within_ours():
    message = Message("station.bad_ca_file", ca_file=Path("/a.pem"), cause=OSError("no start line"))
    assert message.say("ru") == "/a.pem: не читается сертификат PEM: no start line"
    assert Message.of(ValueError(message)) is message


@pytest.mark.parametrize(
    ("value", "shown"), [(math.nan, "nan"), (-math.inf, "-inf"), ("a\udcff", "a?")]
)
def test_what_json_cannot_hold_becomes_text(value, shown):
    message = Message("result.raw_total", total=value)
    assert stored(message) == message
    assert str(message) == f"{shown} % is outside 98–102 %"


def test_a_long_one_is_cut_in_both_languages_and_keeps_no_more():
    short, long = (Message("files.not_a_number", text="x" * length) for length in (3, 5000))
    assert short.cut(100) is short
    assert (str(long.cut(100)), long.cut(100).say("ru")) == ("x" * 100,) * 2
    assert len(json.dumps(long.cut(100).coded())) < 300


@pytest.mark.parametrize(
    "key", ["result.raw_total", "result.gone", "gone", "../alarms/station.disk_low"]
)
def test_one_that_another_release_worded_otherwise_still_shows_its_values(key):
    assert Message(key, percent=1.5).say("ru") == f"{key} (percent = 1,5)"


def test_the_journal_keeps_messages_and_a_plug_ins_text_side_by_side():
    notes = ("from a plug-in", Message("runs.unlabelled", components=["ethane"]))
    kind, data = codec.encode_event(Injected(0, Injection(stream="1", notes=notes)))
    assert codec.decode_event(kind, data).injection.notes == tuple(map(Message.of, notes))
    with pytest.raises(DamageError):
        codec.decode_event(kind, data.replace(b'"values"', b'"valves"'))

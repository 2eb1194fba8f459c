"""What a Russian operator reads of alarms and notes, and that the English is as it was."""

import json
from datetime import date

import pytest

from pgcd.engine.events import Faulted
from pgcd.journal import codec
from pgcd.sinks.influx.line_protocol import to_lines
from pgcd_messages import Message
from tests.support.stations import LINE, SAMPLE, areas_of


def newest(gc, name):
    return [record for record in gc.of_kind("alarm") if record["name"] == name][-1]


def test_a_cause_goes_out_in_both_languages_and_as_data(bench):
    gc = bench().calibrate()
    gc.sample(gain=0.8968)
    alarm = newest(gc, "raw_total")
    assert "limits: line1: 89.68 % is outside 98–102 %. Check" in alarm["message"]
    assert "допуска: line1: 89,68 % вне пределов 98–102 %. Проверьте" in alarm["message_ru"]
    assert alarm["coded_causes"] == {
        "line1": {"key": "result.raw_total", "values": {"total": pytest.approx(89.68)}}
    }
    assert 'cause_ru="line1: 89,68 % вне пределов 98–102 %"' in to_lines(alarm)
    gc.sample()
    assert (
        newest(gc, "raw_total")["message_ru"] == "Тревога снята: Сумма до нормализации вне допуска."
    )


def test_subjects_that_are_our_own_words_are_russian_too(bench):
    helium = {"value": 0.01, "uncertainty": 0.001, "measured": date(2025, 1, 31)}
    gc = bench({"streams": {"1": {"constant": {"helium": helium}}}}).calibrate()
    gc.check(gain=1.4)
    gc.sample()
    gc.calibrate(gain=1.4).sample(gain=1.4)
    for name, subject, russian in (
        ("constant_expired", "helium in line1", "Гелий в потоке line1: действует до 2025-04-30"),
        ("check_failed", "certificate", "паспорт: Метан: измерено"),
        ("drift", "ethane since the first calibration", "Этан, с первой градуировки: коэффициент"),
    ):
        assert subject in newest(gc, name)["subjects"]
        assert russian in newest(gc, name)["message_ru"]


def test_a_note_is_english_text_and_data(bench):
    (record,) = (
        bench().calibrate().inject(LINE, areas_of(SAMPLE) | {"helium": 3.0}, notes=("as sent",))[:1]
    )
    assert record["notes"][0] == "as sent"
    assert record["notes"][1].startswith("helium has a peak")
    assert record["coded_notes"] == [
        {"key": "verbatim", "values": {"text": "as sent"}, "quality": "good"},
        {"key": "result.not_counted", "values": {"component": "helium"}, "quality": "good"},
    ]


def test_a_cause_that_was_stored_as_text_is_not_raised_anew_after_an_upgrade(bench):
    gc, cause = bench(), Message("station.disk_low", least=500, folder="/var")
    old = {"severity": "medium", "since": 0, "causes": {"": str(cause)}, "acknowledged": True}
    gc.state.alarms = codec.decode_state({"alarms": json.dumps({"disk_low": old}).encode()}).alarms
    assert [
        r for r in gc.send(Faulted(gc.now, "disk_low", cause)) if r.get("name") == "disk_low"
    ] == []
    assert gc.state.alarms["disk_low"].acknowledged

"""From bytes to an injection, with no line."""

import tracemalloc
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from pgcd.metrology.components import component_id
from pgcd_drivers.text.fields import ReportError
from pgcd_drivers.text.framing import Dropped
from pgcd_drivers.text.report import ReportReader
from tests.support.driving import COMPONENTS, driver_settings
from tests.support.printouts import DELIMITED, FIXED_WIDTH, LAYOUTS, PATTERNS, printed, text_driver
from tests.support.stations import merged

AREAS = pytest.approx({"methane": 92000.5, "ethane": 10000.25})
any_layout = st.sampled_from(list(LAYOUTS.values()))


def heard(layout, *chunks):
    """The reports that the chunks and then a pause give, and the causes of what was dropped."""
    settings = driver_settings(text_driver(layout, example=None))
    reader = ReportReader(settings, ZoneInfo("Europe/Moscow"), component_id, COMPONENTS)
    framer, reports, causes = settings.framer(), [], []
    for part in [part for chunk in chunks for part in framer.feed(chunk)] + [*framer.pause()]:
        if isinstance(part, Dropped):
            causes.append(part.cause)
            continue
        try:
            reports.append(reader.read(part))
        except ReportError as error:
            causes.append(str(error))
    return reports, causes


def changed(layout, old, new):
    assert old in layout["example"]
    return printed(layout | {"example": layout["example"].replace(old, new)})


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_each_kind_of_field(layout):
    [report], causes = heard(layout, printed(layout))
    injection = report.injection
    assert (report.counter, injection.stream, injection.areas, causes) == (17, "2", AREAS, [])
    assert injection.time == datetime(2026, 3, 1, 9, tzinfo=UTC)


def test_a_peak_with_an_unknown_name_is_kept_and_no_heading_passes_for_one():
    [report], _ = heard(PATTERNS, changed(PATTERNS, "КОНЕЦ", "Пик7 2,0 350,5 0,1\r\nКОНЕЦ"))
    assert report.injection.unknown == {"Пик7": 350.5}


def test_the_optional_values_are_scaled():
    injection = heard(PATTERNS, printed(PATTERNS))[0][0].injection
    assert injection.pressure == pytest.approx(100.35)
    assert injection.retention == {"methane": 30, "ethane": 75}
    assert injection.reported == {"methane": 92.1, "ethane": 5}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "utf-16-le", "utf-16-be"])
def test_any_encoding_survives_a_stray_byte(encoding):
    layout = PATTERNS | {"encoding": encoding}
    [report], causes = heard(layout, b"\x7f", printed(layout))
    assert (report.injection.areas, len(causes)) == (AREAS, 1)


@given(any_layout, st.lists(st.integers(0, 400)))
def test_it_does_not_matter_how_the_bytes_arrive(layout, cuts):
    data = printed(layout) * 2
    reports, causes = heard(layout, *(data[a:b] for a, b in pairwise([0, *sorted(cuts), None])))
    assert ([r.injection.areas for r in reports], causes) == ([AREAS, AREAS], [])


@given(any_layout, st.binary(), st.binary())
def test_garbage_gives_no_number_and_costs_no_report(layout, before, inside):
    marks = [layout[mark].encode(layout.get("encoding", "utf-8")) for mark in ("start", "end")]
    reports, causes = heard(layout, before, inside.join(marks), printed(layout))
    assert [report.injection.areas for report in reports] == [AREAS]
    assert causes


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_no_part_of_a_report_gives_a_number(layout):
    whole = printed(layout)
    size = len(whole.rstrip()) + 2 * (layout is DELIMITED)
    for cut in range(1, size):
        for part in (whole[:cut], whole[cut:]):
            if part.strip():
                reports, causes = heard(layout, part, whole)
                assert ([r.injection.areas for r in reports], bool(causes)) == ([AREAS], True)


@given(any_layout, st.integers(0, 200), st.sampled_from(b"\0\x07\x1b#?O*\xfe"), st.booleans())
def test_one_garbled_byte_never_changes_an_area(layout, position, byte, replaces):
    data = bytearray(printed(layout))
    position %= len(data)
    data[position : position + replaces] = [byte]
    reports, causes = heard(layout, bytes(data))
    assert [report.injection.areas for report in reports] == [AREAS] or (causes and not reports)


@pytest.mark.parametrize(
    ("layout", "old", "new", "cause"),
    [
        (PATTERNS, "92000,5", "92000.5", "'92000.5' is not a number with the decimal mark ','"),
        (PATTERNS, "92000,5", "1e999", "is not a number"),
        (PATTERNS, "92000,5", "nan", "is not a number"),
        (PATTERNS, "Этан 1,25", "Метан 1,25", "methane comes a second time"),
        (PATTERNS, "Этан", "Эшан", "no line gives the peak of ethane (not components:"),
        (PATTERNS, " 10000,25 5,0", "", "line 6, 'Этан 1,25': it has no area"),
        (PATTERNS, "1003,5", "1003.5", "takes '1003', which is only part of a number"),
        (PATTERNS, "Поток 2", "Поток 2#1", "takes '2', which is only part of a number"),
        pytest.param(PATTERNS, "92,1", "x" * 5000, "line 5 is longer than 4096", id="long line"),
        (FIXED_WIDTH, "S02002", "S03002", "the stream differs from that in line 2"),
        (FIXED_WIDTH, "0009200050", "009200050", "it has 20 columns, not 21"),
        (FIXED_WIDTH, "0009200050", "00092000500", "it has 22 columns, not 21"),
        (DELIMITED, "92000.5", "92,000.5", "it has 7 fields, not 6"),
        (DELIMITED, ",17,", ",1x,", "the counter is not a whole number"),
        (DELIMITED, ",2,", ",,", "the stream is empty"),
    ],
)
def test_a_report_that_is_not_as_described_is_dropped(layout, old, new, cause):
    reports, [said] = heard(layout, changed(layout, old, new))
    assert not reports
    assert cause in said


def test_an_empty_field_is_a_peak_not_found():
    [report], _ = heard(DELIMITED, changed(DELIMITED, "10000.25", ""))
    assert report.injection.areas == {"methane": 92000.5, "ethane": None}


def test_a_peak_may_be_left_out_only_where_the_config_says_so():
    layout = merged(FIXED_WIDTH, {"peaks": {"omits_absent": True}})
    short = changed(layout, "S020020001000025061.0\r\n", "")
    assert list(heard(layout, short)[0][0].injection.areas) == ["methane"]
    assert not heard(FIXED_WIDTH, short)[0]
    assert not heard(layout, changed(layout, "S02002", "S02O02"))[0]


def test_an_impossible_time_does_not_cost_the_areas():
    [report], _ = heard(PATTERNS, changed(PATTERNS, "01.03", "41.03"))
    injection = report.injection
    assert (injection.time, injection.time_invalid, injection.areas) == (None, True, AREAS)
    assert "41.03.2026" in str(injection.notes[0])


def test_with_no_end_mark_a_report_ends_at_the_next_or_at_a_pause():
    layout = merged(FIXED_WIDTH, {"end": None})
    whole = printed(layout)[:-1]
    reports, causes = heard(layout, whole, whole[:-3], whole)
    assert (len(reports), len(causes)) == (2, 1)


@pytest.mark.parametrize("opening", [b"", b"$GC"])
def test_an_endless_line_takes_bounded_memory(opening):
    framer, chunk = driver_settings(text_driver(DELIMITED)).framer(), b"9" * 4096
    chunks = [opening] + [chunk] * 2000
    tracemalloc.start()
    kinds = {part.kind for data in chunks for part in framer.feed(data)}
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300_000
    assert kinds == ({"endless", "noise"} if opening else {"noise"})
    assert list(framer.feed(printed(DELIMITED))) == [printed(DELIMITED).rstrip()]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"url": "/dev/ttyS0"}, "give serial:///dev"),
        ({"encoding": "win1251x"}, "unknown encoding"),
        ({"encoding": "base64"}, "unknown encoding"),
        ({"encoding": "utf-16"}, "no byte-order mark"),
        ({"encoding": "ascii"}, "cannot be written in ascii"),
        ({"end": "КОНЕЦ ПРОТОКОЛА"}, "neither may hold the other"),
        ({"delimiter": ","}, "delimiter and decimal must differ"),
        ({"time_format": "%H:%M"}, "must give the date and the time"),
        ({"time_format": "%d/%m/%Y %H:%M"}, "example: the report's time"),
        ({"stream": 1}, "give either fields.stream"),
        ({"peaks": None}, "fields.areas for methane, ethane"),
        ({"peaks": {"omits_absent": True}}, "omits_absent needs line"),
        ({"peaks": {"names": {"7": "ethan"}}}, "unknown component 'ethan'"),
        ({"peaks": {"area": {"columns": [1, 5]}}}, "give one of field, columns and pattern"),
        ({"peaks": {"area": {"field": 9}}}, "example: line 5"),
        ({"fields": {"stream": {"pattern": "("}}}, "is not a regular expression"),
        ({"fields": {"stream": {"pattern": r"\d"}}}, "needs one (group)"),
        ({"example": "ПРОТОКОЛ № 1"}, "example: half a report"),
    ],
)
def test_a_mistake_in_the_config_is_named(changes, cause):
    with pytest.raises(ValidationError) as refusal:
        driver_settings(merged(text_driver(PATTERNS), changes))
    assert cause in refusal.value.errors()[0]["msg"]


@given(
    st.sampled_from(["url", "encoding", "start", "time_format", "example"]),
    st.text("%dHm:/\0\n.1tcpё\\(["),
)
def test_any_text_in_the_config_is_taken_or_refused(key, text):
    with suppress(ValidationError):
        assert getattr(driver_settings(text_driver(PATTERNS, **{key: text})), key) == text

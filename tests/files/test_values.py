"""Numbers and times as people write them."""

import math
from contextlib import suppress
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgcd_files.numbers import mark_roles, parse_number
from pgcd_files.times import in_utc, parse_time


@pytest.mark.parametrize(
    "text",
    ["1234.5", "1234,5", "1 234,5", "1\u202f234.5", "1'234.5", "1,234.5", "1.234,5", "+1,2345Е+3"],
)
def test_ways_to_write_a_number(text):
    assert parse_number(text) == 1234.5


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1_000", "12 34", "1,2,3", "0x10", "5%", "<0,1", "9" * 400]
)
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match="number"):
        parse_number(text)


@pytest.mark.parametrize(
    ("others", "comma_delimited", "value"),
    [
        (["7,5"], True, 1.234),
        (["0,125"], True, 1.234),
        (["7,000,000"], False, 1234),
        (["7,000.5"], False, 1234),
        (["7"], False, 1.234),
        (["7"], True, None),
        (["7.5"], False, None),
        (["7,5", "7,000,000"], False, None),
    ],
)
def test_the_rest_of_the_file_decides_a_lone_comma(others, comma_delimited, value):
    roles = mark_roles(["1,234", *others], comma_delimited)
    if value is None:
        with pytest.raises(ValueError, match="ambiguous"):
            parse_number("1,234", roles.get)
    else:
        assert parse_number("1,234", roles.get) == value


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_any_float_is_read_back(number, mark):
    assert parse_number(repr(number).replace(".", mark)) == number


@given(st.text("0123456789.,' eE+-−x", max_size=12))
def test_a_number_is_finite_or_refused(text):
    with suppress(ValueError):
        assert math.isfinite(parse_number(text))
        assert "x" not in text


@pytest.mark.parametrize(
    "written",
    [
        "2026-12-21T15:00:00Z",
        "2026-12-21 18:00",
        "2026-12-21T20:00:00.000+05:00",
        "2026-12-21 15:00:00 UTC",
        "20261221T150000Z",
        "2026/12/21 18:00",
        "21.12.2026 18:00",
        "21.12.26  18:00:00",
        "21.12.2026 г. 18:00",
        "21/12/2026 18:00",
        "12/21/2026 6:00 PM",
        "21-Dec-26 18:00:00",
        "December 21, 2026, 6:00 pm",
        "21 декабря 2026 г. 18:00",
        "1797865200",
        46377.75,  # 46 023 days from Excel's epoch to 2026, and 354 more
    ],
)
def test_ways_to_write_a_time(written):
    when = in_utc(parse_time(written), ZoneInfo("Europe/Moscow"))
    assert when == datetime(2026, 12, 21, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    "written",
    ["01/02/2026 06:00", "21/12/26 06:00", "31.02.2026", "2026-12-21 06.30", "06:00", "7", "1.1.1"],
)
def test_what_is_no_time(written):
    with pytest.raises(ValueError, match=r"ambiguous|not a time|impossible"):
        parse_time(written)


@given(
    st.from_regex(r"\d{1,5}[./-]\d{1,2}[./-]\d{1,4}([ T]\d\d?:\d\d(Z|[+-]\d{2,4})?)?") | st.text()
)
def test_a_time_is_possible_or_refused(text):
    with suppress(ValueError):
        assert 1900 <= in_utc(parse_time(text), UTC).year <= 2201

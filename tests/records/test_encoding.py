import json
import math
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgcd.records.encoding import iso, to_json


@given(st.floats(allow_nan=False, allow_infinity=False), st.text())
def test_numbers_and_text_come_back_exactly(number, text):
    record = {"value": number, "notes": [text, "NaN"], "other": text}
    assert json.loads(to_json({"value": number, "other": text})) == {"value": number, "other": text}
    assert json.loads(to_json(record)) == record


@pytest.mark.parametrize("number", [math.nan, math.inf, -math.inf])
def test_what_is_not_a_number_is_never_written(number):
    with pytest.raises(ValueError, match="Out of range"):
        to_json({"components": {"methane": {"value": number}}})


def test_a_file_name_in_no_encoding_does_not_lose_the_record():
    assert json.loads(to_json({"source": "run\udce9.csv"})) == {"source": "run?.csv"}


@given(st.integers(-(2**31), 2**33))
def test_a_whole_second_is_written_as_the_calendar_has_it(seconds):
    plain = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(seconds))
    assert iso(seconds) == iso(float(seconds)) == iso(seconds + 0.0001) == f"{plain}Z"
    assert iso(seconds + 0.25) == f"{plain}.250Z"

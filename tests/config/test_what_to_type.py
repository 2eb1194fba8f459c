"""An error about a date, a time of day or a duration shows a line that loads."""

import re

import pytest

from pgcd.config.loader import load_config
from pgcd_files.errors import InputError
from pgcd_messages import Message

CONFIG = """
[station]
id = "north"
[gases.low]
composition = { methane = 100 }
# expires
[analyzers.gc1]
method = "reported"
streams.1.name = "line1"
# other
"""
SURE = {
    "expires = 2036-06-01": [
        '"01.06.2036"', "01.06.2036", '"1.6.2036 г."', '"2036/06/01"', "2036-6-1", "2036.06.01",
        '"1 июня 2036 года"', "20360601", "2036-06-01T12:00:00", "1 Jun 2036",
    ],
    "expires = 2036-06-21": ['"21/06/2036"', '"06/21/2036"', "21-06-2036"],
    'check_time = "06:30"': ['"6.30"', "6:30", "06.30", '"6-30"', '"6:30 AM"', '"6ч30"'],
    'gas_day_start = "10:00"': ["10", "10.00", '"10 ч"'],
    'gas_day_start = "00:00"': ['"24:00"', '"12 am"'],
    'gas_day_start = "18:00"': ['"6 PM"'],
    "no_analysis_s = 1800": ['"30 min"', "30min", '"30 мин"', '"0,5 ч"', "00:30:00", '"1800 s"'],
    "no_analysis_s = 5400": ['"1h 30min"'],
    "no_analysis_s = 0.5": ["0,5", '"500 ms"'],
    "check_overdue_h = 48": ['"2 суток"', '"48h"'],
    "gas_warning_days = 14": ['"2 weeks"', "14 дней"],
}  # fmt: skip
UNSURE = {
    "expires = 2030-12-31": [
        '"01/06/2036"', "01/06/2036", '"26.06.01"', '"06.2036"', "2036", "2036-02-30",
        '"31.06.2036"',
    ],
    'check_time = "06:00"': ["6.5", '"25:00"', '"утро"', '"06:00+03:00"', "true"],
    "no_analysis_s = 1800": ['"30 m"', '"30:00"', '"1,800"', "0", '"never"'],
}  # fmt: skip


@pytest.fixture
def load(tmp_path):
    def load(line):
        path = tmp_path / "config.toml"
        path.write_text(CONFIG.replace("# expires" if "expires" in line else "# other", line))
        return load_config(path)

    return load


@pytest.mark.parametrize(
    ("lead", "line", "typed"),
    [
        (lead, *case)
        for lead, some in (("write", SURE), ("such as", UNSURE))
        for case in some.items()
    ],
)
def test_the_error_ends_in_the_line(load, lead, line, typed):
    load(line)
    for value in typed:
        with pytest.raises(InputError) as refusal:
            load(f"{line.split()[0]} = {value}")
        assert str(refusal.value).endswith(f"{lead} {line}"), value
        in_russian = Message.of(refusal.value).say("ru")
        assert in_russian.endswith(line)
        assert not re.search("[A-Za-z]{2} [a-z]{2}", re.sub("'.*'", "", in_russian))


def test_a_date_inside_an_inline_table(load):
    constant = "constant.helium = { value = 0.01, measured = 01.10.2026, uncertainty = 0.001 }"
    with pytest.raises(InputError, match=r"line 10, .*write measured = 2026-10-01$"):
        load(f"streams.1.{constant}")

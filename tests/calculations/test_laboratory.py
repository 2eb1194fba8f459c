import re

import pytest

from pgcd.calculations.laboratory.files import MAX_ROWS
from pgcd_files.errors import InputError
from tests.support.calc import calc
from tests.support.laboratory import EXAMPLES, write_csv


@pytest.mark.parametrize(
    ("method", "example", "english", "russian"),
    [
        ("stitched", "separator-gas.csv", "Fraction 170-180", "Количество анализов для усреднения"),
        ("mass-spectrum", "worked-example.csv", "10.86", "10,86"),
        ("air", "workshop.csv", "The calibration converges", "Непредельные углеводороды"),
    ],
)
def test_each_example_gives_a_protocol_in_both_languages(
    tmp_path, method, example, english, russian
):
    page = tmp_path / "protocol.html"
    for language, expected in (("en", english), ("ru", russian)):
        table = calc(method, EXAMPLES / method / example, "--report", page, "--lang", language)
        assert expected in table
        assert expected in page.read_text("utf-8")
        assert language == "ru" or not re.search("[а-я]", table.replace("Выход сепаратора", ""))


def test_the_passport_stays_text(tmp_path):
    rows = [(15, 80, "<b>7</b>", "Смена 2"), (16, 100, "", "Смена 2")]
    path, page = (
        write_csv(tmp_path / "s.csv", "m/z,Высота,Проба,Лаборант", rows),
        tmp_path / "p.html",
    )
    calc("mass-spectrum", path, "--report", page)
    assert "&lt;b&gt;7&lt;/b&gt;" in page.read_text("utf-8")
    assert page.read_text("utf-8").count("Смена 2") == 1


def test_the_date_of_analysis_says_that_it_is_in_utc(tmp_path):
    rows = [(15, 80, "2026-10-05T02:10:00+05:00"), (16, 100, "")]
    path = write_csv(tmp_path / "s.csv", "mass,height,time", rows)
    assert re.search(r"Date of analysis +2026-10-04 \(UTC\)", calc("mass-spectrum", path))


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = write_csv(tmp_path / "s.csv", "mass,height", [(15, 1)] * (MAX_ROWS + 1))
    with pytest.raises(InputError, match=f"more than {MAX_ROWS} rows"):
        calc("mass-spectrum", path)

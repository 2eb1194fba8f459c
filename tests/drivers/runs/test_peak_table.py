import csv
import io
import tracemalloc
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgcd.metrology.components import component_id
from pgcd_drivers.runs.peak_table import read_peak_table
from pgcd_files.errors import InputError

MOSCOW = ZoneInfo("Europe/Moscow")
NEEDED = ("methane", "ethane")
EXPECTED = [
    (datetime(2026, 12, 21, 3, 0, tzinfo=UTC), "1", {"methane": 3320118.5, "ethane": 204.25}),
    (datetime(2026, 12, 21, 3, 5, tzinfo=UTC), "2", {"methane": 3400000, "ethane": None}),
]
WIDE = "time,stream,CH4,C2H6\n2026-12-21 06:00,1,3320118.5,204.25\n2026-12-21 06:05,2,3400000,\n"
RUSSIAN = (
    "Время;Поток;Метан;Этан\n21.12.2026 06:00;1;3320118,5;204,25\n21.12.2026 6:05;2;3400000;\n"
)
LONG = (
    "time,stream,component,area\n2026-12-21 06:00,1,CH4,3320118.5\n2026-12-21 06:00,1,C2H6,204.25\n"
    "2026-12-21 06:05,2,CH4,3400000\n2026-12-21 06:05,2,C2H6,\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content, zone=MOSCOW, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_peak_table(path, zone, component_id, NEEDED, **options))

    return read


def test_peaks_under_unknown_names_are_kept_and_other_columns_are_not(read):
    wide = (
        'time,stream,CH4,C2H6,Peak 7,Run no.,Total,"X, %",Site\n2026-12-21 06:00,1,9,8,7,6,5,4,A\n'
    )
    assert read(wide)[0].unknown == {"Peak 7": 7}
    rows = "".join(
        f",,{name},{area}\n" for name, area in (("C2H6", 8), ("?", 2), ("Unknown RT 3", 1))
    )
    (run,) = read(f"time,stream,component,area\n2026-12-21 06:00,1,CH4,9\n{rows}")
    assert run.unknown == {"unidentified": 3}


@pytest.mark.parametrize(
    "name",
    ["Unknown #1", "Неизвестный №1", "Peak #7", "Пик № 7", "Peak No. 7",
     "Total sulfur", "Sum of unknowns", "Циклооктен"],
)  # fmt: skip
def test_a_peak_is_kept_though_its_name_has_a_word_of_other_columns(read, name):
    (wide,) = read(f"time;stream;CH4;C2H6;{name}\n2026-12-21 06:00;1;9;8;3\n")
    long = read(f"{LONG},,{name},3\n")[1]
    assert [*wide.unknown.values()] == [*long.unknown.values()] == [3]


def test_counters_and_totals_are_no_peaks(read):
    others = "#;№ п/п;Run #;Inj #1;Total area;Raw total;Сумма площадей;Число циклов;Unknown count"
    (run,) = read(f"time;stream;CH4;C2H6;{others}\n2026-12-21 06:00;1;9;8{';3' * 9}\n")
    assert run.unknown == {}


def essence(injections):
    return [(i.time, i.stream, i.areas) for i in injections]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp866"],
)
def test_encodings_and_line_ends(read, encoding, newline):
    assert essence(read(RUSSIAN.replace("\n", newline).encode(encoding))) == EXPECTED


SAME = {
    "wide": WIDE,
    "long": LONG,
    "tabs": RUSSIAN.replace(";", "\t"),
    "title": 'sep=;\n"Газ" ООО, протокол № 5\n\n;;;\n' + RUSSIAN,
    "open quote in the title": '"Протокол\n' + RUSSIAN,
    "empty rows and comments": RUSSIAN.replace("\n", "\n;;;\n\n# a; b\n"),
    "no last line break": WIDE.rstrip(),
    "end-of-file mark": WIDE + "\x1a",
    "padded": RUSSIAN.replace(";", " ;\u00a0"),
    "trailing delimiters": WIDE.replace("\n", ",\n"),
    "trailing delimiters in rows": WIDE.replace(".25\n", ".25,\n").replace("0,\n", "0,,\n"),
    "quoted decimal commas": WIDE.replace("3320118.5,204.25", '"3320118,5","204,25"'),
    "grouped": RUSSIAN.replace("3320118,5", "3\u00a0320\u00a0118,5").replace("3400000", "3,4E+06"),
    "joined files": RUSSIAN.replace(
        "\n21.12.2026 6", "\n\ufeffВремя;Поток;Метан;Этан\n21.12.2026 6"
    ),
    "look-alikes and case": RUSSIAN.replace("Время;Поток;Метан", "BРЕМЯ;поток;СН4"),
    "units": RUSSIAN.replace("Метан;Этан", '"Метан,\nмВ·с";Площадь (C2H6)'),
    "areas by name": WIDE.replace("CH4,C2H6", "Area (CH4),Area (C2H6)"),
    "a row of units": RUSSIAN.replace("Этан\n", "Этан\n;;мВ·с;[мВ·мин]\n"),
    "dash": RUSSIAN.replace("0;\n", "0;—\n"),
    "totals": RUSSIAN + "Итого;;6720118,5;204,25\n",
    "stream as a decimal": RUSSIAN.replace(";1;", ";1,00;").replace(";2;", ";02;"),
    "date apart": RUSSIAN.replace("Время", "Дата;Время").replace("2026 ", "2026;"),
    "other columns": (
        "Метан, %;Время;Поток;Метан;Этан;Высота (CH4);Оператор\n"
        '92;21.12.2026 06:00;1;3320118,5;204,25;7;"Иванов\n'
        '93;21.12.2026 06:05;2;3400000;;8;Петров"\n'
    ),
    "merged cells": LONG.replace("2026-12-21 06:00,1,C2H6", ",,C2H6"),
    "stream no.": WIDE.replace("stream", "Stream No."),
    "stream by number and by name": WIDE.replace("stream", "Stream name,StreamID")
    .replace(":00,", ":00,a,")
    .replace(":05,", ":05,b,"),
    "line": RUSSIAN.replace("Поток", "№ линии").replace("Время", "Дата/время анализа"),
    "name": LONG.replace("component,area", "Peak Name,Area [mV*s]"),
    "the sample's name": WIDE.replace("time", "Name,Injection Date").replace("\n2", "\nx,2"),
    "retention as time": "Дата и время;Поток;Время, мин;Компонент;Площадь, %;Площадь\n"
    "21.12.2026 06:00;1;0,7;Метан;99;3320118,5\n;;2,3;Этан;1;204,25\n;;;Итого;100;1\n"
    "21.12.2026 06:05;2;0,7;Метан;100;3400000\n;;;Этан;;не обнаружено\n",
    "suffixes": WIDE.replace("CH4,C2H6", "CH4_area,Area C2H6"),
    "name and formula": RUSSIAN.replace("Метан;Этан", "Метан (CH4);Этан (ДТП)"),
    "a multiplier": WIDE.replace("CH4", "CH4 (×1000)")
    .replace("3320118.5", "3320.1185")
    .replace("3400000", "3400"),
    "groups above": ",,Concentration,,Area,\n"
    + WIDE.replace("CH4,C2H6", "CH4,C2H6,CH4,C2H6")
    .replace(",1,", ",1,99,1,")
    .replace(",2,", ",2,100,,"),
    "headings below": RUSSIAN.replace("Метан;Этан", "Площадь, мВ·с;\n;;Метан;Этан"),
    "figures below": "time,stream,CH4,,C2H6,\n,,Area,RT,Area,RT\n"
    "2026-12-21 06:00,1,3320118.5,1,204.25,2\n2026-12-21 06:05,2,3400000,1,n.d.,\n",
    "numbered columns": RUSSIAN.replace("Этан\n", "Этан\n1;2;3;4\n"),
    "means": RUSSIAN
    + "Среднее значение;;3360059;204\nСКО, %;;1;2\nMin;;1;2\nИтого за сутки:;;1;1\n",
    "signatures": RUSSIAN.replace("25\n", "25\nСтр. 1\n")
    + "\nЛаборант;Иванова;;\nДата;22.12.2026\n"
    "Анализ выполнен без замечаний\nChecked by: ______\n",
    "a title in pairs": "Отчет;Время московское;Sample amount;1\n" + RUSSIAN,
    "a centred title": ";;Компонентный состав газа\n" + RUSSIAN,
    "a unit of the amounts": LONG.replace("\n", ",1,mol %\n").replace(
        "area,1,mol %", "area,Amount,Units"
    ),
    "transposed, date apart": "Дата;21.12.2026;21.12.2026\nВремя;06:00;06:05\nПоток;1;2\n"
    "CH4;3320118,5;3400000\nC2H6;204,25;\n",
    "S for area": WIDE.replace("CH4,C2H6", "S (CH4),S (C2H6)"),
    "a dated title": "Дата;20.12.2026;Поток;все\n\n" + RUSSIAN,
    "transposed": "Протокол\ntime;2026-12-21 06:00;2026-12-21 06:05\nstream;1;2\n"
    "CH4;3320118,5;3400000\nC2H6;204,25;-\nСумма;1;1\n\nОператор: ____\n",
    "transposed with units": "Компонент;Ед. изм.;21.12.2026 06:00;21.12.2026 06:05;Среднее\n"
    "Поток;;1;2;\nМетан;мВ·с;3320118,5;3400000;3360059\nЭтан;мВ·с;204,25;;102\n",
    "weekdays and means": "День;Время;Поток;Метан;Этан\nСр;21.12.2026 06:00;1;3320118,5;204,25\n"
    "Ср;;;1;1\nСр.;21.12.2026 06:05;2;3400000;\nСреднее;21.12.2026 06:05;2;1;1\n",
    "weekdays, long": "День;Время;Поток;Компонент;Площадь\nВт;21.12.2026 06:00;1;CH4;3320118,5\n"
    ";;;C2H6;204,25\nСр;21.12.2026 06:05;2;CH4;3400000\nСр;;;C2H6;\nСр;;;Итого;1\n",
    "a mean with a time": "№;" + RUSSIAN.replace("\n2", "\n1;2") + "Ср.;21.12.2026 06:05;2;1;1\n",
    "initials after the time": WIDE.replace("time", "time,Operator")
    .replace(":00,", ":00,PM,")
    .replace(":05,", ":05,PM,"),
    "less than": WIDE.replace("0,\n", "0,<LOD\n"),
    "other peaks": LONG + ",,Unknown 1,5\n,,Acetone,6\n,,,7\n,,Сумма,8\n",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, text):
    assert essence(read(text)) == EXPECTED


def test_a_damaged_byte_in_a_title_does_not_change_the_encoding(read):
    assert essence(read(b"\xff report\n" + RUSSIAN.encode())) == EXPECTED


REFUSED = {
    "": "t.csv: the file is empty",
    WIDE.replace("stream", "steam"): "has the column stream",
    WIDE.replace("C2H6", "etane"): "row 1: no column for ethane (not a component's area: 'etane')",
    WIDE.replace("C2H6", "methane"): "row 1: two columns give methane",
    RUSSIAN.replace("Этан", "Этан, мол. %"): "no column for ethane",
    RUSSIAN.replace("Этан\n", "Этан\n;;%;%\n"): "no column for methane, ethane",
    WIDE.replace("C2H6", "pressure (barg)"): "the unit of 'pressure (barg)' cannot",
    WIDE.replace("204.25", "2O4"): "row 2, column 'C2H6': '2O4' is not a number",
    WIDE.replace("204.25", "NaN"): "'NaN' is not a number",
    WIDE.replace("204.25", '"204.25'): "row 2, column 'C2H6': '\"204.25' is not a number",
    WIDE.replace("204.25", "204,25"): "row 2: the header has 4 cells and this row 5",
    WIDE.replace("3400000", "3400000,5"): "row 3: the header has 4 cells and this row 5",
    WIDE.replace(",204.25", ""): "row 2: the header has 4 cells and this row 3",
    WIDE.replace("204.25", '"204,250"'): "'204,250' is ambiguous",
    WIDE.replace("06:00,1", "06:00,"): "row 2, column 'stream': the cell is empty",
    WIDE.replace("2026-12-21 06:00", "01/02/2026 06:00"): "the day or the month may come first",
    ",,Mol %,\n" + WIDE: "the table gives amounts, not areas",
    "Компонентный состав, мол. %\n\n" + RUSSIAN: "no column for methane, ethane (the table gives",
    WIDE.replace("CH4", "CH4 ppm"): "no column for methane (the table gives amounts",
    ",,Height,\n" + WIDE: "no column for methane, ethane (not a component's area",
    WIDE.replace("time", "time (EST)"): "'EST' names no time zone for certain",
    WIDE.replace("time", "Время (Омск)"): "'Омск' names no time zone",
    "Концентрация\n" + RUSSIAN: "(the table gives amounts",
    "Time zone: plant\n" + WIDE: "names no time zone",
    WIDE.replace("stream", "Stream A,Stream B"): "two columns give 'stream'",
    WIDE.replace("C2H6", "Pressure 1,Pressure 2"): "two columns give 'pressure'",
    WIDE.replace("C2H6", '"Давление изб., кПа"'): "the unit of 'Давление изб., кПа' cannot",
    WIDE.replace("204.25", "2 %"): "'%' gives shares",
    WIDE.replace("204.25", ">204"): "'>204' is not a number",
    WIDE.replace("25\n", "25\n\nКалибровка\n"): "row 4: the header has 4 cells",
    LONG.replace("area", "area,unit")
    .replace("5\n", "5,mV*s\n")
    .replace("0\n", "0,mV*min\n")
    .replace(",\n", ",,\n"): "is in mv·min and an earlier one in mv·s",
    "time;2026-12-21 06:00\nstream;1\nCH4;9\nC2H6;8x\n": "column 2, row 'C2H6': '8x' is not",
    LONG.replace("area", "height"): "no column for area",
    LONG.replace("area", "area (%)"): "give the areas themselves",
    LONG.replace("C2H6,204", "etane,204"): "row 3, column 'component': unknown component 'etane'",
    LONG.replace("C2H6,204", "Метан,204"): "methane is given twice",
    "".join(
        LONG.splitlines(True)[n] for n in (0, 1, 3, 2, 4)
    ): "row 4, column 'time': an injection",
    WIDE + "9" * 70_000: "row 4: longer than 65536 characters",
    WIDE.replace("C2H6", "C2H6" + ",x" * 1024): "more than 1024 columns",
    "title\n" * 51 + WIDE: "no header in the first 50 rows",
    LONG + ",,?,1\n" * 1024: "more than 1024 peaks",
}


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=REFUSED.values())
def test_a_bad_table_is_refused_with_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert message in str(refusal.value)


def test_only_regular_files_within_the_limit_are_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    for name, cause in (("huge.csv", "1024 MiB"), ("none.csv", "No such file"), (".", "regular")):
        with pytest.raises(InputError, match=cause):
            read_peak_table(tmp_path / name, UTC, component_id)


def test_pressure_temperature_and_retention(read):
    [injection] = read(
        "time;stream;component;area;RT;Давление, кПа;temperature (°C)\n"
        "21.12.2026 06:00;1;CH4;9;0,5;;\n;;C2H6;8;1,25;100,6;-5\n"
    )
    assert (injection.pressure, injection.temperature) == (100.6, -5)
    assert (injection.retention, injection.source) == (
        {"methane": 30, "ethane": 75},
        "t.csv, row 2",
    )


def test_spaces_after_commas_do_not_make_a_header_one_heading(read):
    [injection] = read("time, CH4, C2H6\n2026-12-21 06:00, 9, 8\n", stream="1")
    assert injection.areas == {"methane": 9, "ethane": 8}


@pytest.mark.parametrize(
    ("zone", "hour"), [("UTC", 6), ("GMT+05:00", 1), ("UTC-2", 8), ("МСК+2", 1), ("местное", 3),
    ("GMT 120 mins", 4), ("GMT -300 mins", 11), ("+05:30", 0), ("Asia/Omsk", 0), ("CET", 5),
    ("время московское", 3), ("dd.mm.yyyy", 3)]
)  # fmt: skip
def test_a_zone_in_the_heading_goes_before_the_stations(read, zone, hour):
    assert read(WIDE.replace("time", f"time ({zone})"))[0].time.hour == hour


@pytest.mark.parametrize(
    "text",
    [
        WIDE.replace("time", "time_utc"),
        RUSSIAN.replace("Этан\n", "Этан\nUTC;;;\n"),
        "Часовой пояс:;UTC+0\n" + RUSSIAN,
        "Daily report (UTC)\n\n" + WIDE,
        WIDE + "\nAll times are in GMT.\n",
        WIDE.replace("time", "tz,time").replace("\n2", "\nZ,2"),
        WIDE.replace("06:00", "09:00 МСК"),
        WIDE.replace("06:00", "08:00 UTC+2"),
    ],
)
def test_a_zone_counts_wherever_it_is_stated(read, text):
    assert read(text)[0].time == datetime(2026, 12, 21, 6, tzinfo=UTC)


def time_beside(read, heading, cell, clock="06:00"):
    (run,) = read(f"date;time;{heading};stream;CH4;C2H6\n2026-12-21;{clock};{cell};1;9;8\n", UTC)
    return f"{run.time:%H:%M}"


@pytest.mark.parametrize(
    ("heading", "cell", "utc"),
    [("UTC offset (min)", "300", "01:00"), ("utc_offset_min", "-120", "08:00"),
     ("UTC offset (min)", "0", "06:00"), ("UTC offset (s)", "3600", "05:00"),
     ("UTC offset", "+0300", "03:00"), ("UTC offset", "+5:30", "00:30"), ("tz", "+530", "00:30"),
     ("UTC offset (h)", "3", "03:00"), ("tz", "GMT 120 mins", "04:00"),
     ("AM/PM", "PM", "18:00"), ("AM/PM", "a.m.", "06:00"), ("", "pm", "18:00")],
)  # fmt: skip
def test_a_column_that_shifts_the_time_is_applied(read, heading, cell, utc):
    assert time_beside(read, heading, cell) == utc


@pytest.mark.parametrize(
    ("heading", "cell", "clock", "cause"),
    [
        ("UTC offset", "300", "06:00", "'300' names no time zone"),
        ("tz", "GMT+120", "06:00", "names no time zone"),
        ("UTC offset (min)", "3", "06:00", "'3' names no time zone"),
        ("AM/PM", "AM", "18:00", "18:00 does not agree with 'AM'"),
        ("AM/PM", "", "06:00", "column 'AM/PM': the cell is empty"),
        ("Period", "PM", "06:00", "'Period' after the time holds AM or PM"),
    ],
)
def test_a_shift_of_the_time_that_is_in_doubt_is_refused(read, heading, cell, clock, cause):
    with pytest.raises(InputError, match=cause):
        time_beside(read, heading, cell, clock)


def test_midnight_and_noon_are_two_injections(read):
    rows = (f"2026-12-21 12:30,{half},1,{c},9\n" for half in ("AM", "PM") for c in NEEDED)
    runs = read("time,AM/PM,stream,component,area\n" + "".join(rows), UTC)
    assert [run.time.hour for run in runs] == [0, 12]


def test_a_zone_far_below_is_not_passed_over(read):
    with pytest.raises(InputError, match="row 302: 'Time zone: UTC' stands too far"):
        read(WIDE[:21] + "2026-12-21 06:00,1,9,8\n" * 300 + "Time zone: UTC\n")


@pytest.mark.parametrize(
    ("heading", "other", "key", "month"),
    [
        ("time", "12/21/2026", None, 1),
        ("time", "21/12/2026", None, 2),
        ("time", "21/12/2026", "mdy", 2),
        ("time", "1/1/2027", "mdy", 1),
        ("time", "1/1/2027", "dmy", 2),
        ("date (MM/DD/YYYY)", "1/1/2027", "dmy", 1),
    ],
)
def test_the_file_settles_day_and_month_and_else_a_key(read, heading, other, key, month):
    text = f"{heading},stream,CH4,C2H6\n1/2/2027 6:00 AM,1,9,8\n{other} 6:00,1,9,8\n"
    assert read(text, date_order=key)[0].time.month == month


def test_dates_in_both_orders_settle_nothing(read):
    rows = "".join(f"{day} 6:00,1,9,8\n" for day in ("13/1/2027", "1/14/2027", "1/2/2027"))
    with pytest.raises(InputError, match=r"row 4.*may come first"):
        read("time,stream,CH4,C2H6\n" + rows)


@pytest.mark.parametrize(
    ("heading", "cell", "pressure", "temperature"),
    [
        ("Атм. давление, кПа", "100,2", 100.2, None),
        ("Pатм, мм рт. ст.", "760", 101.325, None),
        ("Р бар., кПа", "100,2", 100.2, None),
        ("BP (hPa)", "1002", 100.2, None),
        ("Baro (hPa)", "1002", 100.2, None),
        ("ambient_pressure_mbar", "1002", 100.2, None),
        ("Давление, МПа (абс.)", "0,1002", 100.2, None),
        ("P / psia", "14,696", 101.325, None),
        ("pressure", "1,002 bar", 100.2, None),
        ("Давление газа-носителя, кПа", "110", None, None),
        ("Compressibility", "0,998", None, None),
        ("Pressure status", "OK", None, None),
        ("Line pressure (bar)", "55", None, None),
        ("Ambient temp (°F)", "68", None, 20),
        ("Температура, K", "293,15", None, 20),
        ("Oven temperature", "80", None, None),
    ],
)
def test_conditions_by_any_likely_heading(read, heading, cell, pressure, temperature):
    (run,) = read(f"time;stream;{heading};CH4;C2H6\n2026-12-21 06:00;1;{cell};9;8\n")
    assert (run.pressure, run.temperature) == pytest.approx((pressure, temperature), abs=1e-3)
    assert run.unknown == {}


@pytest.mark.parametrize(
    ("heading", "cell", "refused"),
    [
        ("Valve position", "2", True),
        ("Канал", "2", True),
        ("Straem", "2", True),
        ("Sample type", "Calibration", True),
        ("Тип пробы", "ПГС", True),
        ("Channel", "1", False),
        ("Channel", "TCD", False),
        ("Sample", "214", False),
    ],
)
def test_a_column_that_may_tell_another_stream_is_not_passed_over(read, heading, cell, refused):
    errors = []
    text = f"time,{heading},CH4,C2H6\n2026-12-21 06:00,{cell},9,8\n"
    runs = read(text, stream="1", on_error=errors.append)
    assert [(run.stream, run.unknown) for run in runs] == ([] if refused else [("1", {})])
    assert ["may tell another stream" in str(error) for error in errors] == [True] * refused


def test_a_title_may_name_the_stream(read):
    assert read("Поток: 2\ntime,CH4,C2H6\n2026-12-21 06:00,9,8\n", stream="1")[0].stream == "2"


@pytest.mark.parametrize("written", ["<0,001", "< 5", "менее 5", "less than 5", "≤5"])
def test_less_than_is_not_detected_and_noted_on_its_own_injection(read, written):
    first, second = read(RUSSIAN.replace("204,25", written))
    assert (first.areas["ethane"], second.notes) == (None, ())
    assert [*map(str, first.notes)] == [f"'Этан': '{written}' is taken as not detected."]


@pytest.mark.parametrize(
    ("headings", "areas", "unknown"),
    [
        ("азот+кислород,2-метилпропан", {"nitrogen": 9, "isobutane": 8}, {}),
        ('N2,"Butane, 2-methyl-"', {"nitrogen": 9, "isopentane": 8}, {}),
        ("N2,Бутан (изо)", {"nitrogen": 9, "isobutane": 8}, {}),
        ("N2,Гексан (изо)", {"nitrogen": 9}, {"Гексан, изо": 8}),
        ("N2,N2+O2", {"nitrogen": 9}, {"N2+O2": 8}),
        ("N2,O2+Ar", {"nitrogen": 9}, {"O2+Ar": 8}),
    ],
)
def test_joint_peaks_and_isomers(tmp_path, headings, areas, unknown):
    (tmp_path / "t.csv").write_text(f"time,stream,{headings}\n2026-12-21 06:00,1,9,8\n", "utf-8")
    (run,) = read_peak_table(tmp_path / "t.csv", UTC, component_id, ["nitrogen"])
    assert (run.areas, run.unknown) == (areas, unknown)


def test_a_first_row_with_no_peaks_is_not_taken_for_units(read):
    assert len(read("time;stream;CH4;C2H6\nDec 21, 2026 06:00;line1;-;-\n")) == 1


def test_a_default_stream_serves_only_a_table_with_none(read):
    assert read("time,CH4,C2H6\n2026-12-21 06:00,1,2\n", stream="7")[0].stream == "7"
    assert read(WIDE, stream="7")[0].stream == "1"


def test_the_hour_that_repeats_follows_the_rows_order(read):
    rows = "".join(f"26.10.2025 02:{minute},1,9,8\n" for minute in ("10", "50", "10", "50"))
    times = [i.time for i in read("time,stream,CH4,C2H6\n" + rows, ZoneInfo("Europe/Berlin"))]
    assert [f"{time:%H:%M}" for time in times] == ["00:10", "00:50", "01:10", "01:50"]


def test_a_clock_that_was_set_back_does_not_end_a_long_table(read):
    assert len(read(LONG.replace("06:05", "05:00"))) == 2


@pytest.mark.parametrize(
    ("old", "new", "streams"),
    [
        ("204.25", "2O4", ["2"]),
        ("204.25", "204,25", ["2"]),
        ("06:00,1,C2H6", "06:OO,1,C2H6", ["2"]),
        ("06:05,2,CH4", "06:05,2", ["1"]),
        ("204.25\n", "204.25\njunk\n", ["1", "2"]),
    ],
)
def test_past_a_bad_row_only_whole_injections_are_given(read, old, new, streams):
    errors = []
    injections = read(LONG.replace(old, new), on_error=errors.append)
    assert essence(injections) == [one for one in EXPECTED if one[1] in streams]
    assert len(errors) == 1


def test_zeros_left_by_a_power_cut_cost_no_row_before_them(tmp_path):
    (path := tmp_path / "t.csv").write_text(WIDE + "\0" * 70_000 + "\n")
    runs = read_peak_table(path, MOSCOW, component_id)
    assert essence([next(runs), next(runs)]) == EXPECTED
    with pytest.raises(InputError, match="row 4: longer than"):
        next(runs)


@pytest.mark.parametrize("before", ["", '# "open\n'])
def test_a_line_that_is_too_long_costs_no_row_after_it(read, before):
    errors = []
    text = WIDE.replace("25\n", "25\n" + before + "\0" * 200_000 + "7\n")
    runs = read(text, on_error=errors.append)
    assert (essence(runs), runs[1].source) == (EXPECTED, f"t.csv, row {4 + bool(before)}")
    assert ["longer than" in str(error) for error in errors] == [True]


def test_an_endless_line_is_not_read_to_its_end(read):
    with pytest.raises(InputError, match="row 4: longer than"):
        read(WIDE + "x" * 17_000_000, on_error=[].append)


@pytest.mark.parametrize(
    ("ethane", "minutes"),
    [(("3,5", "3.5"), [1]), (("3.5", "3,5", "3.5"), [0, 2]), (("3.5", "3.5\njunk"), [0, 1])],
)
def test_with_no_components_listed_a_bad_row_gives_no_short_injection(tmp_path, ethane, minutes):
    rows = (
        f"2026-12-21 06:0{minute},1,{peak}\n"
        for minute, written in enumerate(ethane)
        for peak in ("CH4,95", f"C2H6,{written}", "N2,1.5")
    )
    (path := tmp_path / "t.csv").write_text("time,stream,component,mol %\n" + "".join(rows))
    runs = read_peak_table(path, UTC, component_id, on_error=[].append, quantity="reported")
    whole = {"methane": 95, "ethane": 3.5, "nitrogen": 1.5}
    assert [(run.time.minute, run.reported) for run in runs] == [(m, whole) for m in minutes]


def test_a_table_is_read_as_a_stream(tmp_path):
    path = tmp_path / "t.csv"
    rows = (f"{1_780_000_000 + 300 * n},1,9.5,8.5,{'x' * 3000}\n" for n in range(1500))
    path.write_text("time,stream,CH4,C2H6,remark\n" + "".join(rows))
    tracemalloc.start()
    count = sum(1 for _ in read_peak_table(path, UTC, component_id))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, peak < 1_000_000) == (1500, True)


@given(
    st.lists(st.floats(1e-3, 1e12), min_size=2, max_size=2),
    st.sampled_from(";,\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(".,"),
    st.text('абв x"\n', max_size=15),
)
def test_what_a_csv_writer_saves_is_read_back(read, areas, delimiter, quoting, mark, remark):
    text = io.StringIO()
    cells = [f"{area:.6f}".replace(".", mark) for area in areas]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(
        [["time", "stream", "remark", *NEEDED], *[["2026-12-21 06:00", 1, remark, *cells]] * 2]
    )
    expected = pytest.approx(areas, abs=1e-6, rel=1e-15)
    assert [list(i.areas.values()) for i in read(text.getvalue())] == [expected] * 2


@given(st.sampled_from([b"", b"time,stream,CH4,C2H6\n", LONG[:27].encode()]), st.binary())
def test_garbage_gives_an_error_and_no_number(read, header, garbage):
    assert outcome(read, header + garbage) in ([], "refused")


@given(st.sampled_from([WIDE, LONG, RUSSIAN]), st.integers(0, 200), st.sampled_from('"\0x#\ufffd'))
def test_one_stray_character_never_changes_an_area(read, text, position, stray):
    position %= len(text)
    found = outcome(read, text[:position] + stray + text[position:])
    true = [peak for _, _, areas in EXPECTED for peak in areas.items()]
    assert found == "refused" or [peak for areas in found for peak in areas.items()] == true


def outcome(read, content):
    try:
        return [injection.areas for injection in read(content)]
    except InputError as error:
        return "refused" if "t.csv: " in str(error) else error


def amounts_in(path, text):
    path.write_text(text, "utf-8")
    return list(read_peak_table(path, UTC, component_id, quantity="reported"))


@pytest.mark.parametrize(
    "text",
    [
        "time,stream,CH4,C2H6,N2,Thing,raw_total,Total\n2026-03-01 09:00,1,95,4.5,,0.5,99.5,100\n",
        "Время;Поток;Метан, мол. %;Этан, %;Азот (mol %);Thing;Сумма до нормализации;Area (CH4)\n"
        "01.03.2026 09:00;1;95;4,5;-;0,5;99,5;12345\n",
        "time,stream,component,mol %,raw_total\n2026-03-01 09:00,1,CH4,95,99.5\n"
        ",,C2H6,4.5,\n,,N2,,\n,,Thing,0.5,\n",
        "M,,Area,NormalizedConcentration,Concentration,,,,\ntime,stream,CH4,CH4,CH4,C2H6 (ppm),N2,"
        "Thing,raw_total\n2026-03-01 09:00,1,7,96,95,45000,<0.001,0.5,99.5\n",
        "time,stream,Name,Amount,Units,raw_total\n2026-03-01 09:00,1,CH4,0.95,mol/mol,99.5\n"
        ",,C2H6,4.5,%,\n,,N2,ND,,\n,,Thing,5000,ppm,\n",
    ],
    ids=["wide", "russian", "long", "groups", "units"],
)
def test_a_table_of_an_analyzers_own_amounts(tmp_path, text):
    (run,) = amounts_in(tmp_path / "table.csv", text)
    assert run.reported == {"methane": 95, "ethane": 4.5, "nitrogen": 0}
    assert (run.areas, run.unknown, run.raw_total) == ({}, {"Thing": 0.5}, 99.5)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("CH4;He, mg/m3", "give mol %, not 'mg/m3'"),
        ("Метан, масс. %;N2", "give mol %, not 'масс. %'"),
        ("component;value, vol %", "give mol %, not 'vol %'"),
        ("component;area", "no column for value"),
    ],
)
def test_other_shares_are_not_taken_for_mol_percent(tmp_path, header, cause):
    with pytest.raises(InputError, match=cause):
        amounts_in(tmp_path / "table.csv", f"time;stream;{header}\n2026-03-01 09:00;1;95;5\n")

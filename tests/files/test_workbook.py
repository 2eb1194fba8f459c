import gzip
import io
import random
import struct
import zipfile
from datetime import UTC, datetime, time

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from pgcd.calculations.properties import composition
from pgcd.metrology.components import component_id
from pgcd_drivers.runs.peak_table import read_peak_table
from pgcd_files.errors import InputError

SIX = datetime(2026, 12, 21, 6)  # noqa: DTZ001 (a spreadsheet knows no zones)
HEADER = ["Время", "Поток", "Метан", "Этан"]
ROWS = [["Протокол"], [], HEADER, [SIX, 1, 3320118.5, 204.25]]
SHEET = "xl/worksheets/sheet1.xml"


def save(path, *sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"s{number}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def alter(path, name, change):
    with zipfile.ZipFile(path) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    parts[name] = change(parts.get(name, b""))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return path


def read(path):
    injections = read_peak_table(path, UTC, component_id, ("methane", "ethane"))
    return [(i.time, i.stream, *i.areas.values()) for i in injections]


@pytest.mark.parametrize(
    "sheets",
    [
        [ROWS],
        [[["О файле"]], ROWS],
        [[HEADER, ["21.12.2026 06:00", "1", "3 320 118,5", "204,25", "a remark"]]],
        [[["Дата", *HEADER], [SIX.date(), time(6), 1, 3320118.5, 204.25]]],
    ],
    ids=["plain", "second sheet", "as text", "date apart"],
)
def test_a_workbook_under_any_name(tmp_path, sheets):
    assert read(save(tmp_path / "t.csv", *sheets)) == [
        (SIX.replace(tzinfo=UTC), "1", 3320118.5, 204.25)
    ]


def test_a_short_row_ends_in_empty_cells(tmp_path):
    assert read(save(tmp_path / "t.xlsx", [HEADER, [SIX, 1, 9]]))[0][2:] == (9, None)


def test_a_hidden_sheet_does_not_count(tmp_path):
    assert len(read(save(tmp_path / "t.xlsx", ROWS, ROWS, hidden=[1]))) == 1


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ([ROWS, ROWS], "sheets 's0' and 's1' both hold a table"),
        ([[HEADER, [SIX, 1, 9, "=C2/2"]]], "cell D2 has a formula but no value"),
        ([[HEADER, [SIX, 1, 9, "#DIV/0!"]]], "row 2, column 'Этан': '#DIV/0!' is not a number"),
        ([[HEADER, [SIX, 1, 9, SIX]]], "is not a number"),
        ([[HEADER, [SIX, 1, 9, True]]], "'True' is not a number"),
        ([[]] * 65, "more than 64 sheets"),
    ],
)
def test_a_bad_workbook_is_refused(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path / "t.xlsx", *sheets))


ENTITIES = b'<!DOCTYPE x [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>'


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        (SHEET, lambda xml: xml + b" " * (8 << 20), "unpacks to 8 MiB"),
        ("xl/styles.xml", lambda xml: xml + b" " * (3 << 20), "unpacks to 3 MiB"),
        ("xl/sharedStrings.xml", lambda xml: xml + b" " * (17 << 20), "unpacks to 17 MiB"),
        (SHEET, lambda xml: ENTITIES + xml, "not a readable xlsx"),
        (SHEET, lambda xml: xml[:-200], "not a readable xlsx"),
        (SHEET, lambda xml: xml.replace(b'<row r="4"', b'<row r="999999999"'), "1048576 rows"),
    ],
)
def test_a_bomb_or_a_broken_part_is_refused(tmp_path, part, change, message):
    with pytest.raises(InputError, match=message):
        read(alter(save(tmp_path / "t.xlsx", ROWS), part, change))


def save_xls(path, rows, formats):
    book = xlwt.Workbook()
    sheet = book.add_sheet("s")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            shown = xlwt.easyxf(num_format_str=formats.get(column, "General"))
            if cell == "#DIV/0!":
                sheet.row(number).set_cell_error(column, cell)
            else:
                sheet.write(number, column, cell, shown)
    book.save(path)
    return path


def test_the_old_format_reads_like_the_new(tmp_path):
    expected = read(save(tmp_path / "t.xlsx", ROWS))
    assert read(save_xls(tmp_path / "t.xls", ROWS, {0: "DD.MM.YYYY hh:mm"})) == expected
    apart = [["Дата", *HEADER], [SIX.date(), time(6), *ROWS[-1][1:]]]
    assert read(save_xls(tmp_path / "t.xls", apart, {0: "DD.MM.YY", 1: "hh:mm"})) == expected


def test_a_bad_xls_is_refused(tmp_path):
    path = save_xls(tmp_path / "t.xls", [HEADER, ["21.12.2026 06:00", 1, 9, "#DIV/0!"]], {})
    with pytest.raises(InputError, match="'#DIV/0!' is not a number"):
        read(path)
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match="not a readable xls"):
        read(path)


def test_cells_shown_as_percent_are_read_as_they_are_shown(tmp_path):
    rows = [["component", "value", "uncertainty"], ["CH4", 0.93125, 0.001], ["N2", 0.06875, 0.002]]
    book = openpyxl.load_workbook(save(tmp_path / "t.xlsx", rows))
    for cell in (*book.active["B"], *book.active["C"]):
        cell.number_format = "0.00%"
    book.save(tmp_path / "t.xlsx")
    for path in (tmp_path / "t.xlsx", save_xls(tmp_path / "t.xls", rows, {1: "0%", 2: "0%"})):
        assert composition.read(path)[0] == {"methane": (93.125, 0.1), "nitrogen": (6.875, 0.2)}


def zipped(name):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(name, "x")
    return packed.getvalue()


OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
OTHER_FILES = [
    (b"%PDF-1.7\ntime,stream,CH4,C2H6\n", "format PDF"),
    (b"\x89PNG\r\n", "format PNG"),
    (b"CDF\x01\0\0\0\0", "format netCDF"),
    (gzip.compress(b"time,stream"), "format gzip"),
    (b"\r\n<html><table>", "format HTML"),
    (zipped("word/document.xml"), "format Word"),
    (zipped("content.xml"), "format OpenDocument"),
    (zipped("peaks.csv"), "format ZIP"),
    (OLE + "WordDocument".encode("utf-16-le"), "format Word"),
    (OLE + "EncryptedPackage".encode("utf-16-le"), "has a password"),
    (random.Random(1).randbytes(5000), "a binary file"),
    (struct.pack("<200i", *range(200)), "a binary file"),
    (struct.pack("<200h", *range(200)), "a binary file"),
]


@pytest.mark.parametrize(("content", "named"), OTHER_FILES, ids=[n for _, n in OTHER_FILES])
def test_a_file_that_holds_no_table_is_named_for_what_it_is(tmp_path, content, named):
    (tmp_path / "t.xls").write_bytes(content)
    with pytest.raises(InputError, match=named):
        read(tmp_path / "t.xls")


@settings(max_examples=10)
@given(st.integers(1, 4000))
def test_a_workbook_that_is_cut_short_gives_no_number(tmp_path, size):
    path = save(tmp_path / "t.xlsx", ROWS)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match=r"t\.xlsx"):
        read(path)

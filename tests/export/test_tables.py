import csv
import io
import json
from contextlib import closing
from datetime import datetime

import openpyxl
import pytest

from pgcd.cli.output_file import writing
from pgcd.cli.progress import showing_progress
from pgcd.config.loader import load_config
from pgcd.export import spreadsheet
from pgcd.export.column_formats import Extent, column_formats
from pgcd.export.columns import Languages
from pgcd.export.tables import Export
from pgcd.journal.archive import Archive
from pgcd.journal.schema import FILE_NAME
from pgcd.reports.document import Words
from pgcd.reports.selection import Selection
from pgcd_files.errors import InputError
from pgcd_messages import Message
from tests.support import stations
from tests.support.journals import START, STORY, sample, station_with, write_journal
from tests.support.paper import run
from tests.support.processes import pgcd
from tests.support.stations import CALIBRATION


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    return station_with(tmp_path_factory.mktemp("story"), STORY)


def table(config, *arguments):
    return list(csv.DictReader(io.StringIO(run("export", config, *arguments).decode())))


def sheets(data):
    return openpyxl.load_workbook(io.BytesIO(data)).worksheets


def test_csv_has_every_result_and_no_value_of_a_bad_one(story):
    rows = table(story[0])
    assert [(row["local_time"][11:], row["quality"], row["reasons"]) for row in rows] == [
        ("17:30:00", "good", ""),
        ("18:00:00", "good", ""),
        ("18:30:00", "bad", "raw_total"),
        ("20:30:00", "bad", "check_failed"),
    ]
    assert rows[0]["time"] == "2026-03-02T14:30:00Z"
    assert [float(row["ethane"]) for row in rows[:2]] == pytest.approx([5, 7])
    assert float(rows[0]["ethane_uncertainty"]) == pytest.approx(0.04 * 5 + 0.001)
    for row in rows[2:]:
        assert row["ethane"] == row["gross_calorific_value (MJ/m3)"] == ""


def test_russian_excel_gets_a_bom_semicolons_and_decimal_commas(story):
    data = run("export", story[0], "--format", "csv-ru")
    assert data.startswith(b"\xef\xbb\xbf")
    row = next(csv.DictReader(io.StringIO(data.decode("utf-8-sig")), delimiter=";"))
    assert row["Местное время"] == "02.03.2026 17:30:00"
    assert row["Этан ± U, мол. %"].startswith("0,20")


def test_xlsx_has_real_numbers_and_dates(story, tmp_path):
    run("export", story[0], "-o", tmp_path / "gas.XLSX")
    header, first, *others = sheets((tmp_path / "gas.XLSX").read_bytes())[0].values
    assert first[0] == datetime.fromisoformat("2026-03-02 17:30")
    assert first[header.index("methane")] == pytest.approx(92)
    assert len(others) == 3


def test_xlsx_shows_a_value_and_its_uncertainty_alike_and_keeps_every_digit(tmp_path):
    helium = {"value": 0.00123456, "uncertainty": 0.00021, "measured": "2026-03-01"}
    gc1 = {"streams": {"1": {"constant": {"helium": helium}}}}
    config, _ = station_with(tmp_path, CALIBRATION + sample(), gc1)
    sheet = sheets(run("export", config, "--format", "xlsx"))[0]
    cells = {heading.value: cell for heading, cell in zip(*sheet.rows, strict=True)}
    for name, shown in (("helium", "0.00000"), ("ethane", "0.00")):  # U is 0.00021 and 0.20
        assert cells[name].number_format == cells[f"{name}_uncertainty"].number_format == shown
    assert cells["helium"].value == 0.00123456
    assert cells["combustion_temperature"].number_format == "0"
    assert sheet.column_dimensions["A"].width > len("2026-03-02 17:30:00")


@pytest.mark.parametrize(
    ("numbers", "formats"),
    [
        ([99.87123, 98.0], ["0.000", "0.000"]),
        ([12.5, 0.000043], ["0.000000", "0.000000"]),
        ([437512000.25, -1234.5], ["0", "0"]),
        ([1.23456, 0.0, 3e-13, 1e99], ["0.0000", "0.0000", "0.0E+00", "0.0E+00"]),
    ],
)
def test_no_number_in_xlsx_looks_like_zero_or_overflows_its_column(numbers, formats):
    extent, target = Extent(), io.BytesIO()
    for number in numbers:
        extent.add(number)
    layout = column_formats({Words("x", "x"): extent}, "en")
    spreadsheet.write_xlsx(target, ["x"], layout, [[x] for x in numbers], "gas", russian=False)
    _, *cells = sheets(target.getvalue())[0]["A"]
    assert [(cell.value, cell.number_format) for cell in cells] == [
        *zip(numbers, formats, strict=True)
    ]


def test_json_lines_are_the_records_as_published(story):
    config, records = story
    lines = run("export", config, "--format", "jsonl").splitlines()
    exported = sorted(map(json.loads, lines), key=lambda record: record["seq"])
    assert exported == json.loads(json.dumps(records))


def test_a_period_includes_its_start_and_not_its_end(story):
    rows = table(story[0], "--from", "2026-03-02 18:00", "--to", "2026-03-02 20:30")
    assert [row["local_time"][11:16] for row in rows] == ["18:00", "18:30"]
    assert run("export", story[0], "--from", "2027-01").startswith(b"local_time,time,seq,")


@pytest.mark.parametrize(
    ("kind", "column", "first"),
    [
        ("hour", "count", "1"),
        ("calibration", "ethane_slope", "2000.0"),
        ("check", "accepted", "false"),
        ("alarm", "name", "not_calibrated"),
    ],
)
def test_other_kinds_have_tables_too(story, kind, column, first):
    assert table(story[0], "--kind", kind)[0][column] == first


def test_a_calibrations_table_has_its_low_range_curve(tmp_path):
    traces = {"4": 0.006, "5": 0.02}
    gases = {f"trace{n}": {"composition": {"nitrogen": x}} for n, x in traces.items()}
    gc1 = {
        "calibration_gases": ["low", "high", *gases],
        "streams": {n: {"gas": f"trace{n}"} for n in traces},
    }
    injections = [(n, {"nitrogen": 3000 * x}) for n, x in traces.items() for _ in range(5)]
    config, _ = station_with(tmp_path, CALIBRATION + injections, gc1, gases=gases)
    (row,) = table(config, "--kind", "calibration")
    slopes = [float(row[f"nitrogen_{key}"]) for key in ("slope", "low_range_slope")]
    assert slopes == pytest.approx([2000, 3000])


def test_a_component_that_came_later_has_a_column(tmp_path):
    station_with(tmp_path, CALIBRATION + sample())
    helium = {"value": 0.01, "uncertainty": 0.001, "measured": "2026-03-01"}
    later = stations.station({"streams": {"1": {"constant": {"helium": helium}}}})
    config = load_config(stations.write_config(tmp_path, later))
    write_journal(config, sample(), start=START + 36_000)
    assert [row["helium"] for row in table(config)] == ["", "0.01"]


@pytest.mark.parametrize("name", ["=1*2", "@SUM(A1)", "-2*3", "a;=1*2", "a,=1*2"])
def test_a_name_never_becomes_a_formula(tmp_path, name):
    config, _ = station_with(tmp_path, CALIBRATION + sample(), {"streams": {"1": {"name": name}}})
    for form in ("csv", "csv-ru"):
        text = run("export", config, "--format", form).decode()
        assert name in text.replace("'", "")
        for separator in ",;":  # whichever the spreadsheet is set to
            cells = [
                cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row
            ]
            assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    cell = sheets(run("export", config, "--format", "xlsx"))[0]["F2"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_a_negative_number_is_not_taken_for_a_formula():
    target = io.BytesIO()
    spreadsheet.write_csv(target, ["x"], [[-1.5]], russian=True)
    assert target.getvalue().endswith(b"\r\n-1,5\r\n")


def test_rows_beyond_a_sheet_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 3)
    target = io.BytesIO()
    spreadsheet.write_xlsx(
        target, ["x"], [spreadsheet.ColumnFormat(9, 0)], [[1], [2], ["\x01"]], "gas", russian=False
    )
    assert [list(sheet.values) for sheet in sheets(target.getvalue())] == [
        [("x",), (1,), (2,)],
        [("x",), ("\ufffd",)],
    ]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_an_export_that_is_cut_short_leaves_the_old_file(story, tmp_path, form):
    config, path, shares = story[0], tmp_path / "gas", []
    path.write_text("last month's")

    def progress(done, total):
        shares.append(done / total)
        if done == total:
            raise KeyboardInterrupt

    with (
        closing(Archive.open(config.station.data_dir / FILE_NAME)) as archive,
        pytest.raises(KeyboardInterrupt),
        writing(path, [], "CSV") as target,
    ):
        Export(archive, Selection(), None, progress).write(
            target, form, config.station.zone, Languages()
        )
    assert shares == [0, 0.5, 0.5, 1]
    assert [one.read_text() for one in tmp_path.iterdir()] == ["last month's"]


def test_long_work_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr("pgcd.cli.progress._QUIET_S", 0)
    with showing_progress(Message("output.exporting")) as progress:
        progress(1, 4)
    assert capsys.readouterr() == ("", "Exporting: 25 %\n")


def test_the_journal_and_the_config_are_never_overwritten(story):
    config = story[0]
    for path in (config.path, config.station.data_dir / FILE_NAME):
        with pytest.raises(InputError, match="would overwrite"):
            run("export", config, "-o", path)


def test_a_full_disk_is_one_line_of_error(story):
    arguments = "--config", story[0].path, "--format", "xlsx", "-o", "/dev/full"
    assert "No space left" in pgcd("export", *arguments, status=2).stderr

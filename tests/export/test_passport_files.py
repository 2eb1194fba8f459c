"""The units and the times of a passport's volumes and laboratory figures."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from pgcd.export.findings import read_findings
from pgcd.export.volumes import read_volumes
from pgcd.reports.selection import Selection, span_of
from pgcd_files.errors import InputError

ZONE, TEN = ZoneInfo("Europe/Moscow"), time(10)
TWO_HOURS = "01.11.2026 10:00;3,5\n01.11.2026 11:00;3,6\n"


@pytest.fixture
def volumes(tmp_path):
    def read(content):
        if isinstance(content, str):
            (path := tmp_path / "v.csv").write_text(content, "utf-8")
        else:
            book = openpyxl.Workbook()
            for row in content:
                book.active.append(row)
            book.save(path := tmp_path / "v.xlsx")
        return read_volumes(path, Selection(), {"line1"}, ZONE, TEN).rows

    return read


@pytest.mark.parametrize(
    ("titles", "cubic_metres"),
    [
        ("тыс. м3|тыс.м³|ТЫС. СТ. М3|тыс. куб. м|тысяч м3|в тысячах кубометров", 3500),
        ("thousand Sm3|thousands of m3|1000 m3|10^3 m³|e3m3", 3500),
        ("млн м3|млн. куб. м|million cubic metres", 3_500_000),
        ("м3|ст. м3|ГРС Тысячный|плотность 0,68 кг/м3|лимит 21000 м3|счётчик СГ-1000", 3.5),
        ("тыс. нм3|нм3|н. м3|MSCF|MMscf|kSm3|mcm|тыс.|млрд м3|т. м3|x1000|in 1000s", None),
        ("лимит 500 тыс. м3|цена за 1000 м3|тыс. м3/ч|СГ-1000 м3|м3\nОбъёмы в тыс. м3", None),
    ],
)
def test_a_titles_scale_is_applied_or_refused(volumes, titles, cubic_metres):
    for title in titles.split("|"):
        text = f"Часовой архив, {title}\nВремя;Объём\n{TWO_HOURS}"
        if cubic_metres:
            assert volumes(text)[0].cubic_metres == cubic_metres, title
        else:
            with pytest.raises(InputError, match="unit of the volumes is unclear"):
                volumes(text)


def test_a_heading_settles_the_unit_and_a_multiplier_is_refused(volumes):
    assert volumes(f"Лимит 500 тыс. м3\nВремя;Объём, м3\n{TWO_HOURS}")[0].cubic_metres == 3.5
    with pytest.raises(InputError, match="multiplier"):
        volumes("time,volume,multiplier\n2026-11-02,1,1000")


def test_a_footer_counts_under_a_long_table(volumes):
    hours = "".join(f"2026-11-{1 + h // 24:02} {h % 24:02}:00,3.5\n" for h in range(240))
    assert {row.cubic_metres for row in volumes(f"time,volume\n{hours}Объёмы в тыс. м3,")} == {3500}


MIDNIGHT = datetime.fromisoformat("2026-11-02")


@pytest.mark.parametrize(
    ("content", "span"),
    [
        ("end,volume\n2026-11-02,1\n2026-11-03,2", "01 10, 02 10"),
        ("time (UTC),volume\n2026-11-02,1", "02 10, 03 10"),
        ("time,volume\n2026-11-02 00:00,1\n2026-11-03 00:00,2", "02 00, 03 00"),
        ("time,volume\n2026-11-02,1\n2026-11-02 01:00,2", "02 00, 02 01"),
        ("start,end,volume\n2026-11-02 00:00,2026-11-03 00:00,1", "02 00, 03 00"),
        ("start,end,volume\n2026-11-02 00:00,2026-11-02 01:00,1", "02 00, 02 01"),
        ("day,end,volume\n2026-11-02,2026-11-03 10:00,1", "02 10, 03 10"),
        ([["date", "volume"], [MIDNIGHT, 1]], "02 10, 03 10"),
        ([["start", "end", "volume"], [MIDNIGHT, MIDNIGHT.replace(hour=1), 1]], "02 00, 02 01"),
    ],
)
def test_only_a_date_alone_is_a_gas_day(volumes, content, span):
    assert (
        ", ".join(f"{datetime.fromtimestamp(t, ZONE):%d %H}" for t in volumes(content)[0][:2])
        == span
    )


def test_a_months_volume_is_not_taken_for_a_days(volumes):
    with pytest.raises(InputError, match="an hour or a day"):
        volumes("start,end,volume\n2026-11-01,2026-11-30,1")


def test_a_laboratorys_row_belongs_to_one_month(tmp_path):
    times = "11-01 09:59", "11-01 10:00", "11-01", "11-30", "12-01 09:59", "12-01 10:00", "12-01"
    rows = "".join(f"H2S,{n},g/m3,2026-{when}\n" for n, when in enumerate(times))
    (path := tmp_path / "l.csv").write_text(f"quantity,value,unit,time\n{rows}")
    found, _ = read_findings(path, Selection(*span_of("2026-11", ZONE, TEN)), set(), ZONE, TEN)
    assert ([row.value for row in found.rows], found.left_out) == ([1, 2, 3, 4], 3)

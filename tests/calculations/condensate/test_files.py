"""Peak tables and compositions as laboratories save them, the examples, and the protocol."""

import json
import subprocess
import sys
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from pgcd.calculations.condensate import METHOD
from pgcd.calculations.laboratory.files import Source
from pgcd_files.errors import InputError
from tests.support.condensate import GAS, LIQUID, recombined, values
from tests.support.data import ROOT

EXAMPLES = ROOT / "examples" / "condensate"
# K is 0.01, so an area of 8000.5 is 80.005 %.
EXPECTED = {"methane": [80.005, 80.1], "ethane": [20, 20.2]}


def job(lab, peaks, **keys):
    header = "injection,component,area,height\n"
    rows = (f"{n},methane,8000,8000\n{n},ethane,2000,2000\n" for n in "123")
    (lab.folder / "mixture.csv").write_text(header + "".join(rows))
    calibration = {"mixture": "m", "peaks": "mixture.csv"}
    channel = {"name": "1", "peaks": peaks, "calibrations": [calibration], **keys}
    return {
        "mixtures": {"m": {"mole_percent": {"methane": 80, "ethane": 20}}},
        "gas": {"mass_g": 10, "channels": [channel]},
        "liquid": {"mass_g": 50, "mass_percent": LIQUID},
    }


def assert_read(lab, peaks, **keys):
    channel = lab.figures(job(lab, peaks, **keys))["gas"]["channels"][0]
    found = {name: entry["injections"] for name, entry in channel["components"].items()}
    assert found == {name: pytest.approx(amounts) for name, amounts in EXPECTED.items()}
    return channel


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "Отчёт\r\n\r\n№ ввода;Компонент;Площадь, мВ·с\r\n1;Метан;8 000,5\r\n;Этан;2000\r\n"
        ";Итого;10 000,5\r\n2;Метан;8010\r\n;Этан;2020\r\n",
        "Run\tName\tArea\n-\t\t-\n10\tCH4\t8010\n9\tCH4\t8000.5\n10\tC2H6\t2020\n9\tC2H6\t2000\n",
        "time,component,area\n2026-03-01 10:30,C1,8010\n2026-03-01 10:30,C2,2020\n"
        "2026-03-01 09:30,C1,8000.5\n2026-03-01 09:30,C2,2000\n",
        "Ввод;Компонент;Площадь, %;Площадь\n1;;;\n;C1;80;8000,5\n;C2;20;2000\n"
        "2;;;\n;C1;80;8010\n;C2;20;2020\n",
        "Ввод;Метан;Этан\n1;8000,5;2000\n2;8010;2020\n",
        "time,stream,CH4,C2H6\n2026-03-01 09:30,1,8000.5,2000\n2026-03-01 10:30,1,8010,2020\n",
    ],
)
def test_forms_of_a_peak_table(lab, text, encoding):
    (lab.folder / "peaks.csv").write_bytes(text.encode(encoding))
    assert_read(lab, "peaks.csv")


def test_a_workbook_for_each_injection_with_heights_and_seconds(lab):
    (lab.folder / "runs").mkdir()
    for name, methane, ethane in (("a", 8000.5, 2000), ("b", 8010, 2020)):
        book = openpyxl.Workbook()
        book.active.append(["Время, с", "Компонент", "Площадь", "Высота", "Ширина"])
        book.active.append([60, "метан", 1, methane, 3])
        book.active.append([90, "этан", 1, ethane, 3])
        book.save(lab.folder / "runs" / f"{name}.xlsx")
    rule = {"pair": ["methane", "ethane"], "norm": 5}
    channel = assert_read(lab, ["runs\\a.xlsx", "runs/b.xlsx"], signal="height", resolution=[rule])
    assert channel["resolution"][0]["value"] == pytest.approx(60 / (1.699 * 6))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("injection,component,area\n1,methane,-5\n", "row 2, column 'area': -5 is negative"),
        ("injection,component,area\n1,methane,8O00\n", "row 2, column 'area': '8O00' is not a"),
        ("component,area\nmethane,1\nethane,1\nCH4,1\n", "row 4: a second peak of methane"),
        ("component,area,rt (h)\nmethane,1,1\n", "row 1: the unit of 'rt .h.' cannot be applied"),
        ("component,area\n", "no rows below the header"),
        ("component;area, %\nmethane,1\n", "row 1: .* give the areas themselves"),
        ("component,area\n" + ",1\n" * 20_001, "row 20002: more than 20000 rows"),
        ("stream,injection,component,area\n1,1,C1,1\n2,2,C1,1\n", "row 3, .* a second stream"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_peak_table_is_refused_by_its_row(lab, text, message):
    (lab.folder / "peaks.csv").write_text(text)
    with pytest.raises(InputError, match=f"peaks.csv: {message}"):
        lab.run(job(lab, "peaks.csv"))


def test_a_ready_composition_in_a_table(lab):
    text = (
        "Компонент;Молярная доля, %;Массовая доля, %\nМетан;1;Менее 0,005\n"
        "Фракция С7;9;60,500\nФракция С8;90;39,5 ± 0,6\nСумма;100;100\n"
    )
    (lab.folder / "liquid.csv").write_bytes(text.encode("cp1251"))
    whole = {
        "gas": {"mass_g": 1, "mole_percent": GAS},
        "liquid": {"mass_g": 5, "mass_percent": "liquid.csv"},
    }
    found = values(lab.figures(whole)["liquid"], "mass")
    assert found == pytest.approx({"methane": 0, "C7": 60.5, "C8": 39.5})


@pytest.mark.parametrize(
    ("heading", "read"),
    [("mass_percent", True), ("value", True), ("mole_percent", False), ("Молярная доля", False)],
)
def test_a_ready_column_is_never_taken_in_the_other_unit(lab, heading, read):
    (lab.folder / "liquid.csv").write_text(f"component, {heading}\nC7, 100\n", "utf-8")
    whole = lab.job() | {"liquid": {"mass_percent": "liquid.csv"}}
    if read:
        assert values(lab.figures(whole)["liquid"], "mass") == {"C7": 100}
    else:
        with pytest.raises(InputError, match="give mass %, not"):
            lab.run(whole)


@pytest.mark.parametrize(
    ("language", "words"),
    [("en", ["Unstable condensate", "Fraction C7", "40.0 ± 1.3", "power laws", "Accepted"]),
     ("ru", ["Нестабильный газовый конденсат", "Фракция C7", "40,0 ± 1,3", "Этилмеркаптан"])],
)  # fmt: skip
def test_the_table_and_the_protocol(lab, language, words):
    report = lab.folder / "protocol.html"
    whole = lab.job() | {"sample": {"id": "<b>17</b>"}}
    shown = lab.run(whole, "--language", language, "--report", str(report)).stdout
    page = report.read_text("utf-8")
    assert [word for word in words if word not in shown or word not in page] == []
    assert "&lt;b&gt;17" in page


def test_a_rejected_protocol_says_why_and_shows_no_composition(lab):
    whole = lab.job() | {"gas": {"mole_percent": {"methane": 50.5}}}
    result = lab.run(whole, "--language", "ru")
    assert result.exit_code == 1
    assert "сумма измеренных долей 50,5 %" in result.stdout
    assert "±" not in result.stdout.partition("Газ дегазации\n")[0]


def calculated(example):
    line = [sys.executable, "-m", "pgcd", "calc", "condensate", EXAMPLES / example, "--json"]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


def test_the_simple_example():
    figures = calculated("simple.toml")
    assert figures["quality"] == "good"
    assert figures["gas"]["components"]["methane"]["mole"]["value"] == pytest.approx(38.2 / 0.9998)


def test_the_full_example_is_the_forward_model_with_noise():
    figures = calculated("full.toml")
    assert figures["warnings"] == []
    assert values(figures["condensate"], "mass") == pytest.approx(
        recombined(GAS, LIQUID)[1], rel=0.01
    )


@pytest.mark.parametrize("written", ["2026-03-20T09:30:00", '"20.03.2026 09:30"'])
def test_the_sample_s_time_is_in_the_station_s_zone(lab, written):
    path = lab.folder / "job.toml"
    path.write_text((EXAMPLES / "simple.toml").read_text() + f"[sample]\ntime = {written}\n")
    job = METHOD.read_job(Source(path, ZoneInfo("Europe/Moscow")))
    assert job.time == datetime(2026, 3, 20, 6, 30, tzinfo=UTC)

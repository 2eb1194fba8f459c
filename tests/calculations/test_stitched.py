import math
import re
from pathlib import Path

import pytest

from pgcd.calculations import stitched
from pgcd.calculations.stitched.tables import Options, load_rules
from pgcd.metrology.stitched.peaks import Identifier
from pgcd_files.errors import InputError
from tests.support.calc import calc, calc_json
from tests.support.laboratory import NAX, PORAPAK, RTX, analysis, stitched_file, without, write_csv

TABLES = Path(stitched.__file__).parent

# NAX, PORAPAK and RTX through formulas [1] to [9] by hand, with table 1's factors.
FID = 9000 * 1.109 + 1000 * 1.042
M1, M2 = FID / (2000 * 0.66 + 150 * 0.87), FID / (1000 * 0.66 + 80 * 0.87)
REDUCED = {
    "oxygen": (1 * 1.18 * M2, 32),
    "nitrogen": (20 * 0.98 * M2, 28),
    "methane": (9000 * 1.109, 16),
    "ethane": (1000 * 1.042, 30.07),
    "carbon_dioxide": (15 * 1.34 * M1, 44.1),
    "propane": (400 * 1.019, 44.1),
    "2_methylpentane": (10 * 0.995, 86.18),
    "n_hexane": (20 * 0.995, 86.18),
}
TOTAL = sum(area for area, _ in REDUCED.values())
MOLES = sum(area / weight for area, weight in REDUCED.values())
ALKANES = {"н-Нонан": (2, 30), "н-Декан": (3, 40), "н-Ундекан": (1, 48)}


@pytest.fixture
def run(tmp_path):
    def calculate(*analyses, flags=(), status=0):
        path = stitched_file(tmp_path / "gas.csv", *analyses)
        return calc_json("stitched", path, *flags, status=status)

    return calculate


def masses(result):
    return {name: found["mass"] for name, found in result["components"].items()}


def codes(result):
    return [warning.split(":")[0] for warning in result["warnings"]]


def test_composition_and_properties(run):
    result = run()
    assert masses(result) == pytest.approx({c: 100 * s / TOTAL for c, (s, _) in REDUCED.items()})
    assert {c: found["mole"] for c, found in result["components"].items()} == pytest.approx(
        {c: 100 * s / weight / MOLES for c, (s, weight) in REDUCED.items()}
    )
    assert (result["analyses"][0]["m1"], result["analyses"][0]["m2"]) == pytest.approx((M1, M2))
    molar_mass = TOTAL / MOLES
    z = math.exp(-(molar_mass**1.9437) / math.e**11.43)
    assert result["molar_mass"] == pytest.approx(molar_mass)
    assert result["compressibility"] == pytest.approx(z)
    assert result["density"] == pytest.approx(molar_mass / 24.05497 / z, rel=1e-5)
    assert (result["warnings"], result["quality"]) == ([], "good")


def test_fractions_are_summed_accumulated_and_rated(run):
    fractions = run(analysis(rtx=RTX | {"Бензол": 10, "Цикло С6": 30}))["fractions"]
    total = TOTAL + 9.02 + 29.16
    assert list(fractions)[-3:] == ["propane", "60-70", "80-90"]
    heavy = fractions["80-90"]
    assert heavy["mass"] == pytest.approx(100 * 38.18 / total)
    assert heavy["molar_mass"] == pytest.approx(38.18 / (9.02 / 78.1 + 29.16 / 84.16))
    assert (heavy["cumulative"], fractions["60-70"]["cumulative"]) == pytest.approx(
        (100, 100 - heavy["mass"])
    )
    assert (heavy["repeatability"], heavy["precision"], heavy["error"]) == (11, 18, 18)
    assert heavy["uncertainty"] == pytest.approx(0.18 * heavy["mass"])


def test_the_stitch_uses_what_all_three_have(run):
    (found,) = run(analysis(nax=without(NAX, "Этан-NaX")))["analyses"]
    assert found["stitch"] == ["methane"]
    assert (found["m1"], found["m2"]) == pytest.approx((9981 / 1320, 9981 / 660))


def test_ethane_alone_stitches_when_nothing_better_is_left(run):
    result = run(analysis(nax=without(NAX, "Метан-NaX")))
    assert result["analyses"][0]["m2"] == pytest.approx(1042 / 69.6)
    assert (codes(result), result["quality"]) == (["4a"], "uncertain")


def test_names_match_in_any_spelling(run):
    spelt = analysis(
        nax={"O2": 1, "азот-NaX": 20, "МЕТАН nax": 1000, "C2H6 (NaX)": 80},
        porapak={"methane-Porapak": 2000, "СО2": 15, "Этaн - Porapak": 150, "Пропан": 77},
        rtx={"Метан": 9000, "ethane": 1000, "C3H8": 400, "n-C6": 20, "2-Метил C5": 10},
    )
    assert run(spelt) == run()


def test_every_name_in_table_1_finds_its_own_row():
    rules = load_rules(Options())
    index = Identifier(rules).index
    assert [
        e.name
        for e in rules.components
        for n in (e.name, e.english, *e.also)
        if index.find(n).id != e.id
    ] == []
    assert len(rules.components) - len(index.by_id) == 2  # the two names that it prints twice
    assert index.find("2,4,4-ТМетил С6").molar_mass == 128.3  # not the second row's 128.2


@pytest.mark.parametrize(
    ("spoilt", "expected"),
    [
        ({"seconds": (0, 1, 11)}, ["3"]),
        ({"nax": without(NAX, "Метан-NaX")}, ["4", "4a"]),
        ({"porapak": without(PORAPAK, "Метан-Porapak")}, ["4", "4b"]),
        ({"nax": NAX | {"Метан-NaX": ""}, "porapak": PORAPAK | {"Метан-Porapak": 0}}, ["4", "4c"]),
        ({"porapak": PORAPAK | {"Метан-NaX": 5}}, ["4", "4d"]),
        ({"rtx": RTX | {"Метан-Porapak": 5}}, ["4", "4e"]),
        ({"rtx": without(RTX, "Метан-Rtx", "Этан-Rtx")}, ["4", "4f"]),
        ({"nax": NAX | PORAPAK, "porapak": {"": 1}}, ["4", "4"]),
    ],
)
def test_a_faulty_analysis_is_dropped_with_its_warning(run, spoilt, expected):
    result = run(analysis(), analysis(30, **{"rtx": RTX | {"Пропан": 900}} | spoilt))
    assert codes(result) == expected
    assert "2" in result["warnings"][0]
    assert masses(result) == masses(run())
    assert result["reasons"] == ["analysis_dropped"]


def test_ten_seconds_apart_is_still_one_analysis(run):
    assert run(analysis(seconds=(10, 0, 5)))["molar_mass"] == run()["molar_mass"]


def test_no_correct_analysis_is_warning_2(run):
    with pytest.raises(InputError, match=r"gas.csv: 2: .*impossible.* 3: .*analyses 1, 2"):
        run(analysis(seconds=(0, 1, 12)))
    with pytest.raises(InputError, match=r"2: .* 4: .* 4a: .* 4f: .* 5: .*Митан-NaX"):
        run(analysis(nax={"Азот": 20, "Митан-NaX": 1000}))


def test_unknown_names_are_dropped_and_listed(run):
    result = run(analysis(porapak=PORAPAK | {"Воздух": 50}, rtx=RTX | {"": 4}))
    assert result["warnings"] == [
        "5: These peaks take no part, as their names are unknown: Воздух, (no name)."
    ]
    assert (masses(result), result["quality"]) == (masses(run()), "uncertain")


def test_a_row_of_totals_is_no_peak(run):
    assert run(analysis(rtx=RTX | {"Итого:": 10430})) == run()


def test_a_component_lost_from_its_own_channel_is_not_normalised_away(run):
    assert run(analysis(rtx=without(RTX, "Этан-Rtx")), status=1)["reasons"] == ["data_incomplete"]
    result = run(analysis(nax=without(NAX, "Азот"), porapak=PORAPAK | {"Азот": 40}))
    assert (result["quality"], result["reasons"]) == ("uncertain", ["data_incomplete"])


def test_heavy_peaks_are_cut_by_retention(run):
    # 33 min boils at 157.8 °C, 34 at 160.1, 43 at 182.3, and 50, extrapolated, at 201.4.
    heavy = {" ": (4, 33), "x1": (5, 34), "?": (6, 43), "x3": (7, 50), "Фракция 160-170": 1}
    result = run(analysis(rtx=RTX | ALKANES | heavy | {"изопропилбензол": (8, 35)}))
    scale = masses(result)["methane"] / 9981
    assert {c: m / scale for c, m in masses(result).items() if c not in REDUCED} == pytest.approx(
        {
            "n_nonane": 2 * 0.988,
            "isopropylbenzene": 8 * 0.926,
            "150-160": 4 * 0.978,
            "160-170": (5 + 1) * 0.977,
            "170-180": 3 * 0.976,
            "180-190": 6 * 0.975,
            "190-200": 1 * 0.974,
            "200-210": 7 * 0.973,
        }
    )
    assert result["warnings"] == []


@pytest.mark.parametrize(
    "heavy",
    [ALKANES | {"x": (9, 70)}, ALKANES | {"н-Тетрадекан": 9}, {"н-Нонан": (2, 30), "x": (9, 31)}],
)
def test_area_that_fits_no_cut_is_reported(run, heavy):
    result = run(analysis(rtx=RTX | heavy))
    assert "in no cut" in result["warnings"][0]
    assert result["reasons"] == ["peaks_dropped"]


def test_parallel_analyses_are_averaged_and_judged(run):
    second = analysis(30, rtx=RTX | {"Пропан": 440})
    result = run(analysis(), second, status=1)
    one, other = 100 * 407.6 / TOTAL, 100 * 448.36 / (TOTAL + 40.76)
    propane = result["fractions"]["propane"]
    assert propane["mass"] == pytest.approx((one + other) / 2)
    assert propane["discrepancy"] == pytest.approx(200 * (other - one) / (one + other))
    assert [name for name, f in result["fractions"].items() if not f["accepted"]] == ["propane"]
    assert result["density"] == pytest.approx((run()["density"] + run(second)["density"]) / 2)
    assert result["reasons"] == ["parallels_disagree"]


def test_a_discrepancy_equal_to_the_limit_passes(run):
    # Hexane's area goes to 2-methylpentane's neighbour, so the total stays: 5.5 % either way.
    def shifted(minute, by):
        return analysis(minute, rtx=RTX | {"н-Гексан": 20 + by, "2,3-ДМетил С4": 100 - by})

    assert run(shifted(0, 1.65), shifted(30, -1.65))["fractions"]["60-70"][
        "discrepancy"
    ] == pytest.approx(11)
    run(shifted(0, 1.66), shifted(30, -1.66), status=1)


def test_the_limit_is_50_percent_at_the_detection_limit(run):
    result = run(analysis(rtx=RTX | {"Толуол": 0.010}), analysis(30, rtx=RTX | {"Толуол": 0.016}))
    assert result["fractions"]["110-120"]["discrepancy"] == pytest.approx(46.15, abs=0.01)
    assert result["fractions"]["110-120"]["repeatability"] == 50


def test_outside_table_2_no_error_is_claimed(run):
    result = run(analysis(nax=NAX | {"Азот": 100, "Кислород": 0.1}))
    assert [result["fractions"][name]["error"] for name in ("nitrogen", "oxygen")] == [None, None]
    assert result["reasons"] == ["out_of_range"]


def test_a_misspelt_fraction_in_table_2_is_refused(run, tmp_path):
    own = tmp_path / "own.csv"
    own.write_text((TABLES / "precision.csv").read_text().replace("nitrogen", "nitrogn"))
    with pytest.raises(InputError, match="row 3, column 'fraction': table 1 has no fraction"):
        run(flags=("--precision", own))


def test_tables_can_be_replaced(run, tmp_path):
    own = tmp_path / "own.csv"
    text = (TABLES / "components.csv").read_text("utf-8")
    own.write_text(text + "Метанол;Methanol;Rtx;32,04;1;64,7;;4;Фракция 60-70;;\n", "cp1251")
    limits = write_csv(
        tmp_path / "limits.csv",
        "fraction,from,to,repeatability,precision,error",
        [("CH4", 0, 100, 1, 2, 3)],
    )
    result = run(
        analysis(rtx=RTX | {"CH3OH": 5}), flags=("--components", own, "--precision", limits)
    )
    assert masses(result)["methanol"] == pytest.approx(100 * 20 / (TOTAL + 20))
    assert result["fractions"]["methane"]["error"] == 3
    own.write_text(text.replace(";1.019;", ";;"), "utf-8")
    with pytest.raises(InputError, match=r"own.csv: row 8, column 'fid': a number is needed"):
        run(flags=("--components", own))


def test_a_russian_spreadsheet_with_merged_cells_reads_the_same(run, tmp_path):
    rows, last = [], None
    for time, name, peak, area, _ in analysis():
        head = (f"01.03.2026 {time[11:19]}", name) if name != last else ("", "")
        rows.append((*head, peak, f"{area},0"))
        last = name
    header = "Время,Хроматограмма,Компонент,Площадь"
    path = write_csv(tmp_path / "ru.csv", header, rows, "cp1251", delimiter=";")
    assert calc_json("stitched", path) == run()


@pytest.mark.parametrize(
    ("rtx", "message"),
    [
        (RTX | {"Пропан": -1}, "row 11, column 'area': -1 is negative"),
        (RTX | {"Пропан": "many"}, "row 11, column 'area': 'many' is not a number"),
        (RTX | {"propane": 3}, "row 14: 'propane' is in its chromatogram twice"),
        (RTX | {"Метан": 3}, "row 14: methane is in its chromatogram twice"),
        (RTX | ALKANES | {"н-Декан": (3, 29)}, "row 15: 'н-Декан' must have a longer retention"),
        (RTX | {"Метан-Rtx": 1.7e308}, "too large or too small"),
    ],
)
def test_bad_input_is_refused_by_row(run, rtx, message):
    with pytest.raises(InputError, match=message):
        run(analysis(rtx=rtx))


def test_the_protocol_rounds_as_the_specification_does(tmp_path):
    text = calc("stitched", stitched_file(tmp_path / "gas.csv"), "--lang", "ru")
    assert f"{100 * 9981 / TOTAL:.4f}".replace(".", ",") in text
    assert f" {TOTAL / MOLES:.2f}".replace(".", ",") in text
    assert "Фракция 60-70" in text


@pytest.mark.parametrize(
    ("channel", "peak", "factor", "odd"),
    [
        ("rtx", "Метан-Rtx", 0.85, "Rtx"),
        ("nax", "Этан-NaX", 10, "NaX"),
        ("rtx", "Метан-Rtx", 0.98, None),
    ],
)
def test_the_channels_must_agree_on_ethane_to_methane(tmp_path, channel, peak, factor, odd):
    peaks = {"nax": NAX, "rtx": RTX}[channel]
    one = analysis(**{channel: peaks | {peak: peaks[peak] * factor}})
    result = calc_json("stitched", stitched_file(tmp_path / "t.csv", one))
    assert result["reasons"] == (["channels_disagree"] if odd else [])
    assert all(f"on {odd} and" in warning for warning in result["warnings"])


def test_the_protocol_has_its_method_and_dates(tmp_path):
    text = calc("stitched", stitched_file(tmp_path / "t.csv"), "--lang", "ru")
    assert re.search(
        r"Метод +три хроматограммы.*Дата анализа +01.03.2026.*Дата составления +\d", text, re.S
    )

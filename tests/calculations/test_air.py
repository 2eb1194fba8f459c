import pytest

from pgcd_files.errors import InputError
from tests.support.calc import calc, calc_json
from tests.support.laboratory import write_csv
from tests.support.paper import Html

HEADER = "role,chromatogram,pressure,component,area,concentration"
CALIBRATION = [("calibration", n, 100, "метан", area, 50) for n, area in ((1, 950), (2, 1050))]
K = 50 / 1000  # the harmonic mean, since 1/Ki is 19 and 21
Z = 100 / 98


def chromatogram(role, name, **areas):
    return [(role, name, 98, component, area, "") for component, area in areas.items()]


WITH = [
    *chromatogram("with_cartridge", 1, methane=100, propane=180, ethane=20, benzene=9),
    *chromatogram("with_cartridge", 2, methane=120, propane=180, ethane=0),
]
WITHOUT = [
    *chromatogram("without_cartridge", 1, methane=110, propane=200, ethylene=50, benzene=30),
    *chromatogram("without_cartridge", 2, methane=110, propane=200, ethylene=70, стирол=8),
]


@pytest.fixture
def run(tmp_path):
    def calculate(rows=(*CALIBRATION, *WITH, *WITHOUT), *flags, status=0):
        return calc_json(
            "air", write_csv(tmp_path / "air.csv", HEADER, rows), *flags, status=status
        )

    return calculate


def values(result):
    return {name: found["value"] for name, found in result["concentrations"].items()}


@pytest.mark.parametrize(("air", "f"), [("workplace", 1), ("ambient", 1.07)])
def test_the_two_sums_and_the_separate_substances(run, air, f):
    result = run(CALIBRATION + WITH + WITHOUT, "--air", air)
    areas = {
        "saturated": 310 * 0.75,
        "unsaturated": 60 * 0.88,
        "benzene": 30 * 0.81,
        "styrene": 8 * 0.81,
    }
    assert values(result) == pytest.approx({name: area * K * Z * f for name, area in areas.items()})
    for found in result["concentrations"].values():
        assert found["uncertainty"] == pytest.approx(0.23 * found["value"])
    assert (result["converged"], result["warnings"]) == (True, [])


def test_the_error_is_a_setting(run):
    benzene = run(CALIBRATION + WITH + WITHOUT, "--error-percent", 20)["concentrations"]["benzene"]
    assert benzene["text"] == "1.24 ± 0.25"


@pytest.mark.parametrize(("high", "converged"), [(4.0, True), (4.001, False)])
def test_convergence_is_judged_against_the_harmonic_mean(run, high, converged):
    # With Ki of k and q·k, the range is 50·(q² − 1)/q, which is 15 at this q.
    q = (0.3 + 4.09**0.5) / 2
    rows = [("calibration", 1, 100, "CH4", 1, 4.0), ("calibration", 2, 100, "CH4", 1, high * q)]
    result = run(rows + WITH + WITHOUT, status=0 if converged else 1)
    assert result["converged"] is converged
    assert result["reasons"] == ([] if converged else ["not_converged"])


def test_a_negative_difference_is_0_with_a_warning(run):
    result = run(CALIBRATION + WITH + chromatogram("without_cartridge", 1, methane=100))
    assert result["concentrations"]["unsaturated"] | {"unit": 0} == {
        "value": 0, "uncertainty": 0, "text": "0", "unit": 0,
    }  # fmt: skip
    assert result["reasons"] == ["negative_difference", "cartridge_mismatch"]


def test_unknown_peaks_are_named_and_unidentified_hydrocarbons_summed(run):
    more = [("with_cartridge", 1, 98, name, 10, "") for name in ("ацетон", *["углеводороды"] * 2)]
    result = run(CALIBRATION + WITH + more + WITHOUT)
    assert values(result)["saturated"] == pytest.approx(330 * 0.75 * K * Z)
    assert result["warnings"] == ["Not in table 1, and left out: ацетон."]


def test_a_russian_spreadsheet_with_merged_cells_reads_the_same(run, tmp_path):
    roles = {"calibration": "Градуировка", "with_cartridge": "С патроном"}
    rows, last = [], None
    for role, name, pressure, *rest in CALIBRATION + WITH + WITHOUT:
        head = (roles.get(role, "БЕЗ патрона"), name, f"{pressure},0")
        rows.append((*(head if head != last else ("", "", "")), *rest))
        last = head
    header = "Список,Хроматограмма,Давление,Вещество,Площадь,Концентрация (мг/м3)"
    path = write_csv(tmp_path / "ru.csv", header, rows, "cp1251", delimiter=";")
    assert calc_json("air", path) == run()
    assert "Сходимость калибровки есть" in calc("air", path, "--lang", "ru")


def test_the_table_can_be_replaced(run, tmp_path):
    rows = [("метан", 1, "предельные"), ("бензол", 2, "отдельный")]
    own = write_csv(tmp_path / "own.csv", "Компонент,Коэффициент чувствительности,Примечание", rows)
    result = run(CALIBRATION + WITH + WITHOUT, "--components", own)
    assert values(result) == pytest.approx(
        {"saturated": 110 * 0.75 * K * Z, "unsaturated": 0, "benzene": 60 * K * Z}
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            ("calibration", 3, 101, "метан", 1000, 50),
            "row 19: .*101, but 100 in row 2.*calibration list",
        ),
        (
            ("without_cartridge", 3, 99, "метан", 1, ""),
            "row 19: .*99, but 98 in row 4.*both sample",
        ),
        (("without_cartridge", 2, 99, "этан", 1, ""), "row 19, column 'pressure': row 15 gives"),
        (("without_cartridge", 3, "", "метан", 1, ""), "row 19, column 'pressure': a number is"),
        (("calibration", 3, 100, "метан", 1000, 0), "row 19: .* needs methane's concentration"),
        (("calibration", 3, 100, "метан", "", 50), "row 19: .* needs methane's area"),
        (("calibration", 3, 100, "этан", 9, 50), "row 19: calibration '3' has no methane"),
        (("with_cartridge", 1, 98, "CH4", 1, ""), "row 19: 'CH4' is in its chromatogram twice"),
        (("with_cartrige", 1, 98, "этан", 1, ""), "row 19.*did you mean 'with_cartridge'"),
    ],
)
def test_bad_input_is_refused_by_row(run, row, message):
    with pytest.raises(InputError, match=message):
        run([*CALIBRATION, *WITH, *WITHOUT, row])


@pytest.mark.parametrize(
    ("rows", "areas"),
    [(WITH, {"saturated": 310 * 0.75}), (WITHOUT, {"benzene": 30 * 0.81, "styrene": 8 * 0.81})],
)
def test_one_sample_list_gives_what_it_can(run, tmp_path, rows, areas):
    result = run(CALIBRATION + rows)
    assert values(result) == pytest.approx({name: area * K * Z for name, area in areas.items()})
    assert (result["quality"], result["reasons"]) == ("uncertain", ["data_incomplete"])
    assert "No chromatogram was taken" in calc("air", tmp_path / "air.csv")


def test_lists_that_give_nothing_and_mixed_units_are_refused(run, tmp_path):
    with pytest.raises(InputError, match="no chromatogram has the role calibration"):
        run(WITH + WITHOUT)
    with pytest.raises(InputError, match="no chromatogram has the role with_cartridge"):
        run(CALIBRATION + chromatogram("without_cartridge", 1, methane=100))
    with pytest.raises(InputError, match="give both in one unit"):
        run([("calibration", 1, 750, "метан", 1000, 50), *WITH, *WITHOUT])
    with pytest.raises(InputError, match=r"unit of 'concentration \(ppm\)'"):
        calc("air", write_csv(tmp_path / "ppm.csv", HEADER + " (ppm)", CALIBRATION))


def replaced(rows, **cells):
    names = HEADER.split(",")
    return [tuple(cells.get(n, cell) for n, cell in zip(names, row, strict=True)) for row in rows]


SECOND_SAMPLE = chromatogram(
    "without_cartridge", 3, methane=110, propane=200, ethylene=60, benzene=3
)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (CALIBRATION + WITH + WITHOUT + SECOND_SAMPLE, "differ by 164 % in Benzene"),
        (CALIBRATION + WITH + WITHOUT + replaced(WITH[:2], chromatogram=3, area=15), "the sum of"),
        (replaced(CALIBRATION, pressure=89) + WITH + WITHOUT, "Weather seldom moves it so far"),
        (
            CALIBRATION + chromatogram("with_cartridge", 1, methane=102, propane=186) + WITHOUT,
            "288 with it",
        ),
        (CALIBRATION + replaced(WITH, area=50) + WITHOUT, "pass the cartridge, yet"),
        (
            CALIBRATION
            + replaced(WITH, role="without_cartridge")
            + replaced(WITHOUT, role="with_cartridge"),
            "may be swapped",
        ),
    ],
)
def test_what_the_lists_themselves_belie(run, rows, cause):
    result = run(rows)
    assert (result["quality"], cause in " ".join(result["warnings"])) == ("uncertain", True)


def test_area_percent_under_a_plain_heading_is_refused(run):
    rows = [
        *replaced(CALIBRATION, area=100),
        *chromatogram("with_cartridge", 1, methane=40, ethane=60),
    ]
    with pytest.raises(InputError, match="add up to 100"):
        run(rows)


def test_units_in_the_cells_are_applied(run):
    rows = replaced(CALIBRATION, pressure="1000 hPa", concentration="0.05 g/m3") + WITH + WITHOUT
    assert values(run(rows)) == pytest.approx(values(run()))


def test_the_protocol_lists_the_chromatograms_and_claims_no_unchecked_convergence(run, tmp_path):
    assert "convergence was not checked" in run(CALIBRATION[:1] + WITH + WITHOUT)["notes"][0]
    calc("air", tmp_path / "air.csv", "--report", tmp_path / "p.html")
    page = Html((tmp_path / "p.html").read_text("utf-8"))
    assert ["2", "Without cartridge", "Styrene", "8"] in page.rows
    assert ("not checked: one chromatogram" in page.text, "converges" in page.text) == (True, False)


def test_a_column_of_units_serves_the_concentration(run, tmp_path):
    def with_unit(unit):
        rows = [(*row, unit) for row in replaced(CALIBRATION, concentration=0.05) + WITH + WITHOUT]
        return calc_json("air", write_csv(tmp_path / "units.csv", HEADER + ",unit", rows))

    assert values(with_unit("г/м³")) == pytest.approx(values(run()))
    with pytest.raises(InputError, match="the unit of 'ppm' cannot be applied"):
        with_unit("ppm")

"""`pgcd calc evaluate`."""

import subprocess
import sys

import pytest
from openpyxl import Workbook

from pgcd.calculations.evaluate import gases
from pgcd_files.errors import InputError
from tests.support.calc import calc, calc_json
from tests.support.data import reference
from tests.support.paper import Html
from tests.support.stations import write_table

ETHANE = (1.0, 2.5, 4.0, 5.5, 7.0, 8.5, 10.0)
SCATTER = (0.9995, 1, 1.0005)


def made_up(folder, response=lambda x: 2000 * x, methane=True, heading="standard_uncertainty"):
    """Seven gases of ethane in methane, whose own response is linear."""
    rows, lines = [], [f"mixture,component,value,{heading}"]
    for gas, x in enumerate(ETHANE, 1):
        areas = {"ethane": response(x)} | ({"methane": 1000 * (100 - x)} if methane else {})
        rows += [(gas, {c: area * share for c, area in areas.items()}) for share in SCATTER]
        lines += [f"{gas},ethane,{x},0.002", f"{gas},methane,{100 - x},0.01"]
    (folder / "certificates.csv").write_text("\n".join(lines))
    return (
        "evaluate",
        write_table(folder / "gases.csv", rows),
        "--certificates",
        folder / "certificates.csv",
    )


def test_the_example_of_iso_10723_fits_as_an_independent_program_fits_it(tmp_path):
    files = (
        reference("iso10723/injections.csv"),
        "--certificates",
        reference("iso10723/certificates.csv"),
    )
    found = calc_json("evaluate", *files, "--report", tmp_path / "protocol.html", "--lang", "ru")
    assert {
        c: (one["goodness_of_fit"], one["order"]) for c, one in found["components"].items()
    } == {
        "nitrogen": (pytest.approx([2.11, 1.40, 1.25], abs=0.0051), 2),
        "carbon_dioxide": (pytest.approx([1.71, 1.33, 1.15], abs=0.0051), 1),
        "methane": (pytest.approx([1.63, 0.62, 0.38], abs=0.0051), 1),
        "ethane": (pytest.approx([2.68, 0.50, 0.35], abs=0.0051), 2),
    }
    assert found == calc_json("evaluate", *files) != calc_json("evaluate", *files, "--seed", 1)
    html = Html((tmp_path / "protocol.html").read_text("utf-8"))
    assert html.row("Азот")[2:] == ["2,11", "1,40", "1,25", "2"]
    assert len(html.all("svg")) == 2 + 2 * 4
    assert "пригоден только по методу В" in html.text


def test_a_linear_detector_makes_no_error(tmp_path):
    found = calc_json(*made_up(tmp_path))
    assert [one["order"] for one in found["components"].values()] == [1, 1]
    for errors in found["calibrations"].values():
        assert errors["fit"]
        assert errors["gross_calorific_value"]["bound"] < 1e-6


def test_the_peak_of_c6_plus_is_certified_by_all_the_heavy_ends(tmp_path):
    heavy = {1: (0.02, 0.02), 2: (0.05, 0.01), 3: (0.08, 0.06), 4: (0.12, 0.04)}
    rows, lines = [], ["mixture,component,value,standard_uncertainty"]
    for gas, (hexane, heptane) in heavy.items():
        rows += [(gas, {"c6_plus": 1e6 * (hexane + heptane) * share}) for share in SCATTER]
        lines += [f"{gas},n_hexane,{hexane},0.0002", f"{gas},n_heptane,{heptane},0.0001"]
    (certificates := tmp_path / "certificates.csv").write_text("\n".join(lines))
    points, _ = gases.read(write_table(tmp_path / "gases.csv", rows), certificates)
    assert [point.amount for point in points["c6_plus"]] == pytest.approx([0.04, 0.06, 0.14, 0.16])
    assert [point.u_amount for point in points["c6_plus"]] == pytest.approx([0.0003] * 4)


def test_a_curved_response_gives_the_errors_that_arithmetic_does(tmp_path):
    """A = 2000·x·(1 − 0.01·x), calibrated at x = 4, reads x·(1 − 0.01·x)/0.96."""
    files = made_up(tmp_path, lambda x: 2000 * x * (1 - 0.01 * x), methane=False)
    found = calc_json(*files, "--calibration-gas", 3, "--range", "Этан=4..10", status=1)
    assert found["components"]["ethane"]["order"] in (2, 3)
    ethane = found["calibrations"]["one_point"]["components"]["ethane"]
    # The error is x·(4 − x)/96. Over 4 to 10, x has a mean of 7, and x² of 52.
    assert (ethane["lowest"], ethane["highest"]) == pytest.approx((-60 / 96, 0), abs=0.002)
    assert ethane["mean"] == pytest.approx((28 - 52) / 96, abs=0.005)
    # It passes U = 0.04·x + 0.0013 at x = 7.856.
    assert ethane["within_limit"] == pytest.approx(100 * 3.856 / 6, abs=1.5)
    # Ethane has 670.1 kJ/mol more than methane, and a mole takes 24.0 litres.
    heat = found["calibrations"]["one_point"]["gross_calorific_value"]
    assert heat["mean"] == pytest.approx(ethane["mean"] / 100 * 670.1 / 24.0, rel=0.02)
    assert not found["accepted"]
    assert calc_json(*files, "--range", "ethane=3,5-4,5")["calibrations"]["one_point"]["gases"] == [
        "3"
    ]


def test_a_mistyped_certificate_fits_no_function_and_nothing_is_simulated(tmp_path):
    files = made_up(tmp_path)
    files[-1].write_text(files[-1].read_text().replace("4,ethane,5.5", "4,ethane,5.05"))
    found = calc_json(*files, status=1)
    assert (found["components"]["ethane"]["order"], found["calibrations"]) == (None, {})
    assert "mistyped certificate" in calc(*files, status=1)


def test_an_injection_that_was_not_purged_is_named(tmp_path):
    files = made_up(tmp_path)
    files[1].write_text(files[1].read_text().replace(",3,8000.0,", ",3,6000.0,"))
    assert "in gas 3 scatters by 16 %" in calc(*files)


def test_an_expanded_uncertainty_is_halved(tmp_path):
    point = calc_json(*made_up(tmp_path, heading="uncertainty"))["components"]["ethane"]["points"][
        0
    ]
    assert (point["u_amount"], point["u_area"]) == pytest.approx((0.001, 1))


@pytest.mark.parametrize(
    ("old", "new", "options", "complaint"),
    [
        ("standard_uncertainty", "error", (), "an uncertainty is needed"),
        ("value", '"value, mass %"', (), "give mol %"),
        ("7,ethane", "8,ethane", (), "no injection of the certified gases 8"),
        ("2,ethane,2.5,0.002", "2,ethane,2.5,0", (), "row 4.*no uncertainty"),
        ("2,ethane,2.5", "2,ethane,25", (), "adds up to 122.5"),
        ("", "", ("--range", "ethane=2..12"), "within the certified gases, 1 to 10"),
        ("", "", ("--range", "ethane=2"), "not like ethane=1.5..6"),
        ("", "", ("--range", "ethane=1..2", "--range", "methane=90..91"), "hardly any gas"),
        ("", "", ("--curve-gas", "1"), "not enough to calibrate methane"),
        ("", "", ("--calibration-gas", "9"), "no gas '9'"),
    ],
)
def test_bad_input_is_refused_with_the_reason(tmp_path, old, new, options, complaint):
    files = made_up(tmp_path)
    files[-1].write_text(files[-1].read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=complaint):
        calc(*files, *options)


def test_the_daemon_loads_no_numpy_even_for_a_workbook(tmp_path):
    book = Workbook()
    book.active.append(["time", "stream"])
    book.save(tmp_path / "peaks.xlsx")
    script = (
        "import sys, pathlib, pgcd.service.systemd, pgcd.web.server; "
        "from pgcd_files.table import Table; Table(pathlib.Path('peaks.xlsx'), ['time']); "
        "print('openpyxl' in sys.modules, 'numpy' in sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        == "True False\n"
    )

"""A calibration that repeats well and is wrong, against a detector that has really shifted."""

import pytest

from tests.support.bench import SELECTING, values, verdict
from tests.support.line import GAS, GOOD, LEAN, METHOD_B, Line, changed

HELD = ("uncertain", ["calibration_held"])
DUE = ("uncertain", ["check_due"])
CONDENSED = {"n_butane": 0.8, "n_pentane": 0.65, "c6_plus": 0.5}


def scaled(factors):
    return lambda gas: {c: x * factors.get(c, 1) for c, x in gas.items()}


FAULTS = {
    "the cylinder is probably empty": scaled(dict.fromkeys(GAS, 0.8)),
    "the cylinder is probably cold": scaled(CONDENSED),
    "the valve is probably stuck": lambda gas: GAS,
    "probably another cylinder": scaled({"ethane": 1.3, "propane": 0.7, "nitrogen": 1.4}),
    "look at their integration": scaled({"propane": 0.5}),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_calibration_is_held_and_results_go_on_by_the_old_one(tmp_path, cause):
    line = Line(tmp_path, METHOD_B).calibrate(spoil=FAULTS[cause])
    record = line.last("calibration")
    assert (record["accepted"], record["held"], record["number"]) == (False, True, None)
    assert cause in line.message("calibration_held")
    assert line.feed(GAS, 20) == [HELD] * 20
    assert values(line.last("composition")) == pytest.approx(GAS, rel=1e-3)
    assert line.calibrate().feed(GAS) == [GOOD]
    assert line.alarm_history("calibration_held") == [True, False]


def test_the_alarm_and_the_record_give_each_components_change(tmp_path):
    line = Line(tmp_path, METHOD_B).calibrate(spoil=scaled(CONDENSED))
    expected = {c: 100 * (CONDENSED.get(c, 1) - 1) for c in GAS}
    assert values(line.last("calibration"), "change") == pytest.approx(expected, abs=0.05)
    assert "n_pentane -35.0 %" in line.message("calibration_held")


def test_an_ordinary_days_change_is_not_held(tmp_path):
    line = Line(tmp_path, METHOD_B).calibrate(1.01, spoil=scaled({"propane": 1.02}))
    assert line.last("calibration")["number"] == 2


@pytest.mark.parametrize("samples_before", [0, 3])
@pytest.mark.parametrize("shift", [dict.fromkeys(GAS, 0.9), {"ethane": 1.2}])
def test_a_shift_that_the_line_gas_shows_too_is_taken_unattended(tmp_path, shift, samples_before):
    line, shifted = Line(tmp_path, METHOD_B), scaled(shift)
    assert GOOD not in line.feed(shifted(GAS), samples_before)
    line.calibrate(spoil=shifted)
    assert line.feed(shifted(GAS), 3) == [GOOD] * 3
    assert values(line.last("composition")) == pytest.approx(GAS, rel=1e-3)
    assert not line.active & {"calibration_held", "peak_shift", "raw_total"}


@pytest.mark.parametrize("check", [1.5, False])
def test_a_calibration_that_corrects_an_unnoticed_drift_is_no_fault_of_a_peak(tmp_path, check):
    line = Line(tmp_path, METHOD_B | {"plausibility": {"calibration_held": check}})
    shifted = scaled({"ethane": 0.87})
    seen = shifted(changed(propane=0.75, n_butane=0.17, nitrogen=1.9, carbon_dioxide=0.45))
    line.feed(seen)
    line.command("accept_change", stream="line1")  # the shift hides in a true change
    assert line.feed(seen, 10) == [GOOD] * 10
    line.calibrate(spoil=shifted)
    assert line.feed(seen, 5) == [GOOD] * 5


def test_an_operator_can_accept_a_held_calibration(tmp_path):
    line = Line(tmp_path, METHOD_B)
    assert line.command("accept_calibration")["message"] == "no calibration is held"
    line.calibrate(spoil=scaled({"propane": 0.9}))
    assert line.command("accept_calibration")["accepted"]
    assert line.last("calibration")["number"] == 2
    assert "calibration_held" not in line.active
    result = line.sample()
    assert result["components"]["propane"]["raw"] == pytest.approx(1.0 / 0.9, rel=1e-3)
    assert "peak_shift" not in result["reasons"]


@pytest.mark.parametrize(("certificate", "taken"), [("no. 1", True), ("no. 3", False)])
def test_a_mended_figure_is_taken_and_a_new_certificate_on_the_old_cylinder_is_not(
    tmp_path, certificate, taken
):
    line = Line(tmp_path, METHOD_B)
    low = {"certificate": certificate, "composition": changed(LEAN, propane=1.1)}
    line.configure(gases={"low": low})
    line.calibrate(spoil=lambda gas: gas | {"propane": 0.8, "methane": LEAN["methane"]})
    assert (line.state.calibration.basis == line.state.setup.natural_gas.basis) is taken


def test_with_the_check_off_any_steady_series_is_taken(tmp_path):
    line = Line(tmp_path, METHOD_B | {"plausibility": {"calibration_held": False}})
    assert line.calibrate(0.8).last("calibration")["accepted"]


def test_new_curves_do_not_absorb_cold_cylinders(tmp_path):
    line, cold = Line(tmp_path), scaled(CONDENSED)
    line.run_gas("low", 3, spoil=cold)
    assert line.last("check")["outcome"] == "missed"
    line.sample()
    line.calibrate(spoil=cold)
    assert line.last("calibration")["held"]
    result = line.sample()
    assert (result["quality"], result["calibration"]) == ("bad", 1)
    assert line.calibrate().feed(GAS) == [GOOD]


def test_leaving_maintenance_makes_a_check_due_which_the_daemon_runs(bench):
    station = bench(SELECTING)
    station.follow(12)
    station.command("maintenance", on=True)
    station.command("maintenance", on=False)
    assert verdict(station.sample()) == DUE
    assert station.follow(4) == "2221"
    assert verdict(station.last("composition")) == GOOD


def test_a_check_that_passed_during_maintenance_is_enough(bench):
    station = bench().calibrate()
    station.command("maintenance", on=True)
    assert station.check()["accepted"]
    station.command("maintenance", on=False)
    assert verdict(station.sample()) == GOOD


def test_c6_plus_is_calibrated_by_all_of_a_cylinders_heavy_ends(tmp_path):
    low = changed(LEAN, n_hexane=0.04, n_heptane=0.02, n_octane=0.01)
    line = Line(tmp_path, METHOD_B, gases={"low": {"composition": low}}, past=0)
    (point,) = line.last("calibration")["components"]["c6_plus"]["points"]
    assert point["certified"] == pytest.approx(0.04 + 0.02 + 0.01)

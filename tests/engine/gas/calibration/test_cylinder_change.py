"""A new certificate that comes by a bare reload."""

import pytest

from tests.support.bench import HOUR, METHOD_A, NEAR_LOW, SELECTING, values, verdict
from tests.support.stations import HIGH, LOW, areas_of

NEAR = {"methane": 95.98, "ethane": 2.06, "nitrogen": 1.96}
FAR = {"methane": 95.9, "ethane": 2.25, "nitrogen": 1.85}
UNCONFIRMED = {"cylinder_unconfirmed", "config_changed"}


def entered(composition):
    return {"gases": {"low": {"certificate": "no. 7", "composition": composition}}}


def run_round(gc, low):
    gc.sample(NEAR_LOW)
    gc.inject("2", areas_of(low), 7)
    gc.inject("3", areas_of(HIGH), 5)
    return gc.sample(NEAR_LOW)


@pytest.mark.parametrize(
    "method", [{}, METHOD_A, {"plausibility": False}, {"methane": "difference"}]
)
@pytest.mark.parametrize("new", [NEAR, FAR])
def test_the_former_cylinder_does_not_calibrate_under_the_new_certificate(bench, method, new):
    gc = bench(method).calibrate()
    gc.configure(method, **entered(new))
    result = run_round(gc, LOW)
    assert verdict(result) == ("uncertain", ["config_changed"])
    assert values(result) == pytest.approx(NEAR_LOW)
    assert (len(gc.of_kind("calibration")), gc.active) == (1, UNCONFIRMED)
    assert not gc.command("accept_calibration")["accepted"]


@pytest.mark.parametrize("method", [{}, METHOD_A])
def test_a_cylinder_that_is_plainly_the_new_one_needs_no_operator(bench, method):
    gc = bench(method).calibrate()
    gc.configure(method, **entered(FAR))
    run_round(gc, LOW)
    assert "still reads as the former cylinder (no. 1)" in gc.message("cylinder_unconfirmed")
    half_flushed = {c: (LOW[c] + FAR[c]) / 2 for c in LOW}
    assert run_round(gc, half_flushed)["quality"] == "uncertain"
    result = run_round(gc, FAR)
    assert (verdict(result), values(result)) == (("good", []), pytest.approx(NEAR_LOW))
    assert gc.active == set()


def test_a_swap_under_way_fails_no_calibration(bench):
    gc = bench().calibrate()
    gc.configure(**entered(FAR))
    for gain in (1, 0.6, 0.2, 0.1, 0.5, 0.9, 1):
        gc.inject("2", areas_of(FAR, gain))
    assert verdict(gc.sample()) == ("uncertain", ["config_changed"])


@pytest.mark.parametrize(("new", "injections"), [(NEAR, 0), (FAR, 5)])
def test_gas_is_spent_only_where_it_could_tell_the_cylinders_apart(bench, new, injections):
    gc = bench(SELECTING)
    gc.follow(11)
    gc.configure(SELECTING, **entered(new))
    ran = 0
    while gc.wanted == "2" and ran <= injections:
        ran += bool(gc.inject("2", areas_of(LOW)))
    assert ran == injections
    gc.sample()
    gc.wait(HOUR / 2)
    assert gc.wanted is None
    assert gc.command("calibrate")["accepted"] is bool(injections)


def test_a_gas_under_a_new_name_is_judged_against_the_one_that_was_on_its_stream(bench):
    gc = bench().calibrate()
    renamed = {"calibration_gases": ["new", "high"], "check_gas": "new"}
    gc.configure(renamed | {"streams": {"2": {"gas": "new"}}}, gases={"new": {"composition": FAR}})
    assert run_round(gc, LOW)["quality"] == "uncertain"
    assert run_round(gc, FAR)["quality"] == "good"


def test_a_slip_mended_in_the_new_certificate_confirms_nothing(bench):
    gc = bench().calibrate()
    gc.configure(**entered(NEAR | {"ethane": 2.09}))
    gc.configure(**entered(NEAR))
    assert run_round(gc, LOW)["quality"] == "uncertain"


def test_putting_the_former_certificate_back_ends_the_doubt(bench):
    gc = bench().calibrate()
    gc.configure(**entered(NEAR))
    gc.configure()
    assert (verdict(gc.sample()), gc.active) == (("good", []), set())


def test_connecting_the_gas_by_hand_is_an_operators_word(bench):
    gc = bench().calibrate()
    gc.configure(**entered(NEAR))
    gc.command("maintenance", on=True)
    gc.command("connect", gas="low", stream="2")
    run_round(gc, NEAR)
    gc.command("maintenance", on=False)
    assert (verdict(gc.sample()), gc.active) == (("good", []), set())


def test_the_first_certificates_of_a_station_need_no_confirming(bench):
    gc = bench()
    gc.configure(**entered(NEAR))
    assert run_round(gc, NEAR)["quality"] == "good"

"""The detector model and the cycle, with the engine listening."""

from itertools import groupby
from statistics import fmean, stdev

import pytest

from pgcd.simulator.chromatograph import Chromatograph
from pgcd.simulator.detector import Imperfections
from pgcd.simulator.faults import OrderedFault, active
from tests.support.bench import START
from tests.support.line import CYLINDERS, METHOD_B, PIPELINE

PERFECT = {"noise": 0}


def model(bench, faults=(), seed=0, **imperfections):
    setup = bench.state.setup
    return Chromatograph(
        setup,
        setup.natural_gas,
        clock=lambda: START,
        cycle_s=0,
        imperfections=Imperfections(**imperfections),
        faults=[OrderedFault.parse(fault) for fault in faults],
        seed=seed,
    )


def injections(chromatograph, count):
    return [chromatograph.analyse(START + 300 * n).injection for n in range(1, count + 1)]


def play(bench, count, **options):
    for one in injections(model(bench, **options), count):
        bench.inject(one.stream, one.areas, pressure=one.pressure)
    return bench


def test_it_calibrates_at_the_start_and_checks_at_check_time(bench):
    streams = [one.stream for one in injections(model(bench({"purge_injections": 1})), 288)]
    runs = [(stream, len(list(run))) for stream, run in groupby(streams)]
    assert runs == [("2", 6), ("3", 6), ("1", 203), ("2", 4), ("1", 69)]  # noon to 06:00 is 216


def test_noise_drift_and_carry_over_are_as_ordered(bench):
    def methane(**options):
        return [one.areas["methane"] for one in injections(model(bench(), **options), 200)]

    perfect = methane(**PERFECT)
    ratios = [a / b for a, b in zip(methane(noise=0.5), perfect, strict=True)]
    assert 100 * stdev(ratios) / fmean(ratios) == pytest.approx(0.5, rel=0.15)
    assert methane(drift=2, **PERFECT)[144] / perfect[144] == pytest.approx(1.01)
    mixed = methane(carry_over=10, **PERFECT)[5]
    assert mixed / perfect[5] == pytest.approx((0.9 * 80 + 0.1 * 96) / 80)
    assert methane(seed=1) == methane(seed=1) != methane(seed=2)


@pytest.mark.parametrize(("correction", "passes"), [("none", False), ("ideal", True), (-0.6, True)])
def test_the_weather_fails_a_check_unless_it_is_corrected(bench, correction, passes):
    (check,) = play(bench({"pressure_correction": correction}), 230, weather=4).of_kind("check")
    assert check["accepted"] is passes


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [
        ("low-flow@12-13", "raw_total"),
        ("shift@12", "raw_total"),
        ("lost-peak@12", "peak_missing"),
        ("nan@12", "invalid_area"),
    ],
)
def test_an_ordered_fault_raises_its_alarm_and_passes(bench, fault, alarm):
    assert play(bench(), 15, faults=[fault]).alarm_history(alarm) == [True, False]


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [
        ("partial-peak:N2=30@30-35", "peak_shift"),
        ("fading-peak:ethane=3@30-38", "peak_shift"),
        ("ghost-peak:C6+=0.5@30", "peak_shift"),
        ("merged-peaks:isobutane@30-35", "peak_shift"),
        ("swapped-peaks:isobutane@30-35", "peak_shift"),
        ("stuck-peak@30-38", "frozen_areas"),
        ("frozen@30-35", "frozen_areas"),
        ("cylinder-leak@30-35", "cylinder_in_line"),
        ("air=100@30-35", "raw_total"),
        ("hydrogen@30-35", "uncounted_peak"),
    ],
)
def test_each_fault_of_a_sample_is_caught_and_passes(bench, fault, alarm):
    station = play(bench(PIPELINE, gases=CYLINDERS), 45, faults=[fault])
    assert station.alarm_history(alarm) == [True, False]
    assert station.last("composition")["quality"] == "good"


@pytest.mark.parametrize(
    "kind", ["wrong-cylinder", "empty-cylinder", "cold-cylinder", "stuck-valve"]
)
def test_each_fault_of_a_cylinder_holds_the_days_calibration(bench, kind):
    station = play(bench(PIPELINE | METHOD_B, gases=CYLINDERS), 225, faults=[f"{kind}@100-"])
    assert [record["held"] for record in station.of_kind("calibration")] == [False, True]


@pytest.mark.parametrize("text", ["noisy", "noisy@", "loud@3", "noisy@3-x"])
def test_a_fault_that_is_mistyped_lists_the_kinds(text):
    with pytest.raises(ValueError, match="low-flow, lost-peak"):
        OrderedFault.parse(text)


@pytest.mark.parametrize("text", ["air@9-3", "air@0", "air@0-0"])
def test_a_fault_that_would_never_act_is_refused(text):
    with pytest.raises(ValueError, match="would strike no analysis"):
        OrderedFault.parse(text)


def test_a_shift_of_nothing_is_not_the_usual_shift():
    faults = [OrderedFault.parse(text) for text in ("shift=0@3", "shift@3-3")]
    assert [fault.size for fault in active(faults, 3)] == [0, 10]

"""Faults of single peaks, against true changes of the gas that look like them."""

import pytest

from tests.support.bench import DAY
from tests.support.line import GAS, GOOD, METHOD_B, Line, changed, gas_of, mixed

BAD, UNCERTAIN = ("bad", ["peak_shift"]), ("uncertain", ["peak_shift"])
HALVED = GAS | {"nitrogen": 0.7}
OTHER = gas_of(
    ethane=5.9, propane=2.1, isobutane=0.4, n_butane=0.35, n_pentane=0.11, c6_plus=0.1,
    nitrogen=0.8, carbon_dioxide=1.3,
)  # fmt: skip
TIMES = {c: 40.0 + 25 * n for n, c in enumerate(GAS)}


@pytest.mark.parametrize("keys", [{}, METHOD_B], ids=["V", "B"])
@pytest.mark.parametrize(
    ("seen", "said"),
    [
        ({"nitrogen": 0.7}, "nitrogen fell from 1.4 to 0.7 % and nothing took its place"),
        ({"c6_plus": 0.8}, "c6_plus rose from 0.08 to 0.8 % and nothing made room for it"),
        ({"ethane": 0.6, "carbon_dioxide": 3.5}, "their names are swapped"),
    ],
)
def test_a_fault_is_bad_says_its_cause_and_clears_when_it_ends(tmp_path, keys, seen, said):
    line = Line(tmp_path, keys)
    for quality, reasons in line.feed(GAS | seen, 3):
        assert quality == "bad"
        assert "peak_shift" in reasons
    assert said in line.message("peak_shift")
    assert line.feed(GAS, 3) == [GOOD] * 3
    assert line.alarm_history("peak_shift") == [True, False]


def test_merged_peaks_keep_the_total_and_so_are_only_unusual(tmp_path):
    line = Line(tmp_path)
    assert line.feed(GAS | {"ethane": 3.9, "carbon_dioxide": 0.2}) == [UNCERTAIN]
    assert "the peaks have merged" in line.message("peak_shift")


def test_a_lasting_fault_does_not_become_normal_while_the_gas_changes_under_it(tmp_path):
    line = Line(tmp_path, {"check_overdue_h": 100})
    verdicts = line.feed(HALVED, 50)
    for n in range(200):
        gas = mixed(GAS, OTHER, n / 400)
        verdicts += line.feed(gas | {"nitrogen": gas["nitrogen"] / 2})
    assert verdicts == [BAD] * 250
    assert line.feed(gas, 3) == [GOOD] * 3


def test_a_fading_peak_is_caught_long_before_it_is_gone(tmp_path):
    line = Line(tmp_path)
    verdicts = [line.feed(GAS | {"ethane": 3.5 - 0.01 * n})[0] for n in range(150)]
    first = next(n for n, one in enumerate(verdicts) if one != GOOD)
    assert 0.01 * first < 3 * 0.04 * 3.5  # table 1 gives ethane a U of 4 %
    assert GOOD not in verdicts[first:]


@pytest.mark.parametrize(
    "gases",
    [
        [OTHER] * 20 + [GAS] * 20,
        [mixed(GAS, OTHER, n / 100) for n in range(100)],
        [mixed(GAS, {"nitrogen": 100}, 0.02)] * 20 + [GAS] * 20,
        [changed(propane=2.0)] * 20,
    ],
    ids=["another gas", "a ramp", "ballast", "propane is added"],
)
def test_a_true_change_is_not_held_off(tmp_path, gases):
    line = Line(tmp_path)
    assert [line.feed(gas)[0] for gas in gases] == [GOOD] * len(gases)


def test_an_operator_can_accept_a_change_as_real(tmp_path):
    line = Line(tmp_path)
    assert "no change is in doubt" in line.command("accept_change", stream="line1")["message"]
    assert line.feed(HALVED, 2) == [BAD] * 2
    assert line.command("accept_change", stream="1")["old"] == ["peak_shift"]
    assert "peak_shift" not in line.active
    assert line.feed(HALVED, 20) == [GOOD] * 20


def test_a_peak_that_fades_at_once_is_still_missed_when_it_is_gone(tmp_path):
    line = Line(tmp_path)
    line.feed(GAS | {"nitrogen": 0.001})
    assert "peak_missing" in line.feed(GAS | {"nitrogen": 0})[0][1]


def test_a_peak_that_is_absent_from_the_first_sample_is_in_doubt(tmp_path):
    line = Line(tmp_path, past=0)
    assert line.feed(GAS | {"nitrogen": 0}, 3) == [("uncertain", ["total_drop"])] * 3
    assert "no peak of nitrogen was found" in line.message("total_drop")


def test_each_stream_has_a_past_of_its_own(tmp_path):
    line = Line(tmp_path, {"streams": {"4": {"name": "line2"}}})
    for _ in range(10):
        assert line.feed(changed(nitrogen=0.7), stream="4") + line.feed(GAS) == [GOOD] * 2
    assert line.feed(HALVED) + line.feed(changed(nitrogen=0.7), stream="4") == [BAD, GOOD]


@pytest.mark.parametrize(
    "off", [False, {"peak_shift": False}, {"peak_shift": 0}, {"peak_shift": 50}]
)
def test_turning_the_check_off_or_down_ends_its_doubt(tmp_path, off):
    line = Line(tmp_path)
    assert line.feed(HALVED) == [BAD]
    line.configure({"plausibility": off})
    assert line.feed(HALVED) == [GOOD]
    assert "peak_shift" not in line.active


def test_a_doubt_outlasts_a_config_that_changes_nothing_about_it(tmp_path):
    line = Line(tmp_path)
    line.feed(HALVED)
    line.configure({"no_analysis_s": 1000})
    assert line.feed(HALVED) == [BAD]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ({c: 1.05 * time for c, time in TIMES.items()}, GOOD),  # the carrier's flow
        (TIMES | {"propane": 97.0}, ("uncertain", ["retention_shift"])),
        (TIMES | {"isobutane": 140.0, "n_butane": 115.0}, ("bad", ["retention_shift"])),
    ],
)
def test_retention_times_are_evidence(tmp_path, times, expected):
    line = Line(tmp_path)
    assert line.feed(GAS, 2, retention=TIMES) == [GOOD] * 2
    assert line.feed(GAS, retention=times) == [expected]
    assert line.feed(GAS, retention=TIMES) == [GOOD]


def test_what_is_remembered_stays_bounded(tmp_path):
    line = Line(tmp_path, {"check_overdue_h": 1000})
    for n in range(60):
        line.feed(OTHER if n % 2 else GAS, 14)
        line.wait(DAY / 24)
    past = line.state.long_pasts["line1"]
    assert len(past.former) == 8
    assert len(past.anchors) <= 10

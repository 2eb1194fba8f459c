"""Faults of the whole sample: old data, the wrong gas, an empty loop, and what is not counted."""

import pytest

from tests.support.bench import SELECTING, verdict
from tests.support.line import GAS, GOOD, LEAN, RICH, Line, changed, mixed
from tests.support.stations import areas_of

AIR = {"nitrogen": 79.0, "oxygen": 21.0}
BY_DIFFERENCE = {"methane": "difference"}
TWO_LINES = {"streams": {"4": {"name": "line2"}}}


def as_peaks(certificate):
    return {"c6_plus" if c == "n_hexane" else c: x for c, x in certificate.items()}


def verdicts(records):
    return [verdict(record) for record in records if record["kind"] == "composition"]


def test_areas_that_stand_still_are_bad_until_they_move(tmp_path):
    line = Line(tmp_path)
    frozen = ("bad", ["frozen_areas"])
    doubted = ("uncertain", ["frozen_areas"])
    assert verdicts(line.inject("1", line.areas(GAS), 4)) == [GOOD, doubted, frozen, frozen]
    assert line.feed(GAS) == [GOOD]
    assert line.alarm_history("frozen_areas") == [True, False]


def test_an_analyzer_whose_areas_never_scatter_is_not_called_frozen(bench):
    station = bench().calibrate()
    assert [verdict(station.sample()) for _ in range(10)] == [GOOD] * 10


def test_old_areas_under_another_stream_are_neither_a_result_nor_a_check(tmp_path):
    line = Line(tmp_path, TWO_LINES)
    areas = line.areas(GAS)
    line.inject("1", areas)
    assert verdicts(line.inject("4", areas)) == [("bad", ["frozen_areas"])]
    line.inject("2", areas, 6)
    assert not line.of_kind("check")


def test_one_register_that_is_not_updated_is_named(tmp_path):
    line = Line(tmp_path, past=20)
    for _ in range(7):
        records = line.inject("1", line.areas(GAS) | {"propane": areas_of(GAS)["propane"]})
    assert verdicts(records) == [("uncertain", ["frozen_areas"])]
    assert "the area of propane stays the same" in line.message("frozen_areas")


@pytest.mark.parametrize(
    ("share", "quality", "said"),
    [(1, "bad", "matches the certificate of gas high"), (0.3, "uncertain", "30 % of it")],
)
def test_a_cylinder_in_the_line_is_named(tmp_path, share, quality, said):
    line = Line(tmp_path)
    leak = mixed(GAS, as_peaks(RICH), share)
    assert line.feed(leak, 30) == [(quality, ["cylinder_in_line"])] * 30
    assert said in line.message("cylinder_in_line")
    assert line.feed(GAS, 3) == [GOOD] * 3


def test_a_line_may_carry_a_gas_like_its_cylinder_from_the_start(tmp_path):
    assert Line(tmp_path, past=0).feed(as_peaks(LEAN), 20) == [GOOD] * 20


@pytest.mark.parametrize(("share", "quality"), [(0.005, "uncertain"), (0.03, "bad")])
def test_oxygen_with_nitrogen_is_air(tmp_path, share, quality):
    gases = {
        "low": {"composition": changed(LEAN, oxygen=0.03)},
        "high": {"composition": changed(RICH, oxygen=0.5)},
    }
    line = Line(tmp_path, {"components": [*GAS, "oxygen"]}, gases=gases, past=0)
    gas = changed(oxygen=0.01)
    assert line.feed(gas, 10) == [GOOD] * 10
    assert line.feed(mixed(gas, AIR, share), 5) == [(quality, ["air_in_sample"])] * 5
    assert f"show {100 * share:g} % of air" in line.message("air_in_sample")
    assert line.feed(gas) == [GOOD]


def test_methane_under_40_per_cent_is_bad(tmp_path):
    line = Line(tmp_path)
    ((quality, reasons),) = line.feed(mixed(GAS, {"nitrogen": 100}, 0.6))
    assert (quality, "methane_low" in reasons) == ("bad", True)
    assert "air or purge gas" in line.message("methane_low")
    assert line.feed(GAS) == [GOOD]


def test_gas_that_no_peak_shows_lowers_the_total(tmp_path):
    line = Line(tmp_path)
    assert line.feed(GAS, 20, gain=0.985) == [("uncertain", ["total_drop"])] * 20
    assert "to 98.5" in line.message("total_drop")
    assert line.feed(GAS, 2) == [GOOD] * 2


@pytest.mark.parametrize(
    ("gas", "unknown", "named"),
    [(GAS | {"hydrogen": 0.005}, {}, "hydrogen"), (GAS, {"Peak X": 300}, "Peak X")],
)
def test_a_peak_that_is_not_counted_is_named_until_it_is_ignored(tmp_path, gas, unknown, named):
    line = Line(tmp_path)
    assert line.feed(gas, unknown=unknown) == [("uncertain", ["uncounted_peak"])]
    assert f"a peak of {named} was found" in line.message("uncounted_peak")
    line.configure({"plausibility": {"ignore_peaks": ["H2", "peak x"]}})
    assert line.feed(gas, unknown=unknown) == [GOOD]


def test_a_trace_of_an_unknown_peak_spoils_nothing(tmp_path):
    assert Line(tmp_path).feed(GAS, unknown={"Peak X": 20}) == [GOOD]  # 0.02 % as methane


@pytest.mark.parametrize(
    ("mapped", "gain", "quality"),
    [(True, 0.94, "uncertain"), (True, 0.8, "bad"), (False, 0.8, "uncertain"), (False, 0.3, "bad")],
)
def test_a_short_loop_is_seen_with_methane_by_difference(tmp_path, mapped, gain, quality):
    def seen(gas):
        return {c: x for c, x in gas.items() if mapped or c != "methane"}

    line = Line(tmp_path, BY_DIFFERENCE, past=0)
    assert line.feed(seen(GAS), 10) == [GOOD] * 10
    assert line.feed(seen(GAS), 20, gain=gain) == [(quality, ["loop_fill"])] * 20
    assert line.feed(seen(GAS), 2) == [GOOD] * 2


def test_the_first_samples_after_a_change_of_line_can_be_left_out(tmp_path):
    line = Line(tmp_path, TWO_LINES | {"sample_purge_injections": 1})
    results = [line.sample(stream=stream) for stream in "441114"]
    assert [bool(result) for result in results] == [False, True, False, True, True, False]
    assert "purge_too_long" not in line.active
    line.sample(stream="1")
    assert "purge_too_long" in line.active


def test_the_daemon_stays_on_a_line_until_it_has_given_a_result(bench):
    station = bench(SELECTING | TWO_LINES | {"sample_purge_injections": 1})
    assert station.follow(18).endswith(("1144", "4411", "4114", "1441"))
    assert {record["stream"] for record in station.of_kind("composition")} == {"line1", "line2"}


@pytest.mark.parametrize("quality", ["uncertain", "bad"])
def test_a_sites_limit_on_the_raw_total_sets_a_quality_until_it_clears(tmp_path, quality):
    limit = {"on": "raw_total", "high": 100.5, "deadband": 0.2, "quality": quality}
    line = Line(tmp_path, {"limit_alarms": [limit]})
    found = [line.feed(GAS, gain=gain)[0] for gain in (1.004, 1.006, 1.004, 1.002)]
    beyond = (quality, ["limit_high_raw_total"])
    assert found == [GOOD, beyond, beyond, GOOD]


@pytest.mark.parametrize("mild", [{"pressure": None}, {"unknown": {"x": 100.0}}], ids=str)
@pytest.mark.parametrize("grave_first", [True, False])
def test_a_mild_fault_does_not_let_a_cylinder_into_the_average(tmp_path, mild, grave_first):
    class Weighed(Line):
        def inject(self, *arguments, **fields):
            return super().inject(*arguments, **{"pressure": 101.325} | fields)

    gc = Weighed(tmp_path, {"pressure_correction": "ideal"})
    if grave_first:
        assert gc.feed(as_peaks(RICH)) == [("bad", ["cylinder_in_line"])]
    else:
        assert gc.feed(GAS, **mild)[0][0] == "uncertain"
    for quality, reasons in gc.feed(as_peaks(RICH), 24, **mild):
        assert (quality, len(reasons), "cylinder_in_line" in reasons) == ("bad", 2, True)
    assert gc.last("average")["count"] == 0
    assert gc.feed(GAS, **mild)[0][0] == "uncertain"
    assert gc.feed(GAS) == [GOOD]

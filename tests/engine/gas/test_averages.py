from datetime import UTC, datetime, time
from functools import reduce
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pgcd.engine.gas.averages.mean import add, mean_of
from pgcd.engine.periods import day_of, hour_of
from pgcd.engine.state.natural_gas import Sums
from pgcd.records.encoding import iso
from pgcd.records.topics import topics
from tests.support.bench import DAY, HOUR, utc, values, verdict

PATIENT = {"check_overdue_h": 1e6}


@pytest.fixture
def gc(bench):
    """Its next injection is at 10:00 UTC."""
    return bench(PATIENT, start=utc("2026-03-02T09:05")).calibrate()


def average(compositions):
    return mean_of(reduce(add, compositions, Sums()))


def ethane(x):
    return {"methane": 97 - x, "ethane": x, "nitrogen": 3}


def averages(gc, period="hour"):
    return [record for record in gc.of_kind("average") if record["period"] == period]


def counts(gc, period="hour"):
    return [(record["time"][8:16], record["count"]) for record in averages(gc, period)]


def samples(gc, count, offset=0):
    """With the analyzer's clock `offset` ahead of the host's."""
    for _ in range(count):
        gc.sample(time=datetime.fromtimestamp(gc.now + 300 + offset, UTC))


def test_an_hours_mean_leaves_bad_results_out_and_counts_them(gc):
    results = [gc.sample(ethane(4)), gc.sample(ethane(9), gain=1.1), gc.sample(ethane(7))]
    gc.wait(2700)
    assert not averages(gc)
    gc.sample(ethane(1))
    (hour,) = averages(gc)
    assert (hour["time"], hour["end"]) == ("2026-03-02T10:00:00Z", "2026-03-02T11:00:00Z")
    assert (hour["count"], hour["excluded"]) == (2, 1)
    assert hour["components"]["ethane"] == {
        "value": pytest.approx(5.5),
        "uncertainty": pytest.approx(0.221),
        "text": "5.50 ± 0.22",
    }
    mass = 0.915 * 16.04246 + 0.055 * 30.06904 + 0.03 * 28.0134
    assert hour["properties"]["molar_mass"]["value"] == pytest.approx(mass)
    assert topics(hour) == ["gc1/average/hour/line1"]
    assert (average(results) | {"quality": "uncertain", "reasons": ["low_coverage"]}).items() <= (
        hour.items()
    )


@pytest.mark.parametrize(
    ("gains", "coverage", "quality"),
    [
        ([1] * 12, 100, "good"),
        ([1, 1, 1, 0.9] * 3, 75, "good"),
        ([1, 0.9] * 6, 50, "uncertain"),
        ([1] * 4, 37.5, "uncertain"),  # from 10:00 to 10:15, and half of no_analysis_s more
    ],
)
def test_an_hour_needs_coverage_in_time_and_in_results(bench, gains, coverage, quality):
    gc = bench(PATIENT | {"no_analysis_s": 900}, start=utc("2026-03-02T09:05")).calibrate()
    for gain in gains:
        gc.sample(gain=gain)
    gc.wait(HOUR - 300 * len(gains))
    gc.sample()
    assert [(hour["coverage"], hour["quality"]) for hour in averages(gc)] == [(coverage, quality)]


def test_one_uncertain_result_makes_the_mean_uncertain(gc):
    mean = average([gc.sample(), gc.sample(ethane(16)), gc.sample(ethane(17))])
    assert verdict(mean) == ("uncertain", ["out_of_range"])


def test_a_trace_is_written_as_one_only_if_it_always_was(gc):
    results = [gc.sample(ethane(x)) for x in (0.002, 0.004, 0.024)]
    assert values(average(results[:2]), "text")["ethane"] == "< 0.005"
    assert values(average(results), "text")["ethane"] == "0.0100 ± 0.0014"


def test_a_new_constant_counts_as_0_before_it_came(gc):
    before = gc.sample()
    helium = {"helium": {"value": 1.0, "uncertainty": 0.1, "measured": "2026-03-01"}}
    gc.configure({"streams": {"1": {"constant": helium}}})
    mean = values(average([before, gc.sample()]))
    assert (mean["helium"], sum(mean.values())) == pytest.approx((0.5, 100))


def test_properties_at_different_temperatures_are_not_averaged(gc):
    before = gc.sample()
    gc.configure({"properties": {"metering": 0}})
    mean = average([before, gc.sample(), gc.sample()])
    assert (mean["properties"], *verdict(mean)) == ({}, "uncertain", ["reference_changed"])


def test_a_silent_analyzers_hours_are_published_by_the_hosts_clock_with_no_numbers(gc):
    gc.sample()
    for _ in range(15):
        gc.wait(600)
    assert counts(gc) == [("02T10:00", 1), ("02T11:00", 0)]
    empty = averages(gc)[1]
    assert (empty["components"], empty["properties"]) == ({}, {})
    assert verdict(empty) == ("bad", ["no_data"])


def test_a_backlog_after_a_stop_fills_its_own_hours(gc):
    samples(gc, 6)
    gc.now += 5 * HOUR
    gc.configure(PATIENT)
    for n in range(60):
        gc.now -= 299
        gc.sample(time=datetime.fromtimestamp(utc("2026-03-02T10:30") + 300 * n, UTC))
    assert counts(gc) == [(f"02T{hour}:00", 12) for hour in range(10, 15)]


def test_a_result_for_a_published_hour_says_that_it_was_left_out(gc):
    gc.sample()
    gc.wait(HOUR)
    gc.wait(HOUR)
    late = gc.sample(time=datetime(2026, 3, 2, 10, 30, tzinfo=UTC))
    assert late["notes"] == ["too late for its hour's average, which has been published"]
    samples(gc, 14)
    assert counts(gc) == [("02T10:00", 1), ("02T11:00", 0), ("02T12:00", 10)]


@pytest.mark.parametrize("offset", [-400 * DAY, -3 * HOUR, 3 * HOUR, 400 * DAY])
def test_periods_run_on_the_analyzers_clock_however_far_it_is_from_the_hosts(bench, offset):
    gc = bench(PATIENT, start=utc("2026-03-02T09:05") + offset).calibrate()
    gc.now -= offset
    for _ in range(25):
        samples(gc, 1, offset)
        gc.wait(0)
    starts = [iso(utc("2026-03-02T10:00") + offset + n * HOUR) for n in range(2)]
    assert [(hour["time"], hour["count"]) for hour in averages(gc)] == [(s, 12) for s in starts]


def test_a_jump_of_the_hosts_clock_alone_cuts_no_period_short(gc):
    samples(gc, 6)
    gc.wait(400 * DAY)
    gc.wait(10)
    samples(gc, 19, offset=-400 * DAY - 10)
    assert (counts(gc), counts(gc, "day")) == ([("02T10:00", 12), ("02T11:00", 12)], [])


def test_one_wild_time_from_the_analyzer_cuts_no_period_short(gc):
    samples(gc, 6)
    samples(gc, 1, offset=900 * DAY)
    samples(gc, 6)
    assert (counts(gc), counts(gc, "day")) == ([("02T10:00", 11)], [])


def test_a_leap_of_years_and_back_is_bounded_and_publishes_nothing_twice(gc):
    for leap in (0, 3000 * DAY, -3000 * DAY):
        gc.wait(leap)
        for _ in range(3):
            gc.sample(time=None)
    assert len(gc.of_kind("average")) == 2
    samples(gc, 16)
    assert counts(gc) == [("02T10:00", 3), ("02T11:00", 12)]


@pytest.mark.parametrize(("day", "hours"), [("2026-03-28", 23), ("2026-10-24", 25)])
def test_a_gas_day_follows_daylight_saving(bench, day, hours):
    start = datetime.fromisoformat(f"{day}T06:00").replace(tzinfo=ZoneInfo("Europe/Berlin"))
    changes = PATIENT | {"gas_day_start": "06:00"}
    gc = bench(changes, start=start.timestamp() - HOUR, station={"timezone": "Europe/Berlin"})
    gc.calibrate().wait(300)
    for _ in range(27):
        gc.sample()
        gc.wait(HOUR - 300)
    (whole,) = averages(gc, "day")
    assert (whole["time"], whole["count"]) == (iso(start.timestamp()), hours)
    assert whole["end"] == iso(start.timestamp() + hours * HOUR)
    assert [count for _, count in counts(gc)] == [1] * 26


def test_a_new_gas_day_joins_the_old_with_one_short_day(gc):
    gc.sample()
    gc.configure(PATIENT | {"gas_day_start": "10:00"})
    for _ in range(16):
        gc.wait(3 * HOUR - 300)
        gc.sample()
    assert counts(gc, "day") == [("01T21:00", 4), ("02T21:00", 3), ("03T07:00", 8)]


ZONES = ["Europe/Berlin", "Asia/Kathmandu", "Australia/Lord_Howe", "America/Sao_Paulo"]


@settings(max_examples=40)
@given(st.sampled_from(ZONES), st.times(), st.sampled_from(["03-23", "09-28", "10-12", "10-25"]))
def test_periods_tile_time_across_every_change_of_the_clocks(zone, start, day):
    zone, first = ZoneInfo(zone), utc(f"2015-{day}T00:00") - DAY
    start = time(start.hour, start.minute)
    for period in (lambda t: hour_of(t, zone), lambda t: day_of(t, zone, start)):
        spans = {t: period(t) for t in range(int(first), int(first + 8 * DAY), 3000)}
        assert all(begin <= t < end for t, (begin, end) in spans.items())
        assert all(one[1] == other[0] for one, other in pairwise(sorted(set(spans.values()))))

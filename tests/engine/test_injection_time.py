"""Decision 12: whose time a result has."""

from datetime import UTC, datetime

import pytest

from pgcd.engine.events import LinkChanged
from pgcd.records.encoding import iso
from pgcd_messages import Message
from tests.support.bench import DAY, HOUR, SELECTING, verdict


def at(seconds):
    return datetime.fromtimestamp(seconds, UTC)


def stamp(result):
    return result["time"], result["time_source"]


def test_with_no_time_mapped_the_hosts_is_used(bench):
    gc = bench().calibrate(time=None)
    assert stamp(gc.sample(time=None)) == (iso(gc.now), "host")
    assert gc.active == set()


def test_a_clock_that_is_off_raises_an_alarm_only(bench):
    gc = bench().calibrate()
    result = gc.sample(time=at(gc.now + 300 + 2 * HOUR))
    assert (*stamp(result), *verdict(result)) == (iso(gc.now + 2 * HOUR), "analyzer", "good", [])
    assert gc.active == {"analyzer_clock"}


@pytest.mark.parametrize(
    "wrong",
    [
        lambda now: {"time": at(0)},
        lambda now: {"time": None, "time_invalid": True},
        lambda now: {"time": at(now - 60)},
        lambda now: {"time": at(now)},
    ],
)
def test_an_impossible_or_backward_time_gives_way_to_the_hosts(bench, wrong):
    gc = bench().calibrate()
    assert stamp(gc.sample(**wrong(gc.now))) == (iso(gc.now), "host")
    assert stamp(gc.sample()) == (iso(gc.now), "analyzer")
    assert gc.alarm_history("analyzer_clock") == [True, False]


def test_the_clock_is_trusted_again_after_one_wild_time(bench):
    gc = bench().calibrate()
    assert gc.sample(time=at(gc.now + 900 * DAY))["reasons"] == ["check_overdue"]
    gc.sample()
    result = gc.sample()
    assert (*stamp(result), *verdict(result)) == (iso(gc.now), "analyzer", "good", [])


def test_a_backlog_is_judged_at_its_own_time_and_the_alarm_at_the_hosts(bench):
    gc = bench().calibrate()
    injected = gc.now + HOUR
    gc.wait(3 * DAY)
    assert verdict(gc.sample(time=at(injected))) == ("good", [])
    assert "check_overdue" in gc.active


def test_a_check_that_seems_to_lie_ahead_does_not_keep_results_good(bench):
    gc = bench().calibrate(time=None)
    gc.wait(-10 * DAY)
    assert verdict(gc.sample(time=None)) == ("uncertain", ["check_overdue"])


def test_setting_the_analyzers_clock_right_does_not_prolong_a_check(bench):
    gc = bench()
    for gas in ["low"] * 5 + ["high"] * 5:
        gc.run_gas(gas, 1, time=at(gc.now + 300 + 10 * HOUR))
    assert gc.sample()["quality"] == "good"
    gc.wait(26 * HOUR - 600)
    assert [gc.sample()["quality"] for _ in range(2)] == ["good", "uncertain"]


def test_silence_is_an_alarm_only_while_the_link_is_up(bench):
    gc = bench().calibrate()
    gc.send(LinkChanged(gc.now, "down", Message.of("refused")))
    gc.wait(3 * DAY)
    assert gc.active == {"link_down"}
    gc.send(LinkChanged(gc.now, "up"))
    gc.wait(1801)
    assert gc.active == {"no_analysis", "check_overdue"}
    gc.sample(missed=4)
    assert gc.active == {"analysis_missed", "check_overdue"}


def test_missed_analyses_are_counted_until_they_are_acknowledged(bench):
    gc = bench().calibrate()
    for missed in (3, 0, 2, 0, 2, 0):
        gc.sample(missed=missed)
    gc.configure(SELECTING)
    told = [r for r in gc.of_kind("alarm") if r["name"] == "analysis_missed"]
    assert [(r["state"], r["count"]) for r in told] == [("unacknowledged", n) for n in (3, 5, 7)]
    assert "2 finished unread before this one; 7 in all" in told[-1]["message"]
    gc.command("acknowledge", alarm="analysis_missed")
    assert "analysis_missed" not in gc.active
    gc.sample(missed=1)
    assert gc.last("alarm")["count"] == 1

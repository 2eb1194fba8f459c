"""Streams: 1 is the line, 2 the low gas, which is the check gas too, and 3 the high one."""

from pgcd.engine.events import LinkChanged
from tests.support.bench import DAY, HOUR, METHOD_A, SELECTING, utc, verdict

CHECK_TIME = utc("2026-03-03T03:00")  # 06:00 in Moscow


def calibrated(bench, changes=None):
    gc = bench(SELECTING | (changes or {}))
    gc.follow(11)
    return gc


def wait_until(gc, time):
    gc.wait(time - gc.now)


def hours_of(gc, kind):
    """The day and the hour, in UTC."""
    return [record["time"][8:13] for record in gc.of_kind(kind)]


def test_an_analyzer_that_schedules_itself_is_left_alone(bench):
    assert bench().wanted is None


def test_it_calibrates_at_once_and_returns_to_the_line(bench):
    gc = bench(SELECTING)
    assert gc.follow(11) == "22222333331"
    assert gc.wanted is None


def test_the_check_runs_at_check_time_in_the_stations_zone_once_a_day(bench):
    gc = calibrated(bench)
    wait_until(gc, CHECK_TIME - 1)
    assert gc.wanted is None
    gc.wait(1)
    assert gc.last("state")["state"] == "checking"
    assert gc.follow(6) == "222111"
    wait_until(gc, CHECK_TIME + DAY - 1)
    assert gc.wanted is None


def test_method_a_calibrates_daily(bench):
    gc = bench(SELECTING | METHOD_A)
    assert gc.follow(5) == "22211"
    wait_until(gc, CHECK_TIME)
    assert gc.follow(5) == "22211"


def test_a_calibration_at_night_counts_as_the_days_check_without_leaving_the_next_overdue(bench):
    gc = bench(SELECTING, start=utc("2026-03-02T21:30"))
    gc.follow(12 * 56)
    assert hours_of(gc, "check") == ["03T23", "04T03", "05T03"]
    assert {record["quality"] for record in gc.of_kind("composition")} == {"good"}


def test_method_a_settles_at_check_time_after_a_calibration_at_night(bench):
    gc = bench(SELECTING | METHOD_A, start=utc("2026-03-02T21:30"))
    gc.follow(12 * 56)
    assert hours_of(gc, "calibration") == ["02T21", "03T22", "04T03", "05T03"]


def test_a_check_that_ends_after_midnight_leaves_the_next_at_check_time(bench):
    gc = bench(SELECTING | {"check_time": "23:50"}, start=utc("2026-03-02T19:30"))
    gc.follow(12 * 75)
    began = [check["injections"][0][8:16] for check in gc.of_kind("check")]
    assert began == ["03T20:55", "04T20:55", "05T20:55"]


def test_a_restart_in_mid_check_picks_up_where_it_was(bench):
    gc = calibrated(bench)
    wait_until(gc, CHECK_TIME)
    assert gc.follow(2) == "22"
    gc.configure(SELECTING)
    for link in ("connecting", "up"):
        gc.send(LinkChanged(gc.now, link))
    assert gc.follow(2) == "21"
    assert gc.last("check")["accepted"]


def test_a_gas_that_does_not_come_times_out_and_is_tried_again_in_an_hour(bench):
    gc = calibrated(bench)
    wait_until(gc, CHECK_TIME)
    for _ in range(7):
        gc.sample()
    assert (gc.wanted, gc.active) == ("1", {"select_timeout"})
    assert gc.follow(16) == "1" * 12 + "2221"
    assert gc.active == set()


def test_a_missed_certificate_brings_new_curves_at_once(bench):
    gc = calibrated(bench)
    wait_until(gc, CHECK_TIME)
    assert gc.follow(14, gain=1.01) == "222" + "2222233333" + "1"
    assert verdict(gc.last("composition")) == ("good", [])


def test_without_auto_recalibrate_it_returns_to_the_line_and_waits(bench):
    gc = calibrated(bench, {"auto_recalibrate": False})
    wait_until(gc, CHECK_TIME)
    assert gc.follow(30, gain=1.01) == "222" + "1" * 27
    gc.command("calibrate")
    assert gc.follow(11) == "22222333331"


def test_an_empty_cylinder_is_retried_hourly_three_times_a_day(bench):
    gc = calibrated(bench)
    wait_until(gc, CHECK_TIME)
    assert gc.follow(12 * 23, gain=0).rstrip("1") == ("1" * 12).join(["222222"] * 4)
    gc.wait(2 * HOUR)
    assert gc.follow(4) == "2221"


def test_several_lines_take_turns_unless_the_analyzer_gets_its_sequence_back(bench):
    second = {"streams": {"4": {"name": "line2"}}}
    assert bench(SELECTING | second).follow(14)[10:] == "1414"
    gc = bench(SELECTING | second | {"resume_stream": 0})
    gc.follow(10)
    assert gc.wanted == "0"
    gc.sample()
    assert gc.wanted is None


def test_an_operator_can_ask_for_a_check_and_cancel_it(bench):
    gc = calibrated(bench)
    gc.command("check")
    assert gc.follow(1) == "2"
    gc.command("cancel")
    assert gc.follow(2) == "11"
    gc.command("check")
    assert gc.follow(4) == "2221"


def test_a_check_that_was_asked_for_yields_to_a_calibration_that_falls_due(bench):
    gc = calibrated(bench)
    gc.command("check")
    gc.configure(SELECTING, gases={"high": {"certificate": "no. 3"}})
    assert gc.follow(12) == "222223333311"


def test_maintenance_holds_the_daily_check_back(bench):
    gc = calibrated(bench)
    gc.command("maintenance", on=True)
    wait_until(gc, CHECK_TIME)
    assert gc.wanted is None
    gc.command("maintenance", on=False)
    assert gc.wanted == "2"

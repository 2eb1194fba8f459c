"""`pgcd report period`."""

from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import pytest

from pgcd.reports.selection import span_of
from tests.support.journals import CHECK, RICHER, STORY, sample, station_with
from tests.support.paper import report
from tests.support.processes import pgcd
from tests.support.stations import CALIBRATION, areas_of


def test_the_mean_leaves_bad_results_out_and_says_so(tmp_path):
    html = report(station_with(tmp_path, STORY)[0], "period")
    # Ethane was 5 and 7, with U of 0.201 and 0.281; the bad result's 9.3 is in no figure.
    assert html.row("Ethane") == ["6.00 ± 0.24", "5.00", "7.00", "mol %"]
    assert "Analyses used 2 of 4" in html.text
    assert "Bad results left out: 2" in html.text
    assert "(raw_total): 1" in html.text
    assert "Daily checks passed 0 of 1" in html.text


def test_a_period_with_nothing_usable_gives_no_numbers(tmp_path):
    config, _ = station_with(tmp_path, STORY)
    for start, analyses in (("2026-03-02 18:15", 2), ("2026-04", 0)):
        html = report(config, "--from", start)
        assert "not for billing" in html.text
        assert f"Analyses used 0 of {analyses}" in html.text
        assert not html.rows


def test_dates_are_gas_days_and_each_has_the_daemons_own_average(tmp_path):
    # Calibrated at 17:00, then a sample every half hour; the richer gas from 10:00.
    injections = CALIBRATION + sample() * 33 + sample(RICHER) * 3 + CHECK + sample(RICHER) * 44
    config, records = station_with(tmp_path, injections, {"gas_day_start": "10:00"})
    html = report(config, "--from", "2026-03-03", "--to", "2026-03-03")
    assert "Period 2026-03-03 10:00 — 2026-03-04 10:00" in html.text
    assert html.row("Ethane")[:3] == ["7.00 ± 0.28", "7.00", "7.00"]
    assert "Longest pause between them 2 h 0 min" in html.text
    day = [r for r in records if r["kind"] == "average" and r["period"] == "day"][-1]
    used, left_out, heat, *_ = html.row("2026-03-03 10:00")
    assert (used, left_out) == ("45", "0")
    published = day["properties"]["gross_calorific_value"]["value"]
    assert float(heat.split()[0]) == pytest.approx(published, abs=0.005)
    assert not any(row[0] == "2026-03-02 10:00" for row in html.rows)


def test_a_day_with_few_usable_results_makes_the_statement_uncertain(tmp_path):
    day = (sample() + sample(gain=0.9)) * 22 + CHECK + sample()
    html = report(station_with(tmp_path, CALIBRATION + day * 2)[0], "period")
    assert "Gas days with too few: 2" in html.text
    assert html.all("span")[0]["class"] == "badge uncertain"


def test_control_charts_get_limits_once_the_baseline_is_complete(tmp_path):
    config, _ = station_with(tmp_path, CALIBRATION + (sample() + CHECK) * 24)

    def drawn(*arguments):
        return [path["class"] for path in report(config, "period", *arguments).all("path")]

    assert drawn("--to", "2026-03-02").count("limit") == 0
    assert drawn().count("limit") == 2 * 3


@pytest.mark.parametrize(
    ("written", "start", "end"),
    [
        ("2026-12", "2026-12-01T05", "2027-01-01T05"),
        ("02.2028", "2028-02-01T05", "2028-03-01T05"),
        ("28.03.2026", "2026-03-28T05", "2026-03-29T04"),  # 23 hours
        ("2026-03-28 12:00", "2026-03-28T11", "2026-03-28T11"),
        ("2026-03-28T12:00Z", "2026-03-28T12", "2026-03-28T12"),
    ],
)
def test_months_days_and_times_in_berlin(written, start, end):
    span = span_of(written, ZoneInfo("Europe/Berlin"), time(6))
    assert [f"{datetime.fromtimestamp(one, UTC):%Y-%m-%dT%H}" for one in span] == [start, end]


def test_a_mean_of_one_evening_does_not_pass_for_the_months(tmp_path):
    config, _ = station_with(tmp_path, CALIBRATION + sample() * 2)
    text = report(config, "--from", "2026-03", "--to", "2026-03").text
    assert "None before 2026-03-02 17:30. None after 2026-03-02 18:00." in text
    assert "GOST 31371.7 uncertain" in text  # the stamp follows the subtitle
    whole = report(config, "period").text
    assert "only part of the period" not in whole
    assert "GOST 31371.7 good" in whole


def test_a_lowest_amount_below_the_range_is_written_as_in_its_protocol(tmp_path):
    amounts = [{"methane": 95 - x, "ethane": 5, "nitrogen": x} for x in (0.002, 0.018)]
    config, _ = station_with(tmp_path, CALIBRATION + sample(amounts[0]) + sample(amounts[1]))
    assert report(config, "period").row("Nitrogen")[:3] == ["0.0100 ± 0.0020", "< 0.005", "0.0180"]


def test_a_statement_of_one_stream_among_several_says_that_there_are_others(tmp_path):
    injections = CALIBRATION + sample() + [("4", areas_of(RICHER))]
    config, _ = station_with(tmp_path, injections, {"streams": {"4": {"name": "line2"}}})
    command = "report", "period", "--config", config.path
    assert "Of gc1/line1, gc1/line2," in pgcd(*command).stderr
    assert pgcd(*command, "--stream", "line1").stderr == ""

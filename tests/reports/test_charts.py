from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pgcd.records.encoding import iso
from pgcd.reports.document import Chart, Point, Series
from pgcd.reports.rendering.axes import number_axis, time_axis
from pgcd.reports.rendering.drawing import draw
from pgcd.reports.trends import Trends

numbers = st.floats(-1e30, 1e30)


@given(numbers, numbers)
@example(0, 5e-324)
@example(-1e-320, -1e-320)
def test_an_axis_holds_its_values_and_its_ticks_differ(a, b):
    axis = number_axis(min(a, b), max(a, b))
    assert all(0 <= axis.share(value) <= 1 for value in (a, b))
    labels = [label for _, label in axis.ticks]
    assert 1 <= len(set(labels)) == len(labels) <= 6


def test_large_numbers_get_a_factor():
    axis = number_axis(0, 4.2e8)
    assert [label for _, label in axis.ticks] == ["0", "100", "200", "300", "400"]
    assert axis.factor == "×10⁶"


def test_time_ticks_stay_round_across_daylight_saving():
    zone = ZoneInfo("Europe/Berlin")
    axis = time_axis(*(datetime(2026, 3, day, tzinfo=zone).timestamp() for day in (27, 31)), zone)
    assert [label for _, label in axis.ticks] == ["27.03", "28.03", "29.03", "30.03", "31.03"]


def test_a_point_is_drawn_where_its_ticks_are():
    drawing = draw(Chart("", [Series([Point(0, 0), Point(4, 20), Point(8, 40)], "fit")]), "en")
    x, y = ({label: at for at, label in ticks} for ticks in (drawing.x_ticks, drawing.y_ticks))
    assert drawing.paths == [("fit", f"M{x['0']} {y['0']}L{x['4']} {y['20']}L{x['8']} {y['40']}")]
    assert y["40"] < y["0"]


def trend(results):
    trends = Trends(())
    for time, value, quality in results:
        ethane = {"value": value, "uncertainty": 0.5}
        trends.add(
            {
                "time": iso(time),
                "quality": quality,
                "components": {"ethane": ethane},
                "properties": {},
            }
        )
    (chart,) = trends.charts(UTC)
    return [series.points for series in chart.series]


def test_a_long_trend_stays_small_and_keeps_its_spike_and_its_bad_result():
    odd = {1234: (9.0, "good"), 4000: (77.0, "bad")}
    line, crosses = trend((300 * n, *odd.get(n, (5.0, "good"))) for n in range(6000))
    assert 70 < len(line) <= 150
    assert max(point.band[1] for point in line) == 9.5
    assert [cross.x for cross in crosses] == [pytest.approx(300 * 4000, rel=0.02)]


def test_a_line_does_not_bridge_a_bad_result_or_a_day_without_any():
    times = [0, 300, 600, 900, 1200, 90_000, 90_300]
    line, _ = trend((time, 5.0, "bad" if time == 600 else "good") for time in times)
    assert [point.y for point in line] == [5, 5, None, 5, 5, None, 5, 5]

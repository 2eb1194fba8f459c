"""False alarms of the control charts on a real cylinder, and the delay in finding a made-up drift.

    python benchmarks/control_charts.py TABLE

TABLE is a peak table of one gas over years, with `pressure`. Each day's mean is one point.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC
from pathlib import Path
from statistics import fmean, linear_regression, median

from pgcd.engine.gas.settings import Health
from pgcd.metrology.components import component_id
from pgcd.metrology.control_chart import Chart
from pgcd.metrology.gost31371.pressure import STANDARD_PRESSURE, empirical_factor
from pgcd_drivers.files.table import Table

DEFAULTS = Health()
LIFE = 365  # points from one baseline to the next
STRIDE = 30  # points between the starts of two charts
ONSET = 60  # the point at which a made-up fault begins
FAULTS = {
    "step of 1 %": lambda day: 1.01,
    "step of 3 %": lambda day: 1.03,
    "drift of 0.02 % a day": lambda day: 1 + 0.0002 * day,
    "drift of 0.1 % a day": lambda day: 1 + 0.001 * day,
    "drift of 0.5 % a day": lambda day: 1 + 0.005 * day,
}

Series = dict[str, list[float]]
Fault = Callable[[int], float]  # the factor on an area, by the day


def read(path: Path) -> tuple[list[float], Series]:
    table = Table(path, ("time", "pressure"))
    columns = {c: n for n, heading in enumerate(table.header) if (c := component_id(heading))}
    days = defaultdict(list)
    for row in table:
        days[row.time(UTC).date()].append([row.number(n) for n in ("pressure", *columns.values())])
    means = [[fmean(cells) for cells in zip(*rows, strict=True)] for rows in days.values()]
    pressures, *areas = zip(*means, strict=True)
    return list(pressures), dict(zip(columns, map(list, areas), strict=True))


def corrected(pressures: list[float], areas: list[float]) -> list[float]:
    slope, level = linear_regression([p - STANDARD_PRESSURE for p in pressures], areas)
    pairs = zip(pressures, areas, strict=True)
    return [area / empirical_factor(p, 100 * slope / level) for p, area in pairs]


def signals(points: list[float], least_sigma: float) -> list[bool]:
    chart, found = Chart(), []
    for point in points:
        chart = chart.plus(point, DEFAULTS.baseline_points)
        found.append(chart.signal(least_sigma) is not None)
    return found


def alarm(series: Series, start: int, least_sigma: float, fault: Fault | None = None) -> list[bool]:
    """Whether `drift` is active each day. A fault strikes one component, the first."""
    windows = [points[start : start + LIFE] for points in series.values()]
    if fault:
        struck = [x * fault(n - ONSET + 1) if n >= ONSET else x for n, x in enumerate(windows[0])]
        windows = [struck]
    return [any(day) for day in zip(*(signals(w, least_sigma) for w in windows), strict=True)]


def report(title: str, series: Series, least_sigma: float) -> None:
    starts = range(0, len(next(iter(series.values()))) - LIFE + 1, STRIDE)
    years = [alarm(series, start, least_sigma) for start in starts]
    active = fmean(day for year in years for day in year)
    rises = fmean(sum(year[n] > year[n - 1] for n in range(1, LIFE)) for year in years)
    print(f"\n{title}, least_sigma = {least_sigma:g}, {len(years)} charts of {LIFE} days")
    print(f"  no fault: active on {100 * active:.1f} % of days, {rises:.1f} alarms a year")
    for name, fault in FAULTS.items():
        after = [alarm(series, start, least_sigma, fault)[ONSET:] for start in starts]
        delays = [days.index(True) + 1 for days in after if True in days]
        print(
            f"  {name}: found in {len(delays)}, on day {median(delays):g} at the median "
            f"and {max(delays)} at worst"
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    pressures, raw = read(Path(sys.argv[1]))
    print(f"{len(pressures)} days of {', '.join(raw)}")
    level = {component: corrected(pressures, areas) for component, areas in raw.items()}
    report("Corrected for pressure", level, DEFAULTS.least_sigma)
    report("Corrected for pressure", level, 0)
    report("Not corrected", raw, DEFAULTS.least_sigma)

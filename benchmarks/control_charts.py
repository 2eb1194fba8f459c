"""False alarms of the control charts on a real cylinder, and the delay in finding a made-up drift.

    python benchmarks/control_charts.py TABLE

TABLE is a peak table of one gas over years, with `pressure`. Each day's mean is one point.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC
from itertools import pairwise
from pathlib import Path
from statistics import fmean, linear_regression, median

from pgcd.engine.settings.natural_gas import Health
from pgcd.metrology.components import component_id
from pgcd.metrology.control_chart import Chart
from pgcd.metrology.drift import Drift
from pgcd.metrology.gost31371.pressure import STANDARD_PRESSURE, empirical_factor
from pgcd_files.table import Table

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
    columns = {c: n for n, heading in enumerate(table.header) if (c := component_id(str(heading)))}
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
    """Whether the alarm is active, after each point."""
    chart, drift, found = Chart(), Drift(), []
    for point in points:
        drift, chart = drift.plus(chart.plus(point, DEFAULTS.baseline_points), least_sigma)
        found.append(bool(drift.points))
    return found


def delay(points: list[float], least_sigma: float, fault: Fault) -> int | None:
    """The first day of a fault with an alarm that the same points do not give without it."""
    struck = [x * fault(n - ONSET + 1) if n >= ONSET else x for n, x in enumerate(points)]
    days = zip(signals(struck, least_sigma), signals(points, least_sigma), strict=True)
    return next((n - ONSET + 1 for n, (now, anyway) in enumerate(days) if now > anyway), None)


def report(title: str, series: Series, least_sigma: float) -> None:
    starts = range(0, len(next(iter(series.values()))) - LIFE + 1, STRIDE)
    years = [[points[start : start + LIFE] for points in series.values()] for start in starts]
    alarms = [
        [any(day) for day in zip(*(signals(points, least_sigma) for points in year), strict=True)]
        for year in years
    ]
    active = fmean(day for alarm in alarms for day in alarm)
    rises = fmean(sum(alarm[n] > alarm[n - 1] for n in range(1, LIFE)) for alarm in alarms)
    print(f"\n{title}, least_sigma = {least_sigma:g}, {len(years)} charts of {LIFE} days")
    whole = [
        any(day) for day in zip(*(signals(p, least_sigma) for p in series.values()), strict=True)
    ]
    unbroken = 365 / len(whole) * sum(now > before for before, now in pairwise(whole))
    print(f"  no fault: active on {100 * active:.1f} % of days, {rises:.2f} alarms a year")
    print(f"  no fault, as one chart of all the days: {unbroken:.2f} alarms a year")
    for name, fault in FAULTS.items():  # in the first component alone
        delays = [days for year in years if (days := delay(year[0], least_sigma, fault))]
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

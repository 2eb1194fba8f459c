"""Reads the certified gases and their injections."""

from collections import defaultdict
from collections.abc import Collection
from datetime import UTC
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

from pgcd.calculations.properties.composition import tabled_component
from pgcd.engine.gas.areas import prepare
from pgcd.metrology.components import component_id
from pgcd.metrology.gost31371.responses import certified_peaks, with_heavy_ends
from pgcd.metrology.iso6143 import FEWEST_POINTS
from pgcd_drivers.runs.conditions import stream_number
from pgcd_drivers.runs.peak_table import read_peak_table
from pgcd_files import figures
from pgcd_files.errors import InputError, quoted
from pgcd_files.table import Table
from pgcd_messages import Message

MOST_GASES = 100
_FEWEST_INJECTIONS = 2
_LEAST_SCATTER = 1e-7  # of an area: its weight must stay finite

_HEADINGS = {
    "mixture": ("gas", "stream", "cylinder", "смесь", "газ", "баллон", "поток"),
}

Certified = tuple[float, float]  # mol %, and its standard uncertainty


class Point(NamedTuple):
    """One component in one gas. The uncertainties are standard ones."""

    gas: str
    amount: float
    u_amount: float
    area: float
    u_area: float
    """The standard deviation of single injections, not of their mean."""


def read(table: Path, certificates: Path) -> tuple[dict[str, list[Point]], list[Message]]:
    """By component, in the order of their amounts; and warnings."""
    certified = _certificates(certificates)
    areas: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    # The times play no part, so neither does the order of day and month.
    for injection in read_peak_table(table, UTC, component_id, date_order="dmy"):
        for component, area in prepare(injection, injection.areas, "none").found.items():
            areas[injection.stream][component].append(area)
    if absent := [gas for gas in certified if gas not in areas]:
        raise InputError(Message("evaluate.not_injected", path=table, gases=absent))
    warnings = []
    if unused := [stream for stream in areas if stream not in certified]:
        warnings.append(Message("evaluate.no_certificate", streams=unused[:10]))

    peaks = dict.fromkeys(component for gas in certified for component in areas[gas])
    points: dict[str, list[Point]] = {peak: [] for peak in peaks}
    for gas, amounts in certified.items():
        for peak, own in _by_peak(amounts, peaks).items():
            if len(found := areas[gas][peak]) < _FEWEST_INJECTIONS:
                raise InputError(
                    Message("evaluate.too_few_areas", path=table, gas=gas, component=peak)
                )
            mean = fmean(found)
            points[peak].append(Point(gas, *own, mean, max(stdev(found), _LEAST_SCATTER * mean)))
    if thin := [c for c, own in points.items() if len({p.amount for p in own}) < FEWEST_POINTS[1]]:
        warnings.append(Message("evaluate.left_out", components=thin))
    points = {c: sorted(own, key=lambda p: p.amount) for c, own in points.items() if c not in thin}
    if not points.keys() - {"methane"}:
        raise InputError(Message("evaluate.too_few_gases", path=certificates))
    every = [point for own in points.values() for point in own]
    least = min(sum(point.amount for point in every if point.gas == gas) for gas in certified)
    if "methane" in points and least < 99:
        warnings.append(Message("evaluate.incomplete", total=least))
    return points, warnings


def _by_peak(certificate: dict[str, Certified], peaks: Collection[str]) -> dict[str, Certified]:
    """As in the daemon's calibration by method B."""
    amounts, uncertainties = (
        certified_peaks(with_heavy_ends(column, peaks), peaks, "B", nitrogen_includes_oxygen=False)
        for column in (
            {component: x for component, (x, _) in certificate.items()},
            {component: u for component, (_, u) in certificate.items()},
        )
    )
    return {peak: (amount, uncertainties[peak]) for peak, amount in amounts.items()}


def _certificates(path: Path) -> dict[str, dict[str, Certified]]:
    table = Table(path, ("mixture", "component", "value"), ("uncertainty",), _HEADINGS)
    certified = figures.Amounts(table, "value")
    uncertainties = figures.Uncertainties(certified, table)
    found: dict[str, dict[str, Certified]] = defaultdict(dict)
    gas = ""
    for row in table:
        # A merged cell names the gas on its first row alone.
        gas = stream_number(row.text("mixture") or gas or row.required_text("mixture"))
        if (component := tabled_component(row)) in found[gas]:
            raise row.error(Message("files.listed_twice", name=component), "component")
        amount = certified.required(row)
        if not (value := amount.number) and not row.text("value")[0].isdigit():
            continue
        if (uncertainty := uncertainties(row, amount)) is None:
            raise row.error(Message("evaluate.no_uncertainty"), "uncertainty")
        if not 0 < value <= 100:
            raise row.error(Message("calculations.not_an_amount", number=value), "value")
        if not 0 < uncertainty < 2 * value:
            raise row.error(Message("evaluate.odd_uncertainty", number=uncertainty), "uncertainty")
        found[gas][component] = value, uncertainty / 2
        if len(found) > MOST_GASES:
            raise row.error(Message("evaluate.too_many_gases", limit=MOST_GASES))
    for gas, amounts in found.items():
        total = sum(x for x, _ in amounts.values())
        if total > 100.5 or ("methane" in amounts and total <= 1.005):
            raise InputError(Message("evaluate.odd_total", path=path, gas=quoted(gas), total=total))
    return found

"""Each component's response to air pressure, from a peak table."""

from collections import defaultdict
from datetime import UTC
from pathlib import Path

from pgcd.engine.gas.areas import prepare
from pgcd.metrology.components import component_id
from pgcd.metrology.gost31371 import pressure_response
from pgcd.metrology.gost31371.pressure import PLAUSIBLE_PRESSURE
from pgcd.metrology.gost31371.pressure_response import PressureResponse
from pgcd_drivers.runs.peak_table import read_peak_table
from pgcd_files.errors import InputError, quoted
from pgcd_messages import Message

_FEWEST_INJECTIONS = 3
_NARROW_KPA = 1.0
History = dict[str, tuple[list[float], list[float]]]  # pressures and areas, by component


def _history(path: Path, stream: str | None) -> tuple[History, list[float], int]:
    """With the pressure of every injection that was used, and how many had none."""
    history: History = defaultdict(lambda: ([], []))
    pressures, skipped, chosen = [], 0, stream
    # The times play no part, so neither does the order of day and month.
    for injection in read_peak_table(path, UTC, component_id, date_order="dmy"):
        chosen = chosen or injection.stream
        if injection.stream != chosen:
            if stream:
                continue
            raise InputError(
                Message(
                    "calculations.mixed_streams",
                    source=injection.source,
                    first=quoted(chosen),
                    second=quoted(injection.stream),
                )
            )
        areas = prepare(injection, injection.areas, "none")
        if areas.pressure is None:
            skipped += 1
            continue
        pressures.append(areas.pressure)
        for component, area in areas.found.items():
            history[component][0].append(areas.pressure)
            history[component][1].append(area)
    return history, pressures, skipped


def fit(
    path: Path, stream: str | None
) -> tuple[dict[str, PressureResponse], list[float], list[Message]]:
    """The fits, the pressures that they rest on, and warnings. Raises InputError."""
    history, pressures, skipped = _history(path, stream)
    fits = {
        component: found
        for component, (at, areas) in history.items()
        if len(at) >= _FEWEST_INJECTIONS and len(set(at)) > 1
        if (found := pressure_response.fit(at, areas))
    }
    if not fits:
        lowest, highest = PLAUSIBLE_PRESSURE
        raise InputError(
            Message(
                "calculations.no_fit",
                path=path,
                count=_FEWEST_INJECTIONS,
                lowest=lowest,
                highest=highest,
            )
        )
    warnings = []
    if skipped:
        warnings.append(Message("calculations.no_pressure", count=skipped))
    if unfitted := [component for component in history if component not in fits]:
        warnings.append(Message("calculations.unfitted", components=unfitted))
    if max(pressures) - min(pressures) < _NARROW_KPA:
        warnings.append(Message("calculations.narrow_pressure"))
    usable = {c: f for c, f in fits.items() if pressure_response.is_usable(f, len(history[c][0]))}
    for component in [component for component in fits if component not in usable]:
        c, u = fits[component]["coefficient"], fits[component]["uncertainty"]
        warnings.append(Message("calculations.noise_fitted", component=component, c=c, u=u))
    return usable, pressures, warnings

"""Spot samples (GOST 31371.7, 10.7), from the compositions that the engine gave for them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from statistics import fmean
from typing import Any

from pgcd.engine.gas.calibration.standing import PAUSE_THAT_ENDS_A_SERIES
from pgcd.engine.gas.result.amounts import is_beyond_table
from pgcd.engine.records import Record, worst
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.gost31371 import spot
from pgcd.metrology.repeatability import within
from pgcd.metrology.rounding import less_than_text, result_text
from pgcd_drivers import Injection


def samples(setup: GasSetup, injections: Iterable[Injection]) -> Iterator[list[Injection]]:
    """A sample is consecutive injections of one stream, with no hour's pause between them."""
    for number, of_stream in groupby(injections, lambda one: setup.stream_number(one.stream)):
        if (stream := setup.settings.streams.get(number)) and stream.gas:
            continue
        run: list[Injection] = []
        for injection in of_stream:
            if run and _seconds_between(run[-1], injection) >= PAUSE_THAT_ENDS_A_SERIES:
                yield run
                run = []
            run.append(injection)
        yield run


def _seconds_between(one: Injection, other: Injection) -> float:
    return abs((other.time - one.time).total_seconds()) if one.time and other.time else 0


def _compare(setup: GasSetup, component: str, pair: Sequence[Record]) -> dict[str, Any]:
    both = [record["components"][component] for record in pair]
    first, second = (figures["value"] for figures in both)
    mean = fmean((first, second))
    scale = setup.scales[component] if component in setup.peaks else None
    # Outside table 1, and for constants and methane by difference, the engine's U stands.
    tabled = scale is not None and not is_beyond_table(setup, component, mean)
    uncertainty = (
        scale.uncertainty(mean) if scale and tabled else fmean(f["uncertainty"] for f in both)
    )
    below = scale is not None and tabled and scale.is_below(mean)
    limit = spot.allowed_difference(uncertainty)
    return {
        "results": [first, second],
        "difference": abs(first - second),
        "limit": limit,
        "accepted": within(abs(first - second), limit),
        "value": mean,
        "uncertainty": uncertainty,
        "text": less_than_text(scale.lower) if scale and below else result_text(mean, uncertainty),
    }


def judge(setup: GasSetup, run: Sequence[Record]) -> dict[str, Any]:
    """The first two consecutive results that agree are used. A bad one agrees with none."""
    used = run[: spot.MOST_INJECTIONS]
    components: dict[str, dict[str, Any]] = {}
    for taken, pair in enumerate(pairwise(used), 2):
        if (quality := worst(record["quality"] for record in pair)) == "bad":
            continue
        components = {name: _compare(setup, name, pair) for name in pair[0]["components"]}
        if all(figures["accepted"] for figures in components.values()):
            return _sample(pair, "accepted", quality, components) | {"unused": len(run) - taken}
    blank = {"value": None, "uncertainty": None, "text": None}
    outcome = "unstable" if len(used) == spot.MOST_INJECTIONS else "incomplete"
    components = {name: one | blank for name, one in components.items()}
    return _sample(used, outcome, "bad", components) | {"unused": len(run) - len(used)}


def _sample(
    records: Sequence[Record], outcome: str, quality: str, components: dict[str, dict[str, Any]]
) -> dict[str, Any]:
    return {
        "stream": records[0]["stream"],
        "accepted": outcome == "accepted",
        "outcome": outcome,
        "quality": quality,
        "reasons": list(dict.fromkeys(r for record in records for r in record["reasons"])),
        "injections": [record["time"] for record in records],
        "components": components,
    }

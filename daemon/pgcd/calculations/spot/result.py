"""Judges each spot sample by the compositions that the engine gives for its injections."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from statistics import fmean
from typing import Literal

from typing_extensions import TypedDict

from pgcd.engine.gas.calibration.standing import PAUSE_THAT_ENDS_A_SERIES
from pgcd.engine.gas.result.amounts import is_beyond_table
from pgcd.engine.replay import replay
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.gost31371 import spot
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.repeatability import within
from pgcd.metrology.rounding import less_than_text, result_text
from pgcd.records.common import Quality, Time, worst
from pgcd.records.results import GasComposition, RoundedMeasurement, is_natural_gas
from pgcd_drivers import Injection
from pgcd_messages import Message

SpotOutcome = Literal["accepted", "incomplete", "unstable"]


class SpotComponent(RoundedMeasurement):
    """Its value is null unless the sample is accepted."""

    results: list[float]
    difference: float
    limit: float
    accepted: bool


class SpotSample(TypedDict):
    stream: str
    accepted: bool
    outcome: SpotOutcome
    quality: Quality
    reasons: list[str]
    injections: list[Time]
    components: dict[str, SpotComponent]
    unused: int


def assess(
    setup: Setup, gas: GasSetup, injections: list[Injection]
) -> tuple[list[SpotSample], list[Message]]:
    """The samples, and a warning for each that gave no result. Raises JobError."""
    records = replay(setup, injections, now=0)  # a peak table has a time for each
    results = {record["source"]: record for record in records if is_natural_gas(record)}
    samples, warnings = [], []
    for run in _runs(gas, injections):
        if compositions := [results[one.source] for one in run if one.source in results]:
            samples.append(_judge(gas, compositions))
        else:
            first = run[0]
            warnings.append(
                Message("calculations.no_result", source=first.source, stream=first.stream)
            )
    if not samples:
        raise JobError(Message("calculations.no_sample", gases=[*gas.calibrants]))
    return samples, warnings


def _runs(setup: GasSetup, injections: Iterable[Injection]) -> Iterator[list[Injection]]:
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


def _compare(setup: GasSetup, component: str, pair: Sequence[GasComposition]) -> SpotComponent:
    both = [record["components"][component] for record in pair]
    first, second = (figures["value"] or 0.0 for figures in both)  # only a bad one has none
    mean = fmean((first, second))
    scale = setup.scales[component] if component in setup.peaks else None
    # Outside table 1, and for constants and methane by difference, the engine's U stands.
    tabled = scale is not None and not is_beyond_table(setup, component, mean)
    uncertainty = (
        scale.uncertainty(mean)
        if scale and tabled
        else fmean(f["uncertainty"] or 0.0 for f in both)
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


def _judge(setup: GasSetup, run: Sequence[GasComposition]) -> SpotSample:
    """The first two consecutive results that agree are used. A bad one agrees with none."""
    used = run[: spot.MOST_INJECTIONS]
    components: dict[str, SpotComponent] = {}
    for taken, pair in enumerate(pairwise(used), 2):
        if (quality := worst(record["quality"] for record in pair)) == "bad":
            continue
        components = {name: _compare(setup, name, pair) for name in pair[0]["components"]}
        if all(figures["accepted"] for figures in components.values()):
            return _sample(pair, "accepted", quality, components, len(run) - taken)
    for one in components.values():
        one["value"] = one["uncertainty"] = one["text"] = None
    outcome: SpotOutcome = "unstable" if len(used) == spot.MOST_INJECTIONS else "incomplete"
    return _sample(used, outcome, "bad", components, len(run) - len(used))


def _sample(
    records: Sequence[GasComposition],
    outcome: SpotOutcome,
    quality: Quality,
    components: dict[str, SpotComponent],
    unused: int,
) -> SpotSample:
    return {
        "stream": records[0]["stream"],
        "accepted": outcome == "accepted",
        "outcome": outcome,
        "quality": quality,
        "reasons": list(dict.fromkeys(r for record in records for r in record["reasons"])),
        "injections": [record["time"] for record in records],
        "components": components,
        "unused": unused,
    }

"""Spot samples (GOST 31371.7, 10.7), from a table of the calibration and then the samples."""

from collections.abc import Iterable

from typing_extensions import TypedDict

from pgcd.calculations.answer import Answer
from pgcd.calculations.spot.protocol import protocol
from pgcd.calculations.spot.result import SpotSample, assess
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd_drivers import Injection


class Figures(TypedDict):
    accepted: bool
    limits: str
    samples: list[SpotSample]
    warnings: list[str]


def answer(setup: Setup, gas: GasSetup, injections: Iterable[Injection]) -> Answer:
    """Raises JobError."""
    samples, warnings = assess(setup, gas, list(injections))
    accepted = all(sample["accepted"] for sample in samples)
    figures = Figures(
        accepted=accepted, limits=gas.limits.name, samples=samples, warnings=[*map(str, warnings)]
    )
    return Answer(figures, protocol(samples, warnings, gas.table_method), accepted)

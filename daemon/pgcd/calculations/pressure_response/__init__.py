"""Fits `pressure_correction` to the history of one gas."""

from pathlib import Path

from typing_extensions import TypedDict

from pgcd.calculations.answer import Answer
from pgcd.calculations.pressure_response.protocol import protocol
from pgcd.calculations.pressure_response.result import fit
from pgcd.metrology.gost31371.pressure_response import PressureResponse


class Figures(TypedDict):
    injections: int
    components: dict[str, PressureResponse]
    warnings: list[str]


def answer(path: Path, stream: str | None) -> Answer:
    fits, pressures, warnings = fit(path, stream)
    figures = Figures(injections=len(pressures), components=fits, warnings=[*map(str, warnings)])
    return Answer(figures, protocol(fits, pressures, warnings))

"""Calorific values, density and Wobbe indices of a composition, after ISO 6976."""

from pathlib import Path

from pgcd.calculations.answer import Answer
from pgcd.calculations.properties.composition import read
from pgcd.calculations.properties.protocol import protocol
from pgcd.calculations.properties.result import calculate
from pgcd.metrology.iso6976.conditions import Conditions


def answer(path: Path, conditions: Conditions) -> Answer:
    composition, notes = read(path)
    figures, warnings = calculate(path, composition, conditions, notes)
    return Answer(figures, protocol(path, composition, conditions, figures["properties"], warnings))

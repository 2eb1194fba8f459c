"""Hydrocarbons in air and emissions, after PND F 13.1:2:3.25-99.

A cartridge holds back the unsaturated hydrocarbons, so they are found as the difference between
the chromatograms taken without it and with it. The detector is calibrated with methane alone.
"""

from pgcd.metrology.air.figures import Figures
from pgcd.metrology.air.model import Job, Rules
from pgcd.metrology.air.result import calculate
from pgcd.metrology.laboratory import Calculation

CALCULATION = Calculation(Job, Rules, Figures, calculate)

"""The files and the protocol of the air method."""

from pgcd.calculations.air.job import read_job
from pgcd.calculations.air.protocol import protocol
from pgcd.calculations.air.tables import Options, load_rules
from pgcd.calculations.laboratory.method import Method
from pgcd.metrology.air import CALCULATION

_DESCRIPTION = """Hydrocarbons in air and emissions, after PND F 13.1:2:3.25-99.

FILE has the columns role, chromatogram, pressure, component, area, concentration. A role is
calibration, with_cartridge or without_cartridge.
"""

METHOD = Method(CALCULATION, Options, load_rules, read_job, protocol, _DESCRIPTION)

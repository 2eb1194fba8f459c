"""The files and the protocol of the mass spectrum method."""

from pgcd.calculations.laboratory.method import Method
from pgcd.calculations.mass_spectrum.protocol import protocol
from pgcd.calculations.mass_spectrum.spectra import read_job
from pgcd.calculations.mass_spectrum.tables import Options, load_rules
from pgcd.metrology.mass_spectrum import CALCULATION

_DESCRIPTION = """Gas composition from a mass spectrum, after GOST 9471-60.

FILE has the columns mass and height, and run if there are parallel runs.
"""

METHOD = Method(CALCULATION, Options, load_rules, read_job, protocol, _DESCRIPTION)

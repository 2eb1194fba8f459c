"""The files and the protocol of the stitched method."""

from pgcd.calculations.laboratory.method import Method
from pgcd.calculations.stitched.job import read_job
from pgcd.calculations.stitched.protocol import protocol
from pgcd.calculations.stitched.tables import Options, load_rules
from pgcd.metrology.stitched import CALCULATION

_DESCRIPTION = """Gas composition from three simultaneous chromatograms.

FILE has the columns time, chromatogram, component, area, and optionally retention (minutes).
"""

METHOD = Method(CALCULATION, Options, load_rules, read_job, protocol, _DESCRIPTION)

"""The files and the protocol of the mass spectrum method."""

from pgcd.calculations.laboratory.method import Method
from pgcd.calculations.mass_spectrum.protocol import protocol
from pgcd.calculations.mass_spectrum.spectra import read_job
from pgcd.calculations.mass_spectrum.tables import Options, load_rules
from pgcd.metrology.mass_spectrum import CALCULATION

METHOD = Method(CALCULATION, Options, load_rules, read_job, protocol)

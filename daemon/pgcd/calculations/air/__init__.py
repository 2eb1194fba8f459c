"""The files and the protocol of the air method."""

from pgcd.calculations.air.job import read_job
from pgcd.calculations.air.protocol import protocol
from pgcd.calculations.air.tables import Options, load_rules
from pgcd.calculations.laboratory.method import Method
from pgcd.metrology.air import CALCULATION

METHOD = Method(CALCULATION, Options, load_rules, read_job, protocol)

"""The files and the protocol of the air method."""

from pgcd.laboratory.air.job import read_job
from pgcd.laboratory.air.protocol import protocol
from pgcd.laboratory.air.tables import Options, load_rules
from pgcd.laboratory.method import Method
from pgcd.metrology.air import CALCULATION

METHOD = Method(CALCULATION, Options, load_rules, read_job, protocol)

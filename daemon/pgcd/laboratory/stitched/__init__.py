"""The files and the protocol of the stitched method."""

from pgcd.laboratory.method import Method
from pgcd.laboratory.stitched.job import read_job
from pgcd.laboratory.stitched.protocol import protocol
from pgcd.laboratory.stitched.tables import Options, load_rules
from pgcd.metrology.stitched import CALCULATION

METHOD = Method(CALCULATION, Options, load_rules, read_job, protocol)

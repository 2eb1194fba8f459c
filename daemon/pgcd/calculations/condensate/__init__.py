"""Unstable condensate: its job, its tables and its protocol."""

from pgcd.calculations.condensate.job import read_job
from pgcd.calculations.condensate.protocol import protocol
from pgcd.calculations.laboratory.method import Method
from pgcd.metrology.condensate import CALCULATION
from pgcd.metrology.condensate.tables import Tables, standard_tables
from pgcd.metrology.model import Model
from pgcd_files import toml
from pgcd_files.toml import ConfigPath


class Options(Model):
    tables_file: ConfigPath | None = None


def load_rules(options: Options) -> Tables:
    return toml.load(Tables, options.tables_file) if options.tables_file else standard_tables()


METHOD = Method(CALCULATION, Options, load_rules, read_job, protocol, job_pattern="*.toml")

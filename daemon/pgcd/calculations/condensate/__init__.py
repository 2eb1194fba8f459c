"""Unstable condensate: its job, its tables and its protocol."""

from pydantic import Field

from pgcd.calculations.condensate.job import read_job
from pgcd.calculations.condensate.protocol import protocol
from pgcd.calculations.laboratory.method import Method
from pgcd.metrology.condensate import CALCULATION
from pgcd.metrology.condensate.tables import Tables, standard_tables
from pgcd.metrology.model import Model
from pgcd_files import toml
from pgcd_files.toml import ConfigPath


class Options(Model):
    tables_file: ConfigPath | None = Field(
        default=None, description="Your own tables and limits, as TOML."
    )


def load_rules(options: Options) -> Tables:
    return toml.load(Tables, options.tables_file) if options.tables_file else standard_tables()


_DESCRIPTION = """Unstable gas condensate from its gas and liquid (GOST R 57851.2).

FILE is a TOML job. The simplest has [gas] and [liquid], each with mass_g and a table
mole_percent or mass_percent. A full one has the weighings and names the peak tables.
"""

METHOD = Method(
    CALCULATION, Options, load_rules, read_job, protocol, _DESCRIPTION, job_pattern="*.toml"
)

"""`pgcd calc condensate`."""

from pathlib import Path

import click

from pgcd.cli.calc.laboratory import answer
from pgcd.cli.calc.output import Answer, with_output
from pgcd.cli.options import FILE


@click.command()
@click.argument("job", type=FILE)
@click.option(
    "--tables", "tables_file", type=FILE, metavar="FILE.toml", help="Your own tables and limits."
)
@with_output
def command(job: Path, tables_file: Path | None) -> Answer:
    """Unstable gas condensate from its gas and liquid (GOST R 57851.2).

    JOB is a TOML file. The simplest has [gas] and [liquid], each with mass_g and a table
    mole_percent or mass_percent. A full one has the weighings and names the peak tables.
    """
    return answer("condensate", job, tables_file=tables_file)

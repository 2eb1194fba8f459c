"""`pgcd calc pressure-response`"""

from pathlib import Path

import click

from pgcd.calculations import pressure_response
from pgcd.calculations.answer import Answer
from pgcd.cli.calc.output import with_output
from pgcd.cli.options import FILE


@click.command("pressure-response")
@click.argument("path", metavar="TABLE", type=FILE)
@click.option("--stream", help="The gas's stream, if the table has several.")
@with_output
def command(path: Path, stream: str | None) -> Answer:
    """Fit pressure_correction to the history of one gas."""
    return pressure_response.answer(path, stream)

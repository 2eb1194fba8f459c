"""`pgcd calc stitched`"""

from pathlib import Path

import click

from pgcd.cli.calc.laboratory import answer
from pgcd.cli.calc.output import Answer, with_output
from pgcd.cli.options import FILE


@click.command("stitched")
@click.argument("file", type=FILE)
@click.option("--components", "components_file", type=FILE, help="Your own table 1.")
@click.option("--precision", "precision_file", type=FILE, help="Your own table 2.")
@with_output
def command(file: Path, **options: Path | None) -> Answer:
    """Gas composition from three simultaneous chromatograms.

    FILE has the columns time, chromatogram, component, area, and optionally retention (minutes).
    """
    return answer("stitched", file, **options)

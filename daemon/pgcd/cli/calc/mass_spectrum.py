"""`pgcd calc mass-spectrum`"""

from pathlib import Path
from typing import Any

import click

from pgcd.cli.calc.laboratory import answer
from pgcd.cli.calc.output import Answer, with_output
from pgcd.cli.options import FILE


@click.command("mass-spectrum")
@click.argument("file", type=FILE)
@click.option("--patterns", "patterns_file", type=FILE, help="Your own table 1.")
@click.option("--limits", "limits_file", type=FILE, help="Your own limits of clauses 6 and 7.")
@click.option(
    "--calibration",
    "calibration_file",
    type=FILE,
    help="Spectra of pure gases and of their mixtures with n-butane, to correct table 1 by.",
)
@click.option(
    "--subtract-overlaps",
    is_flag=True,
    help="In a calibration mixture, take each gas's fragments off the other's molecular peak.",
)
@click.option(
    "--mixture",
    "mixture_file",
    type=FILE,
    help="The true composition (component, value), when the sample is a synthetic mixture.",
)
@click.option(
    "--ethylene-mass",
    type=click.Choice([26, 27]),
    help="The peak that gives ethylene.  [default: 26]",
)
@with_output
def command(file: Path, **options: Any) -> Answer:
    """Gas composition from a mass spectrum, after GOST 9471-60.

    FILE has the columns mass and height, and run if there are parallel runs.
    """
    return answer("mass-spectrum", file, **options)

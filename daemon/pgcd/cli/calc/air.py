"""`pgcd calc air`"""

from pathlib import Path
from typing import Any

import click

from pgcd.cli.calc.laboratory import answer
from pgcd.cli.calc.output import Answer, with_output
from pgcd.cli.options import FILE


@click.command("air")
@click.argument("file", type=FILE)
@click.option(
    "--air",
    type=click.Choice(["workplace", "ambient"]),
    help="Ambient air is reduced to normal conditions, by 1.07.  [default: workplace]",
)
@click.option("--error-percent", type=float, help="The error, in % of the value.  [default: 23]")
@click.option("--components", "components_file", type=FILE, help="Your own table 1.")
@with_output
def command(file: Path, **options: Any) -> Answer:
    """Hydrocarbons in air and emissions, after PND F 13.1:2:3.25-99.

    FILE has the columns role, chromatogram, pressure, component, area, concentration. A role is
    calibration, with_cartridge or without_cartridge.
    """
    return answer("air", file, **options)

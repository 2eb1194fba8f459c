"""`pgcd calc properties`"""

from pathlib import Path

import click

from pgcd.calculations import properties
from pgcd.calculations.answer import Answer
from pgcd.cli.calc.output import with_output
from pgcd.cli.options import FILE
from pgcd.metrology.iso6976.conditions import Conditions
from pgcd_files import toml


@click.command("properties")
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--combustion", default=25.0, help="0, 15, 15.55, 20 or 25 °C.  [default: 25]")
@click.option("--metering", default=20.0, help="0, 15, 15.55 or 20 °C.  [default: 20]")
@click.option(
    "--c6-plus",
    "split",
    multiple=True,
    metavar="COMPONENT=PERCENT",
    help="A share of C6+; repeat it for each.  [default: n_hexane=100]",
)
@with_output
def command(path: Path, combustion: float, metering: float, split: tuple[str, ...]) -> Answer:
    """Calorific values, density and Wobbe indices after ISO 6976.

    FILE has the columns component and value (mol %), and optionally uncertainty (k = 2).
    """
    shares = dict(share.partition("=")[::2] for share in split)
    options = {"combustion": combustion, "metering": metering, "c6_plus_split": shares}
    return properties.answer(path, toml.parse(Conditions, options, Path("options")))

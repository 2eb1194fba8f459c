"""`pgcd calc evaluate`"""

import re
from pathlib import Path
from typing import Any

import click

from pgcd.calculations.answer import Answer
from pgcd.cli.calc.output import with_output
from pgcd.cli.options import FILE
from pgcd_files import toml
from pgcd_files.errors import InputError, quoted
from pgcd_messages import Message

_RANGE = re.compile(r"(.+)=(\d+(?:[.,]\d+)?)(?:\.\.|[-–:])(\d+(?:[.,]\d+)?)")


def _range(written: str) -> tuple[str, tuple[float, float]]:
    if not (match := _RANGE.fullmatch(written.replace(" ", ""))):
        raise InputError(Message("report.not_a_range", text=quoted(written)))
    low, high = (float(end.replace(",", ".")) for end in match.groups()[1:])
    return match[1], (low, high)


@click.command("evaluate")
@click.argument("path", metavar="TABLE", type=FILE)
@click.option(
    "--certificates",
    type=FILE,
    required=True,
    help="With the columns mixture, component, value and standard_uncertainty.",
)
@click.option(
    "--range",
    "ranges",
    multiple=True,
    metavar="COMPONENT=LOW..HIGH",
    help="The site's range, mol %; repeat it for each.  [default: that of the gases]",
)
@click.option(
    "--calibration-gas", metavar="NAME", help="For one point.  [default: the most central]"
)
@click.option(
    "--curve-gas", multiple=True, metavar="NAME", help="For method V; repeat it.  [default: all]"
)
@click.option("--max-error", default=0.1, show_default=True, help="Of the calorific value, MJ/m³.")
@click.option("--seed", default=0, show_default=True, help="Of the simulated gases.")
@with_output
def command(path: Path, certificates: Path, ranges: tuple[str, ...], **options: Any) -> Answer:
    """Whether an analyzer is fit for a range of gas (ISO 10723).

    TABLE is a peak table of several certified gases, a stream each.
    """
    from pgcd.calculations import evaluate  # `calc --help` starts faster without numpy
    from pgcd.calculations.evaluate.simulation import Options

    options["range"] = dict(map(_range, ranges))
    return evaluate.answer(path, certificates, toml.parse(Options, options, Path("options")))

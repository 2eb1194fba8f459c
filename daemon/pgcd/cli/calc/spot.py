"""`pgcd calc spot`"""

from pathlib import Path

import click

from pgcd.calculations import spot
from pgcd.calculations.answer import Answer
from pgcd.cli import tables
from pgcd.cli.calc.natural_gas import gas_analyzer, naming, with_head
from pgcd.cli.calc.output import with_output
from pgcd.cli.options import FILE, analyzer_option, config_option, date_order_option
from pgcd.config.loader import load_config
from pgcd_files.times import DateOrder


@click.command("spot")
@click.argument("path", metavar="TABLE", type=FILE)
@config_option
@analyzer_option
@date_order_option
@with_output
def command(
    path: Path, config_path: Path, analyzer_id: str | None, date_order: DateOrder | None
) -> Answer:
    """Spot samples (10.7), from a table of the calibration and then the samples."""
    analyzer, gas = gas_analyzer(load_config(config_path), analyzer_id)
    with naming(path):
        return with_head(
            spot.answer(analyzer.setup, gas, tables.injections([path], analyzer, date_order)),
            analyzer,
        )

"""`pgcd calc linearity`"""

from pathlib import Path

import click

from pgcd.calculations import linearity
from pgcd.calculations.answer import Answer
from pgcd.cli import tables
from pgcd.cli.calc.natural_gas import gas_analyzer, naming, with_head
from pgcd.cli.calc.output import with_output
from pgcd.cli.options import FILE, analyzer_option, config_option, date_order_option
from pgcd.config.loader import load_config
from pgcd_files.times import DateOrder


@click.command("linearity")
@click.argument("path", metavar="TABLE", type=FILE)
@config_option
@analyzer_option
@date_order_option
@with_output
def command(
    path: Path, config_path: Path, analyzer_id: str | None, date_order: DateOrder | None
) -> Answer:
    """The detector's linearity (annex Б), from five injections each of five gases."""
    config = load_config(config_path)
    analyzer, gas = gas_analyzer(config, analyzer_id)
    with naming(path):
        return with_head(
            linearity.answer(
                gas, config.sections.gases, tables.injections([path], analyzer, date_order)
            ),
            analyzer,
        )

"""The commands for natural gas."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from pgcd.calculations import linearity, pressure_response, properties, spot
from pgcd.calculations.answer import Answer
from pgcd.cli import tables
from pgcd.cli.calc.output import with_output
from pgcd.cli.options import FILE, analyzer_option, choose_analyzer, config_option
from pgcd.config.loader import Analyzer, Config, load_config
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.iso6976.conditions import Conditions
from pgcd.metrology.laboratory import JobError
from pgcd_files import toml
from pgcd_files.errors import InputError
from pgcd_messages import Message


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
def _properties(path: Path, combustion: float, metering: float, split: tuple[str, ...]) -> Answer:
    """Calorific values, density and Wobbe indices after ISO 6976.

    FILE has the columns component and value (mol %), and optionally uncertainty (k = 2).
    """
    shares = dict(share.partition("=")[::2] for share in split)
    options = {"combustion": combustion, "metering": metering, "c6_plus_split": shares}
    return properties.answer(path, toml.parse(Conditions, options, Path("options")))


@click.command("pressure-response")
@click.argument("path", metavar="TABLE", type=FILE)
@click.option("--stream", help="The gas's stream, if the table has several.")
@with_output
def _pressure_response(path: Path, stream: str | None) -> Answer:
    """Fit pressure_correction to the history of one gas."""
    return pressure_response.answer(path, stream)


@click.command("spot")
@click.argument("path", metavar="TABLE", type=FILE)
@config_option
@analyzer_option
@with_output
def _spot(path: Path, config_path: Path, analyzer_id: str | None) -> Answer:
    """Spot samples (10.7), from a table of the calibration and then the samples."""
    analyzer, gas = _gas_analyzer(load_config(config_path), analyzer_id)
    with _naming(path):
        return spot.answer(analyzer.setup, gas, tables.injections([path], analyzer))


@click.command("linearity")
@click.argument("path", metavar="TABLE", type=FILE)
@config_option
@analyzer_option
@with_output
def _linearity(path: Path, config_path: Path, analyzer_id: str | None) -> Answer:
    """The detector's linearity (annex Б), from five injections each of five gases."""
    config = load_config(config_path)
    analyzer, gas = _gas_analyzer(config, analyzer_id)
    with _naming(path):
        return linearity.answer(gas, config.sections.gases, tables.injections([path], analyzer))


COMMANDS = (_properties, _pressure_response, _spot, _linearity)


def _gas_analyzer(config: Config, analyzer_id: str | None) -> tuple[Analyzer, GasSetup]:
    analyzer = choose_analyzer(config, analyzer_id)
    if analyzer.setup.natural_gas is None:
        raise InputError(f"{config.path}: {analyzer.setup.analyzer} is not a natural gas analyzer")
    return analyzer, analyzer.setup.natural_gas


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except JobError as error:
        raise InputError(Message.at(path, error)) from None

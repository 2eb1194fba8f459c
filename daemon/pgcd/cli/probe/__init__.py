"""`pgcd probe`"""

import sys
from pathlib import Path

import click

from pgcd.cli.language import say
from pgcd.cli.options import FILE, REJECTED, analyzer_option, choose_analyzer, config_option
from pgcd.cli.probe import fusion, modbus
from pgcd.config.loader import load_config
from pgcd_drivers import LinkError
from pgcd_drivers.fusion.settings import FusionSettings
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_files.errors import InputError
from pgcd_messages import Message


@click.command("probe")
@config_option
@analyzer_option
@click.option("--record", type=FILE, help="Write the Modbus exchange to this file.")
@click.option("--replay", type=FILE, help="Read a recorded exchange instead of the analyzer.")
def command(
    config_path: Path, analyzer_id: str | None, record: Path | None, replay: Path | None
) -> None:
    """Read a Modbus or Fusion analyzer once, and show what pgcd makes of it. It never writes."""
    analyzer = choose_analyzer(load_config(config_path), analyzer_id)
    settings, place = analyzer.driver, f"{config_path}: analyzers.{analyzer.setup.analyzer}.driver"
    try:
        if isinstance(settings, ModbusSettings):
            whole = modbus.probe(analyzer, settings, config_path, record, replay)
        elif not isinstance(settings, FusionSettings):
            raise InputError(Message.at(place, Message("probe.needs_modbus_or_fusion")))
        elif record or replay:
            raise InputError(Message.at(place, Message("probe.needs_modbus")))
        else:
            whole = fusion.probe(analyzer, settings)
    except LinkError as error:
        click.echo(say(Message("cli.error", cause=error)), err=True)
        whole = False
    sys.exit(0 if whole else REJECTED)

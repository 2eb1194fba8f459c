"""`pgcd validate`"""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

import pgcd
from pgcd.checksum import checksum
from pgcd.cli.language import say
from pgcd.cli.options import config_option
from pgcd.config import advice
from pgcd.config.loader import Analyzer, Config, load_config
from pgcd.config.port_clashes import clashes
from pgcd.config.timezone import offset_of
from pgcd.engine.settings.common import STATION
from pgcd.journal.file_system import network_share
from pgcd.metrology.gost31371.limits import METHOD_NAMES
from pgcd.reports.standards import standard_name
from pgcd_files.toml import refuse
from pgcd_messages import Message

_METHODS_IN_RUSSIAN = {
    "A": "А: постоянный состав, тяжёлые углеводороды по отдельности",
    "B": "Б: постоянный состав, тяжёлые углеводороды как C6+",
    "V": "В: переменный состав",
    "reported": "reported: молярные доли от самого анализатора",
}


@click.command("validate")
@config_option
@click.option(
    "--recommendations",
    is_flag=True,
    help="Also compare method V's gases with the standard's table 3, to order the next ones.",
)
def command(config_path: Path, recommendations: bool) -> None:
    """Check the config, opening no port."""
    config = load_config(path := config_path.absolute())
    shared_ports = list(clashes(config))
    if problems := [clash.cause for clash in shared_ports if clash.certain]:
        raise refuse(path, problems)
    station = config.station
    _tell(
        STATION, [Message("validate.zone", name=station.timezone, offset=offset_of(station.zone))]
    )
    _warn(STATION, [*advice.station_warnings(station), *(clash.cause for clash in shared_ports)])
    if share := network_share(station.data_dir):
        _warn(STATION, [Message("validate.network_share", share=share)])
    for name, analyzer in config.analyzers.items():
        _tell(name, _summary(analyzer))
        _warn(
            name, [*advice.driver_warnings(analyzer), *advice.warnings(analyzer.setup, time.time())]
        )
    if recommendations:
        for line in list(_table_3(config)) or [Message("validate.table_3_unused")]:
            click.echo(say(line))
    click.echo(say(Message("validate.software", version=pgcd.__version__, checksum=checksum())))
    click.echo(say(Message("validate.valid", path=path)))


def _tell(about: str, lines: Iterable[Message]) -> None:
    for line in lines:
        click.echo(say(Message.at(about, line)))


def _warn(about: str, causes: Iterable[Message]) -> None:
    for cause in causes:
        click.echo(say(Message("validate.warning", about=about, cause=cause)))


def _summary(analyzer: Analyzer) -> Iterator[Message]:
    if laboratory := analyzer.setup.laboratory:
        yield Message("validate.method", method=laboratory.settings.method)
    if not (setup := analyzer.setup.natural_gas):
        return
    method, limits = setup.settings.method, standard_name(setup.limits.name)
    yield Message(
        "validate.natural_gas",
        method=Message.bilingual(METHOD_NAMES[method], _METHODS_IN_RUSSIAN[method]),
        peaks=len(analyzer.components) or Message("validate.peaks_as_given"),
        streams=len(setup.sample_streams),
        limits=Message.bilingual(limits.en, limits.ru),
    )
    for name, gas in setup.gases.items():
        balance = Message("validate.with_balance", balance=gas.balance) if gas.balance else ""
        yield Message(
            "validate.gas", gas=name, total=sum(gas.composition.values()), balance=balance
        )


def _table_3(config: Config) -> Iterator[Message]:
    for name, analyzer in config.analyzers.items():
        if setup := analyzer.setup.natural_gas:
            yield from (Message.at(name, line) for line in advice.table_3(setup))

"""`pgcd simulate`"""

import time
from dataclasses import replace
from pathlib import Path

import click

from pgcd.cli import tables
from pgcd.cli.language import say
from pgcd.cli.options import FILE, choose_analyzer, config_option, run_until_stopped
from pgcd.config.loader import Analyzer, load_config
from pgcd.simulator import station
from pgcd.simulator.chromatograph import Chromatograph
from pgcd.simulator.detector import Imperfections
from pgcd.simulator.faults import KINDS, OrderedFault
from pgcd.simulator.source import Playback, Source
from pgcd_files.errors import InputError
from pgcd_messages import Message

_PERCENT = click.FloatRange(0, 50)
_FAULT_HELP = (
    "The fault partial-peak:N2=50@30-40 strikes the analyses from 30 to 40, counted from 1. "
    "PEAK is by default the first other than methane.\n\n\b\n"
) + "\n".join(
    f"  {kind:<15} {meaning}" + (f" [{size:g}]" if size else "")
    for kind, (meaning, size) in KINDS.items()
)


def _playback(table: Path, analyzer: Analyzer) -> Playback:
    for _ in tables.injections([table], analyzer):
        pass  # a bad row is better reported now than an hour in
    gas = analyzer.setup.natural_gas
    return Playback(
        replace(injection, stream=gas.stream_number(injection.stream)) if gas else injection
        for injection in tables.injections([table], analyzer)
    )


def _fault(text: str) -> OrderedFault:
    try:
        return OrderedFault.parse(text)
    except ValueError as error:
        raise click.BadParameter(say(error)) from None


@click.command("simulate", epilog=_FAULT_HELP)
@config_option
@click.option("--analyzer", "analyzer_id", metavar="ID", help="Serve only this analyzer.")
@click.option("--table", type=FILE, help="Play this peak table instead of the detector model.")
@click.option(
    "--cycle",
    type=click.FloatRange(0.001),
    default=2.0,
    show_default=True,
    help="Seconds an analysis.",
)
@click.option(
    "--noise", type=_PERCENT, default=0.02, show_default=True, help="Scatter of an area, %."
)
@click.option(
    "--drift", type=click.FloatRange(-50, 50), default=0.0, help="Change of the response, % a day."
)
@click.option(
    "--weather", type=click.FloatRange(0, 10), default=0.0, help="Swing of the air pressure, kPa."
)
@click.option(
    "--carry-over", type=_PERCENT, default=0.0, help="The last gas's share in the loop, %."
)
@click.option(
    "--fault",
    "faults",
    type=_fault,
    multiple=True,
    metavar="KIND[:PEAK][=SIZE]@N[-M]",
    help="See below.",
)
@click.option("--seed", type=int, default=0, help="For the noise.")
def command(
    config_path: Path,
    analyzer_id: str | None,
    table: Path | None,
    cycle: float,
    faults: tuple[OrderedFault, ...],
    seed: int,
    **imperfections: float,
) -> None:
    """Serve the analyzers that the config describes, at their addresses."""
    config = load_config(config_path)
    config.require_drivers()
    sources: dict[str, Source] = {}
    for analyzer in (
        [choose_analyzer(config, analyzer_id)] if analyzer_id else config.analyzers.values()
    ):
        setup = analyzer.setup
        if setup.natural_gas is None:
            click.echo(say(Message("simulator.laboratory", analyzer=setup.analyzer)), err=True)
        elif strange := {fault.peak for fault in faults} - {None, *setup.natural_gas.peaks}:
            raise InputError(
                Message(
                    "simulator.no_such_peak", analyzer=setup.analyzer, peak=min(map(str, strange))
                )
            )
        elif table:
            sources[setup.analyzer] = _playback(table, analyzer)
        else:
            sources[setup.analyzer] = Chromatograph(
                setup,
                setup.natural_gas,
                clock=time.time,
                cycle_s=cycle,
                imperfections=Imperfections(**imperfections),
                faults=faults,
                seed=seed,
            )
    if not sources:
        raise InputError(Message.at(config_path, Message("simulator.nothing")))
    click.echo(say(Message("cli.simulating", analyzers=[*sources])), err=True)
    run_until_stopped(station.serve(config, sources))

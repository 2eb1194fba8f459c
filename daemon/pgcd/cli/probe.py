"""`pgcd probe`"""

import asyncio
import sys
from collections.abc import Iterator
from datetime import tzinfo
from pathlib import Path

import click

from pgcd.cli.options import FILE, REJECTED, analyzer_option, choose_analyzer, config_option
from pgcd.config.loader import load_config
from pgcd_drivers import LinkError
from pgcd_drivers.modbus import analysis
from pgcd_drivers.modbus.diagnosis import ORDERS, Diagnosis
from pgcd_drivers.modbus.link import Channel, channel_for
from pgcd_drivers.modbus.register_scan import RegisterScan, ScannedRegister, scan
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.modbus.transcript import Playback, Recording
from pgcd_files.errors import InputError

_HEADER = ("key", "address", "words", "value", *ORDERS, "address-1", "address+1")


@click.command("probe")
@config_option
@analyzer_option
@click.option("--record", type=FILE, help="Write the exchange to this file.")
@click.option("--replay", type=FILE, help="Read a recorded exchange instead of the analyzer.")
def command(
    config_path: Path, analyzer_id: str | None, record: Path | None, replay: Path | None
) -> None:
    """Read a Modbus analyzer once, and show raw words beside decoded values. It never writes."""
    analyzer = choose_analyzer(load_config(config_path), analyzer_id)
    setup, settings = analyzer.setup, analyzer.driver
    if not isinstance(settings, ModbusSettings):
        raise InputError(f"{config_path}: analyzers.{setup.analyzer}.driver: probe needs Modbus")
    click.echo(f"{setup.analyzer}: {replay or settings.url}, unit {settings.unit}\n")
    try:
        found = asyncio.run(_scan(settings, record, Playback(replay) if replay else None))
    except LinkError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(REJECTED)

    rows = [_HEADER, *(_row(key, scanned) for key, scanned in found.registers.items())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
    streams = setup.natural_gas.settings.streams if setup.natural_gas else ()
    advice = list(Diagnosis(settings.registers, streams, setup.zone).advice(found))
    summary = found.errors or _summary(settings, found, setup.zone, analyzer.components)
    click.echo("\n".join(("", *summary, "", *(advice or ["No likely mistake was found."]))))
    click.echo("Compare every digit of the values with the analyzer's own report.")
    sys.exit(REJECTED if found.errors else 0)


async def _scan(
    settings: ModbusSettings, record: Path | None, given: Channel | None
) -> RegisterScan:
    channel = Recording(given or channel_for(settings))
    try:
        return await scan(settings, channel)
    finally:
        await channel.close()
        if record:
            text = "\n".join([f"# pgcd probe, unit {settings.unit}", *channel.lines, ""])
            await asyncio.to_thread(record.write_text, text, "utf-8")


def _row(key: str, scanned: ScannedRegister) -> tuple[str, ...]:
    register = scanned.register
    digits = 9 if register.type == "float32" else 15

    def shown(value: float | None) -> str:
        plain = value == 0 or 1e-6 < abs(value or 0) < 1e13
        return "-" if value is None else f"{value:.{digits if plain else 3}g}"

    return (
        key,
        f"{register.address}{' input' if register.table == 'input' else ''}",
        scanned.data[0].hex(" ", 2).upper() if 0 in scanned.data else "-",
        shown(scanned.value()),
        *("=" if order == register.order else shown(scanned.value(0, order)) for order in ORDERS),
        *(shown(scanned.value(shift)) for shift in (-1, 1)),
    )


def _summary(
    settings: ModbusSettings, found: RegisterScan, zone: tzinfo, components: tuple[str, ...]
) -> Iterator[str]:
    """What the daemon would make of it."""
    registers = settings.registers
    values = {key: f.register.decode(f.data[0]) for key, f in found.registers.items()}
    injection = analysis.injection_of(settings, values, zone)
    time = injection.time and injection.time.astimezone(zone).isoformat(" ", "seconds")
    when = time or ("an impossible time" if registers.time else "the time of reading")
    yield f"This is an analysis of stream {injection.stream}, at {when}."
    for component, area in injection.areas.items():
        if component not in registers.areas:
            yield f"By the table of codes, {component} has the area {area:.9g}."
    if problem := analysis.table_problem(registers, values, components):
        yield f"Alarm component_table: {problem}."
    for name, word in registers.status.items():
        for alarm, fault in word.faults(name, int(values[f"status.{name}"])).items():
            if fault:
                yield f"Alarm {alarm}: {fault.message}."
    if found.moved:
        yield "An analysis finished during the probe, so run it again."

"""Raw words beside decoded values, and the likely mistakes of a register map."""

import asyncio
from collections.abc import Iterator
from pathlib import Path

import click

from pgcd.cli.language import say
from pgcd.cli.output_file import writing
from pgcd.cli.probe import columns
from pgcd.config.loader import Analyzer
from pgcd.engine.gas.quality.plausibility import properties_mismatch
from pgcd.engine.settings.plausibility import Plausibility
from pgcd_drivers import Fault
from pgcd_drivers.modbus import analysis, components, derived_areas
from pgcd_drivers.modbus.diagnosis import ORDERS, Diagnosis
from pgcd_drivers.modbus.link import Channel, channel_for
from pgcd_drivers.modbus.register_scan import RegisterScan, ScannedRegister, scan
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.modbus.transcript import Playback, Recording
from pgcd_messages import Message

_HEADER = (
    Message("probe.key"),
    Message("probe.address", shift=""),
    Message("probe.words"),
    Message("probe.value"),
    *ORDERS,
    *(Message("probe.address", shift=shift) for shift in ("-1", "+1")),
)


def probe(
    analyzer: Analyzer,
    settings: ModbusSettings,
    config: Path,
    record: Path | None,
    replay: Path | None,
) -> bool:
    """Whether every register could be read. Raises LinkError."""
    setup = analyzer.setup
    source = Message("modbus.unit", port=replay or settings.url, unit=settings.unit)
    click.echo(say(Message.at(setup.analyzer, source)) + "\n")
    lines = [f"# pgcd probe, unit {settings.unit}"]
    given = Playback(replay) if replay else None
    try:
        found = asyncio.run(_scan(settings, given, lines))
    finally:  # an exchange that failed is the one most worth keeping
        if record:
            with writing(record, filter(None, (config, replay)), None) as target:
                target.write("\n".join([*lines, ""]).encode())
    columns.echo([_HEADER, *(_row(key, scanned) for key, scanned in found.registers.items())])
    streams = setup.natural_gas.settings.streams if setup.natural_gas else ()
    advice = list(Diagnosis(settings.registers, streams, setup.zone).advice(found))
    summary = found.errors or list(_summary(analyzer, settings, found))
    if not advice:
        alarmed = any(line.key == "probe.alarm" for line in summary)
        advice = [Message("probe.clean", more=Message("probe.see_alarms") if alarmed else "")]
    click.echo(say(Message.join("\n", ("", *summary, "", *advice, Message("probe.compare")))))
    return not found.errors


async def _scan(settings: ModbusSettings, given: Channel | None, lines: list[str]) -> RegisterScan:
    channel = Recording(given or channel_for(settings))
    try:
        return await scan(settings, channel)
    finally:
        await channel.close()
        lines += channel.lines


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
    analyzer: Analyzer, settings: ModbusSettings, found: RegisterScan
) -> Iterator[Message]:
    """What the daemon would make of it."""
    registers, zone, values = settings.registers, analyzer.setup.zone, found.values()
    quantity, needed = analyzer.quantity, analyzer.components
    injection = analysis.injection_of(settings, values, zone, quantity)
    time = injection.time and injection.time.astimezone(zone).isoformat(" ", "seconds")
    when = time or Message(
        "probe.impossible_time" if injection.time_invalid else "probe.time_of_reading"
    )
    yield Message("probe.analysis", stream=injection.stream, when=when)
    gas = analyzer.setup.natural_gas
    if gas and injection.stream not in gas.settings.streams:
        yield _alarm("unknown_stream", Message("probe.add_stream"))
    if refused := [key for key in found.registers if key not in values]:
        yield Message("probe.optional_refused", keys=refused)
    faults: dict[str, Fault | None] = components.faults(registers, values, quantity, needed)
    if registers.derives_areas(quantity):
        factors = components.by_component(registers, values, "response_factors")
        injection, faults[derived_areas.ALARM], _ = derived_areas.derive(
            injection, factors, needed, derived_areas.Before(), calibrates=False
        )
    yield from columns.figures(injection)
    if injection.properties and gas:
        split = gas.settings.properties.c6_plus_split
        tolerance = gas.checks.properties_mismatch or Plausibility().properties_mismatch
        for agrees, said in properties_mismatch.compare(injection, split, tolerance):
            yield (
                Message("probe.agree", said=said)
                if agrees
                else _alarm(properties_mismatch.NAME, said)
            )
    for name, word in registers.status.items():
        faults |= word.faults(name, int(values[f"status.{name}"]))
    yield from (_alarm(alarm, fault.message) for alarm, fault in faults.items() if fault)
    if found.moved:
        yield Message("probe.moved")


def _alarm(name: str, cause: str | Message) -> Message:
    return Message("probe.alarm", name=name, cause=cause)

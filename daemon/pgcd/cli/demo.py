"""`pgcd demo`: simulator, broker and daemon in one process, on a fast clock."""

import asyncio
import json
import logging
import socket
import tempfile
import time
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path

import aiomqtt
import click
from rich.console import Console
from rich.text import Text

from pgcd.cli.options import COLOURS, run_until_stopped
from pgcd.config.loader import Config, load_config
from pgcd.records import Record
from pgcd.reports.results import quantities, written
from pgcd.service import tasks
from pgcd.service.daemon import Daemon
from pgcd.simulator import station
from pgcd.simulator.chromatograph import Chromatograph
from pgcd.simulator.detector import Imperfections
from pgcd.simulator.faults import OrderedFault
from pgcd.simulator.source import Analysis

_ANALYSIS_S = 20 * 60  # on the station's clock
_CYCLE_S = 0.35  # on ours
_FAULTS = [OrderedFault.parse(text) for text in ("low-flow@46-47", "partial-peak:N2=50@53-56")]
_SHOWN = {"methane": "CH₄", "ethane": "C₂H₆", "nitrogen": "N₂"}


class _SteppedChromatograph(Chromatograph):
    """Moves the station's clock on with each analysis, so the story is the same on any computer."""

    now = 0.0

    def analyse(self, now: float) -> Analysis:
        self.now += _ANALYSIS_S
        return super().analyse(self.now)


def _write_config(folder: Path, held: ExitStack) -> Config:
    """A socket that is bound but does not listen keeps each port from being given to others."""
    text = files(__package__).joinpath("demo.toml").read_text("utf-8")
    for word in ("MQTT_PORT", "MODBUS_PORT", "HTTP_PORT"):
        holder = held.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        text = text.replace(word, str(holder.getsockname()[1]))
    (folder / "config.toml").write_text(text, "utf-8")
    return load_config(folder / "config.toml")


def _line(record: Record, config: Config) -> Text | None:
    local = datetime.fromisoformat(record["time"]).astimezone(config.station.zone)
    line = Text.assemble((f"{local:%d.%m %H:%M}  ", "dim"))
    if record["kind"] == "composition":
        line.append(f"{record['stream']}  {record['quality']:<5}", COLOURS[record["quality"]])
        shown = {quantity.name: written(figures) for quantity, figures in quantities(record)}
        for component, formula in _SHOWN.items():
            line.append(f"  {formula} {shown[component] or '—'}")
        if heat := shown.get("gross_calorific_value"):
            line.append(f"  {heat} MJ/m³")
        return line.append(f"  {', '.join(record['reasons'])}".rstrip())
    if record["kind"] == "calibration" or record["kind"] == "check":
        what = "calibration" if record["kind"] == "calibration" else "daily check"
        return line.append(f"{what} {'accepted' if record['accepted'] else 'failed'}", "bold cyan")
    if record["kind"] == "alarm":
        verb, colour = ("raised", "bold red") if record["active"] else ("cleared", "bold green")
        line.append(f"alarm {record['name']} {verb}", colour)
        return line.append(f": {record['message']}") if record["active"] else line
    if record["kind"] == "state" and record["series"] and record["series"]["injections"] == 1:
        return line.append(f"{record['state']}: running gas {record['series']['gas']}", "cyan")
    return None


async def _show(config: Config, console: Console) -> None:
    """Prints what a SCADA system would get: this is an ordinary MQTT subscriber."""
    mqtt = config.sections.mqtt
    assert mqtt, "demo.toml has the section"
    seq = 0
    while True:
        with suppress(aiomqtt.MqttError):
            async with aiomqtt.Client(mqtt.host, mqtt.port) as client:
                await client.subscribe("pgcd/demo/gc1/#")
                async for message in client.messages:
                    record = json.loads(message.payload)
                    if record["seq"] > seq and (line := _line(record, config)):
                        console.print(line)
                    seq = max(seq, record["seq"])
        await asyncio.sleep(0.05)


def _greet(config: Config, console: Console) -> None:
    http, mqtt = config.sections.http, config.sections.mqtt
    assert http, "demo.toml has the section"
    assert mqtt, "demo.toml has the section"
    console.print(
        "A simulated station under method V, on a fast clock. Ctrl-C stops it.", style="bold"
    )
    console.print(f"Status page:  http://{http.listen}/")
    console.print(f"Subscribe:    mosquitto_sub -h {mqtt.host} -p {mqtt.port} -t 'pgcd/#' -v\n")


async def _run(folder: Path, held: ExitStack, console: Console) -> None:
    config = _write_config(folder, held)
    _greet(config, console)
    setup = config.analyzers["gc1"].setup
    assert setup.natural_gas, "demo.toml has the method"
    chromatograph = _SteppedChromatograph(
        setup,
        setup.natural_gas,
        clock=time.time,
        cycle_s=_CYCLE_S,
        imperfections=Imperfections(weather=1.5),
        faults=_FAULTS,
        waits=True,
    )
    # From the evening, so that the first daily check comes early in the show.
    evening = datetime.now(setup.zone).replace(hour=18, minute=0, second=0, microsecond=0)
    chromatograph.now = (evening - timedelta(days=1)).astimezone(UTC).timestamp()
    daemon = Daemon(config, clock=lambda: chromatograph.now)
    parts = [station.serve(config, {"gc1": chromatograph}), _show(config, console), daemon.run()]
    *others, running = started = [asyncio.create_task(part) for part in parts]
    try:
        done, _ = await asyncio.wait(started, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()
    finally:
        await tasks.stop(others)
        daemon.stop()
        await running


@click.command("demo")
def command() -> None:
    """Run a whole simulated station. It needs no files and no servers."""
    logging.disable(logging.ERROR)  # the alarms are on show already
    console = Console(highlight=False, soft_wrap=True, markup=False)
    with tempfile.TemporaryDirectory(prefix="pgcd-demo-") as folder, ExitStack() as held:
        run_until_stopped(_run(Path(folder), held, console))
    console.print("Stopped.")

"""`pgcd demo`: simulator, broker and daemon in one process, on a fast clock."""

import asyncio
import json
import logging
import shlex
import shutil
import socket
import sys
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
from pgcd.cli.speech import message_of_alarm, printed
from pgcd.config.loader import Config, load_config
from pgcd.records import Record
from pgcd.reports import wording
from pgcd.reports.results import quantities, written
from pgcd.service import tasks
from pgcd.service.daemon import Daemon
from pgcd.simulator import station
from pgcd.simulator.chromatograph import Chromatograph
from pgcd.simulator.detector import Imperfections
from pgcd.simulator.faults import OrderedFault
from pgcd.simulator.source import Analysis
from pgcd.web import words
from pgcd_messages import Message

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
        quality = printed(wording.QUALITIES[record["quality"]])
        line.append(f"{record['stream']}  {quality}", COLOURS[record["quality"]])
        shown = {quantity.name: written(figures) for quantity, figures in quantities(record)}
        for component, formula in _SHOWN.items():
            if amount := shown[component]:
                line.append(f"  {formula} {printed(amount)}")
        if heat := shown.get("gross_calorific_value"):
            line.append(f"  {printed(heat)} {printed(wording.unit_name('MJ/m3'))}")
        return line.append(f"  {', '.join(record['reasons'])}".rstrip())
    if record["kind"] == "calibration":
        verdict = Message("demo.calibrated" if record["accepted"] else "demo.not_calibrated")
        return line.append(printed(verdict), "bold cyan")
    if record["kind"] == "check":
        verdict = Message("demo.check_passed" if record["accepted"] else "demo.check_failed")
        return line.append(printed(verdict), "bold cyan")
    if record["kind"] == "alarm" and record["active"]:
        line.append(printed(Message("demo.raised", alarm=record["name"])), "bold red")
        return line.append(f": {message_of_alarm(record)}")
    if record["kind"] == "alarm":
        return line.append(printed(Message("demo.cleared", alarm=record["name"])), "bold green")
    if record["kind"] == "state" and record["series"] and record["series"]["injections"] == 1:
        doing = printed(words.STATES[record["state"]])
        running = Message("demo.running", doing=doing, gas=record["series"]["gas"])
        return line.append(printed(running), "cyan")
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
    console.print(printed(Message("demo.greeting")), style="bold")
    subscribe = f"mosquitto_sub -h {mqtt.host} -p {mqtt.port} -t 'pgcd/#' -v"
    console.print(printed(Message("demo.places", listen=http.listen, subscribe=subscribe)))
    # `make demo` leaves the command outside the PATH.
    on_path = shutil.which("pgcd") == sys.argv[0] or Path(sys.argv[0]).name != "pgcd"
    pgcd = "pgcd" if on_path else shlex.quote(str(Path(sys.argv[0]).absolute()))
    console.print(
        printed(Message("demo.commands", pgcd=pgcd, config=shlex.quote(str(config.path))))
    )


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
    console.print(printed(Message("demo.stopped")))

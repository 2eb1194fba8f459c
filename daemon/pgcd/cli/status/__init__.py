"""`pgcd status`"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from pgcd.cli import remote
from pgcd.cli.options import COLOURS, REJECTED, config_option
from pgcd.records.common import GRAVEST_FIRST
from pgcd.records.results import Composition
from pgcd.records.status import AlarmStatus, AnalyzerStatus, SinkStatus, Status


def needs_attention(status: Status) -> bool:
    ringing = any(alarm["active"] and not alarm["shelved_until"] for alarm in status["alarms"])
    return ringing or bool(status["stalled"])


def _stream(name: str, result: Composition) -> str:
    quality = result["quality"]
    parts = [f"  {remote.printable(name)}", result["time"], click.style(quality, COLOURS[quality])]
    if (methane := result["components"].get("methane")) and methane["text"]:
        parts.append(f"methane {methane['text']} %")
    if (heat := result["properties"].get("gross_calorific_value")) and heat["value"]:
        parts.append(f"{heat['value']:.2f} {heat['unit']}")
    return "  ".join([*parts, ", ".join(result["reasons"])]).rstrip()


def _analyzer(name: str, analyzer: AnalyzerStatus) -> Iterator[str]:
    yield (
        f"{click.style(name, bold=True)}: {analyzer['state']}, link {analyzer['link']}, "
        f"last injection {analyzer['last_injection'] or 'never'}"
    )
    if series := analyzer.get("series"):
        yield f"  running gas {series['gas']}: {series['injections']} injections so far"
    if awaited := analyzer.get("awaited_gases"):
        yield f"  the calibration awaits {', '.join(awaited)}"
    verdicts = {"calibration": analyzer["last_calibration"], "check": analyzer["last_check"]}
    for kind, last in verdicts.items():
        if last:
            verdict = "accepted" if last["accepted"] else "held" if last.get("held") else "failed"
            yield f"  last {kind} {last['time']}: {verdict}"
    yield from (_stream(stream, result) for stream, result in analyzer["streams"].items())


def _sink(name: str, sink: SinkStatus) -> str:
    parts = [f"{sink['backlog']} records behind" if sink["backlog"] else "up to date"]
    if count := sink.get("set_aside"):
        parts.append(click.style(f"{count} refused, and set aside to try again", "red"))
    if resend := sink["resend"]:
        parts.append(f"resending: {resend['sent']} sent, at {resend['reached']}")
    if sink["error"]:
        parts.append(click.style(remote.printable(sink["error"]), "red"))
    return f"{name}: {'; '.join(parts)}"


def _alarm(alarm: AlarmStatus) -> str:
    state = alarm["state"].replace("_", ", ")
    if alarm["shelved_until"]:
        state += f" until {alarm['shelved_until']}"
    colour = "red" if alarm["state"] == "unacknowledged" else None
    title = click.style(f"{alarm['analyzer']} {alarm['name']}", colour, bold=True)
    message = remote.printable(alarm["message"]).replace("\n", "\n  ")
    return f"{title} ({alarm['severity']}, {state}, since {alarm['since']})\n  {message}"


def _lines(status: Status) -> Iterator[str]:
    verdict = ("needs attention", "red") if needs_attention(status) else ("all is well", "green")
    software = f"pgcd {status['software']}, checksum {status.get('checksum', 'unknown')}"
    yield f"Station {status['station']}: {click.style(*verdict)} ({software})"
    if status["stalled"]:
        yield f"Stalled: {', '.join(status['stalled'])}"
    for name, analyzer in status["analyzers"].items():
        yield ""
        yield from _analyzer(name, analyzer)
    journal = status["journal"]
    trouble = "" if journal["writable"] else f"; NOT WRITABLE, {journal['waiting']} steps wait"
    yield f"\njournal: up to record {journal['seq']}{trouble}"
    yield from (_sink(name, sink) for name, sink in status["sinks"].items())
    yield "" if status["alarms"] else "\nNo alarms."
    urgent_first = sorted(
        status["alarms"], key=lambda a: (not a["active"], GRAVEST_FIRST.index(a["severity"]))
    )
    yield from map(_alarm, urgent_first)


@click.command("status")
@config_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(config_path: Path, as_json: bool) -> None:
    """Show the running daemon at a glance.

    Exits 0 if all is well, 1 if an alarm is active and not shelved, 2 if no daemon answers.
    """
    status = remote.status(remote.data_dir(config_path))
    text = json.dumps(status, ensure_ascii=False) if as_json else "\n".join(_lines(status))
    click.echo(text)
    if needs_attention(status):
        sys.exit(REJECTED)

"""One operator's dealings with the running daemon."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, cast
from zoneinfo import ZoneInfo

import click
from click.core import ParameterSource

from pgcd.cli import remote
from pgcd.cli.options import REJECTED, analyzer_option, config_option
from pgcd.cli.speech import printed
from pgcd.records.cylinders import Cylinders
from pgcd.records.operation import CommandRecord
from pgcd.records.status import Status
from pgcd_files.errors import InputError
from pgcd_files.toml import suggest
from pgcd_messages import Message

STATION = "station"  # as in the engine, which is too slow to import for one word


class Refused(click.ClickException):
    exit_code = REJECTED

    def __init__(self, cause: Message) -> None:
        super().__init__(printed(cause))


@dataclass(frozen=True)
class Session:
    config_path: Path
    data_dir: Path
    analyzer_id: str | None
    operator: str | None
    as_json: bool

    def status(self) -> Status:
        return remote.status(self.data_dir)

    def analyzer(self) -> str:
        """The one that was named, or the only one."""
        known = list(self.status()["analyzers"])
        if self.analyzer_id is None and len(known) > 1:
            raise InputError(Message("ctl.choose_analyzer", known=known))
        name = self.analyzer_id or known[0]
        if name not in known:
            raise InputError(Message("ctl.no_analyzer", name=name, hint=suggest(name, known)))
        return name

    def send(
        self, analyzer: str, command: str, attached: bytes = b"", /, **arguments: Any
    ) -> CommandRecord:
        """Returns the `command` record, or raises Refused."""
        operator = self.operator or os.environ.get("SUDO_USER")
        reply = remote.ask(
            self.data_dir,
            command,
            attached,
            analyzer=analyzer,
            arguments=arguments,
            operator=operator,
        )
        if self.as_json:
            click.echo(json.dumps(reply, ensure_ascii=False))
        if not reply["accepted"]:
            typed, cause = command.replace("_", "-"), remote.message_of(reply)
            raise Refused(Message("ctl.refused", command=typed, cause=cause))
        return cast(CommandRecord, reply)

    def report(self, analyzer: str, outcome: Message) -> None:
        """For a person. With --json, `send` has printed the record."""
        if not self.as_json:
            click.echo(printed(outcome if analyzer == STATION else Message.at(analyzer, outcome)))

    def order(self, command: str, outcome: Message, /, **arguments: Any) -> None:
        analyzer = self.analyzer()
        self.send(analyzer, command, **arguments)
        self.report(analyzer, outcome)

    def cylinders(self, analyzer: str) -> Cylinders:
        reply = remote.ask(self.data_dir, "cylinders", analyzer=analyzer)
        if "gases" not in reply:
            raise Refused(remote.message_of(reply))
        return cast(Cylinders, reply)

    def local(self, time: str) -> str:
        from pgcd.reports.wording import local_time  # most commands start faster without it

        return printed(local_time(time, ZoneInfo(self.status()["timezone"])))


def shared_options(function: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--json", "as_json", is_flag=True, help="Print the command's record."),
        click.option("--operator", metavar="NAME", help="Who you are, on a shared account."),
        analyzer_option,
        config_option,
    ):
        function = option(function)
    return function


def with_session(function: Callable[..., None]) -> Callable[..., None]:
    """Passes a Session first. Its options may stand before the subcommand's name or after it."""

    @wraps(function)
    def run(**parameters: Any) -> None:
        context = click.get_current_context()
        assert context.parent, "it is a subcommand"
        shared = {}
        for name, outer in context.parent.params.items():
            inner = parameters.pop(name)
            given = context.get_parameter_source(name) is ParameterSource.COMMANDLINE
            shared[name] = inner if given else outer
        function(Session(data_dir=remote.data_dir(shared["config_path"]), **shared), **parameters)

    return shared_options(run)

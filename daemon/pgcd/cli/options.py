"""Options and habits that several subcommands share."""

import asyncio
import os
import signal
from collections.abc import Callable, Coroutine
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click
from click.core import ParameterSource

from pgcd.cli.language import say
from pgcd_files.errors import InputError
from pgcd_files.times import DateOrder
from pgcd_files.toml import suggest
from pgcd_messages import Message

if TYPE_CHECKING:  # `pgcd status` starts faster without the engine
    from pgcd.config.loader import Analyzer, Config

FILE = click.Path(path_type=Path, readable=False)
REJECTED = 1  # the exit status when a result or a check was not accepted
COLOURS = {"good": "green", "uncertain": "yellow", "bad": "red"}  # by quality
LOCAL_CONFIG = "config.toml"
CONFIG_VARIABLE = "PGCD_CONFIG"
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

date_order_option = click.option(
    "--date-order",
    type=click.Choice(get_args(DateOrder)),
    help="How to read 01/02/2027, where no other date in the file settles it.",
)


def _name_config(context: click.Context, _: click.Parameter, path: Path) -> Path:
    """Says which file is read, unless the command line names it."""
    named = any(
        one and one.get_parameter_source("config_path") is ParameterSource.COMMANDLINE
        for one in (context, context.parent)
    )
    if named or isinstance(context.command, click.Group) or not os.path.exists(path):  # noqa: PTH110
        return path
    if os.path.exists(LOCAL_CONFIG) and not path.samefile(LOCAL_CONFIG):  # noqa: PTH110
        click.echo(say(Message("cli.config_not_local", path=path.absolute())), err=True)
    else:
        click.echo(say(Message("cli.config", path=path.absolute())), err=True)
    return path


config_option = click.option(
    "--config",
    "config_path",
    type=FILE,
    default=LOCAL_CONFIG,
    envvar=CONFIG_VARIABLE,
    callback=_name_config,
    help="The config file.  [default: $PGCD_CONFIG, or else config.toml]",
)
analyzer_option = click.option(
    "--analyzer", "analyzer_id", metavar="ID", help="Which analyzer, if the config has several."
)


def choose_analyzer(config: "Config", analyzer_id: str | None) -> "Analyzer":
    if analyzer_id is None and len(config.analyzers) > 1:
        raise InputError(
            Message.at(config.path, Message("ctl.choose_analyzer", known=[*config.analyzers]))
        )
    name = analyzer_id or next(iter(config.analyzers))
    if name not in config.analyzers:
        unknown = Message("ctl.no_analyzer", name=name, hint=suggest(name, config.analyzers))
        raise InputError(Message.at(config.path, unknown))
    return config.analyzers[name]


def run_until_stopped(work: Coroutine[Any, Any, None]) -> None:
    """Ctrl-C or SIGTERM cancels the work, once, and is no error."""

    async def guarded() -> None:
        task = asyncio.create_task(work)
        for number in STOP_SIGNALS:
            asyncio.get_running_loop().add_signal_handler(
                number, lambda: task.cancelling() or task.cancel()
            )
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(guarded())


def recalculation_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option(
            "--swapped",
            nargs=2,
            multiple=True,
            metavar="GAS WHEN",
            help="The mended certificate is of a cylinder that has been connected since then.",
        ),
        click.option(
            "--calibration",
            metavar="N|next",
            help="Use this calibration throughout; next is the first one after the period.",
        ),
        click.option("--with", "mended", type=FILE, metavar="CONFIG", help="The mended config."),
    ):
        command = option(command)
    return command

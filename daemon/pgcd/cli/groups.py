"""A group of subcommands that are modules of a package."""

from importlib import import_module

import click

from pgcd.cli import language


class LazyGroup(click.Group):
    """Imports only the subcommand that is asked for, which keeps the daemon small."""

    def __init__(self, package: str, names: tuple[str, ...], description: str) -> None:
        super().__init__(help=description, context_settings={"help_option_names": ["-h", "--help"]})
        self._package, self._names = package, names

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._names:
            return None
        command = self.load(cmd_name)
        language.offer(command)
        return command

    def load(self, name: str) -> click.Command:
        command: click.Command = import_module(f"{self._package}.{name.replace('-', '_')}").command
        return command

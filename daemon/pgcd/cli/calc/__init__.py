"""`pgcd calc`. A command here only parses its arguments, and calls `pgcd.calculations`."""

import click

from pgcd.cli.calc import laboratory, natural_gas
from pgcd.metrology.laboratory import METHODS


class _Calculations(click.Group):
    """Imports a laboratory method only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands, *METHODS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in METHODS:
            return laboratory.command_for(cmd_name)
        return self.commands.get(cmd_name)


command = _Calculations(
    "calc",
    natural_gas.COMMANDS,
    help="Make one calculation from files.",
    context_settings={"help_option_names": ["-h", "--help"]},
)

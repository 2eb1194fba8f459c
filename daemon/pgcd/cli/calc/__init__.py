"""`pgcd calc`. A command here only parses its arguments, and calls `pgcd.calculations`."""

import click

from pgcd.cli import language
from pgcd.cli.groups import LazyGroup
from pgcd.metrology.laboratory import METHODS

_NATURAL_GAS = ("properties", "pressure-response", "spot", "linearity", "evaluate")


class _Calculations(LazyGroup):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in METHODS:
            from pgcd.cli.calc.laboratory import command_for

            command = command_for(cmd_name)
            language.offer(command)
            return command
        return super().get_command(ctx, cmd_name)


command = _Calculations(__name__, (*_NATURAL_GAS, *METHODS), "Make one calculation from files.")

"""`pgcd calc`. A command here only parses its arguments, and calls `pgcd.calculations`."""

import click

from pgcd.cli.groups import LazyGroup
from pgcd.metrology.laboratory import METHODS

_NATURAL_GAS = ("properties", "pressure-response", "spot", "linearity", "evaluate")


class _Calculations(LazyGroup):
    def load(self, name: str) -> click.Command:
        if name in METHODS:
            from pgcd.cli.calc.laboratory import command_for

            return command_for(name)
        return super().load(name)


command = _Calculations(__name__, (*_NATURAL_GAS, *METHODS), "Make one calculation from files.")

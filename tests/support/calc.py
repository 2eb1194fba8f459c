"""Runs a `pgcd calc` command in this process."""

import json

from click.testing import CliRunner

from pgcd.cli.calc import command


def calc(*arguments, status=0):
    """Its output. Bad input is raised as InputError."""
    done = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.stdout


def calc_json(*arguments, status=0):
    return json.loads(calc(*arguments, "--json", status=status))

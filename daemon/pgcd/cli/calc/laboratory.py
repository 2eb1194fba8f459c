"""A laboratory method's command. Its flags are the method's options."""

from pathlib import Path
from typing import Any, get_args

import click
from pydantic.fields import FieldInfo

from pgcd.calculations.answer import Answer
from pgcd.calculations.laboratory.method import method
from pgcd.cli.calc.output import with_output
from pgcd.cli.options import FILE, date_order_option
from pgcd_files import toml
from pgcd_files.times import DateOrder


def _flag(key: str, option: FieldInfo) -> click.Option:
    """`patterns_file` is --patterns. A flag that is not given is None."""
    names = ["--" + key.removesuffix("_file").replace("_", "-"), key]
    if key.endswith("_file"):
        return click.Option(names, type=FILE, help=option.description)
    if option.annotation is bool:
        return click.Option(names, is_flag=True, help=option.description)
    choices = get_args(option.annotation)
    return click.Option(
        names,
        type=click.Choice(choices) if choices else option.annotation,
        help=f"{option.description}  [default: {option.default}]",
    )


def command_for(name: str) -> click.Command:
    chosen = method(name)

    @click.command(
        name,
        help=chosen.description,
        params=[_flag(*option) for option in chosen.options.model_fields.items()],
    )
    @click.argument("file", type=FILE)
    @date_order_option
    @with_output
    def command(file: Path, date_order: DateOrder | None, **options: Any) -> Answer:
        given = {key: value for key, value in options.items() if value is not None}
        return chosen.answer(file, toml.parse(chosen.options, given, Path("options")), date_order)

    return command

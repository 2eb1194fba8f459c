"""Reads the specification's table, or a laboratory's own in its place."""

from pathlib import Path

from pydantic import Field

from pgcd.calculations.laboratory import files
from pgcd.metrology.air.model import Air, Entry, Kind, Rules
from pgcd.metrology.model import Model
from pgcd_files.errors import InputError
from pgcd_files.table import Row, Table
from pgcd_files.toml import ConfigPath
from pgcd_messages import Message

_KINDS: dict[Kind, tuple[str, ...]] = {
    "saturated": ("предельные",),
    "unsaturated": ("непредельные",),
    "separate": ("отдельный",),
}
_HEADINGS = {"sensitivity": ("коэффициент чувствительности",), "kind": ("примечание",)}


class Options(Model):
    air: Air = Field(
        default="workplace", description="Ambient air is reduced to normal conditions, by 1.07."
    )
    error_percent: float = Field(
        default=23, gt=0, le=100, description="The error, in % of the value."
    )
    components_file: ConfigPath | None = Field(default=None, description="Your own table 1.")


def load_rules(options: Options) -> Rules:
    path = options.components_file or Path(__file__).with_name("components.csv")
    table = Table(path, ("name", *_HEADINGS), (), {**files.SUBSTANCE, **_HEADINGS})
    entries = tuple(map(_entry, files.rows(table)))
    if not any(entry.id == "methane" for entry in entries):
        raise InputError(Message("air.no_methane_row", path=path))
    return Rules(
        components=entries,
        air=options.air,
        error_percent=options.error_percent,
        replaced=tuple(files.replaced(options.components_file)),
    )


def _entry(row: Row) -> Entry:
    names = files.substance_names(row)
    if names["id"] in _KINDS:
        raise row.error(Message("air.name_of_sum"), "name")
    kind = files.choice(row, "kind", _KINDS)
    return Entry(**names, kind=kind, sensitivity=files.positive(row, "sensitivity"))

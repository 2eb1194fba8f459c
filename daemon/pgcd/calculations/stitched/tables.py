"""Reads the specification's two tables, or a laboratory's own in their place."""

from pathlib import Path

from pydantic import Field

from pgcd.calculations.laboratory import files
from pgcd.metrology.components import component_id
from pgcd.metrology.model import Model
from pgcd.metrology.stitched.model import CHANNELS, STITCH, Band, Entry, Rules, boiling_range
from pgcd_files.errors import InputError, quoted
from pgcd_files.table import Row, Table
from pgcd_files.toml import ConfigPath
from pgcd_messages import Message

_HERE = Path(__file__).parent


class Options(Model):
    components_file: ConfigPath | None = Field(default=None, description="Your own table 1.")
    precision_file: ConfigPath | None = Field(default=None, description="Your own table 2.")


def load_rules(options: Options) -> Rules:
    components = _components(options.components_file or _HERE / "components.csv")
    fractions = {entry.fraction for entry in components}
    return Rules(
        components=components,
        precision=_precision(options.precision_file or _HERE / "precision.csv", fractions),
        replaced=tuple(files.replaced(options.components_file, options.precision_file)),
    )


def _components(path: Path) -> tuple[Entry, ...]:
    required = ("name", "channel", "molar_mass", "tcd", "fid", "fraction")
    table = Table(path, required, ("boiling_point", "role"), files.SUBSTANCE)
    entries = tuple(map(_entry, files.rows(table)))
    for component in STITCH:
        if not any(entry.id == component for entry in entries):
            raise InputError(Message("stitched.no_stitch_row", path=path, component=component))
    return entries


def _entry(row: Row) -> Entry:
    names = files.substance_names(row)
    channel = files.choice(row, "channel", dict.fromkeys(CHANNELS, ()))
    role = files.choice(row, "role", {"alkane": (), "cut": ()}) if row.text("role") else None
    point = (
        row.required_number("boiling_point") if role == "alkane" else row.number("boiling_point")
    )
    common = {**names, "channel": channel, "boiling_point": point, "role": role}
    if role == "alkane" and not row.text("fraction"):
        return Entry(**common)
    fraction = _fraction(row)
    if role == "cut":
        if not boiling_range(fraction):
            raise row.error(Message("stitched.cut_range"), "fraction")
        common["id"] = fraction
    both = names["id"] in STITCH
    return Entry(
        **common,
        molar_mass=files.positive(row, "molar_mass"),
        tcd=files.positive(row, "tcd") if both or channel != "Rtx" else 0,
        fid=files.positive(row, "fid") if both or channel == "Rtx" else 0,
        fraction=fraction,
    )


def _fraction(row: Row) -> str:
    written = row.required_text("fraction")
    edges = written.replace("–", "-").split()[-1]  # "Фракция 45-60" and "F 45-60" too
    return edges if boiling_range(edges) else component_id(written) or written


def _precision(path: Path, fractions: set[str]) -> dict[str, tuple[Band, ...]]:
    limits = ("repeatability", "precision", "error")
    bands: dict[str, tuple[Band, ...]] = {}
    for row in files.rows(Table(path, ("fraction", "from", "to", *limits))):
        fraction = _fraction(row)
        # A misspelt name would leave its fraction's repeatability unjudged.
        if not (fraction in fractions or boiling_range(fraction) or component_id(fraction)):
            raise row.error(
                Message("stitched.unknown_fraction", fraction=quoted(fraction)), "fraction"
            )
        low, high, before = (
            row.required_number("from"),
            files.positive(row, "to"),
            bands.get(fraction, ()),
        )
        if low >= high or (before and low != before[-1].high):
            raise row.error(Message("stitched.bands_order"), "from")
        band = Band(low=low, high=high, **{limit: files.positive(row, limit) for limit in limits})
        bands[fraction] = (*before, band)
    return bands

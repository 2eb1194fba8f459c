"""The profiles that `pgcd init` knows, and the config that each makes of a user's answers."""

import json
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import jinja2

from pgcd.calculations.properties import composition
from pgcd.config.loader import load_config
from pgcd.metrology.gost31371.limits import standard_limits
from pgcd.metrology.gost31371.responses import with_heavy_ends
from pgcd_files.errors import InputError, printable

_MODBUS = "tcp://127.0.0.1:5020"
_MODBUS_HINT = "such as tcp://10.0.0.5:502 or rtu:///dev/ttyUSB0?baud=9600"
_USUAL_COMPONENTS = (
    "methane", "ethane", "propane", "isobutane", "n_butane", "neopentane", "isopentane",
    "n_pentane", "c6_plus", "nitrogen", "carbon_dioxide",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Profile:
    url: str
    """One on this computer, at which `pgcd simulate` can stand in."""
    question: str | None
    gives_areas: bool = False
    """With a certificate, pgcd computes the composition; with none, it takes the analyzer's."""
    flags_calibration: bool = False
    """Its calibration runs need no stream number from the user."""
    can_probe: bool = True


PROFILES = {
    "simulator": Profile(_MODBUS, None),
    "sim-2251": Profile(_MODBUS, f"The analyzer's URL, {_MODBUS_HINT}", False, True),
    "700xa": Profile(_MODBUS, f"The analyzer's URL, {_MODBUS_HINT}", True, True),
    "pgh-1000": Profile(_MODBUS, f"The analyzer's URL, {_MODBUS_HINT}", False, True),
    "fusion": Profile("http://127.0.0.1:5022", "The analyzer's URL, such as http://10.0.0.5", True),
    "folder": Profile("incoming", "The folder of the analyzer's files", True, can_probe=False),
    "text": Profile(
        "tcp://127.0.0.1:5021",
        "The analyzer's line, such as serial:///dev/ttyUSB0?baud=9600 or tcp://10.0.0.5:4001",
        True,
        can_probe=False,
    ),
}


@dataclass(frozen=True, slots=True)
class Answers:
    name: str
    url: str | None
    timezone: str | None
    station: str
    unit: int
    streams: tuple[int, ...]
    certificate: Path | None
    gas_stream: int | None
    addresses: dict[str, int] = field(default_factory=dict)
    """Of each component's mol %, where the profile does not know them."""

    @property
    def profile(self) -> Profile:
        return PROFILES[self.name]

    @property
    def lacks_addresses(self) -> bool:
        return self.name == "pgh-1000" and not self.addresses

    def with_defaults(self) -> "Answers":
        return replace(
            self, url=self.url or self.profile.url, timezone=self.timezone or host_zone()
        )

    def next_steps(self) -> Iterator[str]:
        """`{config}` stands for the option that names the file."""
        if self.lacks_addresses:
            yield "In the file, fill in each component's address from the analyzer's Modbus map."
        if self.name == "text":
            yield "In the file, replace the example with one of your reports, and describe that."
        if self.name == "simulator":
            yield "pgcd simulate{config}    stands in for an analyzer; leave it running"
        elif self.profile.can_probe:
            yield "pgcd probe{config}    reads it once; compare each number with its own report"
        else:
            yield "pgcd validate{config}    checks the file after any change"
        yield "pgcd run{config}    starts the daemon; leave it running"
        if self.certificate and self.profile.gives_areas:
            yield "Run the reference gas three times in a row. Results start after that."
        yield "pgcd status{config}    shows the results and the alarms"
        yield "To publish them, switch on [mqtt] or [http] at the end of the file."


def host_zone() -> str:
    names = (
        os.environ.get("TZ", ""),
        str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2],
    )
    return next((name for name in names if name and name in available_timezones()), "UTC")


def checked_text(answers: Answers) -> str:
    """Raises InputError if the answers make no valid config."""
    templates = jinja2.Environment(
        loader=jinja2.FunctionLoader(_template),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["toml"] = _toml
    text = templates.get_template(answers.name).render(_values(answers))
    with tempfile.TemporaryDirectory() as folder:
        (draft := Path(folder, "config.toml")).write_text(text, "utf-8")
        try:
            load_config(draft)
        except InputError as error:
            raise InputError(str(error).replace(f"{draft}: ", "")) from None
    return text


def _template(name: str) -> str:
    return files(__package__).joinpath("profiles", f"{name}.toml.j2").read_text("utf-8")


def _toml(value: object) -> str:
    return printable(json.dumps(value, ensure_ascii=False)).replace("\x7f", "\\u007f")


def _values(answers: Answers) -> dict[str, Any]:
    profile, url, gas = answers.profile, answers.url, {}
    if answers.certificate:
        if profile.question is None:
            raise InputError("--certificate: the simulator has gases of its own")
        if not profile.flags_calibration and answers.gas_stream in (None, *answers.streams):
            raise InputError(
                "--gas-stream: give the stream of the reference gas; no sample may be on it"
            )
        gas = {c: x for c, (x, _) in composition.read(answers.certificate)[0].items() if x}
    if answers.name == "folder" and url != profile.url:
        url = str(Path(str(url).removeprefix("file://")).expanduser().absolute())
    by_areas = bool(gas) and profile.gives_areas
    return {
        "answers": answers,
        "url": url,
        "gas": gas,
        "by_areas": by_areas,
        "components": _peaks(gas) if by_areas else _USUAL_COMPONENTS,
    }


def _peaks(gas: dict[str, float]) -> list[str]:
    """Method B's, for a certificate."""
    limits = standard_limits()
    peaks = [c for c in dict.fromkeys(("methane", *gas)) if "B" in limits.row(c)]
    has_heavy_ends = "n_hexane" in with_heavy_ends(gas, ["c6_plus"])
    return list(dict.fromkeys([*peaks, *["c6_plus"] * has_heavy_ends]))

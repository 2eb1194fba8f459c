"""The profiles that `pgcd init` knows, and the config that each makes of a user's answers."""

import json
import os
import tempfile
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import jinja2

from pgcd.calculations.properties import composition
from pgcd.cli.language import say
from pgcd.config.loader import load_config
from pgcd.metrology.gost31371.limits import standard_limits
from pgcd.metrology.gost31371.responses import with_heavy_ends
from pgcd_files.errors import InputError, printable
from pgcd_messages import Message

_WIDTH = 98
_MODBUS = "tcp://127.0.0.1:5020"
_ASK_MODBUS = Message("init.ask_modbus")
_USUAL_COMPONENTS = (
    "methane", "ethane", "propane", "isobutane", "n_butane", "neopentane", "isopentane",
    "n_pentane", "c6_plus", "nitrogen", "carbon_dioxide",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Profile:
    url: str
    """One on this computer, at which `pgcd simulate` can stand in."""
    question: Message | None
    gives_areas: bool = False
    """With a certificate, pgcd computes the composition; with none, it takes the analyzer's."""
    flags_calibration: bool = False
    """Its calibration runs need no stream number from the user."""
    can_probe: bool = True
    tells_streams: bool = True


PROFILES = {
    "simulator": Profile(_MODBUS, None),
    "sim-2251": Profile(_MODBUS, _ASK_MODBUS, False, True),
    "700xa": Profile(_MODBUS, _ASK_MODBUS, True, True),
    "pgh-1000": Profile(_MODBUS, _ASK_MODBUS, False, True, tells_streams=False),
    "fusion": Profile("http://127.0.0.1:5022", Message("init.ask_fusion"), True),
    "folder": Profile("incoming", Message("init.ask_folder"), True, can_probe=False),
    "text": Profile("tcp://127.0.0.1:5021", Message("init.ask_line"), True, can_probe=False),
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

    def notes(self) -> Iterator[Message]:
        """On what was given, and is not in the file as it was given."""
        if self.certificate:
            yield from composition.read(self.certificate)[1]
        if self.gas_stream is not None and self.profile.flags_calibration:
            yield Message("init.gas_stream_flagged", profile=self.name)
        elif self.gas_stream is not None and not self.certificate:
            yield Message("init.gas_stream_alone")

    def next_steps(self, config: str) -> Iterator[Message]:
        """`config` is the option that names the file, if the commands need one."""
        if self.lacks_addresses:
            yield Message("init.step_addresses")
        if self.name == "text":
            yield Message("init.step_example")
        if self.name == "simulator":
            yield Message("init.step_simulate", config=config)
        elif self.profile.can_probe:
            yield Message("init.step_probe", config=config)
        else:
            yield Message("init.step_validate", config=config)
        yield Message("init.step_run", config=config)
        if self.certificate and self.profile.gives_areas:
            yield Message("init.step_calibrate")
        yield Message("init.step_status", config=config)
        yield Message("init.step_publish")


def host_zone() -> str:
    names = (
        os.environ.get("TZ", "").removeprefix(":"),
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
    templates.globals["comment"] = _comment
    text = templates.get_template(answers.name).render(_values(answers))
    with tempfile.TemporaryDirectory() as folder:
        (draft := Path(folder, "config.toml")).write_text(text, "utf-8")
        try:
            load_config(draft)
        except InputError as error:
            said = Message.of(error).edited(lambda text: text.replace(f"{draft}: ", ""))
            raise InputError(said) from None
    return text


def _template(name: str) -> str:
    return files(__package__).joinpath("profiles", f"{name}.toml.j2").read_text("utf-8")


def _comment(en: str, ru: str) -> str:
    """Both languages stand in the template, beside the key that they explain."""
    return "\n".join(f"# {line}" for line in textwrap.wrap(say(Message.bilingual(en, ru)), _WIDTH))


def _toml(value: object) -> str:
    return printable(json.dumps(value, ensure_ascii=False)).replace("\x7f", "\\u007f")


def _values(answers: Answers) -> dict[str, Any]:
    profile, url, gas, uncertainty = answers.profile, answers.url, {}, {}
    if len(answers.streams) > 1 and not profile.tells_streams:
        raise InputError(Message("init.one_stream", profile=answers.name))
    if answers.certificate:
        if profile.question is None:
            raise InputError(Message("init.simulators_gases"))
        if not profile.flags_calibration and answers.gas_stream in (None, *answers.streams):
            raise InputError(Message("init.gas_stream"))
        certified, _ = composition.read(answers.certificate)
        gas = {c: x for c, (x, _) in certified.items() if x}
        uncertainty = {c: float(f"{u:.10g}") for c, (x, u) in certified.items() if x and u}
    if answers.name == "folder" and url != profile.url:
        url = str(Path(str(url).removeprefix("file://")).expanduser().absolute())
    by_areas = bool(gas) and profile.gives_areas
    return {
        "answers": answers,
        "url": url,
        "gas": gas,
        "uncertainty": uncertainty,
        "by_areas": by_areas,
        "components": _peaks(gas) if by_areas else _USUAL_COMPONENTS,
    }


def _peaks(gas: dict[str, float]) -> list[str]:
    """Method B's, for a certificate."""
    limits = standard_limits()
    peaks = [c for c in dict.fromkeys(("methane", *gas)) if "B" in limits.row(c)]
    has_heavy_ends = "n_hexane" in with_heavy_ends(gas, ["c6_plus"])
    return list(dict.fromkeys([*peaks, *["c6_plus"] * has_heavy_ends]))

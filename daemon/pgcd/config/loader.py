"""Loads a config file and checks it as a whole."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import Field, create_model

import pgcd
from pgcd.checksum import checksum
from pgcd.config import gas_checks
from pgcd.config.http import HttpSettings
from pgcd.config.influxdb import InfluxSettings
from pgcd.config.modbus_server import ModbusServerSettings
from pgcd.config.mqtt import MqttSettings
from pgcd.config.secrets import masked
from pgcd.config.sparkplug import SparkplugSettings
from pgcd.config.station import StationSettings
from pgcd.engine.settings.common import STATION, Name
from pgcd.engine.settings.laboratory import LaboratorySettings
from pgcd.engine.settings.natural_gas import Gas, GasSettings, latin_method
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.laboratory import LaboratorySetup
from pgcd.engine.setup.natural_gas import EDITION, GasSetup
from pgcd.metrology import laboratory
from pgcd.metrology.components import component_id, require_component
from pgcd.metrology.gost31371.limits import METHOD_NAMES, Limits, standard_limits
from pgcd.metrology.model import Model
from pgcd.metrology.norms import Norms, standard_norms
from pgcd.records.encoding import fingerprint
from pgcd.reports.site import Site
from pgcd_drivers import DriverSettings, Injection
from pgcd_drivers.driver import Quantity
from pgcd_drivers.registry import driver_types, find_driver
from pgcd_files import toml
from pgcd_files.errors import InputError, quoted
from pgcd_files.times import DateOrder
from pgcd_messages import Message

MAX_ANALYZERS = 1000
_AREAS_ONLY = ("modbus", "text", "fusion")  # drivers that cannot bring a laboratory's job


class Sections(Model):
    station: StationSettings
    mqtt: MqttSettings | None = None
    influxdb: InfluxSettings | None = None
    sparkplug: SparkplugSettings | None = None
    modbus_server: ModbusServerSettings | None = None
    http: HttpSettings | None = None
    gases: dict[Name, Gas] = Field(default_factory=dict)
    analyzers: dict[Name, dict[str, Any]] = Field(min_length=1, max_length=MAX_ANALYZERS)


@dataclass(frozen=True)
class Analyzer:
    setup: Setup
    driver: DriverSettings | None
    """A config that only serves `replay` or `calc` needs none."""

    @property
    def read_file(self) -> Callable[..., Iterable[Injection]] | None:
        """For `DriverContext.read_file`."""
        if self.setup.laboratory is None:
            return None
        from pgcd.calculations.laboratory.method import method  # natural gas does without it

        settings = self.setup.laboratory.settings
        injections = method(settings.method).injections
        return partial(
            injections, stream=settings.stream, zone=self.setup.zone, date_order=self.date_order
        )

    @property
    def date_order(self) -> DateOrder | None:
        """For tables whose own dates do not settle it."""
        return getattr(self.driver, "date_order", None)

    @property
    def components(self) -> tuple[str, ...]:
        """For `DriverContext.components`."""
        return _needed(self.setup.natural_gas)

    @property
    def quantity(self) -> Quantity:
        return _quantity(self.setup.natural_gas)


def _needed(gas: GasSetup | None) -> tuple[str, ...]:
    return gas.peaks if gas and gas.settings.components else ()


def _quantity(gas: GasSetup | None) -> Quantity:
    return "reported" if gas and gas.is_reported else "areas"


@dataclass(frozen=True)
class Config:
    path: Path
    document: dict[str, Any]
    """The file as it was read. It holds no secret, only the names of the files that do."""
    sections: Sections
    analyzers: Mapping[str, Analyzer]
    norms: Norms

    @property
    def site(self) -> Site:
        setups = {name: analyzer.setup for name, analyzer in self.analyzers.items()}
        return Site(self.station.zone, setups, self.norms, self.station.nominal_wobbe_index)

    @property
    def station(self) -> StationSettings:
        return self.sections.station

    @property
    def station_setup(self) -> Setup:
        return _setup(self.station, STATION)

    @property
    def sample_streams(self) -> list[str]:
        """Those of natural gas, each as "analyzer/stream"."""
        return [
            f"{name}/{stream}"
            for name, analyzer in self.analyzers.items()
            if (gas := analyzer.setup.natural_gas)
            for stream in gas.sample_names
        ]

    def require_drivers(self) -> None:
        missing = [name for name, analyzer in self.analyzers.items() if analyzer.driver is None]
        if missing:
            raise toml.refuse(
                self.path, [Message("config.driver_required", analyzer=n) for n in missing]
            )


def load_config(path: Path) -> Config:
    """Raises InputError. Opens no port, and reads no secret."""
    document = toml.read_toml(path)
    sections = toml.parse(Sections, document, path)
    problems = [
        _under(f"gases.{n}", p)
        for n, gas in sections.gases.items()
        for p in gas_checks.gas_problems(gas)
    ]
    if STATION in sections.analyzers:
        problems.append(Message("config.station_id", name=STATION))
    if problems:
        raise toml.refuse(path, problems)
    limits = _limits(sections.station.limits_file)
    analyzers = {name: _analyzer(path, sections, limits, name) for name in sections.analyzers}
    norms_file = sections.station.norms_file
    norms = toml.load(Norms, norms_file) if norms_file else standard_norms()
    config = Config(path, document, sections, analyzers, norms)
    if problems := list(_conflicts(config)):
        raise toml.refuse(path, problems)
    return config


def _under(table: str, problem: Message) -> Message:
    """`problem` begins with a key of that table."""
    return Message.join(".", (table, problem))


def _conflicts(config: Config) -> Iterator[Message]:
    """What is wrong between parts that are each right by themselves."""
    from pgcd_drivers.modbus.settings import ModbusSettings, line_conflicts  # `calc` needs neither

    if server := config.sections.modbus_server:
        yield from server.problems(config.sample_streams)
    yield from line_conflicts(
        {n: a.driver for n, a in config.analyzers.items() if isinstance(a.driver, ModbusSettings)}
    )


def _setup(station: StationSettings, analyzer: str, **part: Any) -> Setup:
    return Setup(
        station=station.id,
        analyzer=analyzer,
        timezone=station.timezone,
        software=pgcd.__version__,
        checksum=checksum(),
        organisation=station.organisation,
        metering_point=station.metering_point,
        **part,
    )


def _limits(path: Path | None) -> Limits:
    standard = standard_limits()
    limits = toml.load(Limits, path) if path else standard
    if limits.name == standard.name and limits != standard:
        # Records name their table, so changed figures must not pass under the standard's name.
        mark = hashlib.sha256(limits.model_dump_json().encode()).hexdigest()[:8]
        return limits.model_copy(update={"name": f"{limits.name}, changed ({mark})"})
    return limits


def _analyzer(path: Path, sections: Sections, limits: Limits, name: str) -> Analyzer:
    written = sections.analyzers[name].get("method")
    if written in laboratory.METHODS:
        return _laboratory(path, sections, name)
    if isinstance(written, str) and latin_method(written) in METHOD_NAMES:
        return _natural_gas(path, sections, limits, name)
    cause = (
        Message("files.key_required")
        if written is None
        else Message("config.unknown_method", method=quoted(written))
    )
    hint = toml.suggest(written or "", [*METHOD_NAMES, *laboratory.METHODS])
    raise toml.refuse(
        path, [Message.at(f"analyzers.{name}.method", Message.join("", (cause, hint)))]
    )


def _laboratory(path: Path, sections: Sections, name: str) -> Analyzer:
    from pgcd.calculations.laboratory.method import method  # natural gas does without it

    table, under = sections.analyzers[name], ("analyzers", name)
    own = {key: value for key, value in table.items() if key != "driver"}
    chosen = method(table["method"])
    # One model for the whole table, so that a mistyped key finds its near miss in either half.
    keys = create_model("Keys", __base__=(LaboratorySettings, chosen.options))
    options = toml.parse(keys, own, path, under)
    try:
        rules = chosen.rules(options).model_dump(mode="json", by_alias=True)
    except InputError as error:
        raise toml.refuse(path, [Message.at(f"analyzers.{name}", error)]) from None
    settings = LaboratorySettings(**options.model_dump(include={*LaboratorySettings.model_fields}))
    driver = table.get("driver")
    if isinstance(driver, dict) and driver.get("type") in _AREAS_ONLY:
        cause = Message("config.needs_folder", method=settings.method)
        raise toml.refuse(path, [Message.at(f"analyzers.{name}.driver.type", cause)])
    part = LaboratorySetup(settings=settings, rules=rules)
    setup = _setup(sections.station, name, laboratory=part, driver=fingerprint(masked(driver)))
    if chosen.job_pattern and isinstance(driver, dict) and driver.get("type") == "folder":
        driver = {"pattern": chosen.job_pattern, **driver}
    return Analyzer(setup, _driver(path, name, driver, None))


def _natural_gas(path: Path, sections: Sections, limits: Limits, name: str) -> Analyzer:
    table, under = sections.analyzers[name], ("analyzers", name)
    own = {key: value for key, value in table.items() if key != "driver"}
    settings = toml.parse(GasSettings, own, path, under)
    if problems := list(gas_checks.unknown_gases(settings, sections.gases)):
        raise toml.refuse(path, [_under(f"analyzers.{name}", problem) for problem in problems])
    gases = {gas: sections.gases[gas] for _, gas in gas_checks.named_gases(settings)}
    make = partial(GasSetup, settings=settings, gases=gases, limits=limits, edition=EDITION)
    gas_setup = make()
    driver = _driver(path, name, table.get("driver"), gas_setup)
    if driver and driver.selects_stream:
        gas_setup = make(selects_stream=True)
    if problems := list(gas_checks.problems(gas_setup)):
        raise toml.refuse(path, [_under(f"analyzers.{name}", problem) for problem in problems])
    mark = fingerprint(masked(table.get("driver")))
    return Analyzer(_setup(sections.station, name, natural_gas=gas_setup, driver=mark), driver)


def _driver(path: Path, analyzer: str, table: Any, gas: GasSetup | None) -> DriverSettings | None:
    if table is None:
        return None
    if not isinstance(table, dict):
        raise toml.refuse(path, [Message("config.driver_not_a_table", analyzer=analyzer)])
    kind, key = table.get("type"), f"analyzers.{analyzer}.driver.type"
    try:
        driver = find_driver(kind) if isinstance(kind, str) else None
    except Exception as error:  # a plug-in's import can raise anything
        raise toml.refuse(
            path, [Message("config.driver_does_not_load", key=key, kind=kind, cause=error)]
        ) from None
    if driver is None:
        cause = (
            Message("files.key_required")
            if kind is None
            else Message("config.unknown_driver", kind=repr(kind))
        )
        hint = toml.suggest(kind, driver_types())
        raise toml.refuse(path, [Message.at(key, Message.join("", (cause, hint)))])
    under = "analyzers", analyzer, "driver"
    return toml.parse(
        driver.Settings, table, path, under, driver_context(_needed(gas), _quantity(gas))
    )


def driver_context(components: tuple[str, ...], quantity: Quantity = "areas") -> dict[str, Any]:
    """What `DriverSettings` promises to its validators."""
    return {
        "component_id": component_id,
        "require_component": require_component,
        "components": components,
        "quantity": quantity,
    }

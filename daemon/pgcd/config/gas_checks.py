"""What makes a natural gas analyzer's settings unusable as a whole.

These are no validators of the models, because journals hold setups and must open in every release.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from pgcd.engine.settings.natural_gas import RAW_TOTAL, Gas, GasSettings
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.iso6976.tables import is_tabled
from pgcd_files.toml import suggest
from pgcd_messages import Message


def gas_problems(gas: Gas) -> Iterator[Message]:
    listed = sum(gas.composition.values())
    if gas.total > 100.5:
        yield Message("config.certificate_total", total=gas.total)
    elif gas.composition.get("methane", 0) > listed / 3 and listed <= 1.005 and gas.total < 99:
        yield Message("config.certificate_fractions", total=listed)
    if gas.balance in gas.composition:
        yield Message("config.balance_listed", component=gas.balance)
    for component in gas.uncertainty.keys() - gas.composition.keys():
        yield Message("config.uncertainty_of_nothing", component=component)


def named_gases(settings: GasSettings) -> list[tuple[str, str]]:
    """Each key that names a gas, and the name."""
    named = [
        *(("calibration_gases", name) for name in settings.calibration_gases),
        ("check_gas", settings.check_gas),
        ("control_gas", settings.control_gas),
        *((f"streams.{number}.gas", stream.gas) for number, stream in settings.streams.items()),
    ]
    return [(key, name) for key, name in named if name]


def unknown_gases(settings: GasSettings, gases: Mapping[str, Gas]) -> Iterator[Message]:
    for key, name in named_gases(settings):
        if name not in gases:
            yield Message("config.unknown_gas", key=key, name=name, hint=suggest(name, gases))


def problems(setup: GasSetup) -> Iterator[Message]:
    """Each begins with its key, under the analyzer's own."""
    settings = setup.settings
    if not setup.is_reported and not (settings.components and settings.calibration_gases):
        key = "calibration_gases" if settings.components else "components"
        yield Message.at(key, Message("files.key_required"))
        return
    yield from _components(setup)
    yield from _streams(setup)
    if setup.is_reported:
        yield from _reported(setup)
    else:
        yield from _calibration(setup)
        yield from _control(setup)
    yield from _limit_alarms(setup)


def _not_in_iso6976(component: str) -> Message:
    return Message("config.enter_nearest", component=component)


def _components(setup: GasSetup) -> Iterator[Message]:
    settings = setup.settings
    for key, names in (
        ("components", settings.components),
        ("calibration_gases", settings.calibration_gases),
    ):
        yield from (
            Message("config.listed_twice", key=key, name=name)
            for name, n in Counter(names).items()
            if n > 1
        )
    if settings.methane == "measured" and "methane" not in setup.peaks:
        yield Message("config.no_methane")
    if not setup.peaks:
        yield Message("config.nothing_measured")
    for component in dict.fromkeys((*setup.peaks, "methane", *settings.uncertainty)):
        if not (setup.limits.row(component) or component in settings.uncertainty):
            yield (Message("config.not_in_table_1", component=component))
        if not is_tabled(component):
            yield Message.at("components", _not_in_iso6976(component))
    if settings.nitrogen_includes_oxygen and "oxygen" in settings.components:
        yield Message("config.oxygen_twice")
    correction = settings.pressure_correction
    if isinstance(correction, dict) and (
        missing := [c for c in setup.peaks if c not in correction]
    ):
        yield Message("config.no_pressure_coefficient", components=missing)


def _streams(setup: GasSetup) -> Iterator[Message]:
    settings = setup.settings
    counted = {"methane", *settings.components, *["oxygen"] * settings.nitrogen_includes_oxygen}
    names = Counter(stream.name for stream in settings.streams.values())
    for number, stream in settings.streams.items():
        key = f"streams.{number}"
        if stream.calibration and not setup.is_reported:
            yield Message("config.only_reported", key=f"{key}.calibration")
        elif bool(stream.name) == stream.is_reference:
            yield Message("config.name_or_gas", key=key)
        elif stream.is_reference and stream.constant:
            yield Message("config.constant_of_gas", key=key)
        elif stream.name and names[stream.name] > 1:
            yield Message("config.stream_name_twice", key=key, name=stream.name)
        for component in counted.intersection(stream.constant):
            yield Message("config.constant_measured", key=key, component=component)
        for component in stream.constant:
            if not is_tabled(component):
                yield Message.at(f"{key}.constant.{component}", _not_in_iso6976(component))
        if sum(constant.value for constant in stream.constant.values()) >= 60:
            yield Message("config.constants_too_large", key=key)
        if setup.selects_stream and not (number.isascii() and number.isdigit()):
            yield Message("config.stream_not_a_number", key=key)


def _reported(setup: GasSetup) -> Iterator[Message]:
    settings = setup.settings
    if settings.methane != "measured":
        yield Message("config.not_reported", key="methane")
    if settings.pressure_correction != "none":
        yield Message("config.not_reported", key="pressure_correction")
    for component in settings.uncertainty.keys() - setup.peaks:
        yield Message("config.uncertainty_unused", component=component)


def _calibration(setup: GasSetup) -> Iterator[Message]:
    settings = setup.settings
    if settings.uncertainty:
        yield Message("config.only_reported", key="uncertainty")
    for component, lender in setup.lenders.items():
        if lender is None:
            yield Message("config.not_certified", component=component)
    if settings.method != "V":
        if settings.check_gas:
            yield Message("config.check_gas_unused")
        return
    if len(setup.calibrants) < 2:
        yield Message("config.too_few_gases")
    elif len({x["methane"] for x in setup.calibrants.values() if "methane" in x}) == 1:
        yield Message("config.methane_levels")
    if settings.check_gas is None:
        yield Message("config.no_check_gas")
    elif not setup.checked:
        yield Message("config.check_gas_empty")


def _control(setup: GasSetup) -> Iterator[Message]:
    gas = setup.settings.control_gas
    if gas in setup.settings.calibration_gases:
        yield Message("config.control_gas_calibrates")
    elif gas and not setup.controlled:
        yield Message("config.control_gas_empty")


def _limit_alarms(setup: GasSetup) -> Iterator[Message]:
    taken: set[tuple[str, str, str]] = set()
    for number, limit in enumerate(setup.settings.limit_alarms):
        key, streams = f"limit_alarms.{number}", setup.watched_streams(limit)
        if not limit.levels:
            yield Message("config.limit_no_level", key=key)
        elif (
            len(limit.levels) == 2 and limit.levels["high"] - limit.levels["low"] <= limit.deadband
        ):
            yield Message("config.limit_levels", key=key)
        elif limit.high is not None and limit.deadband > limit.high:
            yield Message("config.limit_deadband", key=key)
        if limit.on == RAW_TOTAL and setup.settings.methane == "difference":
            yield Message("config.limit_no_raw_total", key=key)
        for stream in limit.streams:
            if stream not in setup.sample_names:
                hint = suggest(stream, setup.sample_names)
                yield Message("config.limit_unknown_stream", key=key, stream=stream, hint=hint)
            elif stream not in streams:
                yield Message(
                    "config.limit_not_in_stream", key=key, stream=stream, quantity=limit.on
                )
        if not streams and not limit.streams:
            yield Message("config.limit_on_nothing", key=key, quantity=limit.on)
        own = {(limit.name or limit.on, side, s) for side in limit.levels for s in streams}
        if own & taken:
            yield Message("config.limit_name_twice", key=key)
        taken |= own

"""What makes a natural gas analyzer's settings unusable as a whole.

These are no validators of the models, because journals hold setups and must open in every release.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from pgcd.engine.settings.natural_gas import Gas, GasSettings
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.iso6976.tables import is_tabled
from pgcd_files.toml import suggest


def gas_problems(gas: Gas) -> Iterator[str]:
    if (total := sum(gas.composition.values())) > 100.5:
        yield f"composition: adds up to {total:g} mol %"
    for component in gas.uncertainty.keys() - gas.composition.keys():
        yield f"uncertainty.{component}: the composition has no such component"


def named_gases(settings: GasSettings) -> list[tuple[str, str]]:
    """Each key that names a gas, and the name."""
    named = [
        *(("calibration_gases", name) for name in settings.calibration_gases),
        ("check_gas", settings.check_gas),
        ("control_gas", settings.control_gas),
        *((f"streams.{number}.gas", stream.gas) for number, stream in settings.streams.items()),
    ]
    return [(key, name) for key, name in named if name]


def unknown_gases(settings: GasSettings, gases: Mapping[str, Gas]) -> Iterator[str]:
    for key, name in named_gases(settings):
        if name not in gases:
            yield f"{key}: there is no [gases.{name}]{suggest(name, gases)}"


def problems(setup: GasSetup) -> Iterator[str]:
    """Each begins with its key, under the analyzer's own."""
    yield from _components(setup)
    yield from _streams(setup)
    yield from _calibration(setup)
    yield from _control(setup)
    yield from _limit_alarms(setup)


def _not_in_iso6976(component: str) -> str:
    return f"ISO 6976 has no figures for {component}; enter it as the nearest component that it has"


def _components(setup: GasSetup) -> Iterator[str]:
    settings = setup.settings
    for key, names in (
        ("components", settings.components),
        ("calibration_gases", settings.calibration_gases),
    ):
        yield from (f"{key}: {name} is listed twice" for name, n in Counter(names).items() if n > 1)
    if settings.methane == "measured" and "methane" not in settings.components:
        yield 'components: add methane, or set methane = "difference"'
    if not setup.peaks:
        yield "components: nothing is measured"
    for component in dict.fromkeys((*setup.peaks, "methane")):
        if not setup.limits.row(component):
            yield (
                f"components: table 1 gives no range or uncertainty for {component}; enter it as "
                "a stream's constant, or add it to a limits table of your own (station.limits_file)"
            )
        if not is_tabled(component):
            yield f"components: {_not_in_iso6976(component)}"
    if settings.nitrogen_includes_oxygen and "oxygen" in settings.components:
        yield "nitrogen_includes_oxygen: oxygen is a component too, and would count twice"
    correction = settings.pressure_correction
    if isinstance(correction, dict) and (
        missing := [c for c in setup.peaks if c not in correction]
    ):
        yield f"pressure_correction: no coefficient for {', '.join(missing)}"


def _streams(setup: GasSetup) -> Iterator[str]:
    settings = setup.settings
    counted = {"methane", *settings.components, *["oxygen"] * settings.nitrogen_includes_oxygen}
    names = Counter(stream.name for stream in settings.streams.values())
    for number, stream in settings.streams.items():
        key = f"streams.{number}"
        if bool(stream.name) == bool(stream.gas):
            yield f"{key}: give either a name, for a sample, or a gas"
        elif stream.gas and stream.constant:
            yield f"{key}.constant: only a sample stream has constants"
        elif stream.name and names[stream.name] > 1:
            yield f"{key}.name: another stream is named {stream.name!r} too"
        for component in counted.intersection(stream.constant):
            yield f"{key}.constant.{component}: it is measured, and would count twice"
        for component in stream.constant:
            if not is_tabled(component):
                yield f"{key}.constant.{component}: {_not_in_iso6976(component)}"
        if sum(constant.value for constant in stream.constant.values()) >= 60:
            yield f"{key}.constant: they leave less than 40 mol % for methane"
        if setup.selects_stream and not (number.isascii() and number.isdigit()):
            yield f"{key}: select_stream needs streams that are numbers"


def _calibration(setup: GasSetup) -> Iterator[str]:
    settings = setup.settings
    for component, lender in setup.lenders.items():
        if lender is None:
            yield f"calibration_gases: none of them certifies {component}"
    if settings.method != "V":
        if settings.check_gas:
            yield "check_gas: only method V has one; A and B are calibrated daily instead"
        return
    if len(setup.calibrants) < 2:
        yield "calibration_gases: method V needs two or more that certify a measured component"
    elif len({x["methane"] for x in setup.calibrants.values() if "methane" in x}) == 1:
        yield "calibration_gases: methane's curve needs two gases with different amounts of it"
    if settings.check_gas is None:
        yield "check_gas: method V needs one for the daily check"
    elif not setup.checked:
        yield "check_gas: it certifies no measured component at 0.010 mol % or more"


def _control(setup: GasSetup) -> Iterator[str]:
    gas = setup.settings.control_gas
    if gas in setup.settings.calibration_gases:
        yield "control_gas: a calibration gas cannot vouch for itself; name another cylinder"
    elif gas and not setup.controlled:
        yield "control_gas: it certifies no measured component above 0.01 mol %"


def _limit_alarms(setup: GasSetup) -> Iterator[str]:
    taken: set[tuple[str, str, str]] = set()
    for number, limit in enumerate(setup.settings.limit_alarms):
        key, streams = f"limit_alarms.{number}", setup.watched_streams(limit)
        if not limit.levels:
            yield f"{key}: give high, low or both"
        elif (
            len(limit.levels) == 2 and limit.levels["high"] - limit.levels["low"] <= limit.deadband
        ):
            yield f"{key}: high must be above low by more than the deadband"
        elif limit.high is not None and limit.deadband > limit.high:
            yield f"{key}.deadband: it exceeds high, so the alarm could never clear"
        for stream in limit.streams:
            if stream not in setup.sample_names:
                hint = suggest(stream, setup.sample_names)
                yield f"{key}.streams: no stream is named {stream!r}{hint}"
            elif stream not in streams:
                yield f"{key}.streams: {stream} has no {limit.on}"
        if not streams and not limit.streams:
            yield f"{key}.on: no sample stream has {limit.on}"
        own = {(limit.name or limit.on, side, s) for side in limit.levels for s in streams}
        if own & taken:
            yield f"{key}: another limit on this stream has the same name; give this one a name"
        taken |= own

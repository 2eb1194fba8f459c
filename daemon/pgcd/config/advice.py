"""What `pgcd validate` warns of: settings that work, but that a metrologist would question.

Each warning says what to do.
"""

from collections.abc import Iterator

from pgcd.config.loader import Analyzer
from pgcd.config.station import StationSettings
from pgcd.config.timezone import doubt_about
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.expiry import Expiry
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.gost31371 import reference_gases
from pgcd.metrology.repeatability import within
from pgcd_drivers.modbus.register_map import is_figure
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_messages import Message

_ROUNDING = 0.05  # mol %: as far as the rounding of a certificate's figures can take their sum
_LEANEST = 0.4  # mol %: a certificate without methane that holds less may be in mol/mol


def station_warnings(station: StationSettings) -> Iterator[Message]:
    if "timezone" not in station.model_fields_set:
        yield Message("validate.no_zone")
    elif doubt := doubt_about(station.timezone):
        yield doubt


def driver_warnings(analyzer: Analyzer) -> Iterator[Message]:
    name, driver = analyzer.setup.analyzer, analyzer.driver
    if driver is None:
        yield Message("validate.no_driver", analyzer=name)
    elif isinstance(driver, ModbusSettings) and not any(map(is_figure, driver.registers.data())):
        yield Message("validate.no_registers", analyzer=name)
    if isinstance(driver, ModbusSettings) and (gas := analyzer.setup.natural_gas):
        yield from _streams_alike(gas, driver)


def _streams_alike(setup: GasSetup, driver: ModbusSettings) -> Iterator[Message]:
    if driver.registers.stream:
        return
    flag = driver.registers.calibration_flag
    told = {str(n) for n in (driver.default_stream, *(flag.streams.values() if flag else ()))}
    samples = {number: one.name for number, one in setup.settings.streams.items() if one.name}
    if len(samples) > 1 and (unseen := [samples[n] for n in samples if n not in told]):
        yield Message("validate.no_stream_register", streams=unseen, number=driver.default_stream)


def warnings(setup: Setup, now: float) -> Iterator[Message]:
    yield from (_expired(expiry) for expiry in setup.expiries if now >= expiry.ends)
    if gas := setup.natural_gas:
        yield from _times_of_day(gas)
        yield from _table_1(gas)
        if not gas.is_reported:
            yield from _natural_gas(gas)
        for name in gas.gases:
            yield from on_certificate(gas, name)
        for component, certified in _curve_points(gas).items():
            if len(certified) == 1:
                yield Message("validate.one_point", component=component)


def table_3(setup: GasSetup) -> Iterator[Message]:
    """No warning: only whoever orders the next cylinders can act on it."""
    if not (points := _curve_points(setup)):
        return
    unmet = [
        Message(
            "validate.table_3_unmet",
            component=component,
            spans=[Message("validate.span", low=low, high=high) for low, high in spans],
            certified=[Message("validate.amount", amount=x) for x in sorted(certified)],
        )
        for component, certified in points.items()
        if (spans := reference_gases.unmet_recommendations(component, certified))
    ]
    yield from unmet or [Message("validate.table_3_met")]


def _curve_points(setup: GasSetup) -> dict[str, list[float]]:
    """Each component's certified amounts, under method V."""
    gases = setup.calibrants.values() if setup.settings.method == "V" else ()
    return {c: xs for c in setup.peaks if (xs := [gas[c] for gas in gases if c in gas])}


def _expired(expiry: Expiry) -> Message:
    outcome = Message("validate.results_uncertain") if expiry.streams else ""
    day, about = expiry.last_day, expiry.cause.values
    if expiry.kind == "gas":
        return Message("validate.gas_expired", gas=expiry.subject, day=day, outcome=outcome)
    if expiry.kind == "verification":
        return Message("validate.verification_expired", day=day, outcome=outcome)
    return Message(
        "validate.constant_expired",
        component=about["component"],
        stream=about["stream"],
        day=day,
        outcome=outcome,
    )


def _times_of_day(setup: GasSetup) -> Iterator[Message]:
    """Python reads "06.30" as 06:00:00.3. Such a config has always loaded, so it still must."""
    for key in ("check_time", "gas_day_start"):
        if (clock := getattr(setup.settings, key)).microsecond:
            yield Message("validate.clock_with_point", key=key, read=f"{clock:%H:%M}")


def _table_1(setup: GasSetup) -> Iterator[Message]:
    for component in setup.settings.components:
        row = setup.limits.row(component)
        if setup.table_method not in row and component not in setup.settings.uncertainty:
            yield Message(
                "validate.other_methods_row",
                component=component,
                method=_letter(setup.table_method),
                other=_letter(min(row)),
            )


def _letter(method: str) -> Message:
    return Message.bilingual(method, method.translate(str.maketrans("ABV", "АБВ")))


def _natural_gas(setup: GasSetup) -> Iterator[Message]:
    settings = setup.settings
    # Whoever writes "none" has answered the question.
    if settings.methane == "measured" and "pressure_correction" not in settings.model_fields_set:
        yield Message("validate.no_pressure_correction")
    for gas in setup.gases_in_use:
        if setup.stream_of(gas) is None:
            yield Message("validate.gas_on_no_stream", gas=gas)
    for gas in settings.calibration_gases:
        if gas not in setup.calibrants:
            yield Message("validate.gas_adds_nothing", gas=gas)


def on_certificate(setup: GasSetup, name: str) -> Iterator[Message]:
    gas = setup.gases[name]
    if "methane" in gas.composition or gas.balance is not None:
        if not within(abs(gas.total - 100), _ROUNDING):
            remedy = Message("validate.or_balance") if gas.total < 100 else ""
            yield Message("validate.total", gas=name, total=gas.total, remedy=remedy)
    elif gas.total < _LEANEST:
        yield Message("validate.lean", gas=name, total=gas.total)
    builds_curves = setup.settings.method == "V" and name in setup.calibrants
    for component, stated in gas.uncertainty.items():
        most = reference_gases.allowed_uncertainty(component, gas.composition, not builds_curves)
        if most is not None and not within(stated, most):
            yield Message(
                "validate.annex_v", gas=name, component=component, stated=stated, most=most
            )

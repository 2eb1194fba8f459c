"""What `pgcd validate` warns of: settings that work, but that a metrologist would question."""

from collections.abc import Iterator

from pgcd.engine.gas.setup import GasSetup
from pgcd.engine.setup import Setup


def warnings(setup: Setup, now: float) -> Iterator[str]:
    for expiry in setup.expiries:
        if now >= expiry.ends:
            yield f"{expiry.subject} was valid until {expiry.last_day}; results will be uncertain"
    if setup.natural_gas:
        yield from _natural_gas(setup.natural_gas)


def _natural_gas(setup: GasSetup) -> Iterator[str]:
    settings = setup.settings
    if settings.methane == "measured" and settings.pressure_correction == "none":
        yield (
            "methane is measured with no pressure_correction; unless the analyzer compensates "
            "by itself, the weather will fail daily checks"
        )
    for component in setup.peaks:
        if settings.method not in (row := setup.limits.row(component)):
            yield (
                f"table 1 has no {component} under method {settings.method}; "
                f"its range and uncertainty are taken from method {min(row)}"
            )
    for gas in setup.gases_in_use:
        if setup.stream_of(gas) is None:
            yield f"gas {gas} is on no stream, so it can only be connected by hand"
    for gas in settings.calibration_gases:
        if gas not in setup.calibrants:
            yield f"calibration gas {gas} calibrates nothing that the gases before it do not"

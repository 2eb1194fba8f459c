"""9.5.2.4: bringing an area to 101.325 kPa (decision 2)."""

STANDARD_PRESSURE = 101.325  # kPa

# Beyond these a reading is a broken sensor or another unit, such as hPa, mm Hg or kelvins.
PLAUSIBLE_PRESSURE = (50.0, 150.0)  # kPa
PLAUSIBLE_TEMPERATURE = (-60.0, 200.0)  # °C

STEEPEST_RESPONSE = 1.9  # % per kPa; keeps the divisor above 0 at every plausible pressure


def ideal_factor(pressure: float, temperature: float | None) -> float:
    """q of formula (2), by which an area is divided. kPa, °C; with no t, pressure alone counts."""
    q = pressure / STANDARD_PRESSURE
    return q if temperature is None else q * 293.15 / (273.15 + temperature)


def empirical_factor(pressure: float, coefficient: float) -> float:
    """The divisor for a detector whose areas change by `coefficient` % for each kPa."""
    return 1 + coefficient / 100 * (pressure - STANDARD_PRESSURE)

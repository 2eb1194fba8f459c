"""A sample as the checks see it, and how far its gain may honestly wander.

The *gain* is what all peaks share: the amount of gas in the loop, and the detector's sensitivity.
"""

import math

from pgcd.engine.gas.areas import Areas
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.past import Gauge, Snapshot

LONG_PAUSE = 2 * 3600.0  # s; after it, nothing is known of how a change came about
SMOOTHED = 4  # samples

# Standard deviations of the gain, %. They are those of a real detector, with some to spare.
_DETECTOR_IN_AN_HOUR, _DETECTOR_AT_MOST = 0.03, 0.35
_PER_KPA_CORRECTED, _PER_KPA_UNCORRECTED = 0.15, 0.8
_WEATHER_IN_AN_HOUR, _WEATHER_IN_A_DAY, _WEATHER_AT_MOST = 0.06, 0.6, 1.2
_GAUGING = 0.12  # of one series of a reference gas


def take(
    setup: GasSetup,
    gauge: Gauge,
    time: float,
    areas: Areas,
    raw: dict[str, float],
    constants: float,
) -> Snapshot:
    if gauge.methane and areas.methane:
        raw = {**raw, "methane": gauge.methane.amount(areas.methane)}
    known = "methane" in raw and areas.has_total
    total = sum(raw.values()) / gauge.gain + constants if known else None
    exposure = _wander(setup, time - gauge.time, gauge.pressure, areas.pressure)
    return Snapshot(time, raw, total, areas.pressure, gauge.time, exposure)


def _wander(setup: GasSetup, seconds: float, first: float | None, last: float | None) -> float:
    hours = abs(seconds) / 3600
    if first is None or last is None:  # the barometer is not known, so allow for any usual one
        by_day = _WEATHER_IN_A_DAY * math.sqrt(hours / 24)
        weather = min(_WEATHER_IN_AN_HOUR * hours, by_day, _WEATHER_AT_MOST)
    elif setup.settings.pressure_correction == "none":
        weather = _PER_KPA_UNCORRECTED * (last - first)
    else:
        weather = _PER_KPA_CORRECTED * (last - first)
    return math.hypot(weather, min(_DETECTOR_IN_AN_HOUR * math.sqrt(hours), _DETECTOR_AT_MOST))


def gain_variance(setup: GasSetup, before: Snapshot, now: Snapshot, scatter: float) -> float:
    """Of the difference in gain between two snapshots, %²."""
    # Smoothing does not take it all away: a real detector's gain also moves in small steps.
    noise = scatter * (1 / before.samples + 1 / now.samples + 1 / 4)
    if before.gauged != now.gauged:
        return noise + before.exposure**2 + now.exposure**2 + _GAUGING**2
    return noise + _wander(setup, now.time - before.time, before.pressure, now.pressure) ** 2


def follows(before: Snapshot, sample: Snapshot) -> bool:
    """Whether the two were measured alike and close enough in time to be smoothed together."""
    return (
        before.gauged == sample.gauged
        and abs(sample.time - before.time) < LONG_PAUSE
        and before.amounts.keys() == sample.amounts.keys()
    )


def smoothed(before: Snapshot | None, sample: Snapshot) -> Snapshot:
    """A mean of the first samples, and then an exponential one, which is worth 2n − 1."""
    if before is None or not follows(before, sample):
        return sample
    share, old = 1 / min(before.samples + 1, SMOOTHED), before.amounts

    def between(first: float | None, last: float | None) -> float | None:
        return last if first is None or last is None else first + share * (last - first)

    return Snapshot(
        sample.time,
        {peak: old[peak] + share * (x - old[peak]) for peak, x in sample.amounts.items()},
        between(before.total, sample.total),
        between(before.pressure, sample.pressure),
        sample.gauged,
        sample.exposure,
        min(before.samples + 1, 2 * SMOOTHED - 1),
    )

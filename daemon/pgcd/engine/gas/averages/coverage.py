"""How much of its period an average speaks for. One morning must not pass for the day."""

from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.natural_gas import Cover, Period


def extended(setup: GasSetup, period: Period, stream: str, time: float) -> dict[str, Cover]:
    """The period's covers, with a usable result at this time.

    A result stands for as long as the analyzer may be silent, once for each stream in the round.
    """
    reach = setup.settings.no_analysis_s * len(setup.sample_names) / 2
    cover = period.covers.get(stream)
    if cover is None:
        counted = stream in period.tallies and period.tallies[stream].count  # by release 0.1.0
        cover = Cover(time - period.start, time) if counted else Cover(0, period.start)
    start, end = max(time - reach, cover.until), min(time + reach, period.end)
    if end <= start:
        return period.covers
    return {**period.covers, stream: Cover(cover.seconds + end - start, end)}


def percent(period: Period, stream: str) -> float:
    """The lesser of two shares: of the period's time, and of the results that came."""
    sums, cover = period.tallies.get(stream), period.covers.get(stream)
    if sums is None or not sums.count:
        return 0.0
    of_time = cover.seconds / (period.end - period.start) if cover else 1
    return round(100.0 * min(of_time, sums.count / (sums.count + sums.excluded)), 1)

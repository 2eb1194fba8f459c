"""What the page and the metrics read from the journal. No read grows with the journal."""

from dataclasses import dataclass

from pgcd.config.loader import Config
from pgcd.journal import lookups
from pgcd.journal.archive import Archive
from pgcd.journal.entries import Entry
from pgcd.reports.selection import sample_streams

TREND_RESULTS = 288  # of an analyzer: a day, at five minutes each
CONTROL_POINTS = 60

Newest = dict[tuple[str, str], Entry | None]
"""Each configured analyzer and stream, with its newest composition."""


def newest_results(archive: Archive, config: Config) -> Newest:
    return {
        (name, stream): lookups.on_topic(archive, f"{name}/composition/{stream}")
        for name, analyzer in config.analyzers.items()
        for stream in sample_streams(analyzer.setup)
    }


@dataclass(frozen=True, slots=True)
class History:
    """Of one analyzer. The entries are still JSON, so that the read is short."""

    topics: dict[str, Entry]
    compositions: list[Entry]
    calibrations: list[Entry]
    checks: list[Entry]


def history(archive: Archive, analyzer: str) -> History:
    return History(
        lookups.under_topic(archive, analyzer),
        archive.newest(analyzer, "composition", TREND_RESULTS),
        archive.newest(analyzer, "calibration", CONTROL_POINTS),
        archive.newest(analyzer, "check", CONTROL_POINTS),
    )

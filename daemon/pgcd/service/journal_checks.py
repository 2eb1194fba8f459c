"""Looks for records that are gone, and for damage to the journal's files."""

import asyncio
from contextlib import suppress

from pgcd.config.loader import Config
from pgcd.engine.events import Rewound
from pgcd.journal.archive import Archive
from pgcd.journal.schema import STORAGE_ERRORS
from pgcd.service import restating
from pgcd.service.recorder import Recorder
from pgcd_messages import Message

CHECK_S = 60.0


async def find_gap(recorder: Recorder) -> Message | None:
    """At the start: whether the journal ends short of what was once given out."""
    journal = recorder.store.journal
    with suppress(*STORAGE_ERRORS):
        stored = await recorder.store.read(Archive.last_seq)
        if stored < journal.last_seq and not journal.damage:
            return Message("station.records_lost", seq=stored)
    return None


def make_up_for_a_loss(recorder: Recorder, config: Config, gap: bool) -> None:
    """At the start: a restored or damaged journal has forgotten what the sinks still hold."""
    journal = recorder.store.journal
    if gap or journal.damage or journal.from_backup:
        named = restating.named_in(journal.noted_alarms)
        # A backup with no gap behind it is on another machine, whose lock file knows nothing.
        if not named or (journal.from_backup and not gap):
            named |= restating.possible(config)
        restating.restate(recorder, config, named)
        for analyzer in config.analyzers:
            recorder.submit(analyzer, Rewound(recorder.clock()))


async def watch_files(recorder: Recorder) -> None:
    """Damage that is found while the daemon runs costs no calibration, unlike at the next start."""
    while True:
        await asyncio.sleep(CHECK_S)
        with suppress(*STORAGE_ERRORS):
            await recorder.store.examine()
            await recorder.store.write(lambda journal: journal.tend(recorder.last_seq))
        recorder.mend()

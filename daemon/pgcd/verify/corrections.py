"""Works a stored correction out again, from the journal as it was at the time."""

import json
from collections.abc import Iterator

from pgcd.corrections import issuing
from pgcd.corrections.action import CannotCorrectError
from pgcd.engine.events import Corrected
from pgcd.engine.state.analyzer import State
from pgcd.journal import codec
from pgcd.journal.archive import Archive
from pgcd.journal.entries import Entry
from pgcd.verify.comparing import differences
from pgcd_messages import Message


def findings(
    archive: Archive,
    stored: Corrected,
    entries: list[Entry],
    before: State,
    first_seq: int,
    exact: bool,
) -> Iterator[Message]:
    """`entries` are its records of the kind `correction`. `first_seq` is that of its step."""
    outset = stored.outset
    if outset.number != before.corrections + 1 or outset.as_of >= first_seq:
        yield Message("verify.correction_out_of_turn", number=outset.number)
        return
    try:
        prepared = issuing.prepare(archive, stored.order, outset, lambda done, total: None)
    except CannotCorrectError as error:
        yield Message("verify.correction_fails", number=outset.number, cause=error)
        return
    between = archive.after(outset.as_of, first_seq - outset.as_of - 1)
    since = [
        e.record for e in between if e.seq < first_seq and e.filing.analyzer == outset.analyzer
    ]
    event, computed = issuing.conclude(prepared, since, before, stored.at)
    kept, due = (json.loads(codec.encode_event(one)[1]) for one in (stored, event))
    yield from differences(kept, due, exact)
    if len(entries) != len(computed):
        yield Message("verify.corrected_count", stored=len(entries), computed=len(computed))
        return
    for one, other in zip(entries, computed, strict=True):
        if (body := other.renumbered(one.seq).body) != one.body:
            for difference in differences(json.loads(one.body), json.loads(body), exact):
                yield Message("verify.in_correction", seq=one.seq, difference=difference)

"""Verifies a whole journal in one pass, in constant memory, also while the daemon writes to it."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from itertools import chain, pairwise
from pathlib import Path

from pgcd.journal import schema
from pgcd.journal.archive import Archive, Progress
from pgcd.journal.lock import noted_seq
from pgcd.journal.schema import DamageError, JournalError
from pgcd.verify.chain import Chain
from pgcd.verify.recomputing import Recomputation
from pgcd.verify.report import Head, Report
from pgcd.verify.rows import stored_steps
from pgcd_messages import Message

_PROGRESS_EVERY = 500
_OBJECTS = "SELECT type, name FROM sqlite_master WHERE name NOT LIKE 'sqlite%'"


def verify(path: Path, heads: Iterable[Head] = (), progress: Progress | None = None) -> Report:
    """`heads` were copied from off the station. Raises JournalError if there is nothing to read."""
    report = Report()
    # Read first: the daemon notes a seq only after committing it.
    noted = noted_seq(path.parent) if path.name == schema.FILE_NAME else 0
    try:
        archive = Archive.open(path)
    except JournalError as error:
        if noted and not (path.exists() and path.stat().st_size):
            report.find(Message("verify.gone", seq=noted))
        elif error.__cause__ and schema.is_damage(error.__cause__):
            report.find(Message("verify.damaged", cause=error.__cause__))
        else:
            raise
        return report
    with closing(archive):
        archive.connection.execute("BEGIN")  # everything is read as of one moment
        try:
            _check_file(archive.connection, report)
            _check_content(archive, report, heads, progress)
            if (last := archive.last_seq()) < noted:
                report.find(Message("verify.cut_short", last=last, noted=noted))
        except (sqlite3.DatabaseError, DamageError, UnicodeDecodeError) as error:
            report.find(Message("verify.damaged_after", step=report.steps, cause=error))
    return report


def _check_file(connection: sqlite3.Connection, report: Report) -> None:
    """A broken index, or a trigger, could hide or change records while every hash matches."""
    for (verdict,) in connection.execute("PRAGMA integrity_check(5)"):
        if verdict != "ok":
            report.find(Message("verify.file_damaged", cause=" ".join(verdict.split())))
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    with closing(sqlite3.connect(":memory:")) as model:
        model.executescript("".join(schema.MIGRATIONS[:version]))
        expected = set(model.execute(_OBJECTS))
    for kind, name in sorted(expected ^ set(connection.execute(_OBJECTS))):
        removed = (kind, name) in expected
        report.find(
            Message(
                "verify.object_removed" if removed else "verify.object_added", kind=kind, name=name
            )
        )


def _check_content(
    archive: Archive, report: Report, heads: Iterable[Head], progress: Progress | None
) -> None:
    connection, total = archive.connection, archive.head()[0]
    links, engine = Chain(connection, report), Recomputation(archive, report)
    latest: dict[str, int] = {}
    for step, following in pairwise(chain(stored_steps(connection, report), [None])):
        assert step, "only the last `following` is None"
        links.add(step)
        engine.add(step, following)
        for entry in step.entries:
            with suppress(KeyError):  # recomputing has found such a record already
                latest |= dict.fromkeys(entry.filing.topics, entry.seq)
        report.steps += 1
        if progress and report.steps % _PROGRESS_EVERY == 0:
            progress(report.steps, total)
    links.finish()
    for number, digest in heads:
        if (stored := links.stored_hash(number)) != digest:
            report.find(
                Message("verify.head_differs" if stored else "verify.head_absent", step=number)
            )
    engine.compare_states(archive.states())
    _check_latest(connection, report, latest, engine.one_release)


def _check_latest(
    connection: sqlite3.Connection, report: Report, due: dict[str, int], one_release: bool
) -> None:
    stored = dict(connection.execute("SELECT topic, seq FROM latest"))
    # An older release may not have known every topic.
    for topic in {**stored, **due} if one_release else stored:
        if stored.get(topic) != due.get(topic):
            report.find(
                Message(
                    "verify.newest_differs",
                    topic=topic,
                    stored=stored.get(topic),
                    due=due.get(topic),
                )
            )

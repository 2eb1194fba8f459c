"""Puts runs in time order on disk, so that a backlog of any size takes little memory."""

import pickle
import sqlite3
from collections.abc import Iterator

from pgcd_drivers.runs.reader import Run

_BATCH = 100


class Spool:
    """For one thread at a time."""

    def __init__(self) -> None:
        # SQLite keeps a database with no name in a small cache, and beyond it in a deleted file.
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.execute("CREATE TABLE runs (time REAL, run BLOB)")
        self._database.execute("CREATE INDEX by_time ON runs (time)")

    def add(self, time: float, run: Run) -> None:
        self._database.execute("INSERT INTO runs VALUES (?, ?)", (time, pickle.dumps(run)))

    def keep(self) -> None:
        self._database.commit()

    def take_back(self) -> None:
        """Forget what was added since `keep`."""
        self._database.rollback()

    def batches(self) -> Iterator[list[Run]]:
        rows = self._database.execute("SELECT run FROM runs ORDER BY time, rowid")
        while batch := rows.fetchmany(_BATCH):
            yield [pickle.loads(run) for (run,) in batch]

    def close(self) -> None:
        self._database.close()

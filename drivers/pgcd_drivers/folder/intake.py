"""Reads one file's runs into the spool, but not a last one that may be unfinished. It blocks."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from pgcd_drivers.folder.spool import Spool
from pgcd_drivers.folder.watch import Signature, signature
from pgcd_drivers.injection import figures_of
from pgcd_drivers.runs.reader import Run, RunReader
from pgcd_files.errors import InputError
from pgcd_messages import Message

log = logging.getLogger(__name__)

_RUNS_IN_A_STEP = 200
_MOST_STREAMS = 1000
_TAIL_BYTES = 1 << 16
_BUFFER_BYTES = 512  # programs flush their output in multiples of this


@dataclass(slots=True)
class Mark:
    """How much of a file has been taken. The journal holds it by its field names."""

    runs: int = 0
    digest: str = ""
    """Of those runs, so that a table that has only grown is told from one that was rewritten."""
    whole: list[int] | None = None
    """The file's signature, if nothing in it is left to take or to report."""

    def add(self, run: Run) -> None:
        self.runs += 1
        text = f"{self.digest} {run.identity} {run.digest}"
        self.digest = hashlib.sha256(text.encode()).hexdigest()[:24]


@dataclass
class Intake:
    path: Path
    signature: Signature
    known: Mark
    patient: bool
    """Whether what looks unfinished may still be waited for."""
    usual: dict[str, set[str]] = field(default_factory=dict)
    """The components that each stream has shown, in any file, if the analyzer lists none."""

    mark: Mark = field(default_factory=Mark)
    problem: Message | None = None
    unfinished: bool = False
    failed: bool = False
    """Reading broke off, perhaps for a cause that will pass."""
    moved: bool = False
    """The file changed while it was read, and nothing of it was spooled."""
    _bad_rows: int = 0

    def steps(self, reader: RunReader, spool: Spool) -> Iterator[bool]:
        """Does the work in short steps, between which the daemon can stop or show it is alive."""
        runs = self._runs(reader)
        for run in islice(runs, self.known.runs):
            self.mark.add(run)
            if self.mark.runs % _RUNS_IN_A_STEP == 0:
                yield True
        if self.mark.digest != self.known.digest:
            self.mark, runs = Mark(), self._runs(reader)
        for run in runs:
            self.mark.add(run)
            time = run.injection.time
            spool.add(time.timestamp() if time else self.signature[1] / 1e9, run)
            if self.mark.runs % _RUNS_IN_A_STEP == 0:
                yield True
        self.moved = signature(self.path) != self.signature
        if self.moved:
            spool.take_back()
        spool.keep()
        if self._bad_rows > 1:
            self.problem = Message(
                "folder.more_rows", problem=self.problem, count=self._bad_rows - 1
            )
        if not (self.problem or self.unfinished):
            self.mark.whole = list(self.signature)

    def _runs(self, reader: RunReader) -> Iterator[Run]:
        self.problem, self._bad_rows, self.failed = None, 0, False
        self.unfinished = self.patient and self.signature[0] == 0
        if self.unfinished:
            return
        try:
            is_lines = not reader.shows_its_end(self.path)
            cut = is_lines and not _ends_a_line(self.path)
            self.unfinished = cut and self.patient
            runs = reader.runs(self.path, self._report)
            for run in self._finished(runs, cut, reader) if is_lines else runs:
                if not reader.components:
                    self._learn(run)
                yield run
        except InputError as error:
            self._report(error)
            self.failed = True
        except OSError as error:
            self._report(InputError(Message.at(self.path, error.strerror)))
            self.failed = True
        except Exception as error:  # one file must not stop the others
            log.exception("%s: the reader failed", self.path)
            self._report(
                InputError(Message("folder.reader_failed", path=self.path, cause=repr(error)))
            )

    def _finished(self, runs: Iterator[Run], cut: bool, reader: RunReader) -> Iterator[Run]:
        """Holds each run until the next one shows that it is not the last."""
        held = None
        try:
            for run in runs:
                if held:
                    yield held
                held = run
        except Exception:
            if held and not self._is_short(held, reader):  # damage further down has not touched it
                yield held
            raise
        if held and (last := self._last(held, cut, reader)):
            yield last

    def _learn(self, run: Run) -> None:
        if len(self.usual) > _MOST_STREAMS:
            self.usual.clear()
        self.usual.setdefault(run.injection.stream, set()).update(figures_of(run.injection))

    def _is_short(self, run: Run, reader: RunReader) -> bool:
        """Whether more of its peaks may follow. With nothing to compare it with, they may."""
        expected = {*reader.components} or self.usual.get(run.injection.stream)
        if reader.read_file or (expected and expected <= figures_of(run.injection).keys()):
            return False
        return not reader.has_a_run_in_a_line(self.path)

    def _last(self, run: Run, cut: bool, reader: RunReader) -> Run | None:
        """A row that is cut in its last number still reads well, and so does half a long table."""
        if not (cut or self._is_short(run, reader)):
            return run
        if self.patient:
            self.unfinished = True
            return None
        if not cut:
            return run
        if self.signature[0] % _BUFFER_BYTES == 0:
            cause = Message("folder.cut_off")
            self._report(InputError(Message.at(self.path, cause)))
            return None
        notes = (*run.injection.notes, Message("folder.no_line_break"))
        return replace(run, injection=replace(run.injection, notes=notes))

    def _report(self, error: InputError) -> None:
        self.problem = self.problem or Message.of(error).edited(
            lambda text: text.partition("\n")[0]
        )
        self._bad_rows += 1


def _ends_a_line(path: Path) -> bool:
    """Zeros do not count: a wide encoding has them in a line break, and a power cut leaves many."""
    with path.open("rb") as file:
        start, end = file.seek(0, 2), b""
        while start and not end:
            start = file.seek(max(start - _TAIL_BYTES, 0))
            end = file.read(_TAIL_BYTES).rstrip(b"\0")
    return end.endswith((b"\n", b"\r", b"\x1a"))

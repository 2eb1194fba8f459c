"""What the daemon says on stderr. The journal keeps everything, so the log can be brief."""

import logging
import os
import sys
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass

from pgcd.records import Record
from pgcd.records.verdicts import is_held, is_verdict

log = logging.getLogger("pgcd")

BURST = 10
PAUSE_S = 3600.0
_MOST_SUBJECTS = 10_000
_SYSLOG_PRIORITIES = ((logging.ERROR, 3), (logging.WARNING, 4), (logging.INFO, 6))
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), 127)}


@dataclass(slots=True)
class _Allowance:
    lines: float
    at: float
    held_back: int = 0


class FloodGate(logging.Filter):
    """Lets through BURST lines on one subject, and then one in each PAUSE_S."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._clock = clock
        self._subjects: dict[Hashable, _Allowance] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        now, subject = self._clock(), _subject(record)
        allowance = self._subjects.pop(subject, None) or _Allowance(BURST, now)
        self._subjects[subject] = allowance  # so the least recent stands first
        if len(self._subjects) > _MOST_SUBJECTS:
            del self._subjects[next(iter(self._subjects))]
        allowance.lines = min(allowance.lines + (now - allowance.at) / PAUSE_S, BURST)
        allowance.at = now
        if allowance.lines < 1:
            allowance.held_back += 1
            return False
        allowance.lines -= 1
        if allowance.held_back:
            record.remark = f" [{allowance.held_back} more like this were not logged]"
        elif allowance.lines < 1:
            record.remark = " [from now on, one such line an hour; see pgcd status]"
        allowance.held_back = 0
        return True


def _subject(record: logging.LogRecord) -> Hashable:
    """Our own lines begin with the analyzer or sink that they are about."""
    ours = record.name.startswith("pgcd") and isinstance(record.args, tuple) and record.args
    about = getattr(record, "subject", ours[0] if ours else None)
    return record.pathname, record.lineno, about if isinstance(about, str) else None


class _Formatter(logging.Formatter):
    def __init__(self, journald: bool) -> None:
        # journald has its own clock, and takes each line's priority from its start.
        super().__init__("%(message)s" if journald else "%(asctime)s %(levelname)s %(message)s")
        self._journald = journald

    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        """One line, whatever a user's text holds."""
        return super().formatMessage(record).translate(_CONTROLS) + getattr(record, "remark", "")

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        if not self._journald:
            return text
        priority = next((p for level, p in _SYSLOG_PRIORITIES if record.levelno >= level), 7)
        return "\n".join(f"<{priority}>{line}" for line in text.split("\n"))


def _goes_to_journald() -> bool:
    with suppress(OSError, ValueError):
        stream = os.fstat(sys.stderr.fileno())
        return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    return False


def set_up(verbose: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(_goes_to_journald()))
    if not verbose:
        handler.addFilter(FloodGate())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for ours in ("pgcd", "pgcd_drivers"):
        logging.getLogger(ours).setLevel(logging.DEBUG if verbose else logging.INFO)
    # Their failures reach us as exceptions, and are reported once, as alarms.
    for library in ("paho", "pymodbus"):
        logging.getLogger(library).setLevel(logging.WARNING if verbose else logging.CRITICAL)


def log_record(record: Record) -> None:
    analyzer, kind = record["analyzer"], record["kind"]
    about = {"subject": f"{analyzer}/{record['name'] if record['kind'] == 'alarm' else kind}"}
    if record["kind"] == "alarm":
        level = logging.WARNING if record["state"] == "unacknowledged" else logging.INFO
        # The message of an alarm that is only acknowledged or shelved has been logged already.
        said = record["message"] if "unacknowledged" in record["state"] else record["state"]
        log.log(level, "%s: %s: %s", analyzer, record["name"], said, extra=about)
    elif record["kind"] == "composition":
        log.debug("%s: %s at %s: %s", analyzer, record["stream"], record["time"], record["quality"])
    elif record["kind"] == "command" or record["kind"] == "config":
        what = record["command"] if record["kind"] == "command" else kind
        log.info("%s: %s by %s: %s", analyzer, what, record["who"], record["message"], extra=about)
    elif is_verdict(record):
        verdict = (
            "accepted" if record["accepted"] else "held" if is_held(record) else "not accepted"
        )
        log.info("%s: %s %s", analyzer, kind, verdict, extra=about)

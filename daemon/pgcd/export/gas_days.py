"""In a passport's files, a date alone is a gas day."""

import re
from datetime import date, datetime, time, tzinfo

from pgcd_files.table import Row

_TIME_OF_DAY = re.compile(r":|T\d|\d{9}")  # the last is Unix time


def date_alone(row: Row, when: datetime, zone: tzinfo) -> date | None:
    """None if the row gives a time of day. A spreadsheet stores a date as its midnight."""
    local, cell = when.astimezone(row.table.zone or zone), row.cell("time")
    timed = not isinstance(cell, datetime) and _TIME_OF_DAY.search(str(cell))
    return None if timed or local.time() != time(0) else local.date()

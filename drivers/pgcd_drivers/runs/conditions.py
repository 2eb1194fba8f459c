"""What a peak table's row says of its injection apart from the peaks."""

import re
from datetime import datetime, tzinfo
from functools import lru_cache

from pgcd_files import figures, lines
from pgcd_files.errors import printable, quoted
from pgcd_files.table import Row, Table
from pgcd_files.units import plain, words
from pgcd_messages import Message

_WHOLE = re.compile(r"(\d{1,9})(?:[.,]0+)?")
# These may tell the stream, or may not. "steam" and "потк" are slips of the pen.
_MAY_BE_STREAM = words(
    r"\b(channel|valve|port|pos|position|source|path|inlet|point|gas|sample ?(type|name)?|type|mode"
    r"|канал\w*|кран\w*|клапан\w*|порт\w*|источник|направление|позиция|вход\w*|точк\w+|газ|проба|тип|вид"
    r"|режим)\b"
    r"|^(s[tream]{4,5}|п[оток]{3,5})\b"
)
_NUMBERS_SAMPLES = words(r"^(sample|проба)( ?name| id| no)?\.?$|type|mode|тип|вид|режим")
_REFERENCE_GAS = words(
    r"\b(cal|calib\w*|std|standard|ref|reference|check|пгс|гсо)\b|калибр|градуир"
)


@lru_cache(maxsize=64)
def stream_number(written: str) -> str:
    """A spreadsheet may write 1 as 1,00, and a printer as 01."""
    whole = _WHOLE.fullmatch(written)
    return str(int(whole[1])) if whole else written


class Conditions:
    def __init__(self, table: Table, zone: tzinfo, stream: str | None) -> None:
        """`stream` stands in for a missing column, unless the title names one."""
        self._zone, self._name = table.zone or zone, printable(table.path.name)
        self._line = "column" if table.is_turned else "row"
        self.pressure, self.temperature = figures.pressures(table), figures.temperatures(table)
        self._stream = None
        self.doubtful: dict[int, bool] = {}
        """Columns that may tell the stream, and whether a number in them would be one."""
        if "stream" not in table.columns:
            self._stream = next(filter(None, map(lines.stream_in, table.remarks)), stream)
            headings = {n: plain(str(c)).replace("_", " ") for n, c in table.others.items()}
            self.doubtful = {
                index: not _NUMBERS_SAMPLES.search(heading)
                for index, heading in headings.items()
                if _MAY_BE_STREAM.search(heading) and not table.header[index].quantity
            }

    def time(self, row: Row, previous: datetime | None) -> datetime:
        return row.time(self._zone, previous)

    def stream(self, row: Row) -> str:
        """A reference gas must never pass for the sample because its column went unread."""
        if self._stream is None:
            return stream_number(row.required_text("stream"))
        for index, numbered in self.doubtful.items():
            text = stream_number(row.text(index))
            other = numbered and text.isdecimal() and text != self._stream
            if other or _REFERENCE_GAS.search(plain(text).replace("_", " ")):
                cause = Message("runs.may_be_stream", text=quoted(text), stream=self._stream)
                raise row.error(cause, index)
        return self._stream

    def source(self, row: Row) -> str:
        return f"{self._name}, {self._line} {row.line}"

"""What one Modbus unit shows: a sample stream's last good result, and how far to trust it."""

import time

from pgcd.config.modbus_server import ModbusServerSettings
from pgcd.records import Record
from pgcd.records.encoding import seconds_of
from pgcd.records.results import Composition
from pgcd.sinks.modbus_server import layout
from pgcd.sinks.modbus_server.layout import Status
from pgcd_drivers.modbus import pdu
from pgcd_drivers.modbus.serving import answer_read

_BY_QUALITY = {"bad": Status.NEWEST_BAD, "uncertain": Status.NEWEST_UNCERTAIN}


class ServedStream:
    def __init__(self, settings: ModbusServerSettings, name: str) -> None:
        """`name` is "analyzer/stream"."""
        self._settings = settings
        self._analyzer, _, self._stream = name.partition("/")
        self._good: Composition | None = None
        self._good_since = 0.0
        self._seq = 0
        self._newest = Status(0)
        self._link = Status(0)

    def take(self, record: Record) -> None:
        """One that is sent again is passed over, or it would put an old gas on show."""
        if record["analyzer"] != self._analyzer or record["seq"] <= self._seq:
            return
        self._seq = record["seq"]
        if record["kind"] == "state":
            self._link = Status.LINK_DOWN if record["link"] == "down" else Status(0)
        elif record["kind"] == "composition" and record["stream"] == self._stream:
            self._newest = _BY_QUALITY.get(record["quality"], Status(0))
            if record["quality"] == "good":
                self._good, self._good_since = record, time.monotonic()

    def answer(self, request: bytes, _client: object) -> bytes:
        """It never awaits, so one reply cannot hold parts of two analyses."""
        if request[0] not in pdu.READ_TABLES:
            return pdu.refusal(request, pdu.ILLEGAL_FUNCTION)
        status, age = self._newest | self._link, 0.0
        if self._good is None:
            status |= Status.NO_DATA
        else:
            # Neither a clock that runs ahead nor one that is set back may keep a result fresh.
            by_its_time = abs(time.time() - seconds_of(self._good["time"]))
            age = max(by_its_time, time.monotonic() - self._good_since)
            status |= Status.STALE if age > self._settings.stale_s else 0
        return answer_read(
            request,
            lambda at, count: layout.read(
                self._settings, self._good, status, age, range(at, at + count)
            ),
        )

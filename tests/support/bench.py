"""Drives the engine by hand, on a clock of its own."""

import json
from datetime import UTC, datetime

from pgcd.config.loader import load_config
from pgcd.engine.events import Commanded, Configured, Injected, LinkChanged, Ticked
from pgcd.engine.gas.calibration.schedule import wanted_stream
from pgcd.engine.machine import step
from pgcd.engine.state.analyzer import State
from pgcd.journal import codec
from pgcd.records.encoding import to_json
from pgcd_drivers import Injection
from tests.support import stations
from tests.support.stations import LINE, SAMPLE, areas_of

START = datetime(2026, 3, 2, 9, tzinfo=UTC).timestamp()  # noon in Moscow
HOUR = 3600
DAY = 24 * HOUR

METHOD_A = {"method": "A", "calibration_gases": ["low"], "check_gas": None}
NEAR_LOW = {"methane": 95.5, "ethane": 2.5, "nitrogen": 2.0}  # within table 2 of that gas
SELECTING = {
    "driver": stations.modbus_driver(5020, select_stream={"address": 10, "type": "uint16"})
}


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def values(record, key="value"):
    return {name: figures[key] for name, figures in record["components"].items()}


def verdict(record):
    return record["quality"], record["reasons"]


class Bench:
    """Every step's state passes through the journal's encoding, as if the daemon had restarted."""

    def __init__(self, folder, gc1=None, *, start=START, **sections):
        self._folder = folder
        self.now = start
        self.state = State()
        self.records = []
        self.configure(gc1, **sections)
        self.send(LinkChanged(self.now, "up"))

    def send(self, event):
        """The records that one event gives."""
        state, records = step(self.state, codec.decode_event(*codec.encode_event(event)))
        changes = codec.encode_parts(state.changes_from(self.state))
        stored = codec.decode_state(changes)
        self.state = State(**vars(self.state) | {name: getattr(stored, name) for name in changes})
        records = [json.loads(to_json(record)) for record in records]
        self.records += records
        return records

    def configure(self, gc1=None, **sections):
        config = load_config(stations.write_config(self._folder, stations.station(gc1, **sections)))
        return self.send(Configured(self.now, config.analyzers["gc1"].setup))

    def wait(self, seconds):
        self.now += seconds
        return self.send(Ticked(self.now))

    def command(self, name, /, **arguments):
        return self.send(Commanded(self.now, name, "tester", arguments))[0]

    def inject(self, stream, areas, times=1, *, missed=0, **fields):
        """Five minutes apart. Returns the records of them all."""
        records = []
        for _ in range(times):
            self.now += 300
            known = {"time": datetime.fromtimestamp(self.now, UTC)} | fields
            injection = Injection(stream=stream, areas=areas, **known)
            records += self.send(Injected(self.now, injection, missed))
        return records

    def run_gas(self, name, times, gain=1.0, **fields):
        setup = self.state.setup.natural_gas
        areas = areas_of(setup.certified[name], gain)
        return self.inject(setup.stream_of(name), areas, times, **fields)

    def calibrate(self, gain=1.0, **fields):
        setup = self.state.setup.natural_gas
        for name in setup.calibrants:
            self.run_gas(name, 5 if setup.settings.method == "V" else 3, gain, **fields)
        return self

    def sample(self, amounts=SAMPLE, gain=1.0, stream=LINE, **fields):
        """The composition of one sample, or None if none went out."""
        records = self.inject(stream, areas_of(amounts, gain), **fields)
        return next((record for record in records if record["kind"] == "composition"), None)

    def check(self, gain=1.0, **fields):
        """A sample, which ends any series, then the check gas. Returns the check's record."""
        self.sample()
        records = self.run_gas(self.state.setup.natural_gas.settings.check_gas, 3, gain, **fields)
        return next(record for record in records if record["kind"] == "check")

    def follow(self, times, gain=1.0):
        """Run what the daemon selects, as an analyzer would. Returns the streams that ran."""
        streams, ran = self.state.setup.natural_gas.settings.streams, []
        for _ in range(times):
            ran.append(number := self.wanted or LINE)
            if gas := streams[number].gas:
                self.run_gas(gas, 1, gain)
            else:
                self.sample(stream=number)
        return "".join(ran)

    def last(self, kind):
        return self.of_kind(kind)[-1]

    def message(self, alarm):
        return [record for record in self.of_kind("alarm") if record["name"] == alarm][-1][
            "message"
        ]

    def of_kind(self, kind):
        return [record for record in self.records if record["kind"] == kind]

    def alarm_history(self, name):
        """Whether it was active, each time that it was published."""
        return [record["active"] for record in self.of_kind("alarm") if record["name"] == name]

    @property
    def active(self):
        """The alarms that a subscriber would see as active."""
        last = {record["name"]: record["active"] for record in self.of_kind("alarm")}
        return {name for name, active in last.items() if active}

    @property
    def wanted(self):
        return wanted_stream(self.state)

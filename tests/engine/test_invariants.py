"""What holds whatever happens, in whatever order. The model here sees the records only."""

import copy
import math
import tempfile
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from pgcd.engine.commands import COMMANDS
from pgcd.engine.events import Commanded, Configured, Faulted, LinkChanged, Ticked
from pgcd.engine.machine import step
from pgcd.engine.state.transitions import TRANSITIONS, Standing
from pgcd.records.encoding import seconds_of
from pgcd_messages import Message
from tests.support.bench import DAY, HOUR, METHOD_A, NEAR_LOW, SELECTING, START, Bench, values
from tests.support.data import ROOT
from tests.support.stations import LOW, SAMPLE, areas_of, merged, modbus_driver

EXTRAS = {
    "control_gas": "control",
    "streams": {"4": {"gas": "control"}, "5": {"name": "line2"}},
    "limit_alarms": [{"on": "ethane", "high": 3, "delay": 2}, {"on": "density", "low": 0.7}],
    "health": {"baseline_points": 5},
    "gas_day_start": "10:30",
}
HELIUM = {"composition": {"helium": 0.05}}
SELECTING_HELIUM = merged(SELECTING, {"driver": modbus_driver(5020, [*LOW, "helium"])})
CONFIGS = [
    ({}, {}),
    (SELECTING | EXTRAS, {"gases": {"control": {"composition": SAMPLE}}}),
    ({"auto_recalibrate": False, "check_gas": "high"}, {"station": {"timezone": "Asia/Kolkata"}}),
    ({"methane": "difference", "pressure_correction": "ideal", "purge_injections": 1}, {}),
    (METHOD_A, {}),
    (
        SELECTING_HELIUM
        | METHOD_A
        | {"components": [*LOW, "helium"], "calibration_gases": ["low", "high"]},
        {"gases": {"high": HELIUM}},
    ),
]


@cache
def benches():
    with tempfile.TemporaryDirectory() as folder:
        return [Bench(Path(folder), changes, **sections) for changes, sections in CONFIGS]


configs = st.integers(0, len(CONFIGS) - 1).map(lambda n: benches()[n])
garbage = st.floats() | st.sampled_from([0.0, -1.0, 1e-29, 1e29, 4000.0, 96_000.0])
by_component = st.dictionaries(st.sampled_from([*LOW, "helium", "junk"]), garbage)
streams = st.sampled_from(["1", "2", "3", "4", "5", "9", "line1", "low", ""])
gains = st.sampled_from([1, 1, 1, 1.001, 1.01, 1.5, 0])
leaps = st.sampled_from(
    [1, 900, HOUR, 20 * HOUR, 27 * HOUR, 400 * DAY, -HOUR, -2 * DAY, -400 * DAY]
)


class Watched(Bench):
    def send(self, event):
        before = self.state
        kept = copy.deepcopy(vars(before) | {"setup": None})
        records = super().send(event)  # which also encodes them, and JSON here has no NaN
        assert vars(before) | {"setup": None} == kept
        for record in records:
            self.judge(record)
        return records

    def judge(self, record):
        kind, time = record["kind"], seconds_of(record["time"])
        if kind == "calibration" and record["accepted"] and record["number"]:
            self.number, self.missed, self.failed = record["number"], False, False
            self.verified = time
        elif kind == "check" and record["accepted"]:
            self.verified, self.failed = time, False
        elif kind in ("calibration", "check") and not (record["accepted"] or record.get("held")):
            self.failed = True
            self.missed |= record.get("outcome") == "missed"
        elif kind == "average":
            end, spans = seconds_of(record["end"]), self.spans
            key = record["period"], record["stream"]
            assert all(end <= first or last <= time for first, last in spans.get(key, ()))
            spans.setdefault(key, []).append((time, end))
            assert bool(record["components"]) == bool(record["count"])
        elif kind == "composition":
            assert record["calibration"] == self.number
            assert (record["quality"] == "good") == (not record["reasons"])
            if record["quality"] != "bad":
                assert not self.missed
                assert not self.failed
                assert sum(values(record).values()) == pytest.approx(100, abs=1e-9)
                assert (
                    min(values(record, "uncertainty").values()) > 0 <= min(values(record).values())
                )
            if record["quality"] == "good":
                assert time - self.verified <= 26 * HOUR + 1


class Station(RuleBasedStateMachine):
    @initialize(config=configs, calibrated=st.sampled_from([True, True, False]))
    def start(self, config, calibrated):
        self.gc = gc = Watched.__new__(Watched)
        vars(gc).update(state=config.state, now=START, records=[], spans={})
        vars(gc).update(number=None, missed=False, failed=False)
        if calibrated:
            self.calibrate(1)

    @property
    def setup(self):
        return self.gc.state.setup.natural_gas

    @rule(gain=gains)
    def calibrate(self, gain):
        for gas in self.setup.calibrants:
            self.gc.run_gas(gas, 6, gain, pressure=101.0)

    @rule(gas=st.sampled_from(["low", "high", "control"]), series=st.lists(gains, max_size=7))
    def reference(self, gas, series):
        for gain in series if gas in self.setup.gases else ():
            self.gc.run_gas(gas, 1, gain, pressure=100 + gain)

    @rule(gain=gains, times=st.integers(1, 8))
    def follow(self, gain, times):
        self.gc.follow(times, gain)

    @rule(offset=st.none() | st.just(0) | leaps)
    def sample(self, offset):
        time = None if offset is None else datetime.fromtimestamp(self.gc.now + 300 + offset, UTC)
        self.gc.inject("1", areas_of(NEAR_LOW), 2, time=time, pressure=101.0)

    @rule(
        stream=streams,
        areas=by_component,
        others=by_component,
        reading=st.none() | garbage,
        time=st.none() | st.datetimes(timezones=st.just(UTC)),
        times=st.integers(1, 7),
    )
    def nonsense(self, stream, areas, others, reading, time, times):
        readings = {"pressure": reading, "temperature": reading, "time": time}
        self.gc.inject(stream, areas, times, retention=others, reported=others, **readings)

    @rule(seconds=leaps)
    def tick(self, seconds):
        self.gc.wait(seconds)
        self.gc.wait(1800)

    @rule(link=st.sampled_from(["connecting", "up", "down"]))
    def link(self, link):
        self.gc.send(LinkChanged(self.gc.now, link, Message.of("cut")))

    @rule(
        message=st.sampled_from([None, Message.of("cold")]),
        quality=st.sampled_from(["good", "bad"]),
    )
    def fault(self, message, quality):
        self.gc.send(Faulted(self.gc.now, "oven", message, quality=quality))

    @rule(config=configs)
    def reconfigure(self, config):
        self.gc.send(Configured(self.gc.now, config.state.setup))

    @rule(command=st.sampled_from(COMMANDS), data=st.data())
    def command(self, command, data):
        alarm = {"alarm": st.sampled_from([*self.gc.state.alarms, "none"])}
        arguments = {
            "maintenance": {"on": st.booleans()},
            "connect": {"gas": st.sampled_from(["low", "high", "control"]), "stream": streams},
            "change_cylinder": {"gases": st.lists(st.sampled_from(["low", "high", "control"]))},
            "accept_absence": {"stream": streams, "component": st.sampled_from([*LOW])},
            "accept_change": {"stream": streams},
            "acknowledge": alarm,
            "unshelve": alarm,
            "shelve": alarm | {"hours": garbage},
        }.get(command, {})
        drawn = data.draw(st.fixed_dictionaries(arguments))
        self.gc.send(Commanded(self.gc.now, command, "tester", drawn))


TestStation = Station.TestCase
TestStation.settings = settings(max_examples=60, stateful_step_count=25)


@given(
    st.fixed_dictionaries({"ethane": st.floats(0.001, 15), "nitrogen": st.floats(0.001, 15)}),
    st.floats(0.981, 1.019),
)
def test_scaling_all_areas_changes_no_normalised_value_under_one_point_calibration(others, gain):
    gc = copy.copy(benches()[4])
    gc.records = []
    amounts = others | {"methane": 100 - sum(others.values())}
    result = gc.calibrate().sample(amounts, gain)
    assert values(result) == pytest.approx(amounts, rel=1e-9)
    assert math.fsum(values(result).values()) == pytest.approx(100, abs=1e-11)


def test_an_idle_tick_gives_the_journal_nothing_to_write(bench):
    gc = bench(SELECTING)
    gc.follow(11)
    state, records = step(gc.state, Ticked(gc.now + 1))
    assert (state.changes_from(gc.state), records) == ({}, [])


def test_the_diagram_in_the_docs_is_the_table():
    arrows = [
        f"    {before} --> {after}: {verdict}"
        for before, row in TRANSITIONS.items()
        for verdict, after in row.items()
        if after != before
    ]
    diagram = "\n".join(["stateDiagram-v2", f"    [*] --> {Standing.UNCALIBRATED}", *arrows])
    assert f"```mermaid\n{diagram}\n```" in (ROOT / "docs/metrology/state-machine.md").read_text(
        "utf-8"
    )

"""Drives the engine over the stored steps of a plan."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from pgcd.corrections import plan as plans
from pgcd.corrections.plan import Plan, Span
from pgcd.engine import machine
from pgcd.engine.batches import in_batches
from pgcd.engine.events import Commanded, Configured, Corrected, Event, Injected, LinkChanged
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.state.analyzer import State
from pgcd.engine.state.natural_gas import Schedule
from pgcd.engine.state.transitions import Standing
from pgcd.journal.history import History
from pgcd.records import Record
from pgcd.records.encoding import seconds_of
from pgcd.records.results import GasComposition, is_natural_gas

Outcomes = Iterator[tuple[int, GasComposition | None]]
"""For each injection, its step and its result."""

SetupFor = Callable[[Setup, float], Setup]
"""Gives what takes the place of a stored setup at a time."""

_WHO = "recalculation"


class Rerun:
    def __init__(self, history: History, setup_for: SetupFor) -> None:
        self._history, self._setup_for = history, setup_for
        self.state = State()
        self.failures: dict[int, str] = {}
        """By step, where the engine failed."""
        self._stored = self._configured_from = history.setup_at(0)
        self._numbers: dict[int | None, int | None] = {None: None}
        """The journal's number for each calibration made here. It has none for one it rejected."""
        self._stored_numbers: dict[str, int | None] = {}

    def run(self, plan: Plan) -> Outcomes:
        # A series that made new curves at the time makes them again, whatever asked for them then.
        made = [one for one in plan.calibrations if one.number]
        begins = {one.first_injection for one in made}
        ends, asked = {one.place.step for one in made}, False
        self._stored_numbers = {one.record["time"]: one.number for one in made}
        # A series with a verdict was of a cylinder that was known to be connected.
        counted = {one.first_injection: one.gases for one in plan.calibrations}
        for step, event in self._events(plan.spans):
            if not isinstance(event, Injected):
                self._send(event)
            else:
                if self.state.former_cylinders:
                    self._confirm(
                        gas for at in plans.times_of(event) for gas in counted.get(at, ())
                    )
                if begins and (found := begins.intersection(plans.times_of(event))):
                    begins -= found
                    asked = self._ask_for_curves(event.at)
                yield step, self._inject(step, event, plan.borne_out(step))
            if asked and step in ends:
                asked = False
                self._send(Commanded(event.at, "cancel", _WHO))

    def run_on_this_calibration(self, plan: Plan, start: float, setup_for: SetupFor) -> Outcomes:
        """The samples from `start` on, by the calibration now in force. No verdict changes it."""
        self._setup_for = setup_for
        for step, event in self._events([(plan.warm_up, plan.period[1])]):
            if not isinstance(event, Injected):
                self._send(event)
            elif step >= plan.period[0]:
                self.pin()
                known, result = self.state, self._inject(step, event)
                # An earlier sample may not suit this calibration, so the checks must not learn it.
                if result and seconds_of(result["time"]) < start:
                    self.state = replace(known, last=self.state.last)
                yield step, result

    def pin(self) -> None:
        alarms = {name: one for name, one in self.state.alarms.items() if name != "check_due"}
        self.state = replace(self.state, series=None, alarms=alarms)

    @property
    def is_calibrated(self) -> bool:
        return self.state.standing is Standing.VALID and self.state.held is None

    def _confirm(self, gases: Iterable[str]) -> None:
        known = set(gases)
        left = {gas: one for gas, one in self.state.former_cylinders.items() if gas not in known}
        self.state = replace(self.state, former_cylinders=left)

    def _ask_for_curves(self, at: float) -> bool:
        """Whether the request is ours alone, to be withdrawn if the series gives no curves."""
        gas = self.state.setup.natural_gas if self.state.setup else None
        ours = self.state.schedule.requested is None
        if gas is None or gas.settings.method != "V":
            return False
        self._send(Commanded(at, "calibrate", _WHO))
        return ours

    def _events(self, spans: list[Span]) -> Iterator[tuple[int, Event]]:
        for first, last in spans:
            opened = False
            for step, event in in_batches(self._history.steps(first, last)):
                if isinstance(event, State):
                    opened |= self._inherit(step, event)
                    continue
                if not opened:
                    self._jump(step, event.at)
                    opened = True
                if isinstance(event, Configured):
                    self._stored = event.setup
                self._configure(event.at)
                settles = isinstance(event, Commanded) and event.command == "let_stand"
                if not (settles or isinstance(event, Configured | Corrected)):
                    yield step, event

    def _inherit(self, step: int, state: State) -> bool:
        """Take up the state with which a journal took over from a damaged one, and no other."""
        if step != self._history.setups[0][0] or self.state.setup:
            return False
        self.state = replace(state, averaging=None, periods=(), suspects=())
        if state.calibration:
            self._numbers[state.calibration.number] = state.calibration.number
        return True

    def _jump(self, step: int, at: float) -> None:
        """Forget what may have ended in the steps that were left out."""
        lasting = {
            name: alarm
            for name, alarm in self.state.alarms.items()
            if not alarm.external and name != "maintenance"
        }
        self.state = replace(
            self.state,
            alarms=lasting,
            maintenance=None,
            last=None,
            series=None,
            purge=0,
            schedule=Schedule(),
        )
        self._stored = self._history.setup_at(step)
        self._configure(at)
        self._send(LinkChanged(at, "up"))
        for command in plans.standing_commands(self._history, step):
            self._send(replace(command, at=at))

    def _configure(self, at: float) -> None:
        if (setup := self._setup_for(self._stored, at)) is not self.state.setup:
            self._send(Configured(at, setup))
            if self._stored is self._configured_from:  # by the order's word, cylinders were swapped
                self._confirm(self.state.former_cylinders)
        self._configured_from = self._stored

    def _send(self, event: Event, borne_out: bool | None = None) -> list[Record]:
        self.state, records = machine.step(self.state, event, averages=False, borne_out=borne_out)
        for record in records:
            if record["kind"] == "calibration" and record["number"]:
                self._numbers[record["number"]] = self._stored_numbers.get(record["time"])
        return records

    def _inject(
        self, step: int, event: Injected, borne_out: bool | None = None
    ) -> GasComposition | None:
        try:
            records = self._send(event, borne_out)
        except Exception as error:  # as in the daemon, the state stays as it was
            self.failures[step] = repr(error)
            return None
        for record in records:
            if is_natural_gas(record):
                record["calibration"] = self._numbers.get(record["calibration"])
                return record
        return None

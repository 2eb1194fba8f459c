"""Drives the engine with the stored events, and holds the stored records and states against it."""

import json
from collections.abc import Iterable, Mapping
from itertools import islice, takewhile

import pgcd
from pgcd.checksum import checksum
from pgcd.engine import alarms, machine
from pgcd.engine.events import Corrected, Event, Faulted
from pgcd.engine.settings.common import STATION
from pgcd.engine.state.analyzer import State
from pgcd.journal import codec, unwritable_alarm
from pgcd.journal.archive import Archive
from pgcd.journal.entries import Entry
from pgcd.journal.schema import DamageError
from pgcd.records import Record
from pgcd.verify import corrections
from pgcd.verify.comparing import differences, record_differences
from pgcd.verify.report import Report
from pgcd.verify.rows import StoredStep
from pgcd_messages import Message

# The parts of a state that results rest on, and that mean the same in every release.
_LASTING_PARTS = ("calibration", "standing")
_MOST_PER_STEP = 3


def _other_build(state: State) -> Message | None:
    """The name of the software that configured this state, unless it is this very one."""
    setup = state.setup
    if setup is None or setup.build == (pgcd.__version__, checksum()):
        return None
    if setup.checksum:
        return Message("verify.other_build", software=setup.software, checksum=setup.checksum)
    return Message.of(setup.software)


class Recomputation:
    def __init__(self, archive: Archive, report: Report) -> None:
        self._archive, self._report = archive, report
        self._states: dict[str, State] = {}
        self._opening = True
        """Only Restored steps so far."""
        self.one_release = True
        """Whether this release wrote all of it."""

    def add(self, step: StoredStep, following: StoredStep | None) -> None:
        try:
            if step.kind == codec.RESTORED:
                self._restore(step, codec.decode_restored(step.event))
            elif step.kind == unwritable_alarm.KIND:
                self._check_announcement(step)
            else:
                self._opening = False
                self._recompute(step, codec.decode_event(step.kind, step.event), following)
        except (DamageError, ValueError, AttributeError) as error:
            cause = str(error).splitlines()[0]
            self._report.find(step.says(Message("verify.event_unreadable", cause=cause)))

    def _check_announcement(self, step: StoredStep) -> None:
        held = [r["kind"] == "alarm" and r.get("name") for r in (e.record for e in step.entries)]
        if held not in ([], [unwritable_alarm.ALARM]):
            self._report.find(step.says(Message("verify.records_without_event")))

    def _restore(self, step: StoredStep, state: State) -> None:
        """It opens a journal that replaced a damaged one, or marks a change of release."""
        if step.entries and step.id != 1:
            self._report.find(step.says(Message("verify.records_without_event")))
        if not self._opening:
            self._compare_state(step.place, state, self._states.get(step.analyzer) or State())
        elif step.id == 1:
            self._report.note(Message("verify.took_over", count=len(step.entries)))
        self._states[step.analyzer] = state

    def _recompute(self, step: StoredStep, event: Event, following: StoredStep | None) -> None:
        before = self._states.get(step.analyzer) or State()
        try:
            state, records = machine.step(before, event)
            bodies = [Entry.of(r, seq).body for seq, r in enumerate(records, _first_seq(step))]
        except Exception as error:  # as in the daemon, the state stays as it was
            if step.entries or not self._engine_failed(step, following):
                self._report.find(step.says(Message("verify.recomputing_fails", cause=repr(error))))
            return
        if records and not step.entries and self._engine_failed(step, following):
            return  # the release that wrote it had a fault which this one has not
        self._states[step.analyzer] = state
        self._report.results += sum(record["kind"] == "composition" for record in records)
        exact = _other_build(state) is None
        if not exact:
            self.one_release = False
            self._report.note(Message("verify.other_release", build=_other_build(state)))
        own = step.entries
        if isinstance(event, Corrected):
            own = list(takewhile(lambda entry: entry.filing.kind != "correction", own))
            rest, seq = step.entries[len(own) :], _first_seq(step)
            self._list(
                step.place, corrections.findings(self._archive, event, rest, before, seq, exact)
            )
            self._report.corrections += 1
        if bodies != [entry.body for entry in own]:
            computed: list[Record] = [json.loads(body) for body in bodies]
            stored = [entry.record for entry in own]
            self._list(step.place, record_differences(stored, computed, exact))

    def _engine_failed(self, step: StoredStep, following: StoredStep | None) -> bool:
        """Whether the journal itself says so: the alarm stood, or the very next step raised it."""
        failed = step.analyzer in alarms.causes(
            self._states.get(STATION) or State(), "internal_error"
        )
        if not failed and following and following.kind == Faulted.__name__:
            fault = codec.decode_event(following.kind, following.event)
            assert isinstance(fault, Faulted)
            failed = (fault.name, fault.subject) == ("internal_error", step.analyzer)
        if failed:
            self._report.note(step.says(Message("verify.engine_failed")))
        return failed

    def compare_states(self, stored: Mapping[str, State]) -> None:
        for analyzer in {**stored, **self._states}:
            self._compare_state(
                Message("verify.stored_state", analyzer=analyzer),
                stored.get(analyzer) or State(),
                self._states.get(analyzer) or State(),
            )

    def _compare_state(self, place: Message, stored: State, computed: State) -> None:
        exact = _other_build(computed) is None
        one, other = (
            {
                name: json.loads(part)
                for name, part in codec.encode_parts(vars(state)).items()
                if exact or name in _LASTING_PARTS
            }
            for state in (stored, computed)
        )
        if not exact:  # a field that the other release did not know is stored as its default
            one = _without_empty(one)
        self._list(place, differences(one, other, exact))

    def _list(self, place: Message, found: Iterable[Message]) -> None:
        if first := list(islice(found, _MOST_PER_STEP)):
            self._report.find(Message.at(place, Message.join("; ", first)))


def _first_seq(step: StoredStep) -> int:
    return step.entries[0].seq if step.entries else 0


def _without_empty(table: dict[str, object]) -> dict[str, object]:
    return {
        key: _without_empty(value) if isinstance(value, dict) else value
        for key, value in table.items()
        if value not in (None, {}, [])
    }

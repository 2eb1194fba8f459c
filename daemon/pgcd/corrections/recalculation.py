"""A period's stored injections, run through the engine again under a mended config."""

import math
from collections.abc import Iterable, Iterator

from pgcd.corrections import plan as plans
from pgcd.corrections.action import CannotCorrectError, Change, Task, annulled
from pgcd.corrections.later_calibration import Lending
from pgcd.corrections.mending import Mending
from pgcd.corrections.onset import Onsets
from pgcd.corrections.plan import Plan, Verdict
from pgcd.corrections.rerun import Outcomes, Rerun, SetupFor
from pgcd.engine.batches import in_batches
from pgcd.engine.gas.calibration import suspects
from pgcd.engine.gas.quality.plausibility import judge
from pgcd.engine.orders import Recalculation
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.state.analyzer import State
from pgcd.engine.state.natural_gas import Suspect
from pgcd.journal.versions import Version
from pgcd.records.common import Quality, worst
from pgcd.records.encoding import seconds_of
from pgcd.records.results import GasComposition, add_note
from pgcd_messages import Message

_BY_THE_PAST = frozenset({*judge.ACCEPTABLE, "peak_missing", "frozen_areas"})

_Verdict = tuple[Quality, list[str], int | None]  # with its reasons and its calibration
_Pairs = Iterator[tuple[int, Version[GasComposition] | None, GasComposition | None]]


class _Control:
    """The same steps under the configs of the time, run only as far as a verdict is in question.

    The daemon judged each result by weeks of its stream's past, and a recalculation knows less.
    What the control does not find either was not cured by the mended config, and so stays.
    """

    def __init__(self, task: Task, plan: Plan) -> None:
        self._clean = plan.clean
        self._outcomes = Rerun(task.history, lambda stored, _: stored).run(plan)
        self._verdicts: dict[int, _Verdict] = {}
        self._reached = 0

    def _verdict(self, wanted: int) -> _Verdict | None:
        while self._reached < wanted and (outcome := next(self._outcomes, None)):
            self._reached, record = outcome
            if record:
                self._verdicts[self._reached] = (
                    record["quality"],
                    record["reasons"],
                    record["calibration"],
                )
        return self._verdicts.get(wanted)

    def carry_over(self, step: int, original: GasComposition, new: GasComposition) -> None:
        differing = set(original["reasons"]) ^ set(new["reasons"])
        if original["quality"] != new["quality"]:  # one reason may be a doubt, or a certainty
            differing.update(original["reasons"])
        if not any(r in _BY_THE_PAST if self._clean else not plans.is_own(r) for r in differing):
            return
        control = self._verdict(step)
        # The original's verdict is for figures by its own calibration, and for no others.
        same = control == (new["quality"], new["reasons"], original["calibration"])
        if same and new["components"]["methane"]["value"]:
            new["quality"], new["reasons"] = original["quality"], list(original["reasons"])
            return
        found = {*new["reasons"], *(control[1] if control else ())}
        if unexplained := [reason for reason in original["reasons"] if reason not in found]:
            new["quality"] = worst((new["quality"], original["quality"]))
            new["reasons"] += unexplained


def recalculate(
    task: Task, action: Recalculation, results: Iterable[Version[GasComposition]]
) -> Iterator[Change]:
    history, order = task.history, task.order
    plan = plans.for_period(history, order.start, order.end)
    mending = Mending(task, action, plan.period[1])
    rerun, control = Rerun(history, mending.over), _Control(task, plan)
    if action.calibration:
        verdict = _calibrate(task, action.calibration, mending, rerun)
        made = task.setup.local(verdict.place.time)
        note = Message("correction.by_calibration", number=verdict.number, time=made)
        task.basis.append(note)
        onsets = Onsets(task, verdict.place.time)
        setup_for = _lend(task, plan, verdict, mending, rerun)
        outcomes = rerun.run_on_this_calibration(plan, order.start, setup_for)
    else:
        note, onsets, outcomes = None, None, rerun.run(plan)
        _describe(task, plan, mending)

    for step, before, new in _paired(task, in_batches(results), in_batches(outcomes)):
        original = before.original if before else None
        if original and step in rerun.failures:
            cause = Message("correction.engine_failed", step=step, cause=rerun.failures[step])
            raise CannotCorrectError(cause)
        if new and original:
            _keep_its_place(original, new)
            control.carry_over(step, original, new)
        if new and note and onsets:
            add_note(new, note)
            onsets.mark(original, new)
        if before and not new and (step or not original):
            new = annulled(before.current, Message("correction.no_result_now"))
        yield Change(before, new)
    if not action.calibration:
        task.suspects += _still_suspect(task, rerun.state)


def _still_suspect(task: Task, state: State) -> list[Suspect]:
    """The periods that the verdicts put in doubt again, less those that were let stand."""
    history, left = task.history, state.suspects
    for place in history.places("command", task.order.start, math.inf) if left else ():
        for one in suspects.let_stand_by(history.record(place)):
            left = suspects.without(
                left, one["stream"], seconds_of(one["start"]) - 1, seconds_of(one["end"]) + 1
            )
    return [one for one in left if one.within(task.order.start, task.order.end)]


def _paired(task: Task, results: Iterable[Version[GasComposition]], outcomes: Outcomes) -> _Pairs:
    """Each step with its result as it stands and its new one. The step is 0 where none was run.

    Results come in the order of time and outcomes in that of steps, which a clock can upset.
    """
    order = task.order
    places = task.history.places("composition", order.start, order.end, order.stream)
    steps = {place.seq: place.step for place in places}
    awaited, reached = set(steps.values()), 0
    of_others = task.history.places("composition", order.start, order.end) if order.stream else ()
    taken = {place.step for place in of_others}
    ahead: dict[int, GasComposition | None] = {}
    # A result that only an earlier correction has given is known by its stream and its time.
    added: dict[tuple[str, str], Version[GasComposition]] = {}

    def advance(until: float) -> _Pairs:
        nonlocal reached
        while reached < until and (outcome := next(outcomes, None)):
            reached, new = outcome
            if reached in awaited:
                ahead[reached] = new
            elif (
                new
                and reached not in taken
                and order.stream in (None, new["stream"])
                and order.start <= seconds_of(new["time"]) < order.end
            ):
                new.pop("out_of_order", None)
                yield reached, added.pop((new["stream"], new["time"]), None), new

    for version in results:
        if version.original is None:
            added[version.current["stream"], version.current["time"]] = version
            continue
        step = steps[version.original["seq"]]
        yield from advance(step)
        yield (step, version, ahead.pop(step)) if step in ahead else (0, version, None)
    yield from advance(math.inf)
    yield from ((0, version, None) for version in added.values())


def _keep_its_place(original: GasComposition, new: GasComposition) -> None:
    if new["stream"] != original["stream"]:
        cause = Message("correction.stream_renamed", then=original["stream"], now=new["stream"])
        raise CannotCorrectError(cause)
    new["time"], new["time_source"] = original["time"], original["time_source"]


def _calibrate(task: Task, chosen: int | str, mending: Mending, rerun: Rerun) -> Verdict:
    """Put one calibration in force, made again from its areas."""
    plan, verdict = plans.for_calibration(task.history, chosen, task.order.end)
    for step, _ in rerun.run(plan):
        if step >= verdict.place.step:
            rerun.pin()
    if not rerun.is_calibrated:
        raise CannotCorrectError(Message("correction.calibration_fails", number=verdict.number))
    stored = task.history.setup_at(verdict.place.step)
    mending.describe(stored, mending.over(stored, verdict.place.time))
    return verdict


def _lend(task: Task, plan: Plan, verdict: Verdict, mending: Mending, rerun: Rerun) -> SetupFor:
    if task.gas.edition in (2, 3) and (last := rerun.state.setup):  # as `verify` must redo them
        return lambda stored, _: last
    made_under = mending.over(task.history.setup_at(verdict.place.step), verdict.place.time)
    lending = Lending(mending, made_under)
    for stored in _setups_of(task, plan):
        if used := lending.fitted(stored, task.order.end):
            mending.describe(stored, used)
        elif stored.natural_gas:
            raise CannotCorrectError(Message("correction.calibration_unfit", number=verdict.number))
    return lending.over


def _setups_of(task: Task, plan: Plan) -> list[Setup]:
    first, last = plan.period
    changed = [setup for step, setup in task.history.setups if first < step <= last]
    return [task.history.setup_at(first), *changed]


def _describe(task: Task, plan: Plan, mending: Mending) -> None:
    first = plan.period[0]
    made = [one.place.step for one in plan.calibrations if one.number and one.place.step <= first]
    for stored in (*map(task.history.setup_at, sorted(made)[-1:]), *_setups_of(task, plan)):
        mending.describe(stored, mending.over(stored, task.order.end))
    task.basis.append(Message("correction.from_areas"))
    if plan.inherited:
        task.warnings.append(Message("correction.inherited_calibration"))

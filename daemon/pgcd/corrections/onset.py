"""When the detector changed. A calibration made after that is wrong for the results before it."""

import math
from dataclasses import dataclass, field

from pgcd.corrections.action import Task
from pgcd.engine.gas.quality.plausibility import peak_shift
from pgcd.records.common import worst
from pgcd.records.encoding import seconds_of
from pgcd.records.results import GasComposition
from pgcd_messages import Message

_LEAST_STEP = 1  # U, over all components; a smaller one is lost in the scatter
_LEFT = 0.4  # the share of a step that the later calibration may leave
_MOST_BEYOND = 2000  # results after the period

_Amounts = dict[str, tuple[float, float]]  # each with its U


@dataclass
class Onsets:
    task: Task
    made: float
    """The time of the later calibration."""
    _times: dict[str, float] = field(default_factory=dict)

    def mark(self, original: GasComposition | None, new: GasComposition) -> None:
        """Lower the quality of a result that is older than its stream's change."""
        stream = new["stream"]
        if stream not in self._times and original and (ratios := _ratios(original, new)):
            self._times[stream] = self._find(stream, ratios)
        too_early = seconds_of(new["time"]) < self._times.get(stream, 0)
        if too_early and peak_shift.NAME not in new["reasons"]:
            new["quality"] = worst((new["quality"], "uncertain"))
            new["reasons"].append(peak_shift.NAME)

    def _find(self, stream: str, ratios: dict[str, float]) -> float:
        """The last step that the calibration undoes; or else a doubt that lasts to the end."""
        task, last, sound = self.task, _Amounts(), False
        step = doubt = 0.0
        for original, _ in task.history.results(task.order.start, self._reach(stream), stream):
            if original is None:
                continue
            time = seconds_of(original["time"])
            amounts = _as_before(original, ratios, by_later=time > self.made)
            if _is_undone(last, amounts, ratios):
                step = time
            if time < task.order.end and peak_shift.NAME in original["reasons"]:
                doubt = doubt or (time if sound else 0)
            elif time < task.order.end and original["quality"] != "bad":
                sound, doubt = True, 0
            last = amounts or last
        if onset := step or doubt:
            said = Message("correction.shift_inside", stream=stream, time=task.setup.local(onset))
            task.warnings.append(said)
        return onset

    def _reach(self, stream: str) -> float:
        """The change may have come after the period, as late as with the calibration itself."""
        end = self.task.order.end
        later = self.task.history.places("composition", end, math.inf, stream, most=_MOST_BEYOND)
        times = [place.time + 0.001 for place in later]
        return next((time for time in times if time > self.made), max([end, *times]))


def _ratios(original: GasComposition, new: GasComposition) -> dict[str, float]:
    """By component, how the later calibration reads a gas against the one of the time."""
    return {
        name: now / then
        for name, one in new["components"].items()
        if (now := one["value"])
        and name in original["components"]
        and (then := original["components"][name]["value"])
    }


def _as_before(result: GasComposition, ratios: dict[str, float], *, by_later: bool) -> _Amounts:
    """As the calibration of the period's start would read it."""
    return {
        name: (x / ratios[name] if by_later else x, u)
        for name, one in result["components"].items()
        if name in ratios and (x := one["value"]) and (u := one["uncertainty"])
    }


def _is_undone(before: _Amounts, after: _Amounts, ratios: dict[str, float]) -> bool:
    """Whether the gas jumps between two results, and goes on smoothly if the second is rescaled."""
    pairs = [(*before[name], after[name][0], ratios[name]) for name in before if name in after]
    jump = math.hypot(*((y - x) / u for x, u, y, _ in pairs))
    left = math.hypot(*((y * ratio - x) / u for x, u, y, ratio in pairs))
    return jump > _LEAST_STEP and left < _LEFT * jump

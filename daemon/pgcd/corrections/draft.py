"""Works a correction out: its results, its averages and its act."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from pgcd.corrections.action import CannotCorrectError, Change, Task, annul
from pgcd.corrections.ledger import Ledger, Replaced
from pgcd.corrections.recalculation import recalculate
from pgcd.corrections.substitution import substitute
from pgcd.engine.batches import in_batches
from pgcd.engine.gas.averages.mean import mean_of
from pgcd.engine.orders import Order, Outset, Recalculation, Substitution
from pgcd.journal.archive import Archive, Progress
from pgcd.journal.history import History
from pgcd.journal.versions import Version, is_void
from pgcd.records.common import SCHEMA
from pgcd.records.corrections import Act
from pgcd.records.encoding import iso, seconds_of
from pgcd.records.results import GROUPS, GasComposition, Result
from pgcd_messages import Message

_PROGRESS_EVERY = 200


def put_in_place(record: Result, replaced: Replaced | None, task: Task) -> None:
    """Mark new figures as a correction's, and say what they replace."""
    record["correction"] = task.outset.number
    record.setdefault("corrected", task.order.action.how)
    record["corrects"] = replaced.original if replaced else None
    record.pop("out_of_order", None)
    if replaced is None:
        return
    if replaced.out_of_order:
        record["out_of_order"] = True
    gone = {g: [name for name in replaced.names[g] if name not in record[g]] for g in GROUPS}
    if any(gone.values()):
        record["withdrawn"] = gone


@dataclass
class _Counts:
    """Of one stream's results."""

    issued: int = 0
    spoiled: int = 0
    """Were usable, and are bad now."""
    altered: int = 0
    overruled: Counter[tuple[int, str]] = field(default_factory=Counter)
    """By the earlier correction that had given them, and what it did."""


class Draft:
    """Take all of `results` first."""

    def __init__(self, archive: Archive, order: Order, outset: Outset) -> None:
        history = History(archive, outset.analyzer, outset.as_of, outset.last_step)
        outset = replace(outset, last_step=history.last_step)
        setups = [setup for _, setup in history.setups if setup.natural_gas]
        if not setups or not (gas := setups[-1].natural_gas):
            raise CannotCorrectError(
                Message("correction.not_natural_gas", analyzer=outset.analyzer)
            )
        self.task = Task(history, order, outset, setups[-1], gas)
        self.ledger = Ledger(self.task)
        self._counts: dict[str, _Counts] = defaultdict(_Counts)

    def _changes(self, results: Iterable[Version[GasComposition]]) -> Iterator[Change]:
        action = self.task.order.action
        if isinstance(action, Recalculation):
            return recalculate(self.task, action, results)
        if isinstance(action, Substitution):
            return substitute(self.task, action, results)
        return annul(results)

    def results(self, progress: Progress) -> Iterator[GasComposition]:
        task, ledger = self.task, self.ledger
        history, order = task.history, task.order
        first, last = ledger.reach()
        for span in ((first, order.start), (order.end, last)):
            for _, kept in history.results(*span, order.stream):
                ledger.add(seconds_of(kept["time"]), kept, kept, changed=False)
        total = history.archive.count(
            order.start, order.end, ["composition"], history.analyzer, order.stream
        )
        changes = self._changes(history.results(order.start, order.end, order.stream))
        for done, (version, new) in enumerate(in_batches(changes)):
            if done % _PROGRESS_EVERY == 0:
                progress(min(done, total), total)
            old = version.current if version else None
            if new:
                put_in_place(new, Replaced.of(*version) if version else None, task)
                if version and version.original:
                    new["time_source"] = version.original["time_source"]
                self._count(old, new)
                ledger.add(
                    seconds_of(new["time"]), old, None if is_void(new) else new, changed=True
                )
                yield new
            elif old:
                ledger.add(seconds_of(old["time"]), old, old, changed=False)
        if not self._counts:
            fills = isinstance(order.action, Substitution)
            raise CannotCorrectError(
                Message("correction.no_gap" if fills else "correction.no_results")
            )

    def _count(self, old: GasComposition | None, new: GasComposition) -> None:
        counts = self._counts[new["stream"]]
        counts.issued += 1
        if old is None:
            counts.altered += 1
            return
        counts.spoiled += new["quality"] == "bad" and old["quality"] != "bad"
        if not counts.altered:
            counts.altered += _figures(old) != _figures(new)
        if "corrected" in old:
            counts.overruled[old["correction"], old["corrected"]] += 1

    @property
    def streams(self) -> list[str]:
        return sorted(self._counts)

    def acts(self) -> Iterator[Act]:
        task, order, outset = self.task, self.task.order, self.task.outset
        for stream in self.streams:
            before, after = self.ledger.whole(stream)
            warnings = [*task.warnings, *self._warnings(stream)]
            yield {
                "schema": SCHEMA,
                "kind": "correction",
                "of": "period",
                **task.setup.origin(outset.at),
                "stream": stream,
                "correction": outset.number,
                "corrected": order.action.how,
                "substitute": order.action.source
                if isinstance(order.action, Substitution)
                else None,
                "start": iso(order.start),
                "end": iso(order.end),
                "who": outset.who,
                "reason": order.reason,
                "as_of": outset.as_of,
                "results": self._counts[stream].issued,
                "before": mean_of(before),
                "after": mean_of(after),
                "days": self.ledger.days(stream),
                "changes": task.changes,
                "basis": [
                    one.coded() for one in task.basis if one.values.get("stream", stream) == stream
                ],
                "warnings": [str(one) for one in warnings],
                "coded_warnings": [one.coded() for one in warnings],
                **task.setup.trace,
            }

    def _warnings(self, stream: str) -> Iterator[Message]:
        counts, task = self._counts[stream], self.task
        for (number, how), count in sorted(counts.overruled.items()):
            if how == "annulled" and task.order.action.how == "recalculated":
                yield Message("correction.revives", number=number, count=count)
            else:
                yield Message("correction.overrules", number=number, count=count)
        if not counts.altered:
            yield Message("correction.nothing_changes")
        if counts.spoiled and task.order.action.how == "recalculated":
            yield Message("correction.spoils", count=counts.spoiled)
        for one in task.suspects:
            if one.stream == stream and (part := one.within(task.order.start, task.order.end)):
                start, end = task.setup.local(part.start), task.setup.local(part.end)
                yield Message("correction.still_suspect", start=start, end=end)


def _figures(result: GasComposition) -> object:
    values = [(name, one["value"]) for group in GROUPS for name, one in result[group].items()]
    return result["quality"], values


def bounded(order: Order, archive: Archive, outset: Outset) -> Order:
    """With no open end: from the analyzer's first record, to now or just past its last result."""
    history, now = History(archive, outset.analyzer, outset.as_of), outset.at
    first = [
        p for kind in ("state", "composition") for p in history.places(kind, 0, math.inf, most=1)
    ]
    last = history.places_before("composition", math.inf, most=1)
    start = order.start or min([now, *(place.time for place in first)])
    end = min(order.end, math.ceil(max([now, *(place.time + 0.001 for place in last)])))
    if start >= end:
        raise CannotCorrectError(Message("correction.no_results"))
    return order.model_copy(update={"start": start, "end": float(end)})

"""Issues corrections. The long work runs in a thread, on a connection of its own."""

import asyncio
from functools import partial
from typing import cast

from pydantic import ValidationError

from pgcd.config import gas_checks
from pgcd.corrections import issuing
from pgcd.corrections.action import CannotCorrectError
from pgcd.corrections.draft import bounded
from pgcd.engine.commands import order_in_brief
from pgcd.engine.orders import Order, Outset, Recalculation
from pgcd.journal.archive import Archive, Progress
from pgcd.journal.reading_apart import read_apart
from pgcd.journal.schema import STORAGE_ERRORS
from pgcd.records.operation import CommandReply
from pgcd.service import commands, heap
from pgcd.service.recorder import Recorder
from pgcd_messages import Message

_RELEASED_AFTER_S = 0.25


class Corrector:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._busy = False

    async def correct(self, analyzer: str, request: bytes, who: str) -> CommandReply:
        """`request` is an Order, as JSON. The reply adds `results` and `warnings` to the record."""
        try:
            order = Order.model_validate_json(request)
        except ValidationError as invalid:
            error = invalid.errors()[0]
            return commands.refusal(f"{'.'.join(map(str, error['loc']))[:200]}: {error['msg']}")
        refuse = partial(
            commands.note, self._recorder, "correct", order_in_brief(order), who, False
        )
        if problem := _problem(order):
            return refuse(problem)
        if self._busy:
            return refuse(Message("command.correction_under_way"))
        self._busy = True
        try:
            return await self._issue(analyzer, order, who)
        except (CannotCorrectError, *STORAGE_ERRORS) as error:
            return refuse(Message.of(error))
        finally:
            self._busy = False
            # The journal's thread may hold the records for a moment longer.
            asyncio.get_running_loop().call_later(_RELEASED_AFTER_S, heap.give_back)

    async def _issue(self, analyzer: str, order: Order, who: str) -> CommandReply:
        recorder = self._recorder
        state, as_of = recorder.states[analyzer], recorder.given_seq
        outset, upsets = Outset.of(analyzer, state, recorder.clock(), who, as_of), recorder.upsets

        def prepare(archive: Archive, progress: Progress) -> issuing.Prepared:
            return issuing.prepare(archive, bounded(order, archive, outset), outset, progress)

        def require_a_sound_journal() -> None:
            if recorder.emergency or recorder.upsets != upsets:
                raise CannotCorrectError(Message("correction.journal_unsound"))

        with recorder.listening(analyzer) as since:
            while recorder.last_seq < as_of and not recorder.emergency:
                await recorder.progress.wait()
            require_a_sound_journal()
            prepared = await read_apart(recorder.store.journal.path, prepare)
        require_a_sound_journal()
        records, now = [entry.record for entry in since], recorder.clock()
        event, entries = issuing.conclude(prepared, records, recorder.states[analyzer], now)
        prepared.entries.clear()
        reply = commands.reply_in(await recorder.record_with(analyzer, event, entries))
        warnings = [
            Message.at(act["stream"], Message.decode(one))
            for act in prepared.acts
            for one in act["coded_warnings"]
        ]
        if recorder.emergency:
            warnings.append(Message("correction.waits_in_memory"))
        outcome = {
            "results": sum(act["results"] for act in prepared.acts),
            "warnings": [str(one) for one in warnings],
            "coded_warnings": [one.coded() for one in warnings],
        }
        return cast(CommandReply, {**reply, **outcome})


def _problem(order: Order) -> Message | None:
    if not order.reason:
        return Message("command.no_reason")
    if isinstance(order.action, Recalculation) and (mended := order.action.setup):
        if mended.natural_gas is None:
            return Message("command.mended_not_gas")
        return Message.join("; ", gas_checks.problems(mended.natural_gas))
    return None

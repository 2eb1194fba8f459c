"""Operators' commands from any transport: checked, passed to the engine, or carried out here."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from pgcd.config.loader import Config
from pgcd.engine.events import Commanded, Noted
from pgcd.engine.settings.common import STATION, Name
from pgcd.metrology.model import Model
from pgcd.records import Record
from pgcd.records.operation import CommandFields, CommandReply
from pgcd.service import resending, restating
from pgcd.service.delivery import Delivery
from pgcd.service.recorder import MOST_WAITING, Recorder
from pgcd_files.toml import too_deep
from pgcd_messages import Message

MOST_BYTES = 16384
MOST_DEPTH = 4


def refusal(cause: str | Message) -> CommandReply:
    """For a request that is not journalled. Plain text is for those that no operator can make."""
    return {"accepted": False, "message": str(cause), "coded_message": Message.of(cause).coded()}


async def carry_out(
    recorder: Recorder,
    config: Config,
    deliveries: Mapping[str, Delivery],
    analyzer: str,
    name: str,
    arguments: dict[str, Any],
    who: str,
) -> CommandReply:
    if problem := _unfit_to_store([name, who, arguments]):
        return refusal(problem)
    if recorder.waiting >= MOST_WAITING:
        return refusal(Message("command.journal_full"))
    if name == "resend":
        return _resend(recorder, deliveries, arguments, who)
    if name == "restate_alarms":
        return _restate_alarms(recorder, config, arguments, who)
    return reply_in(
        await recorder.record(analyzer, Commanded(recorder.clock(), name, who, arguments))
    )


def reply_in(records: list[Record]) -> CommandReply:
    failed = refusal(Message("command.failed"))
    return next((record for record in records if record["kind"] == "command"), failed)


def _unfit_to_store(request: Any) -> str | None:
    if too_deep(request, MOST_DEPTH):
        return "the arguments are nested too deeply"
    try:
        size = len(json.dumps(request, allow_nan=False, ensure_ascii=False).encode())
    except ValueError:
        return "the request holds a number that is not finite, or text that is not Unicode"
    return f"the request is larger than {MOST_BYTES} bytes" if size > MOST_BYTES else None


def note(
    recorder: Recorder,
    name: str,
    arguments: dict[str, Any],
    who: str,
    accepted: bool,
    message: Message,
) -> CommandReply:
    """Journal a command of the service's own, in the shape that the engine gives to its."""
    fields = CommandFields(
        command=name,
        arguments=arguments,
        who=who,
        accepted=accepted,
        message=str(message),
        old=None,
        new=None,
        coded_message=message.coded(),
    )
    return reply_in(recorder.submit(STATION, Noted(recorder.clock(), "command", fields)))


def _resend(
    recorder: Recorder, deliveries: Mapping[str, Delivery], arguments: dict[str, Any], who: str
) -> CommandReply:
    def answer(accepted: bool, message: Message) -> CommandReply:
        return note(recorder, "resend", arguments, who, accepted, message)

    try:
        order = resending.Order.model_validate(arguments)
    except ValidationError as invalid:
        return answer(False, _problems(invalid))
    refillable = [sink for sink in resending.SINKS if sink in deliveries]
    if order.sink not in refillable:
        return answer(
            False, Message("command.refillable", sinks=refillable or Message("command.none"))
        )
    if order.start >= order.end:
        return answer(False, Message("command.period_backwards"))
    if order.sink == "influxdb" and {"composition", "average"} & {*order.kinds}:
        # Or the originals would go over their corrections.
        order = order.model_copy(update={"kinds": (*order.kinds, "correction")})
    resend = deliveries[order.sink].resend
    said = Message(
        "command.resending_anew" if resend.order else "command.resending", sink=order.sink
    )
    resend.begin(order)
    return answer(True, said)


class _Restating(Model):
    alarms: tuple[tuple[Name, Name], ...] = ()
    """Each is an analyzer and an alarm's name that the config does not know."""


def _restate_alarms(
    recorder: Recorder, config: Config, arguments: dict[str, Any], who: str
) -> CommandReply:
    try:
        named = set(_Restating.model_validate(arguments).alarms)
    except ValidationError as invalid:
        return note(recorder, "restate_alarms", arguments, who, False, _problems(invalid))
    count = restating.restate(recorder, config, named or restating.possible(config))
    return note(
        recorder, "restate_alarms", arguments, who, True, Message("command.restated", count=count)
    )


def _problems(invalid: ValidationError) -> Message:
    return Message.join("; ", (Message.at(one["loc"][0], one["msg"]) for one in invalid.errors()))

"""Holds a result against the composition that the analyzer itself reports."""

from pgcd.engine import alarms
from pgcd.engine.gas.result.amounts import Amounts
from pgcd.engine.state.analyzer import Step
from pgcd.metrology.repeatability import within
from pgcd.records.results import GasComposition
from pgcd_messages import Message

ALARM = "reported_mismatch"


def compare(step: Step, amounts: Amounts, record: GasComposition) -> None:
    compared = {c: one["reported"] for c, one in record["components"].items() if "reported" in one}
    values, uncertainties = amounts.values, amounts.uncertainties
    differing = [
        Message(
            "result.reported_differs",
            component=c,
            value=values[c],
            uncertainty=uncertainties[c],
            reported=theirs,
        )
        for c, theirs in compared.items()
        if not within(abs(values[c] - theirs), uncertainties[c])
    ]
    if compared:
        cause = Message("result.each", findings=differing) if differing else None
        alarms.update(step, ALARM, cause, record["stream"])

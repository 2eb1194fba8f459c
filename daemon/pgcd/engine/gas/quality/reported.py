"""Holds a result against the composition that the analyzer itself reports."""

from collections.abc import Mapping
from typing import Any

from pgcd.engine import alarms
from pgcd.engine.state.analyzer import Step
from pgcd.metrology.repeatability import within

ALARM = "reported_mismatch"


def compare(step: Step, components: Mapping[str, Mapping[str, Any]], stream: str) -> None:
    compared = {c: one for c, one in components.items() if "reported" in one}
    differing = [
        f"{c} is {one['value']:.5g} ± {one['uncertainty']:.2g} here, {one['reported']:.5g} there"
        for c, one in compared.items()
        if not within(abs(one["value"] - one["reported"]), one["uncertainty"])
    ]
    if compared:
        alarms.update(step, ALARM, ", ".join(differing) or None, stream)

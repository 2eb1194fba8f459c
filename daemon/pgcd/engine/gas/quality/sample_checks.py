"""The standard's checks on a sample's own figures: its peaks, its raw total and its range."""

from pgcd.engine.gas.areas import Areas
from pgcd.engine.gas.result.amounts import Amounts
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.engine.state.natural_gas import Calibration
from pgcd.records.common import Quality
from pgcd_messages import Message

QUALITIES: dict[str, Quality] = {
    "raw_total": "bad",
    "peak_missing": "bad",
    "out_of_range": "uncertain",
    "gas_mismatch": "uncertain",
    "reported_sum": "uncertain",
}


def findings(
    step: Step,
    setup: GasSetup,
    calibration: Calibration,
    areas: Areas,
    amounts: Amounts,
    stream: str,
    has_properties: bool,
) -> dict[str, Message | None]:
    """What is wrong with this sample, by reason. What cannot be judged has no entry."""
    expected = step.state.expected.get(stream, ())
    lost = [peak for peak in expected if peak not in areas.found and peak in amounts.raw]
    missing = Message("result.components", components=lost) if lost else None
    if not (lost or areas.found):
        missing = Message("result.no_peak")
    if not amounts.values:
        return {"peak_missing": missing, "raw_total": _raw_total(amounts)}
    return {
        "peak_missing": missing,
        "raw_total": None,
        "out_of_range": _outside(setup, amounts) if has_properties else Message("result.too_dense"),
        "gas_mismatch": _unlike_the_gas(setup, calibration, amounts),
        "reported_sum": Message("result.odd_sum", total=areas.odd_sum) if areas.odd_sum else None,
    }


def _raw_total(amounts: Amounts) -> Message:
    if amounts.raw_total is None:
        return Message("result.no_room_for_methane")
    return Message("result.raw_total", total=amounts.raw_total)


def _outside(setup: GasSetup, amounts: Amounts) -> Message | None:
    if not amounts.outside:
        return None
    values, scales = amounts.values, setup.scales
    found = [
        Message(
            "result.outside_range",
            component=c,
            value=values[c],
            lower=scales[c].lower,
            upper=scales[c].upper,
        )
        for c in amounts.outside
    ]
    return Message("result.each", findings=found)


def _unlike_the_gas(setup: GasSetup, calibration: Calibration, amounts: Amounts) -> Message | None:
    """Table 2, for a one-point calibration."""
    values = amounts.values
    found = [
        Message("result.unlike_gas", component=c, value=values[c], certified=certified)
        for c, certified in calibration.certified.items()
        if c in amounts.raw
        and c not in amounts.outside
        and not setup.scales[c].is_below(values[c])
        and not setup.limits.gas_matches(certified, values[c])
    ]
    return Message("result.try_curves", findings=found) if found else None


def expect_peaks(step: Step, setup: GasSetup, amounts: Amounts, stream: str) -> None:
    """Remember a usable result's peaks whose loss would make the next one bad (decision 5)."""
    large = tuple([p for p, x in setup.traces.items() if amounts.values[p] > x])
    if large != step.state.expected.get(stream):
        step.state.expected = {**step.state.expected, stream: large}

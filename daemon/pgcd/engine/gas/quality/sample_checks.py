"""The standard's checks on a sample's own figures: its peaks, its raw total and its range."""

from pgcd.engine.gas.areas import Areas
from pgcd.engine.gas.result.amounts import Amounts
from pgcd.engine.records import Quality
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.engine.state.natural_gas import Calibration

QUALITIES: dict[str, Quality] = {
    "raw_total": "bad",
    "peak_missing": "bad",
    "out_of_range": "uncertain",
    "gas_mismatch": "uncertain",
}


def findings(
    step: Step,
    setup: GasSetup,
    calibration: Calibration,
    areas: Areas,
    amounts: Amounts,
    stream: str,
    has_properties: bool,
) -> dict[str, str | None]:
    """What is wrong with this sample, by reason. What cannot be judged has no entry."""
    expected = step.state.expected.get(stream, ())
    lost = [peak for peak in expected if peak not in areas.found and peak in amounts.raw]
    found = {"peak_missing": ", ".join(lost) or (None if areas.found else "no peak at all")}
    if not amounts.values:
        if amounts.raw_total is None:
            return found | {"raw_total": "the other components leave no room for methane"}
        return found | {"raw_total": f"{amounts.raw_total:.2f} % is outside 98–102 %"}

    values, scales = amounts.values, setup.scales
    outside = [
        f"{c} {values[c]:.4g} % is outside {scales[c].lower:g}–{scales[c].upper:g} %"
        for c in amounts.outside
    ]
    unlike = [
        f"{c} is {values[c]:.4g} % against {certified:g} % in the gas"
        for c, certified in calibration.certified.items()
        if c in amounts.raw
        and c not in amounts.outside
        and not scales[c].is_below(values[c])
        and not setup.limits.gas_matches(certified, values[c])
    ]
    return found | {
        "raw_total": None,
        "out_of_range": (", ".join(outside) or None)
        if has_properties
        else "the gas is too dense for ISO 6976",
        "gas_mismatch": ", ".join(unlike) or None,
    }


def expect_peaks(step: Step, setup: GasSetup, amounts: Amounts, stream: str) -> None:
    """Remember a usable result's peaks whose loss would make the next one bad (decision 5)."""
    large = tuple([p for p, x in setup.traces.items() if amounts.values[p] > x])
    if large != step.state.expected.get(stream):
        step.state.expected = {**step.state.expected, stream: large}

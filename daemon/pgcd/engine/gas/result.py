"""A sample's composition, with its uncertainty and its quality (clauses 10 and 11)."""

import math
from dataclasses import dataclass
from typing import Any

from pgcd.engine import alarms
from pgcd.engine.arrival import Arrival
from pgcd.engine.gas import standing
from pgcd.engine.gas.areas import Areas
from pgcd.engine.gas.settings import Constant
from pgcd.engine.gas.setup import GasSetup
from pgcd.engine.gas.state import Calibration
from pgcd.engine.records import Quality, Record, worst
from pgcd.engine.state import Step
from pgcd.engine.transitions import BAD_BECAUSE
from pgcd.metrology.gost31371 import composition as formulas
from pgcd.metrology.repeatability import within
from pgcd.metrology.rounding import less_than_text, result_text


@dataclass(slots=True)
class Amounts:
    raw: dict[str, float]
    raw_total: float | None
    """None with methane by difference."""
    values: dict[str, float]
    """With the constants. Empty where the raw amounts allow no composition."""
    uncertainties: dict[str, float]


def compute(
    setup: GasSetup, calibration: Calibration, areas: Areas, constants: dict[str, Constant]
) -> Amounts:
    found, curves = areas.found, calibration.curves
    raw = {peak: curves[peak].amount(found[peak]) if peak in found else 0.0 for peak in setup.peaks}
    fixed = math.fsum(constant.value for constant in constants.values())
    by_difference = setup.settings.methane == "difference"
    total = math.fsum(raw.values()) + fixed
    if total > 100 if by_difference else not formulas.may_normalise(total):
        return Amounts(raw, None if by_difference else total, {}, {})

    values = dict(raw) if by_difference else formulas.normalise(raw, fixed)
    uncertainties = {peak: setup.scales[peak].uncertainty(x) for peak, x in values.items()}
    for component, constant in constants.items():
        values[component], uncertainties[component] = constant.value, constant.uncertainty
    if by_difference:
        values = {"methane": formulas.methane_by_difference(values.values()), **values}
        uncertainties["methane"] = formulas.uncertainty_by_difference(uncertainties.values())
    return Amounts(raw, None if by_difference else total, values, uncertainties)


def publish(
    step: Step,
    setup: GasSetup,
    calibration: Calibration,
    arrival: Arrival,
    areas: Areas,
    stream: str,
    constants: dict[str, Constant],
) -> Record:
    injection = arrival.injection
    amounts = compute(setup, calibration, areas, constants)
    findings = _findings(step, setup, calibration, areas, amounts, stream)
    reasons = _standing_reasons(step, setup, calibration, arrival, stream)
    reasons |= {name: _FINDING_QUALITY[name] for name, cause in findings.items() if cause}
    if areas.uncorrected:
        reasons["pressure_missing"] = "uncertain"
    quality = worst(reasons.values())
    notes = [f"{peak} had a negative area, taken as not detected" for peak in areas.negative]
    record = step.emit(
        "composition",
        arrival.time,
        stream=stream,
        quality=quality,
        reasons=list(reasons),
        raw_total=amounts.raw_total,
        components=_components(setup, arrival, amounts, constants),
        method=setup.settings.method,
        methane=setup.settings.methane,
        pressure=areas.pressure,
        temperature=areas.temperature,
        time_source=arrival.time_source,
        source=injection.source,
        notes=[*injection.notes, *notes],
        calibration=calibration.number,
        limits=setup.limits.name,
        **step.trace(),
    )
    for name, cause in findings.items():
        alarms.update(step, name, cause, stream)
    if quality != "bad":
        large = tuple(p for p in setup.peaks if amounts.values[p] > 10 * setup.scales[p].lower)
        if large != step.state.expected.get(stream):
            step.state.expected = {**step.state.expected, stream: large}
    return record


def _standing_reasons(
    step: Step, setup: GasSetup, calibration: Calibration, arrival: Arrival, stream: str
) -> dict[str, Quality]:
    """What would lower the quality of any result at this time."""
    state = step.state
    reasons = alarms.spoiled_by(state)
    if state.standing in BAD_BECAUSE:
        reasons[BAD_BECAUSE[state.standing]] = "bad"
    if standing.age(calibration, arrival.time, step.at) > setup.settings.check_overdue_h * 3600:
        reasons["check_overdue"] = "uncertain"
    if standing.config_changed(state, setup):
        reasons["config_changed"] = "uncertain"
    for expiry in step.setup.expiries:
        if arrival.time >= expiry.ends and expiry.stream in (None, stream):
            reasons[expiry.reason] = "uncertain"
    return reasons


_FINDING_QUALITY: dict[str, Quality] = {
    "raw_total": "bad",
    "peak_missing": "bad",
    "out_of_range": "uncertain",
    "gas_mismatch": "uncertain",
}
STREAM_ALARMS = tuple(_FINDING_QUALITY)


def _findings(
    step: Step,
    setup: GasSetup,
    calibration: Calibration,
    areas: Areas,
    amounts: Amounts,
    stream: str,
) -> dict[str, str | None]:
    """What is wrong with this sample, by reason. What cannot be judged has no entry."""
    expected = step.state.expected.get(stream, ())
    lost = [peak for peak in expected if peak not in areas.found and peak in amounts.raw]
    findings = {"peak_missing": ", ".join(lost) or (None if areas.found else "no peak at all")}
    if not amounts.values:
        if amounts.raw_total is None:
            return findings | {"raw_total": "the other components leave no room for methane"}
        return findings | {"raw_total": f"{amounts.raw_total:.2f} % is outside 98–102 %"}

    outside, unlike = [], []
    for component, scale in setup.scales.items():
        x = amounts.values[component]
        if not within(x, scale.upper) or (component == "methane" and x < scale.lower):
            outside.append(f"{component} {x:.4g} % is outside {scale.lower:g}–{scale.upper:g} %")
        elif (
            x >= scale.lower
            and component in amounts.raw
            and (certified := calibration.certified.get(component))
            and not setup.limits.gas_matches(certified, x)
        ):
            unlike.append(f"{component} is {x:.4g} % against {certified:g} % in the gas")
    return findings | {
        "raw_total": None,
        "out_of_range": ", ".join(outside) or None,
        "gas_mismatch": ", ".join(unlike) or None,
    }


def _components(
    setup: GasSetup, arrival: Arrival, amounts: Amounts, constants: dict[str, Constant]
) -> dict[str, dict[str, Any]]:
    listed = setup.settings.components
    components = {}
    for component in (*(() if "methane" in listed else ("methane",)), *listed, *constants):
        value, uncertainty = amounts.values.get(component), amounts.uncertainties.get(component)
        raw = amounts.raw.get(component)
        if value is None or uncertainty is None:
            text = None
        elif raw is not None and component != "methane" and value < setup.scales[component].lower:
            text = less_than_text(setup.scales[component].lower)  # decision 4
        else:
            text = result_text(value, uncertainty)
        components[component] = {
            "value": value,
            "uncertainty": uncertainty,
            "text": text,
            "raw": raw,
            "area": None if raw is None else arrival.injection.areas.get(component),
        }
    for component, constant in constants.items():
        components[component] |= {"raw": constant.value, "constant": True}
    return components

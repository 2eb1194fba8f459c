"""A sample's composition record, and its quality (clauses 10 and 11)."""

import math
from collections.abc import Mapping
from typing import Any

from pgcd.engine import alarms
from pgcd.engine.arrival import Arrival
from pgcd.engine.gas import properties, standing
from pgcd.engine.gas.amounts import Amounts, compute
from pgcd.engine.gas.areas import Areas
from pgcd.engine.gas.settings import Constant
from pgcd.engine.gas.setup import GasSetup
from pgcd.engine.gas.state import Calibration
from pgcd.engine.records import Quality, Record, worst
from pgcd.engine.state import Step
from pgcd.engine.transitions import BAD_BECAUSE
from pgcd.metrology.repeatability import within
from pgcd.metrology.rounding import less_than_text, result_text
from pgcd_drivers.injection import Injection

_FINDING_QUALITY: dict[str, Quality] = {
    "raw_total": "bad",
    "peak_missing": "bad",
    "out_of_range": "uncertain",
    "gas_mismatch": "uncertain",
}
STREAM_ALARMS = (*_FINDING_QUALITY, "reported_mismatch")


def publish(
    step: Step,
    setup: GasSetup,
    calibration: Calibration,
    arrival: Arrival,
    areas: Areas,
    stream: str,
    constants: dict[str, Constant],
) -> Record:
    injection, settings = arrival.injection, setup.settings
    fixed = {component: (k.value, k.uncertainty) for component, k in constants.items()}
    amounts = compute(setup, calibration, areas.found, fixed)
    gas_properties = properties.figures(setup, stream, amounts)
    findings = _findings(step, setup, calibration, areas, amounts, stream)
    if amounts.values and gas_properties["density"]["value"] is None:
        findings["out_of_range"] = "the gas is too dense for ISO 6976"
    reasons = _standing_reasons(step, setup, calibration, arrival, stream)
    reasons |= {name: _FINDING_QUALITY[name] for name, cause in findings.items() if cause}
    if areas.uncorrected:
        reasons["pressure_missing"] = "uncertain"
    quality = worst(reasons.values())
    notes = [f"{peak} had a negative area, taken as not detected" for peak in areas.negative]
    if len(injection.areas) > len(areas.found):
        notes += _unlisted_peaks(setup, injection, stream)
    record = step.emit(
        "composition",
        arrival.time,
        stream=stream,
        quality=quality,
        reasons=list(reasons),
        raw_total=amounts.raw_total,
        components=_components(setup, injection, amounts, constants),
        properties=gas_properties,
        combustion_temperature=settings.properties.combustion,
        metering_temperature=settings.properties.metering,
        method=settings.method,
        methane=settings.methane,
        nitrogen_includes_oxygen=settings.nitrogen_includes_oxygen,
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
        if injection.reported:
            _compare_with_analyzer(step, record["components"], stream)
        large = tuple([p for p, x in setup.traces.items() if amounts.values[p] > x])
        if large != step.state.expected.get(stream):
            step.state.expected = {**step.state.expected, stream: large}
    return record


def _unlisted_peaks(setup: GasSetup, injection: Injection, stream: str) -> list[str]:
    """Their share goes to methane by difference, or is normalised away, unseen."""
    counted = setup.stream_components[stream]
    return [
        f"{component} has a peak, but is not among the analyzer's components and is not counted"
        for component, area in injection.areas.items()
        if component not in counted and area and area > 0
    ]


def _standing_reasons(
    step: Step, setup: GasSetup, calibration: Calibration, arrival: Arrival, stream: str
) -> dict[str, Quality]:
    """What would lower the quality of any result at this time."""
    state = step.state
    reasons = alarms.spoiled_by(state)
    if state.standing in BAD_BECAUSE:
        reasons[BAD_BECAUSE[state.standing]] = "bad"
    if arrival.time - calibration.verified.time > setup.settings.check_overdue_h * 3600:
        reasons["check_overdue"] = "uncertain"
    if standing.config_changed(state, setup):
        reasons["config_changed"] = "uncertain"
    for expiry in step.setup.expiries:
        if arrival.time >= expiry.ends and stream in expiry.streams:
            reasons[f"{expiry.kind}_expired"] = "uncertain"
    return reasons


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
    return findings | {
        "raw_total": None,
        "out_of_range": ", ".join(outside) or None,
        "gas_mismatch": ", ".join(unlike) or None,
    }


def _compare_with_analyzer(
    step: Step, components: Mapping[str, Mapping[str, Any]], stream: str
) -> None:
    compared = {c: one for c, one in components.items() if "reported" in one}
    differing = [
        f"{c} is {one['value']:.5g} ± {one['uncertainty']:.2g} here, {one['reported']:.5g} there"
        for c, one in compared.items()
        if not within(abs(one["value"] - one["reported"]), one["uncertainty"])
    ]
    if compared:
        alarms.update(step, "reported_mismatch", ", ".join(differing) or None, stream)


def _components(
    setup: GasSetup, injection: Injection, amounts: Amounts, constants: dict[str, Constant]
) -> dict[str, dict[str, Any]]:
    listed, scales, areas = setup.settings.components, setup.scales, injection.areas
    values, uncertainties, raws = amounts.values, amounts.uncertainties, amounts.raw
    components: dict[str, dict[str, Any]] = {}
    for component in (*(() if "methane" in listed else ("methane",)), *listed, *constants):
        value, uncertainty = values.get(component), uncertainties.get(component)
        raw = raws.get(component)
        if value is None or uncertainty is None:
            text = None
        elif raw is not None and scales[component].is_below(value) and component != "methane":
            text = less_than_text(scales[component].lower)  # decision 4
        else:
            text = result_text(value, uncertainty)
        components[component] = {
            "value": value,
            "uncertainty": uncertainty,
            "text": text,
            "raw": raw,
            "area": None if raw is None else areas.get(component),
        }
    for component, constant in constants.items():
        components[component] |= {
            "raw": constant.value,
            "constant": True,
            "source": constant.source,
            "measured": constant.measured.isoformat(),
        }
    for component, how in amounts.outside.items():
        if component in amounts.raw:
            components[component]["uncertainty_by"] = how
    for component, reported in injection.reported.items():
        if component in components and math.isfinite(reported):
            components[component]["reported"] = reported
    return components

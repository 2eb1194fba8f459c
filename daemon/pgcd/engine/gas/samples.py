"""A sample's way: its result is computed, judged, published and counted (clauses 10 and 11)."""

from pgcd.engine import alarms
from pgcd.engine.gas.areas import Areas
from pgcd.engine.gas.averages import open_periods
from pgcd.engine.gas.quality import conditions, limit_alarms, reported, sample_checks
from pgcd.engine.gas.result import composition, properties
from pgcd.engine.gas.result.amounts import compute
from pgcd.engine.injection_time import TimedInjection
from pgcd.engine.settings.natural_gas import Constant
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.engine.state.natural_gas import Calibration
from pgcd.records.common import SCHEMA, worst
from pgcd.records.results import GasComposition, add_note


def take(
    step: Step,
    setup: GasSetup,
    calibration: Calibration,
    timed: TimedInjection,
    areas: Areas,
    stream: str,
    constants: dict[str, Constant],
) -> None:
    injection, settings = timed.injection, setup.settings
    fixed = {component: (k.value, k.uncertainty) for component, k in constants.items()}
    amounts = compute(setup, calibration, areas.found, fixed)
    gas_properties = properties.figures(setup, stream, amounts)
    has_properties = gas_properties["density"]["value"] is not None

    findings = sample_checks.findings(
        step, setup, calibration, areas, amounts, stream, has_properties
    )
    reasons = conditions.reasons(step, setup, calibration, timed.time, stream)
    reasons |= {name: sample_checks.QUALITIES[name] for name, cause in findings.items() if cause}
    if areas.uncorrected:
        reasons["pressure_missing"] = "uncertain"
    quality = worst(reasons.values())

    record: GasComposition = {
        "schema": SCHEMA,
        "kind": "composition",
        **step.origin(timed.time),
        "stream": stream,
        "quality": quality,
        "reasons": list(reasons),
        "raw_total": amounts.raw_total,
        "components": composition.components_of(setup, injection, amounts, constants),
        "properties": gas_properties,
        "combustion_temperature": settings.properties.combustion,
        "metering_temperature": settings.properties.metering,
        "method": settings.method,
        "methane": settings.methane,
        "nitrogen_includes_oxygen": settings.nitrogen_includes_oxygen,
        "pressure": areas.pressure,
        "temperature": areas.temperature,
        "time_source": timed.time_source,
        "source": injection.source,
        "notes": [],
        "coded_notes": [],
        "calibration": calibration.number,
        "limits": setup.limits.name,
        **step.trace(),
    }
    for note in composition.notes_on(setup, injection, areas, stream):
        add_note(record, note)
    step.emit(record)

    for name, cause in findings.items():
        alarms.update(step, name, cause, stream)
    if quality != "bad":
        if injection.reported:
            reported.compare(step, amounts, record)
        sample_checks.expect_peaks(step, setup, amounts, stream)
    limit_alarms.watch(step, setup, record)
    open_periods.add(step, setup, record, timed.time)

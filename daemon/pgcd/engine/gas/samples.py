"""A sample's way: its result is computed, judged, published and counted (clauses 10 and 11)."""

from dataclasses import dataclass

from pgcd.engine import alarms
from pgcd.engine.gas.areas import Areas, prepare
from pgcd.engine.gas.averages import open_periods
from pgcd.engine.gas.calibration import coefficients, holding
from pgcd.engine.gas.past import gauge, memory, snapshots
from pgcd.engine.gas.quality import conditions, limit_alarms, reported, sample_checks
from pgcd.engine.gas.quality.plausibility import judge
from pgcd.engine.gas.quality.plausibility.sample import Finding
from pgcd.engine.gas.result import composition, properties
from pgcd.engine.gas.result.amounts import Amounts, compute
from pgcd.engine.injection_time import TimedInjection, check_order
from pgcd.engine.settings.natural_gas import Constant
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.engine.state.natural_gas import Calibration
from pgcd.engine.state.past import Snapshot
from pgcd.records.common import SCHEMA, Quality, worst
from pgcd.records.results import GasComposition, Property, add_note


@dataclass(slots=True)
class _Measured:
    """A sample, as one calibration reads it."""

    stream: str
    constants: dict[str, Constant]
    timed: TimedInjection
    calibration: Calibration
    areas: Areas
    amounts: Amounts
    snapshot: Snapshot


def take(
    step: Step,
    setup: GasSetup,
    calibration: Calibration,
    timed: TimedInjection,
    areas: Areas,
    stream: str,
    constants: dict[str, Constant],
    frozen: Finding | None,
) -> None:
    state = step.state

    def measured(calibration: Calibration, areas: Areas) -> _Measured:
        fixed = {component: (k.value, k.uncertainty) for component, k in constants.items()}
        amounts = compute(setup, calibration, areas.found, fixed)
        zero = gauge.current(state, calibration)
        now = snapshots.take(setup, zero, timed.time, areas, amounts.raw, setup.constants[stream])
        return _Measured(stream, constants, timed, calibration, areas, amounts, now)

    sample = measured(calibration, areas)
    declared_bad = "bad" in alarms.spoiled_by(state).values()
    held = None if frozen or declared_bad else state.held
    if held and holding.is_borne_out(step, setup, calibration, held, {stream: sample.snapshot}):
        coefficients.release(step, setup, held, by_operator=False)
        calibration = state.calibration or calibration
        areas = prepare(timed.injection, setup.peaks, calibration.correction)
        sample = measured(calibration, areas)
    _publish(step, setup, sample, frozen, declared_bad)
    alarms.update(step, "purge_too_long", None, stream)


def _publish(
    step: Step, setup: GasSetup, sample: _Measured, frozen: Finding | None, declared_bad: bool
) -> None:
    state, stream, amounts, areas = step.state, sample.stream, sample.amounts, sample.areas
    calibration, injection, time = sample.calibration, sample.timed.injection, sample.timed.time
    own_split = "c6_plus" in amounts.raw and not setup.settings.properties.c6_plus_split
    split = properties.analyzers_split(injection) if own_split else {}
    gas_properties = properties.figures(setup, stream, amounts, split)
    has_properties = gas_properties["density"]["value"] is not None

    findings = sample_checks.findings(
        step, setup, calibration, areas, amounts, stream, has_properties
    )
    judged = judge.sample_of(state, setup, calibration, stream, sample.snapshot, amounts)
    lost_before = stream in alarms.causes(state, "peak_missing")
    if findings["peak_missing"] and amounts.values and judge.is_another_gas(judged, lost_before):
        findings["peak_missing"] = None
    own = {name: sample_checks.QUALITIES[name] for name, cause in findings.items() if cause}
    doubts: judge.Findings = {}
    if setup.has_checks:
        refused = declared_bad or "bad" in own.values()
        doubts = judge.findings(
            state, judged, injection, stream, amounts, frozen, refused, areas.uncorrected
        )
    elif setup.edition > 1:  # a suspect period's error is estimated on it
        memory.note(state, stream, sample.snapshot)

    reasons = conditions.reasons(step, setup, calibration, time, stream) | own
    reasons |= {name: doubt.quality for name, doubt in doubts.items() if doubt}
    if areas.uncorrected:
        reasons["pressure_missing"] = "uncertain"
    record = _record(step, setup, sample, reasons, gas_properties)
    if split:
        record["c6_plus_split"] = split
    check_order(step, record)
    step.emit(record)

    alarms.update_each(step, findings, stream)
    alarms.update_each(
        step, {name: one.cause if one else None for name, one in doubts.items()}, stream
    )
    if record["quality"] != "bad":
        if injection.reported and not setup.is_reported:
            reported.compare(step, amounts, record)
        if not any(doubts.values()):  # a peak that fades must still be missed when it is gone
            sample_checks.expect_peaks(step, setup, amounts, stream)
    if beyond := limit_alarms.watch(step, setup, record):
        record["quality"] = worst((record["quality"], *beyond.values()))
        record["reasons"] += beyond
    if step.averages:
        open_periods.add(step, setup, record, time)


def _record(
    step: Step,
    setup: GasSetup,
    sample: _Measured,
    reasons: dict[str, Quality],
    gas_properties: dict[str, Property],
) -> GasComposition:
    settings, areas, injection = setup.settings, sample.areas, sample.timed.injection
    origin = step.origin(sample.timed.time)  # mypy allows no ** beside keys that are left out
    record: GasComposition = {
        "schema": SCHEMA,
        "kind": "composition",
        "seq": origin["seq"],
        "station": origin["station"],
        "analyzer": origin["analyzer"],
        "time": origin["time"],
        "stream": sample.stream,
        "quality": worst(reasons.values()),
        "reasons": list(reasons),
        "raw_total": sample.amounts.raw_total,
        "components": composition.components_of(setup, injection, sample.amounts, sample.constants),
        "properties": gas_properties,
        "combustion_temperature": settings.properties.combustion,
        "metering_temperature": settings.properties.metering,
        "method": settings.method,
        "methane": settings.methane,
        "nitrogen_includes_oxygen": settings.nitrogen_includes_oxygen,
        "pressure": areas.pressure,
        "temperature": areas.temperature,
        "time_source": sample.timed.time_source,
        "source": injection.source,
        "notes": [],
        "coded_notes": [],
        "calibration": sample.calibration.number,
        "limits": setup.limits.name,
        "config": step.setup.digest,
        "software": step.setup.software,
        "checksum": step.setup.checksum,
    }
    if setup.is_reported:
        _mark_reported(record, areas)
    elif injection.areas_derived:
        record["areas_derived"] = True
    for note in composition.notes_on(setup, injection, areas, sample.stream):
        add_note(record, note)
    return record


def _mark_reported(record: GasComposition, areas: Areas) -> None:
    """What only stood in for areas, a calibration and a raw total must not pass for them."""
    record["computed_by"], record["calibration"] = "analyzer", None
    if not areas.has_total:
        record["raw_total"] = None
    for figures in record["components"].values():
        figures["area"] = None
        if not (areas.has_total or "constant" in figures):
            figures["raw"] = None

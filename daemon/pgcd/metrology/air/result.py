"""From the three lists of chromatograms to concentrations."""

import math
from collections.abc import Iterator
from typing import get_args

from pgcd.metrology.air import evidence, formulas
from pgcd.metrology.air.figures import CalibrationPoint, Concentration, Figures
from pgcd.metrology.air.model import CATCH_ALL, Chromatogram, Entry, Job, Role, Rules
from pgcd.metrology.laboratory import Finding, JobError, Outcome, named
from pgcd.metrology.repeatability import within
from pgcd.metrology.rounding import result_text
from pgcd.metrology.substances import Index
from pgcd.records.results import Amount
from pgcd_messages import Message

_POSSIBLE_Z = 1.18  # either way; wider than any weather, while mm Hg against hPa gives 1.33
_FIRST_EDITION_Z = 2

_NO_LIST = {
    "with_cartridge": Finding("data_incomplete", "uncertain", Message("air.none_with_cartridge")),
    "without_cartridge": Finding(
        "data_incomplete", "uncertain", Message("air.none_without_cartridge")
    ),
}
_NEGATIVE = Finding("negative_difference", "uncertain", Message("air.negative_difference"))
_ONE_CALIBRATION = Finding("one_calibration", "good", Message("air.one_calibration"))


def calculate(job: Job, rules: Rules) -> Outcome[Figures]:
    index = Index(rules.components, rules.identify)
    lists = {role: [c for c in job.chromatograms if c.role == role] for role in get_args(Role)}
    samples = [*lists["with_cartridge"], *lists["without_cartridge"]]
    missing = [role for role, found in lists.items() if not found]
    no_list = Message("air.no_role", roles=missing)
    if not (samples and lists["calibration"]):
        raise JobError(no_list)

    calibration = [_calibrate(chromatogram, index) for chromatogram in lists["calibration"]]
    coefficients = [point["coefficient"] for point in calibration]
    k, spread = formulas.mean_coefficient(coefficients), formulas.coefficient_range(coefficients)
    pressures = _pressure(lists["calibration"]), _pressure(samples)
    z, f = formulas.pressure_factor(*pressures), formulas.NORMAL_CONDITIONS[rules.air]
    if max(z, 1 / z) > (_POSSIBLE_Z if rules.edition > 1 else _FIRST_EDITION_Z):
        raise JobError(
            Message(
                "air.pressure_units",
                row=samples[0].row,
                pressure=pressures[1],
                calibration=pressures[0],
            )
        )

    each = {role: [_areas(one, index) for one in lists[role]] for role in _NO_LIST}
    through = _mean_areas(each["with_cartridge"], index)
    direct = _mean_areas(each["without_cartridge"], index)
    kinds = {component: entry.kind for component, entry in index.by_id.items()}
    saturated = math.fsum(area for c, area in through.items() if kinds[c] == "saturated")
    both = math.fsum(area for c, area in direct.items() if kinds[c] != "separate")
    difference = 0.0 if within(both, saturated) else both - saturated
    responses = {}
    if lists["with_cartridge"]:
        responses["saturated"] = (saturated, formulas.SATURATED_SENSITIVITY)
    if not missing:
        responses["unsaturated"] = (difference, formulas.UNSATURATED_SENSITIVITY)
    responses |= {
        c: (area, index.by_id[c].sensitivity)
        for c, area in direct.items()
        if kinds[c] == "separate"
    }
    if not responses:
        raise JobError(no_list)
    concentrations = {
        name: _stated(formulas.concentration(*response, k, z, f), rules.error_percent)
        for name, response in responses.items()
    }

    converged = within(spread, formulas.CONVERGENCE_LIMIT)
    findings = [
        *(() if converged else (_not_converged(spread),)),
        *(() if missing or within(saturated, both) else (_NEGATIVE,)),
        *(_NO_LIST[role] for role in missing),
        *_unknown_names(samples, index),
    ]
    remarks = []
    if rules.edition > 1:
        evidence.refuse_shares(job.chromatograms)
        findings += evidence.pressures(*pressures)
        table, error = index.by_id, rules.error_percent
        for role, areas in each.items():
            findings += evidence.one_sample(lists[role], areas, table, error) if areas else ()
        findings += () if missing else evidence.cartridge(through, direct, table, error)
        remarks = [_ONE_CALIBRATION] if len(calibration) == 1 else []
    figures: Figures = {
        "converged": converged,
        "concentrations": concentrations,
        "warnings": [str(finding.message) for finding in findings],
        "air": rules.air,
        "calibration": {"coefficient": k, "range": spread, "chromatograms": calibration},
        "pressure": {"calibration": pressures[0], "analysis": pressures[1]},
        "z": z,
        "f": f,
        "areas": {"with_cartridge": through, "without_cartridge": direct},
        "sums": {"with_cartridge": saturated, "without_cartridge": both},
    }
    published = {
        name: Amount(
            value=one["value"], uncertainty=one["uncertainty"], text=one["text"], unit=one["unit"]
        )
        for name, one in concentrations.items()
    }
    for name in published.keys() & index.by_id.keys():
        published[name] = named(name, published[name], index.by_id[name].names)
    return Outcome(figures, published, findings=(*findings, *remarks))


def _areas(chromatogram: Chromatogram, index: Index[Entry]) -> dict[str, float]:
    areas: dict[str, float] = {}
    for peak in chromatogram.peaks:
        if entry := index.find(peak.name):
            if entry.id in areas and entry.id != CATCH_ALL:
                raise JobError(Message("laboratory.peak_twice", row=peak.row, name=peak.name))
            areas[entry.id] = areas.get(entry.id, 0) + peak.area
    return areas


def _calibrate(chromatogram: Chromatogram, index: Index[Entry]) -> CalibrationPoint:
    _areas(chromatogram, index)  # refuses a second methane
    for peak in chromatogram.peaks:
        if (entry := index.find(peak.name)) and entry.id == "methane":
            if not (peak.area and peak.concentration):
                raise JobError(
                    Message(
                        "air.needs_concentration" if peak.area else "air.needs_area", row=peak.row
                    )
                )
            return {
                "name": chromatogram.name,
                "concentration": peak.concentration,
                "area": peak.area,
                "coefficient": peak.concentration / peak.area,
            }
    raise JobError(Message("air.no_methane", row=chromatogram.row, name=chromatogram.name))


def _pressure(chromatograms: list[Chromatogram]) -> float:
    first = chromatograms[0]
    for other in chromatograms:
        if other.pressure != first.pressure:
            scope = (
                Message("air.calibration_list")
                if first.role == "calibration"
                else Message("air.sample_lists")
            )
            raise JobError(
                Message(
                    "air.pressure_differs",
                    row=other.row,
                    pressure=other.pressure,
                    other_pressure=first.pressure,
                    other_row=first.row,
                    scope=scope,
                )
            )
    return first.pressure


def _mean_areas(each: list[dict[str, float]], index: Index[Entry]) -> dict[str, float]:
    named = (component for component in index.by_id if any(component in areas for areas in each))
    return {c: formulas.mean_area(areas.get(c, 0) for areas in each) for c in named}


def _stated(value: float, error_percent: float) -> Concentration:
    if not math.isfinite(uncertainty := value * error_percent / 100):
        raise OverflowError(Message("air.overflow"))
    text = result_text(value, uncertainty) if uncertainty else "0"
    return {"value": value, "uncertainty": uncertainty, "text": text, "unit": "mg/m3"}


def _not_converged(spread: float) -> Finding:
    message = Message("air.not_converged", spread=spread, limit=formulas.CONVERGENCE_LIMIT)
    return Finding("not_converged", "bad", message)


def _unknown_names(samples: list[Chromatogram], index: Index[Entry]) -> Iterator[Finding]:
    peaks = (peak for chromatogram in samples for peak in chromatogram.peaks)
    if names := dict.fromkeys(p.name for p in peaks if p.area and not index.find(p.name)):
        shown = [name or Message("laboratory.no_name") for name in names]
        yield Finding("peaks_dropped", "uncertain", Message("air.unknown_peaks", names=shown))

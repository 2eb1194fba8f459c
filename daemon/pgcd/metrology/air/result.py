"""From the three lists of chromatograms to concentrations."""

import math
from collections.abc import Iterator
from typing import Any, get_args

from pgcd.metrology.air import formulas
from pgcd.metrology.air.model import Chromatogram, Entry, Job, Role, Rules
from pgcd.metrology.laboratory import Finding, JobError, Outcome
from pgcd.metrology.repeatability import within
from pgcd.metrology.rounding import result_text
from pgcd.metrology.substances import Index

_CATCH_ALL = "hydrocarbons"  # table 1's name for any number of unidentified peaks
_PLAUSIBLE_Z = (0.5, 2)  # wider than any weather; kPa against mmHg gives 7.5


def calculate(job: Job, rules: Rules) -> Outcome:
    index = Index(rules.components)
    lists = {role: [c for c in job.chromatograms if c.role == role] for role in get_args(Role)}
    samples = [*lists["with_cartridge"], *lists["without_cartridge"]]
    missing = [role for role, found in lists.items() if not found]
    no_list = f"no chromatogram has the role {' or '.join(missing)}"
    if not (samples and lists["calibration"]):
        raise JobError(no_list)

    calibration = [_calibrate(chromatogram, index) for chromatogram in lists["calibration"]]
    coefficients = [point["coefficient"] for point in calibration]
    k, spread = formulas.mean_coefficient(coefficients), formulas.coefficient_range(coefficients)
    pressures = _pressure(lists["calibration"]), _pressure(samples)
    z, f = formulas.pressure_factor(*pressures), formulas.NORMAL_CONDITIONS[rules.air]
    if not _PLAUSIBLE_Z[0] <= z <= _PLAUSIBLE_Z[1]:
        raise JobError(
            f"row {samples[0].row}: the pressure is {pressures[1]:g}, but {pressures[0]:g} "
            "at calibration; give both in one unit"
        )

    through = _mean_areas(lists["with_cartridge"], index)
    direct = _mean_areas(lists["without_cartridge"], index)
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
    figures = {
        "converged": converged,
        "concentrations": concentrations,
        "warnings": [finding.en for finding in findings],
        "air": rules.air,
        "calibration": {"coefficient": k, "range": spread, "chromatograms": calibration},
        "pressure": {"calibration": pressures[0], "analysis": pressures[1]},
        "z": z,
        "f": f,
        "areas": {"with_cartridge": through, "without_cartridge": direct},
        "sums": {"with_cartridge": saturated, "without_cartridge": both},
    }
    return Outcome(figures, concentrations, findings=tuple(findings))


def _areas(chromatogram: Chromatogram, index: Index[Entry]) -> dict[str, float]:
    areas: dict[str, float] = {}
    for peak in chromatogram.peaks:
        if entry := index.find(peak.name):
            if entry.id in areas and entry.id != _CATCH_ALL:
                raise JobError(f"row {peak.row}: {peak.name!r} is in its chromatogram twice")
            areas[entry.id] = areas.get(entry.id, 0) + peak.area
    return areas


def _calibrate(chromatogram: Chromatogram, index: Index[Entry]) -> dict[str, Any]:
    _areas(chromatogram, index)  # refuses a second methane
    for peak in chromatogram.peaks:
        if (entry := index.find(peak.name)) and entry.id == "methane":
            if not (peak.area and peak.concentration):
                lacking = "concentration" if peak.area else "area"
                raise JobError(f"row {peak.row}: a calibration needs methane's {lacking}, above 0")
            return {
                "name": chromatogram.name,
                "concentration": peak.concentration,
                "area": peak.area,
                "coefficient": peak.concentration / peak.area,
            }
    raise JobError(f"row {chromatogram.row}: calibration {chromatogram.name!r} has no methane")


def _pressure(chromatograms: list[Chromatogram]) -> float:
    first = chromatograms[0]
    for other in chromatograms:
        if other.pressure != first.pressure:
            scope = "the calibration list" if first.role == "calibration" else "both sample lists"
            raise JobError(
                f"row {other.row}: the pressure is {other.pressure:g}, but {first.pressure:g} in "
                f"row {first.row}; it must be the same throughout {scope}"
            )
    return first.pressure


def _mean_areas(chromatograms: list[Chromatogram], index: Index[Entry]) -> dict[str, float]:
    each = [_areas(chromatogram, index) for chromatogram in chromatograms]
    named = (component for component in index.by_id if any(component in areas for areas in each))
    return {c: formulas.mean_area(areas.get(c, 0) for areas in each) for c in named}


def _stated(value: float, error_percent: float) -> dict[str, Any]:
    if not math.isfinite(uncertainty := value * error_percent / 100):
        raise OverflowError("a concentration overflows")
    text = result_text(value, uncertainty) if uncertainty else "0"
    return {"value": value, "uncertainty": uncertainty, "text": text, "unit": "mg/m3"}


def _not_converged(spread: float) -> Finding:
    shown, limit = f"{spread:.2f}", formulas.CONVERGENCE_LIMIT
    return Finding(
        "not_converged",
        "bad",
        f"The calibration does not converge: its range is {shown} %, above {limit} %.",
        f"НЕТ сходимости калибровки: размах {shown.replace('.', ',')} % превышает {limit} %.",
    )


_NO_LIST = {
    "with_cartridge": Finding(
        "data_incomplete",
        "uncertain",
        "No chromatogram was taken with the cartridge, so neither sum is given.",
        "Нет хроматограмм с патроном: суммы углеводородов не рассчитаны.",
    ),
    "without_cartridge": Finding(
        "data_incomplete",
        "uncertain",
        "No chromatogram was taken without the cartridge, so only the saturated sum is given.",
        "Нет хроматограмм без патрона: рассчитана только сумма предельных.",
    ),
}
_NEGATIVE = Finding(
    "negative_difference",
    "uncertain",
    "The area with the cartridge exceeds that without it, so the unsaturated sum is taken as 0.",
    "Площадь с патроном больше площади без патрона: сумма непредельных принята равной 0.",
)


def _unknown_names(samples: list[Chromatogram], index: Index[Entry]) -> Iterator[Finding]:
    peaks = (peak for chromatogram in samples for peak in chromatogram.peaks)
    if names := dict.fromkeys(p.name for p in peaks if p.area and not index.find(p.name)):
        yield Finding(
            "peaks_dropped",
            "uncertain",
            f"Not in table 1, and left out: {', '.join(n or '(no name)' for n in names)}.",
            f"Нет в таблице 1, не учтены: {', '.join(n or '(без названия)' for n in names)}.",
        )

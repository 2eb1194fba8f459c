"""The laboratory methods' checks for slips: what they catch, and the honest results they spoil.

    python -m benchmarks.laboratory [SEED]

All samples are made up. Each gets noise, and then one slip at a time. A slip counts only where it
makes a figure wrong by more than the method's own limit.
"""

import csv
import json
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path
from statistics import quantiles

from pgcd.calculations.laboratory.method import method
from pgcd_files.errors import InputError
from tests.support.condensate import GAS, LIQUID, Laboratory, recombined, toml_text
from tests.support.laboratory import EXAMPLES, write_csv

SAMPLES = 200
SLIPS = (0.1, 0.5, 2, 10)  # a lost decimal point, or a peak that is clipped, split or merged


def answer(name, path):
    """None for a refusal."""
    chosen = method(name)
    try:
        return chosen.answer(path, chosen.options()).figures
    except InputError:
        return None


def tally(counts, figures, is_wrong):
    flagged = figures is None or figures["quality"] != "good"
    wrong = figures is None or is_wrong(figures)
    counts["wrong" if wrong else "right"] += 1
    counts["wrong and caught" if wrong else "right and spoiled"] += flagged


def spectra(draw, folder):
    chosen = method("mass-spectrum")
    patterns = chosen.rules(chosen.options()).patterns
    errors = {gas: [] for gas in patterns}
    masses = sorted({mass for pattern in patterns.values() for mass in pattern.heights})
    counts = {case: Counter() for case in ("no noise", "0.5 % noise", "2 % noise", "one peak off")}
    for _ in range(SAMPLES):
        parts = {gas: draw.uniform(1, 6) for gas in draw.sample([*patterns], draw.randint(2, 6))}
        true = {gas: 100 * part / sum(parts.values()) for gas, part in parts.items()}
        exact = {
            mass: sum(
                x * patterns[c].sensitivity * patterns[c].share(mass) for c, x in true.items()
            )
            for mass in masses
        }

        def is_wrong(figures, true=true):
            found = {gas: one["value"] for gas, one in figures["components"].items()}
            limits = {gas: 0.06 * x for gas, x in true.items() if x >= 5}
            return any(abs(found[gas] - true.get(gas, 0)) > limits.get(gas, 1) for gas in found)

        for case, noise in zip(counts, (0, 0.005, 0.02, 0.005), strict=True):
            heights = {mass: h * draw.gauss(1, noise) for mass, h in exact.items()}
            if case == "one peak off":
                heights[draw.choice((15, 26, 30, 42, 43, 56, 57, 58, 70, 71, 72))] *= draw.choice(
                    SLIPS
                )
            path = write_csv(folder / "spectrum.csv", "mass,height", heights.items())
            tally(counts[case], figures := answer("mass-spectrum", path), is_wrong)
            for gas, x in true.items() if not noise else ():
                errors[gas].append(100 * (figures["components"][gas]["value"] / x - 1))
    deciles = {gas: quantiles(own, n=10) for gas, own in errors.items()}
    bias = {gas: [round(own[n]) for n in (0, 4, 8)] for gas, own in deciles.items()}
    return counts | {"error with no noise, % of the content: 10th, 50th, 90th percentile": bias}


def stitched(draw, folder):
    """Each detector's response to ethane is off by 2 % or so, and each area by 0.5 %."""
    example = EXAMPLES / "stitched/separator-gas.csv"
    true = answer("stitched", example)["components"]["methane"]["mass"]
    lines = [*csv.reader(example.read_text("utf-8").splitlines()[2:], delimiter=";")]
    rows = [line[:5] for line in lines if line[1].endswith("-1")]
    shared = [row[2] for row in rows if row[2].startswith(("Метан", "Этан"))]
    counts = {"honest": Counter(), "methane or ethane off": Counter()}
    for _ in range(SAMPLES):
        for case, own in counts.items():
            gains = {name: draw.gauss(1, 0.02) for name in shared if name.startswith("Этан")}
            if case != "honest":
                gains[draw.choice(shared)] = draw.choice((*SLIPS, 0.8))
            noisy = [
                (*r[:3], float(r[3]) * gains.get(r[2], 1) * draw.gauss(1, 0.005), r[4])
                for r in rows
            ]
            path = write_csv(folder / "s.csv", "time,chromatogram,component,area,retention", noisy)
            tally(
                own,
                answer("stitched", path),
                lambda f: abs(f["components"]["methane"]["mass"] / true - 1) > 0.01,
            )
    return counts


def air(draw, folder):
    """Doses differ by 4 % and peaks by 2 %, and the weather by 1.2 kPa."""
    example = EXAMPLES / "air/workshop.csv"
    true = answer("air", example)["concentrations"]
    header, *rows = (
        r[:6] for r in csv.reader(example.read_text("utf-8").splitlines()) if len(r) > 5
    )
    counts = {case: Counter() for case in ("honest", "one chromatogram off", "one list off")}

    def is_wrong(figures):
        found = figures["concentrations"]
        return any(abs(found[c]["value"] / one["value"] - 1) > 0.23 for c, one in true.items())

    for _ in range(SAMPLES):
        for case, own in counts.items():
            doses = {
                row[1]: draw.gauss(1, 0.04 if row[0] != "calibration" else 0.02) for row in rows
            }
            role, name, *_ = draw.choice([row for row in rows if row[0] != "calibration"])
            off = {"honest": set(), "one list off": {row[1] for row in rows if row[0] == role}}
            slip, weather = draw.choice(SLIPS), draw.gauss(0, 1.2)
            doses |= {one: doses[one] * slip for one in off.get(case, {name})}
            noisy = [
                (
                    *r[:2],
                    float(r[2]) + weather * (r[0] == "calibration"),
                    r[3],
                    float(r[4]) * doses[r[1]] * draw.gauss(1, 0.02),
                    r[5],
                )
                for r in rows
            ]
            tally(
                own, answer("air", write_csv(folder / "air.csv", ",".join(header), noisy)), is_wrong
            )
    return counts


def _numbers(part):
    """Where each weighing, volume and mass injected stands in a job."""
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(value, dict | list):
            yield from _numbers(value)
        elif str(key).endswith(("_g", "_dm3", "_mm3")):
            yield part, key


def condensate(draw, folder):
    """Areas scatter by 0.3 %, the gas volume by 2 %, and a run's retention by 0.1 min."""
    true = recombined(GAS, LIQUID)[1]
    counts = {"honest": Counter(), "one figure off": Counter()}

    def is_wrong(figures):
        found = {c: one["mass"] for c, one in figures["condensate"]["components"].items()}
        return any(
            x["value"] is None or abs(x["value"] - true.get(c, 0)) > max(x["uncertainty"], 1e-3)
            for c, x in found.items()
        )

    for _ in range(SAMPLES):
        for case, own in counts.items():
            job = Laboratory(folder, 0.003, draw).job("mass", True, True)
            volume = {
                "volume_dm3": 7.55 * draw.gauss(1, 0.02),
                "pressure_kpa": 101.3,
                "temperature_c": 20,
            }
            job["degassing"]["gas_volume"] = volume
            head, *lines = (folder / "liquid-b.csv").read_text("utf-8").splitlines()
            late, peaks = draw.gauss(0, 0.1), [line.rsplit(",", 2) for line in lines]
            moved = (
                f"{start},{abs(float(time) + late):.3f},{width}" for start, time, width in peaks
            )
            (folder / "liquid-b.csv").write_text("\n".join([head, *moved]), "utf-8")
            if case != "honest":
                part, key = draw.choice([*_numbers(job)])
                part[key] *= draw.choice((0.1, 10, 1000))
            (folder / "job.toml").write_text(toml_text(job), "utf-8")
            tally(own, answer("condensate", folder / "job.toml"), is_wrong)
    return counts


if __name__ == "__main__":
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    with tempfile.TemporaryDirectory() as temporary:
        for measure in (spectra, stitched, air, condensate):
            for case, counts in measure(random.Random(seed), Path(temporary)).items():
                print(
                    measure.__name__, case, json.dumps(counts, sort_keys=True), sep=": ", flush=True
                )

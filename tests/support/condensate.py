"""A laboratory in the forward direction: from a known condensate to its weighings and peaks.

It shares no arithmetic and no tables with the product.
"""

import datetime
import json
import random
from dataclasses import dataclass, field

from click.testing import CliRunner

from pgcd.cli.calc import command

BOILING_C = {5: 36, 6: 69, 7: 98, 8: 126, 9: 151, 10: 174, 11: 195.9, 12: 216.3}
MINUTES = {5: 2.69, 6: 4.86, 7: 7.26, 8: 9.52, 9: 11.6, 10: 13.52, 11: 15.29, 12: 16.95}
LIGHT = {"methane": 0.5, "ethane": 0.6, "propane": 0.8, "isobutane": 1.1, "n_butane": 1.3,
         "isopentane": 2.2, "n_pentane": 2.69}  # fmt: skip
MOLAR_MASS = {
    "methane": 16.043, "ethane": 30.07, "propane": 44.097, "isobutane": 58.124, "n_butane": 58.124,
    "isopentane": 72.151, "n_pentane": 72.151, "nitrogen": 28.0134, "carbon_dioxide": 44.01,
    "methanol": 32.042, "methanethiol": 48.109, "ethanethiol": 62.136,
    **{f"C{n}": 14.027 * (n - 0.5) + 2.016 for n in range(6, 13)},
}  # fmt: skip
FID = {"methane": 1.114, "ethane": 1.047, "propane": 1.023, "isobutane": 1.012, "n_butane": 1.012,
       "isopentane": 1.005, "n_pentane": 1.005}  # fmt: skip

GAS = {"methane": 40.0, "ethane": 21.0, "propane": 20.5, "isobutane": 5.0, "n_butane": 6.5,
       "isopentane": 2.0, "n_pentane": 1.6, "C6": 0.9, "C7": 0.25, "nitrogen": 0.7,
       "carbon_dioxide": 1.5, "methanethiol": 0.02, "ethanethiol": 0.03}  # fmt: skip
LIQUID = {"ethane": 0.1, "propane": 1.2, "isobutane": 1.4, "n_butane": 3.4, "isopentane": 4.1,
          "n_pentane": 4.9, "C6": 13.0, "C7": 21.0, "C8": 22.0, "C9": 12.5, "C10": 8.2, "C11": 5.0,
          "C12": 2.75, "methanol": 0.3, "methanethiol": 0.03, "ethanethiol": 0.12}  # fmt: skip
SULFUR = ("methanethiol", "ethanethiol")
GAS_G, LIQUID_G = 10.4, 61.6


def _inline(value):
    if isinstance(value, dict):
        pairs = (f"{_inline(key)} = {_inline(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False)


def toml_text(job):
    return "".join(
        f"[{name}]\n" + "".join(f"{_inline(k)} = {_inline(v)}\n" for k, v in section.items())
        for name, section in job.items()
    )


def recombined(gas_mole, liquid, basis="mass", gas_g=GAS_G, liquid_g=LIQUID_G):
    """The mol % and the mass % of the whole, by counting grams."""

    def grams(parts, total_g):
        return {name: total_g * part / sum(parts.values()) for name, part in parts.items()}

    def weighted(mole):
        return {name: x * MOLAR_MASS[name] for name, x in mole.items()}

    gas = grams(weighted(gas_mole), gas_g)
    rest = grams(liquid if basis == "mass" else weighted(liquid), liquid_g)
    whole = {name: gas.get(name, 0) + rest.get(name, 0) for name in gas | rest}
    return grams({name: g / MOLAR_MASS[name] for name, g in whole.items()}, 100), grams(whole, 100)


def response(name):
    """Area for a unit of amount. Its inverse is straight in the boiling point from C5 on."""
    if name.startswith("n-C"):
        return 1 / (2e-4 - 4e-7 * BOILING_C[int(name[3:])])
    if name.startswith("C"):
        carbons = int(name[1:])
        return 1 / (2e-4 - 4e-7 * (BOILING_C[carbons - 1] + BOILING_C[carbons]) / 2)
    if name in ("isopentane", "n_pentane"):
        return 1 / (2e-4 - 4e-7 * 36)
    return 5000 if "butane" in name else 700 + 90 * MOLAR_MASS[name]


def flame_peaks(amounts, gain=1.0):
    """A fraction is its n-alkane, a little late and unnamed, and two isomers before it."""
    peaks = []
    for name, amount in amounts.items():
        area = amount * gain * response(name)
        if name.startswith("n-C"):
            peaks.append((name, area, MINUTES[int(name[3:])]))
        elif name.startswith("C"):
            start, end = MINUTES[int(name[1:]) - 1], MINUTES[int(name[1:])]
            peaks += [("", 0.2 * area, start + 0.3), ("", 0.3 * area, end - 0.5)]
            peaks.append(("", 0.5 * area, end + 0.02))
        else:
            peaks.append((name, area, LIGHT.get(name, 0.9)))
    return peaks


def sulfur_peaks(amounts):
    return [(name, 3e6 * amounts[name] ** (1.9 - n / 10), 3.0 + n) for n, name in enumerate(SULFUR)]


def only(amounts, names):
    return {name: amount for name, amount in amounts.items() if name in names}


@dataclass
class Laboratory:
    folder: object
    noise: float = 0.0
    random: object = field(default_factory=lambda: random.Random(57851))

    def table(self, name, *injections):
        """Each injection is a list of (name, area, retention), or a dict of areas."""
        lines = ["injection,component,area,retention,width"]
        for number, peaks in enumerate(injections, 1):
            listed = [(*peak, 1.0) for peak in peaks.items()] if isinstance(peaks, dict) else peaks
            for component, area, minutes in sorted(listed, key=lambda peak: peak[2]):
                noisy = f"{area * self.random.gauss(1, self.noise):.1f}" if self.noise else area
                lines.append(f'{number},"{component}",{noisy},{minutes:.3f},0.04')
        (self.folder / name).write_text("\n".join(lines) + "\n", "utf-8")
        return name

    def run(self, job, *flags):
        path = self.folder / "job.toml"
        path.write_text(job if isinstance(job, str) else toml_text(job), "utf-8")
        return CliRunner().invoke(
            command, ["condensate", str(path), *flags], catch_exceptions=False
        )

    def figures(self, job, *flags):
        result = self.run(job, "--json", *flags)
        figures = json.loads(result.stdout)
        assert result.exit_code == (figures["quality"] == "bad")
        return figures

    def _calibration(self, mixtures, name, basis, amounts, peaks, **dose):
        mixtures[name] = {f"{basis}_percent": amounts}
        return {"mixture": name, "peaks": self.table(f"{name}.csv", *peaks), **dose}

    def gas(self, mixtures):
        """The sample loses 2 % to air, which brings nitrogen and oxygen."""
        sample = {name: x * 0.98 for name, x in GAS.items()}
        inerts = ("nitrogen", "carbon_dioxide")
        hydrocarbons = {n: x for n, x in sample.items() if n not in (*inerts, *SULFUR)}
        certified = {name: round(GAS[name] * 1.1, 3) for name in (*LIGHT, *inerts)}
        certified |= {"methane": 33.0, "n-C6": 0.8, "n-C7": 0.2}
        air = 0.42 * response("nitrogen")
        detected = [
            ("oxygen", air, 0.7),
            ("nitrogen", sample["nitrogen"] * response("nitrogen") + 3.729 * air, 1.0),
            ("carbon_dioxide", sample["carbon_dioxide"] * response("carbon_dioxide"), 2.4),
        ]
        flame = flame_peaks({n: x for n, x in certified.items() if n not in inerts})
        mixtures["gas"] = {"mole_percent": certified}
        thermal = [
            (n, certified[n] * response(n), t) for n, t in zip(inerts, (1, 2.4), strict=True)
        ]
        points = {"gas-sulfur-low": 0.01, "gas-sulfur-high": 0.04}
        return [
            {
                "name": "TCD",
                "peaks": self.table("gas-tcd.csv", *[detected] * 2),
                "calibrations": [
                    {"mixture": "gas", "peaks": self.table("gas-tcd-mixture.csv", *[thermal] * 3)}
                ],
            },
            {
                "name": "FID",
                "cuts": "carbon_number",
                "peaks": self.table("gas-fid.csv", *[flame_peaks(hydrocarbons)] * 2),
                "calibrations": [
                    {"mixture": "gas", "peaks": self.table("gas-fid-mixture.csv", *[flame] * 3)}
                ],
            },
            {
                "name": "FPD",
                "response": "power",
                "peaks": self.table("gas-fpd.csv", *[sulfur_peaks(sample)] * 3),
                "calibrations": [
                    self._calibration(mixtures, name, "mole", both, [sulfur_peaks(both)] * 3)
                    for name, x in points.items()
                    for both in [dict.fromkeys(SULFUR, x)]
                ],
            },
        ]

    def liquid(self, mixtures, basis, relative, internal_standard=False):
        """By mass, signals follow the mg injected; by moles, every injection is the same."""
        mixture_mg, sample_mg = (
            ([0.7, 0.75, 0.72], [0.66, 0.69]) if basis == "mass" else (None,) * 2
        )

        def series(name, amounts, masses, count):
            peaks = [flame_peaks(amounts, mg) for mg in masses or [1] * count]
            dose = {"injected_g": [round(mg / 1000, 7) for mg in masses]} if masses else {}
            return {"peaks": self.table(name, *peaks), **dose}

        light = {"ethane": 0.2, "propane": 1.5, "n_butane": 3.0, "methanol": 0.4}
        # Annex А allows a mixture with no n-C11; this one also lacks the isomers.
        heavy = {"n_butane": 3.0, "n_pentane": 6.0} | {
            f"n-C{n}": 12.0 for n in (6, 7, 8, 9, 10, 12)
        }
        mixtures |= {"light": {f"{basis}_percent": light}, "alkanes": {f"{basis}_percent": heavy}}
        channel_a = {
            "name": "A",
            **series("liquid-a.csv", only(LIQUID, (*light, "isobutane")), sample_mg, 2),
            "calibrations": [{"mixture": "light", **series("light.csv", light, mixture_mg, 3)}],
        }
        if internal_standard:
            channel_a |= self._spiked(sample_mg)
        hydrocarbons = {n: w for n, w in LIQUID.items() if n not in ("methanol", *SULFUR)}
        channel_b = {
            "name": "B",
            "cuts": "carbon_number",
            **series("liquid-b.csv", hydrocarbons, sample_mg, 2),
            "calibrations": [{"mixture": "alkanes", **series("alkanes.csv", heavy, mixture_mg, 3)}],
        }
        if relative:
            channel_b |= {"response": "relative", "reference": "n_pentane"}
        return [channel_a, channel_b, self._liquid_sulfur(mixtures, basis)]

    def _spiked(self, sample_mg):
        """7.2 g of the liquid take 0.13 g of the standard."""
        share = 7.2 / 7.33
        injections = [
            [(n, w * share * mg * 5e3 / FID[n], LIGHT[n]) for n, w in only(LIQUID, FID).items()]
            + [("methanol", LIQUID["methanol"] * share * mg * response("methanol"), 0.9)]
            + [("2,2-dimethylbutane", 100 * 0.13 / 7.33 * mg * 5e3, 3.4)]
            for mg in sample_mg
        ]
        vial = {"empty_g": 15.0, "with_sample_g": 22.2, "with_standard_g": 22.33}
        return {"peaks": self.table("liquid-a.csv", *injections), "internal_standard": vial}

    def _liquid_sulfur(self, mixtures, basis):
        def dosed(amounts, density):
            mg = density if basis == "mass" else 1
            return [sulfur_peaks({name: amounts[name] * mg for name in SULFUR})] * 3

        def dose(density):
            return {"injected_mm3": 1.0, "density_g_cm3": density} if basis == "mass" else {}

        points = {"liquid-sulfur-low": (0.01, 0.04), "liquid-sulfur-high": (0.04, 0.16)}
        return {
            "name": "V",
            "response": "power",
            "peaks": self.table("liquid-v.csv", *dosed(LIQUID, 0.71)),
            **dose(0.71),
            "calibrations": [
                self._calibration(mixtures, name, basis, both, dosed(both, 0.69), **dose(0.69))
                for name, amounts in points.items()
                for both in [dict(zip(SULFUR, amounts, strict=True))]
            ],
        }

    def job(self, basis="mass", relative=False, internal_standard=False):
        mixtures = {}
        return {
            "degassing": {
                "procedure": 1,
                "sampler": {"full_g": 1322.5, "degassed_g": 1308.7, "empty_g": 1250.5},
                "traps": [
                    {"before_g": 85.2, "after_g": 88.11},
                    {"before_g": 84.63, "after_g": 85.05},
                ],
                "filter": {"before_g": 41.1, "after_g": 41.17},
            },
            "gas": {"channels": self.gas(mixtures)},
            "liquid": {"channels": self.liquid(mixtures, basis, relative, internal_standard)},
            "mixtures": mixtures,
        }


def values(part, unit):
    return {name: entry[unit]["value"] for name, entry in part["components"].items()}

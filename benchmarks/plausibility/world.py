"""A station whose truth is known: a wandering gas, the weather, and a real detector's scatter."""

import csv
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from statistics import fmean, linear_regression

from pgcd.engine.settings.natural_gas import Gas, GasSettings
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import EDITION, GasSetup
from pgcd.metrology.gost31371.limits import standard_limits
from pgcd.simulator.detector import Detector, Imperfections
from pgcd.simulator.own_results import with_amounts

CYCLE_S = 300
DAY = 288  # injections
PER_KPA = -0.65  # % of an area

LINE = {
    "ethane": 3.4, "propane": 1.1, "isobutane": 0.17, "n_butane": 0.24, "neopentane": 0.01,
    "isopentane": 0.06, "n_pentane": 0.05, "c6_plus": 0.07, "nitrogen": 1.6, "carbon_dioxide": 0.6,
}  # fmt: skip
ONLY_UNDER_A = {"heptanes": 0.02, "oxygen": 0.008}
_CERTIFIED_AS = {"c6_plus": "n_hexane", "hexanes": "n_hexane", "heptanes": "n_heptane"}
_HEAVY = ("hexane", "heptane", "octane", "nonane", "decane")


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def real_scatter(path):
    """Each injection's areas as shares of their means, with the weather taken out; and its day."""
    table = rows(path)
    pressures = [float(row["pressure"]) for row in table]
    columns = []
    for name in [name for name in table[0] if name not in ("time", "stream", "pressure")]:
        areas = [float(row[name]) for row in table]
        slope, level = linear_regression(pressures, areas)
        columns.append([a / (level + slope * p) for a, p in zip(areas, pressures, strict=True)])
    return list(zip(*columns, strict=True)), [row["time"][:10] for row in table]


@cache
def scatter_within_days(path):
    shares, days = real_scatter(path)
    by_day = defaultdict(list)
    for day, one in zip(days, shares, strict=True):
        by_day[day].append(one)
    return [
        [1 + (a - b) / math.sqrt(2) for a, b in zip(first, second, strict=True)]
        for first, second, *_ in (day for day in by_day.values() if len(day) > 1)
    ]


@cache
def real_gases(path):
    """Those within table 1, as the peaks of LINE. What is left, such as helium, is not measured."""
    limits, found = standard_limits(), []
    for row in rows(path):
        gas = {c: float(row.get(c, 0)) for c in LINE}
        gas["c6_plus"] = sum(float(row[c]) for c in _HEAVY)
        unseen = 100 - sum(gas.values()) - float(row["methane"])
        if unseen < 0.3 and all(x <= 0.9 * limits.scale(c, "V").upper for c, x in gas.items()):
            found.append(gas | {"helium": max(unseen, 0)})
    return found


@dataclass(frozen=True)
class Site:
    method: str
    methane: str
    """measured; difference; or unmapped, which is by difference with no area of methane."""
    barometer: str
    """corrected; uncorrected; absent; or compensated by the analyzer, which gives no pressure."""
    line: dict
    shows: str | None = None
    """With the method reported, whether its mol % come "with the total" or just "normalised"."""

    @classmethod
    def reporting(cls, rng, shows):
        barometer = rng.choice(("compensated", "absent"))
        return cls("reported", "measured", barometer, cls.drawn(rng, "B").line, shows)

    @classmethod
    def drawn(cls, rng, method=None):
        method = method or rng.choice("ABV")
        methane = rng.choices(("measured", "difference", "unmapped"), (6, 3, 1))[0]
        barometers = ["corrected", "compensated"]
        if method != "V" or methane != "measured":  # else the weather fails the standard's check
            barometers += ["uncorrected", "absent"]
        richness = rng.uniform(0.5, 1.6)
        line = {c: x * richness * rng.uniform(0.7, 1.4) for c, x in LINE.items()}
        line["nitrogen"] = LINE["nitrogen"] * 2 ** rng.uniform(-1.3, 1.3)
        if method == "A":
            line = {"hexanes" if c == "c6_plus" else c: x for c, x in line.items()} | ONLY_UNDER_A
        return cls(method, methane, rng.choice(barometers), line)

    def setup(self, rng, **settings):
        levels = {"low": 0.55, "high": 2.2} if self.method == "V" else {"low": 1}
        gases = {}
        for name, level in levels.items():
            amounts = {
                _CERTIFIED_AS.get(c, c): x * level * rng.uniform(0.87, 1.15)
                for c, x in self.line.items()
            }
            gases[name] = Gas(composition={"methane": 100 - sum(amounts.values()), **amounts})
        keys = {
            "method": self.method,
            "components": [*["methane"] * (self.methane != "unmapped"), *self.line],
            "methane": "measured" if self.methane == "measured" else "difference",
            "nitrogen_includes_oxygen": self.method == "B",
            "calibration_gases": list(gases),
            "check_gas": "low" if self.method == "V" else None,
            "pressure_correction": PER_KPA if self.barometer == "corrected" else "none",
            "streams": {"1": {"name": "line"}}
            | {str(n): {"gas": name} for n, name in enumerate(gases, 2)},
        }
        gas = GasSetup(
            settings=GasSettings(**keys | settings),
            gases=gases,
            limits=standard_limits(),
            selects_stream=True,
            edition=EDITION,
        )
        return Setup(station="s", analyzer="gc1", timezone="UTC", software="", natural_gas=gas)


class Walk:
    """A random walk that is drawn back to 0, with this deviation and memory in injections."""

    def __init__(self, rng, deviation, memory):
        self._rng, self._keep = rng, math.exp(-1 / memory)
        self._kick, self.value = deviation * math.sqrt(1 - self._keep**2), rng.gauss(0, deviation)

    def step(self):
        self.value = self._keep * self.value + self._rng.gauss(0, self._kick)
        return self.value


class World(Detector):
    """`plan(number)` gives the line's gas, around which it wanders."""

    def __init__(self, site, setup, plan, rng, table):
        super().__init__(setup.natural_gas, Imperfections(), str(rng.random()))
        self._site, self._plan, self._rng = site, plan, rng
        wander, memory = rng.uniform(0.003, 0.04), 2 ** rng.uniform(5, 9)
        self._own = defaultdict(lambda: Walk(rng, wander, memory))
        self._richness = Walk(rng, rng.uniform(0, 0.04), memory)
        self._waves = [
            (kpa, 2 * math.pi / (days * 86400), rng.uniform(0, 7))
            for kpa, days in ((1.1, rng.uniform(4, 9)), (0.45, rng.uniform(1.5, 3)), (0.08, 0.5))
        ]
        # Every certificate is a little off, and no detector is quite linear.
        self._bias = defaultdict(lambda: rng.gauss(1, 0.004), methane=1)
        # Half of the stations get five years' wander at the pace of injections, which is harsh.
        self._in_order = rng.random() < 0.5
        self._scatter = real_scatter(table)[0] if self._in_order else scatter_within_days(table)
        self._place = rng.randrange(len(self._scatter))
        self.gas, self._series_gain = {}, None

    def advance(self, number):
        richness = self._richness.step()
        gas = {
            c: x * (1 + self._own[c].step() + richness * (c not in ("nitrogen", "carbon_dioxide")))
            for c, x in self._plan(number).items()
        }
        ballast = gas.pop("ballast", 0) / 100
        gas["methane"] = 100 - sum(gas.values())
        self.gas = {
            c: x * (1 - ballast) + 100 * ballast * (c == "nitrogen") for c, x in gas.items()
        }

    def truth(self, number, time):
        if number == "1":
            return self.gas
        return {c: x * self._bias[c] for c, x in super().truth(number, time).items()}

    def inject(self, number, time, faults):
        # Under A and B, formula (5) lets methane's three areas differ by 0.07 %, which this
        # detector seldom meets. So there a whole series takes the gain of its first injection.
        self._steady = (
            number != "1" and self._site.method != "V" and self._site.methane == "measured"
        )
        if not self._steady:
            self._series_gain = None
        return super().inject(number, time, faults)

    def pressure(self, time):
        return 101 + sum(kpa * math.sin(rate * time + phase) for kpa, rate, phase in self._waves)

    def _response(self, peak, time):
        weather = 0 if self._site.barometer == "compensated" else self.pressure(time) - 101.325
        per_kpa = PER_KPA + (0.06 if peak == "methane" else -0.07)
        return self.sensitivity(peak) * (1 + per_kpa / 100 * weather)

    def scattered(self, amounts, noise):
        rng = self._rng
        self._place = self._place + 1 if self._in_order else rng.randrange(len(self._scatter))
        first, *others = self._scatter[self._place % len(self._scatter)]
        sign = 1 if self._in_order else rng.choice((-1, 1))
        shares = {c: others[n % len(others)] for n, c in enumerate(amounts)} | {"methane": first}
        gains = {c: 1 + sign * (share - 1) for c, share in shares.items()}
        if self._steady:
            self._series_gain = self._series_gain or gains["methane"]
            gains = {c: gain * self._series_gain / gains["methane"] for c, gain in gains.items()}
        read = {c: 0.975 * x + 2.3 if c == "methane" and x else x for c, x in amounts.items()}
        return {c: x * gains[c] + rng.gauss(0, 0.00005) if x else 0 for c, x in read.items()}


class OwnSoftware:
    """An analyzer that calibrates itself on three runs a day, and shows four decimals."""

    def __init__(self, world, certified, shows):
        self._certified, self._shows, self._runs = certified, shows, []
        self._factors = {c: world.sensitivity(c) for c in certified}
        self._factors["methane"] *= 0.975 + 2.3 / certified["methane"]

    @staticmethod
    def stream(number):
        return "2" if number % DAY < 3 else "1"

    def report(self, injection):
        areas = {c: injection.areas[c] for c in self._factors}
        own = with_amounts(replace(injection, areas=areas), self._factors)
        self._runs = [*self._runs, areas] if injection.stream == "2" else []
        if len(self._runs) == 3:
            means = {c: fmean(run[c] for run in self._runs) for c in areas}
            self._factors = {
                c: a / self._certified[c] or self._factors[c] for c, a in means.items()
            }
        total = round(own.raw_total, 3) if self._shows == "with the total" else None
        amounts = {c: round(x, 4) for c, x in own.reported.items()}
        return replace(injection, areas={}, reported=amounts, raw_total=total)

"""A bench with a pipeline gas, whose areas scatter as a real detector's do."""

import random

from tests.support.bench import Bench, verdict
from tests.support.stations import LINE, areas_of, merged

GOOD = ("good", [])


def gas_of(**amounts):
    """Methane is the balance."""
    return {"methane": 100 - sum(x for c, x in amounts.items() if c != "methane")} | {
        c: x for c, x in amounts.items() if c != "methane"
    }


GAS = gas_of(
    ethane=3.5, propane=1.0, isobutane=0.15, n_butane=0.22, n_pentane=0.06, c6_plus=0.08,
    nitrogen=1.4, carbon_dioxide=0.6,
)  # fmt: skip
LEAN = gas_of(
    ethane=3.0, propane=0.8, isobutane=0.17, n_butane=0.18, n_pentane=0.05, n_hexane=0.07,
    nitrogen=1.7, carbon_dioxide=0.45,
)  # fmt: skip
RICH = gas_of(
    ethane=8.0, propane=3.0, isobutane=0.5, n_butane=0.7, n_pentane=0.2, n_hexane=0.2,
    nitrogen=4.0, carbon_dioxide=2.0,
)  # fmt: skip
CYLINDERS = {"low": {"composition": LEAN}, "high": {"composition": RICH}}
PIPELINE = {"components": list(GAS)}
METHOD_B = {"method": "B", "calibration_gases": ["low"], "check_gas": None}


def changed(gas=GAS, **amounts):
    """A true change: methane makes room."""
    return gas_of(**gas | amounts)


def mixed(gas, other, share):
    return {c: (1 - share) * gas.get(c, 0) + share * other.get(c, 0) for c in gas | other}


class Line(Bench):
    """Method V unless told otherwise, calibrated, and with an hour of GAS behind it."""

    def __init__(self, folder, gc1=None, *, past=12, **sections):
        self._random = random.Random(0)
        self._gc1 = gc1 or {}
        super().__init__(folder, gc1, **sections)
        self.calibrate()
        assert self.feed(GAS, past) == [GOOD] * past

    def configure(self, gc1=None, **sections):
        own = PIPELINE | self._gc1 | (gc1 or {})
        return super().configure(own, **merged({"gases": CYLINDERS}, sections))

    def areas(self, amounts, gain=1.0):
        return {c: a * self._random.gauss(1, 1e-4) for c, a in areas_of(amounts, gain).items()}

    def sample(self, amounts=GAS, gain=1.0, stream=LINE, **fields):
        records = self.inject(stream, self.areas(amounts, gain), **fields)
        return next((record for record in records if record["kind"] == "composition"), None)

    def run_gas(self, name, times, gain=1.0, spoil=lambda gas: gas, **fields):
        """`spoil` gives what the detector sees of the certified gas."""
        setup = self.state.setup.natural_gas
        seen = spoil({"methane": setup.gases[name].composition["methane"]} | setup.certified[name])
        return [
            record
            for _ in range(times)
            for record in self.inject(setup.stream_of(name), self.areas(seen, gain), **fields)
        ]

    def feed(self, amounts, times=1, **options):
        """The verdicts on so many samples. `amounts` are what the detector sees."""
        return [verdict(self.sample(amounts, **options)) for _ in range(times)]

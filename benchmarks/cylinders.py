"""What a bare reload does with a new certificate: `python -m benchmarks.cylinders [SEED]`.

The station is that of config.toml. Each trial enters a new certificate for one cylinder, and then
runs the gases with the former cylinder on its stream, or with the new one.
"""

import random
import sys
from datetime import UTC, datetime
from itertools import product
from pathlib import Path

from pgcd.config.loader import load_config
from pgcd.engine.events import Configured, Injected, LinkChanged
from pgcd.engine.machine import step
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State
from pgcd_drivers import Injection

TRIALS = 25  # of each method, drift and cylinder
SPREADS = (0.5, 2, 5, 10, 20)  # %: how a new cylinder's components differ from the former's
DRIFTS = (0.2, 1, 2)  # %: how each response has moved since the calibration
NOISE = 0.1  # % of an area
START = 1_780_000_000.0


def _gas(setup: Setup) -> GasSetup:
    assert setup.natural_gas
    return setup.natural_gas


def _under(method: str) -> Setup:
    setup = load_config(Path(__file__).parents[1] / "config.toml").analyzers["gc1"].setup
    changes = {"method": method, "check_gas": "low" if method == "V" else None}
    settings = _gas(setup).settings.model_copy(update=changes)
    return setup.but(natural_gas=_gas(setup).but(settings=settings, selects_stream=False))


def _with_new_certificate(setup: Setup, spread: float, rng: random.Random) -> Setup:
    gases = _gas(setup).gases
    rest = {
        c: round(x * rng.lognormvariate(0, spread / 100), 5)
        for c, x in gases["low"].composition.items()
        if c != "methane"
    }
    composition = {"methane": 100 - sum(rest.values()), **rest}
    new = gases["low"].model_copy(update={"certificate": "new", "composition": composition})
    return setup.but(natural_gas=_gas(setup).but(gases=gases | {"low": new}))


def _run_gases(state: State, flowing: GasSetup, drift: float, rng: random.Random) -> State:
    gains = {c: rng.gauss(1, drift / 100) for c in flowing.peaks}
    gains["methane"] = rng.gauss(1, drift / 500)
    at = state.last.at + 7200 if state.last else START
    for gas, amounts in flowing.calibrants.items():
        for _ in range(7):
            at += 300
            areas = {c: 1e6 * x * gains[c] * rng.gauss(1, NOISE / 100) for c, x in amounts.items()}
            areas["methane"] = 1e6 * amounts["methane"] * gains["methane"]
            time, stream = datetime.fromtimestamp(at, UTC), flowing.stream_of(gas) or ""
            injection = Injection(stream=stream, time=time, areas=areas, pressure=101.325)
            state, _ = step(state, Injected(at, injection))
    return state


def main() -> None:
    rng = random.Random(sys.argv[1] if len(sys.argv) > 1 else "0")
    print("spread, %  trials  former cylinder taken  new one taken with no operator")
    for spread in SPREADS:
        taken, trials = {"former": 0, "new": 0}, 0
        for method, drift in product("VB", DRIFTS):
            setup = _under(method)
            state, _ = step(State(), Configured(START, setup))
            state, _ = step(state, LinkChanged(START, "up"))
            calibrated = _run_gases(state, _gas(setup), 0, rng)
            assert calibrated.calibrations == 1
            for _ in range(TRIALS):
                new = _with_new_certificate(setup, spread, rng)
                state, _ = step(calibrated, Configured(START + 7200, new))
                trials += 1
                for which, flowing in (("former", setup), ("new", new)):
                    after = _run_gases(state, _gas(flowing), drift, rng)
                    taken[which] += not after.former_cylinders
        print(f"{spread:9}  {trials:6}  {taken['former']:21}  {taken['new']:30}")


if __name__ == "__main__":
    main()

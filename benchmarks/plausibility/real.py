"""Real injections and real gases, none of which has a fault."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import groupby
from statistics import fmean, linear_regression

from benchmarks.plausibility.runs import OWN
from benchmarks.plausibility.world import LINE, rows
from pgcd.engine.replay import replay
from pgcd.engine.settings.natural_gas import Gas, GasSettings
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import EDITION, GasSetup
from pgcd.metrology.components import component_id
from pgcd.metrology.gost31371.limits import standard_limits
from pgcd_drivers import Injection

# The cylinders have no certificates, so these amounts are guesses from their areas.
CYLINDERS = {
    "injections.csv": {
        "methane": 93.6, "ethane": 3.74, "propane": 0.95, "isobutane": 0.19, "n_butane": 0.19,
    },
    "second-fid.csv": {
        "methane": 84.5, "ethane": 3.7, "propane": 2.8, "isobutane": 0.47, "n_butane": 0.47,
    },
    "second-tcd.csv": {"carbon_dioxide": 1.5, "hydrogen": 0.4, "nitrogen": 4.0},
}  # fmt: skip


def _setup(certificates, constants=None, **keys):
    streams = {name: {"gas": name} for name in certificates}
    streams["line"] = {"name": "line", "constant": constants or {}}
    gas = GasSetup(
        settings=GasSettings(
            calibration_gases=list(certificates), streams=streams, check_overdue_h=1e6, **keys
        ),
        gases={name: Gas(composition=amounts) for name, amounts in certificates.items()},
        limits=standard_limits(),
        edition=EDITION,
    )
    return Setup(station="s", analyzer="gc1", timezone="UTC", software="", natural_gas=gas)


def _results(setup, injections):
    return [record for record in replay(setup, injections, 0) if record["kind"] == "composition"]


def spoiled(results):
    """By reason, the results that pgcd's own checks took from `good`."""
    return Counter(
        record["reasons"][0]
        for record in results
        if record["reasons"] and OWN.issuperset(record["reasons"])
    )


def cylinder(path, corrected, every_days):
    """A cylinder's injections as a line's. Every so often, one of them also calibrates."""
    table, certificate = rows(path), CYLINDERS[path.name]
    columns = {component_id(name): name for name in table[0] if component_id(name)}
    pressures = [float(row["pressure"]) - 101.325 for row in table]
    correction = {}
    for component, name in columns.items():
        slope, level = linear_regression(pressures, [float(row[name]) for row in table])
        correction[component] = 100 * slope / level
    measured = "methane" in certificate
    rest = {"value": 100 - sum(certificate.values()), "uncertainty": 0.05, "measured": "2199-01-01"}
    setup = _setup(
        {"cylinder": certificate},
        {"nitrogen": rest} if measured else None,
        method="B",
        components=list(certificate),
        methane="measured" if measured else "difference",
        pressure_correction=correction if corrected else "none",
    )

    def injections():
        for number, (_, day) in enumerate(groupby(table, lambda row: row["time"][:10])):
            runs = [
                (
                    datetime.fromisoformat(row["time"]),
                    {component: float(row[name]) for component, name in columns.items()},
                    float(row["pressure"]),
                )
                for row in day
            ]
            if number % every_days == 0:  # real injections scatter more than formula (5) allows
                areas = {c: fmean(one[c] for _, one, _ in runs) for c in columns}
                pressure = fmean(one for _, _, one in runs)
                for n in (3, 2, 1):
                    yield Injection(
                        stream="cylinder",
                        time=runs[0][0] - timedelta(minutes=5 * n),
                        areas={c: area * (1 + n * 1e-6) for c, area in areas.items()},
                        pressure=pressure,
                    )
            for time, areas, pressure in runs:
                yield Injection(stream="line", time=time, areas=areas, pressure=pressure)

    return _results(setup, injections())


def gases(path, each):
    """Those within table 1, each so many times in one stream. With 0, each is a first sample."""
    limits, found = standard_limits(), []
    peaks = ["methane", *LINE, "helium", "hydrogen", "oxygen"]
    for row in rows(path):
        gas = {c: float(row.get(c, 0)) for c in peaks}
        gas["c6_plus"] = sum(float(row[c]) for c in ("hexane", "heptane", "octane", "nonane"))
        fits = all(x <= limits.scale(c, "V").upper for c, x in gas.items())
        if fits and gas["methane"] >= 40 and sum(gas.values()) > 99.7:
            found.append(gas)
    certificates = {}
    for name, level in (("low", 0.5), ("high", 2)):
        amounts = {c: level * LINE.get(c, 0.1) for c in peaks[1:]}
        certificates[name] = {"methane": 100 - sum(amounts.values()), **amounts}
    setup = _setup(certificates, method="V", components=peaks, check_gas="low")

    def injections(samples):
        runs = [(name, gas) for name, gas in certificates.items() for _ in range(5)]
        for n, (stream, gas) in enumerate([*runs, *(("line", gas) for gas in samples)]):
            yield Injection(
                stream=stream,
                time=datetime.fromtimestamp(1_780_000_000 + 300 * n, UTC),
                areas={c: 1e6 * x * (1 + 1e-4 * (n % 7)) for c, x in gas.items()},
            )

    if each:
        return _results(setup, injections([gas for gas in found for _ in range(each)]))
    return [result for gas in found for result in _results(setup, injections([gas]))]

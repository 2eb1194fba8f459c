import csv
import json
import math

import numpy
import pytest
from GTC import ureal

from pgcd.metrology.components import component_id
from pgcd.metrology.iso6976 import tables
from pgcd.metrology.iso6976.conditions import Conditions
from pgcd.metrology.iso6976.covariance import independent
from pgcd.metrology.iso6976.properties import DEFINITIONS, Mixture
from tests.support.data import reference
from tests.support.stations import SAMPLE

SYMBOLS = {
    "M": "molar_mass",
    "Z": "compressibility",
    "Hc_gross": "gross_molar_calorific_value",
    "Hm_gross": "gross_mass_calorific_value",
    "Hv_gross": "gross_calorific_value",
    "Hv_net": "net_calorific_value",
    "D": "density",
    "G": "relative_density",
    "W_gross": "gross_wobbe_index",
    "W_net": "net_wobbe_index",
}


def correlated(u, correlation):
    weights, axes = numpy.linalg.eigh(numpy.outer(u, u) * correlation)
    root = axes * numpy.sqrt(weights.clip(0))  # the printed matrix is singular but for rounding
    return lambda figures: list(numpy.array(figures) @ root)


def test_all_64_numbers_of_annex_d_to_the_last_printed_digit():
    examples = json.loads(reference("iso6976/examples.json").read_text())
    printed, computed = [], []
    for case in examples["cases"]:
        gas = examples["mixtures"][case["mixture"]]
        conditions = Conditions(combustion=case["t_combustion"], metering=case["t_metering"])
        u = gas["u_x"]
        spread = correlated(u, gas["correlation"]) if case["use_correlation"] else independent(u)
        mixture = Mixture([*map(component_id, gas["components"])], conditions, DEFINITIONS)
        found = mixture.properties(gas["x"], spread)
        for symbol, expected in case["expected"].items():
            for text, ours in zip(expected.values(), found[SYMBOLS[symbol]], strict=False):
                printed.append((case["clause"], symbol, text))
                computed.append((case["clause"], symbol, f"{ours:.{len(text.split('.')[1])}f}"))
    assert len(printed) == 64
    assert computed == printed


def test_the_table_of_species_agrees_with_an_independent_transcription():
    with reference("iso6976/components.csv").open() as file:
        rows = {component_id(row["name"]): row for row in csv.DictReader(file)}
    assert rows.keys() == tables.SPECIES
    for name, row in rows.items():
        for combustion, metering in [(0, 0), (15, 15), (15.55, 15.55), (20, 20), (25, 20)]:
            one = tables.species(name, combustion, metering)
            ours = one.gross.value, one.gross.u, one.summation_factor.value, one.summation_factor.u
            cells = f"hc_{combustion}", "u_hc", f"s_{metering}", "u_s"
            assert ours == tuple(float(row[cell]) for cell in cells)
        mass = sum(tables.ATOMIC_MASSES[element].value * n for element, n in one.atoms.items())
        assert mass == pytest.approx(float(row["molar_mass"]), abs=1e-9)


# At 25 °C and 20 °C: atoms of C, H, N and He; s and its u; Hc and its u.
SPECIES = {
    "methane": ((1, 4, 0, 0), 0.04317, 0.0005, 890.58, 0.19),
    "ethane": ((2, 6, 0, 0), 0.0895, 0.0011, 1560.69, 0.51),
    "n_hexane": ((6, 14, 0, 0), 0.2907, 0.0271, 4194.95, 0.32),
    "n_heptane": ((7, 16, 0, 0), 0.3547, 0.1001, 4853.43, 0.67),
    "nitrogen": ((0, 0, 2, 0), 0.0156, 0.001, 0, 0),
    "helium": ((0, 0, 0, 1), -0.01, 0.025, 0, 0),
}
ATOMS = [(12.0107, 4e-4), (1.00794, 35e-6), (14.0067, 1e-4), (4.002602, 1e-6)]


def by_gtc(x):
    """The standard's formulas as it writes them, with GTC carrying the uncertainties."""
    atoms, latent = [ureal(*atom) for atom in ATOMS], ureal(44.013, 0.004)
    mass = summation = gross = water = 0
    for name, share in x.items():
        counts, s, u_s, hc, u_hc = SPECIES[name]
        mass += share * sum(n * atom for n, atom in zip(counts, atoms, strict=True))
        summation += share * ureal(s, u_s)
        gross += share * ureal(hc, u_hc)
        water += share * counts[1] / 2
    z = 1 - summation**2
    volume = z * ureal(8.3144621, 7.5e-6) * 293.15 / 101.325
    relative = mass / ureal(28.96546, 17e-5) * ureal(0.999645, 15e-6) / z
    net = gross - latent * water
    return {
        "gross_calorific_value": gross / volume,
        "net_calorific_value": net / volume,
        "gross_wobbe_index": gross / volume / relative**0.5,
        "net_wobbe_index": net / volume / relative**0.5,
        "density": mass / volume,
        "relative_density": relative,
        "compressibility": z,
        "molar_mass": mass,
    }


def assert_agree(properties, expected):
    assert properties.keys() == expected.keys()
    for name, number in expected.items():
        assert properties[name]["value"] == pytest.approx(number.x, rel=1e-12)
        assert properties[name]["uncertainty"] == pytest.approx(2 * number.u, rel=1e-9)


HELIUM = {"helium": {"value": 0.5, "uncertainty": 0.08, "measured": "2026-03-01"}}
WITH_HELIUM = {"streams": {"1": {"constant": HELIUM}}}


def test_a_normalised_composition_propagates_as_gtc_has_it(bench):
    record = bench(WITH_HELIUM).calibrate().sample(gain=1.01)
    x = {component: amount * 0.995 for component, amount in SAMPLE.items()}
    table_1 = {
        "methane": 0.0012 * x["methane"] + 0.35,
        "ethane": 0.04 * x["ethane"] + 0.001,
        "nitrogen": 0.04 * x["nitrogen"] + 0.0025,
    }
    raw = {component: ureal(SAMPLE[component] * 1.01, u / 2) for component, u in table_1.items()}
    helium = ureal(0.005, 0.0004)
    shares = {component: y / sum(raw.values()) * (1 - helium) for component, y in raw.items()}
    assert_agree(record["properties"], by_gtc({**shares, "helium": helium}))


def test_methane_by_difference_propagates_as_gtc_has_it(bench):
    record = bench({"methane": "difference", **WITH_HELIUM}).calibrate().sample()
    x = {
        "ethane": ureal(0.05, 0.201 / 200),
        "nitrogen": ureal(0.03, 0.1225 / 200),
        "helium": ureal(0.005, 0.0004),
    }
    assert_agree(record["properties"], by_gtc({**x, "methane": 1 - sum(x.values())}))


def test_a_split_of_c6_plus_shares_its_species_errors_with_a_peak_of_the_same():
    conditions = Conditions(c6_plus_split={"hexanes": 60, "n-heptane": 40})
    found = Mixture(["methane", "n_hexane", "c6_plus"], conditions).properties(
        [0.97, 0.01, 0.02], independent([0, 0, 0.001])
    )
    heavy = ureal(0.02, 0.001)
    assert_agree(
        {name: {"value": value, "uncertainty": 2 * u} for name, (value, u) in found.items()},
        by_gtc({"methane": 0.97, "n_hexane": 0.01 + 0.6 * heavy, "n_heptane": 0.4 * heavy}),
    )


def test_a_gas_that_does_not_burn_has_no_heat_but_may_have_an_uncertainty():
    mixture = Mixture(["nitrogen", "methane"], Conditions(), ["gross_molar_calorific_value"])
    (heat,) = mixture.properties([1, 0], independent([0, 1e-4])).values()
    assert heat == (0, pytest.approx(890.58e-4))


def test_a_mixture_with_z_of_0_9_or_less_has_no_properties():
    mixture = Mixture(["n_heptane"], Conditions())
    assert 1 - 0.3547**2 < 0.9
    assert mixture.properties([1], independent([0])) == {}


def test_reference_temperatures_are_configured_and_stated(bench):
    record = bench({"properties": {"combustion": 15, "metering": 0}}).calibrate().sample()
    z = 1 - (0.92 * 0.04886 + 0.05 * 0.0997 + 0.03 * 0.0214) ** 2
    expected = (0.92 * 891.51 + 0.05 * 1562.14) * 101.325 / (z * 8.3144621 * 273.15)
    assert math.isclose(record["properties"]["gross_calorific_value"]["value"], expected)
    assert (record["combustion_temperature"], record["metering_temperature"]) == (15, 0)

"""Ready compositions, degassing, uncertainty and the job's errors."""

from importlib.resources import files

import pytest

from pgcd_files.errors import InputError
from tests.support.condensate import values


def job(gas=None, liquid=None, **sections):
    return {
        "gas": {"mass_g": 10, "mole_percent": {"methane": 60, "propane": 40}} | (gas or {}),
        "liquid": {
            "mass_g": 40,
            "mole_percent": {"propane": 2, "C6": 33, "C7": 25, "C8": 25, "C10": 15},
        }
        | (liquid or {}),
        **sections,
    }


def weighed(**degassing):
    whole = job(degassing=degassing)
    del whole["gas"]["mass_g"], whole["liquid"]["mass_g"]
    return whole


def test_recombination_and_its_uncertainty_by_hand(lab):
    gas_m = 0.6 * 16.043 + 0.4 * 44.097
    liquid_m = 0.02 * 44.097 + 0.33 * 79.1645 + 0.25 * 93.1915 + 0.25 * 107.2185 + 0.15 * 135.2725
    gas_n, liquid_n = 10 / gas_m, 40 / liquid_m
    gas_w, liquid_w = 40 * 44.097 / gas_m, 2 * 44.097 / liquid_m
    gas_u = 0.016 * 40 + 0.7
    figures = lab.figures(job())
    propane = figures["condensate"]["components"]["propane"]
    assert figures["quality"] == "good"
    assert figures["condensate"]["molar_mass"] == pytest.approx(50 / (gas_n + liquid_n))
    assert (propane["mole"]["value"], propane["mole"]["uncertainty"]) == pytest.approx(
        [(gas_n * a + liquid_n * b) / (gas_n + liquid_n) for a, b in ((40, 2), (gas_u, 0.4))]
    )
    assert propane["mass"]["value"] == pytest.approx(0.2 * gas_w + 0.8 * liquid_w)
    assert propane["mass"]["uncertainty"] == pytest.approx(
        0.2 * gas_w * gas_u / 40 + 0.8 * liquid_w * (33 - 9 * liquid_w) / 100
    )


@pytest.mark.parametrize(
    ("name", "x", "bound"),
    [
        ("nitrogen", 0.01, 0.002), ("nitrogen", 0.1, 0.0155), ("nitrogen", 1, 0.115),
        ("ethane", 30, 1.27), ("ethane", 31, 1.196), ("C6+", 1, 0.1507), ("methanol", 0.01, 0.002),
        ("methanol", 1, 0.1505), ("H2S", 0.01, 0.00151), ("H2S", 1, 0.0807), ("H2S", 10, 0.53),
        ("H2S", 50, 1.75),
    ],
)  # fmt: skip
def test_table_3(lab, name, x, bound):
    gas = lab.figures(job({"mole_percent": {"methane": 100 - x, name: x}}))["gas"]
    assert list(gas["components"].values())[1]["mole"]["uncertainty"] == pytest.approx(bound)


def test_beyond_table_4_the_relative_uncertainty_stays_at_its_edge(lab):
    figures = lab.figures(job(liquid={"mole_percent": {"C7": 90, "C8": 10}}))
    assert figures["liquid"]["components"]["C7"]["mole"]["uncertainty"] == pytest.approx(7.2)
    assert figures["reasons"] == ["out_of_range"]


@pytest.mark.parametrize(
    ("methane", "good"), [(55, True), (65, True), (54.9, False), (65.1, False)]
)
def test_a_sum_over_5_percent_off_gives_no_composition(lab, methane, good):
    figures = lab.figures(job({"mole_percent": {"methane": methane, "propane": 40}}))
    assert figures["gas"]["components"]["methane"]["raw"] == methane
    assert figures["liquid"]["molar_mass"] > 0
    if good:
        assert values(figures["gas"], "mole")["propane"] == pytest.approx(4000 / (40 + methane))
    else:
        assert (figures["quality"], figures["reasons"]) == ("bad", ["raw_total"])
        assert set(values(figures["condensate"], "mass").values()) == {None}
        assert figures["condensate"]["molar_mass"] is None


def test_oxygen_in_a_ready_gas_leaves_as_air(lab):
    gas = {"methane": 58, "propane": 40, "N2": 5.729, "O2": 1}
    found = values(lab.figures(job({"mole_percent": gas}))["gas"], "mole")
    assert found == pytest.approx({"methane": 58, "propane": 40, "nitrogen": 2})


@pytest.mark.parametrize(
    ("written", "component"),
    [
        ("С7", "C7"), ("Фракция C₇", "C7"), ("гептаны", "C7"), ("Углеводороды с9", "C9"),
        ("Фракция 100—110", "100-110"), ("100 – 110 °C", "100-110"), ("н-С16Н34", "n_c16"),
        ("n-C6H14", "n_hexane"), ("н-пропилмеркаптан", "1_propanethiol"),
        ("Дисульфид углерода", "carbon_disulfide"),
        ("2-метил-2-пропилмеркаптан", "2_methyl_2_propanethiol"),
    ],
)  # fmt: skip
def test_names(lab, written, component):
    figures = lab.figures(job(liquid={"mole_percent": {written: 100}}))
    assert list(figures["liquid"]["components"]) == [component]


@pytest.mark.parametrize(
    ("given", "molar_mass"),
    [
        ({"molar_mass": {"C12+": 200}}, 200),
        ({"split": {"C12+": {"C12": 3, "C14": 1}}}, 0.75 * 163.3265 + 0.25 * 191.3805),
    ],
)
def test_the_molar_mass_of_a_plus_fraction(lab, given, molar_mass):
    liquid = {"mole_percent": {"C7": 80, "C12+ высшие": 20}, **given}
    found = lab.figures(job(liquid=liquid))["liquid"]
    assert found["components"]["c12_plus"]["molar_mass"] == pytest.approx(molar_mass)
    assert found["molar_mass"] == pytest.approx(0.8 * 93.1915 + 0.2 * molar_mass)


def test_the_gas_s_c6_plus_is_hexane_with_a_warning_and_keeps_its_row(lab):
    figures = lab.figures(job({"mole_percent": {"methane": 60, "propane": 39, "C6+": 1}}))
    assert figures["condensate"]["components"]["c6_plus"]["molar_mass"] == pytest.approx(86.178)
    assumed, apart = figures["warnings"]
    assert "molar mass of n-hexane" in assumed
    assert "a row of its own" in apart


RECEIVER = {"procedure": 2, "receiver": {"before_g": 100, "after_g": 139.9},
            "filter": {"before_g": 20, "after_g": 20.1}}  # fmt: skip
METER = {"volume_dm3": 8, "pressure_kpa": 99, "temperature_c": 24}
SAMPLER = {"procedure": 1, "sampler": {"full_g": 1052, "degassed_g": 1040, "empty_g": 1000}}
STANDARD_DM3 = 8 * 99 / 101.325 * 293.15 / 297.15
# ISO 6976 has summation factors of 0.04317 and 0.1308 at 20 °C.
DENSITY = 27.2646 / 24.0551 / (1 - (0.6 * 0.04317 + 0.4 * 0.1308) ** 2)


@pytest.mark.parametrize(
    ("degassing", "gas_g"),
    [
        (SAMPLER, 12),
        (SAMPLER | {"gas_volume": METER | {"density_g_dm3": 1.2, "water_vapor_kpa": 2.2}},
         1.2 * STANDARD_DM3 * 96.8 / 99),
        (RECEIVER | {"gas_volume": METER | {"density_g_dm3": 1.2}}, 1.2 * STANDARD_DM3),
        (RECEIVER | {"gas_volume": METER}, DENSITY * STANDARD_DM3),
        (RECEIVER | {"gas_receiver": {"before_g": 50.1234, "after_g": 59.2345}}, 9.1111),
    ],
)  # fmt: skip
def test_degassing(lab, degassing, gas_g):
    figures = lab.figures(weighed(**degassing))
    assert figures["gas"]["mass_g"] == pytest.approx(gas_g, rel=1e-5)
    assert figures["liquid"]["mass_g"] == pytest.approx(40)


def test_the_computed_density_with_a_fraction_and_a_thiol(lab):
    whole = weighed(**RECEIVER, gas_volume=METER)
    whole["gas"]["mole_percent"] = {"methane": 90, "C6": 9, "CH3SH": 1}
    molar_mass = 0.9 * 16.043 + 0.09 * 79.1645 + 0.01 * 48.109
    z = 1 - (0.9 * 0.04317 + 0.09 * (0.2295 + 0.2907) / 2) ** 2
    density = lab.figures(whole)["gas"]["density_g_dm3"]
    assert density == pytest.approx(molar_mass / 24.0551 / z, rel=1e-5)


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (job({"mole_percent": {"methan": 100}}), "gas.mole_percent: 'methan' .* mean 'methane'"),
        (job({"mole_percent": {"methane": 50, "CH4": 50}}), "names methane a second time"),
        (job({"mole_percent": {"methane": -1}}), "mole_percent.methane: must be greater"),
        (job({"mole_percent": {"methane": True}}), "mole_percent.methane: must be a valid"),
        (job({"mole_percent": {"methane": "< 0.05"}}), "mole_percent.methane: .* too much"),
        (job({"mole_percent": {"methane": 0}}), "gas: every amount is zero"),
        (job({"mass_percent": {"methane": 100}}), "gas: give mole_percent or mass_percent, not"),
        (job({"mass_g": 0}), "gas.mass_g: must be greater"),
        (job({"mas_g": 1}), "gas.mas_g: unknown key; did you mean 'mass_g'"),
        (job({"mole_percent": {"methane": 99, "60-70": 1}}), "must be cut in the same way"),
        (job(liquid={"mole_percent": {"C45": 100}}), "'C45' is not a component"),
        (job(liquid={"mole_percent": {"110-100": 100}}), "'110-100' is not a component"),
        (job(liquid={"mole_percent": {"C12+": 100}}), "liquid.molar_mass: C12. has no molar mass"),
        (job(liquid={"mole_percent": {"C12+": 50, "C13": 50}}), "c12_plus and C13 overlap"),
        (job(liquid={"molar_mass": {"C7": 0.093}}), "C7 cannot weigh 0.093"),
        (job(degassing=SAMPLER), "gas.mass_g: give it or .degassing., not both"),
        (weighed(**RECEIVER), "degassing: needs gas_volume or gas_receiver"),
        (weighed(**SAMPLER, traps=[{"before_g": 1, "after_g": 14}]), "leave -1.0000 g for the gas"),
        (weighed(**SAMPLER, filter={"before_g": 2, "after_g": 1}), "degassing.filter: after_g is"),
        (weighed(**RECEIVER, gas_volume=METER | {"pressure_kpa": 745}), "gas_volume.pressure_kpa"),
    ],
)  # fmt: skip
def test_a_bad_job_is_refused_by_its_key(lab, broken, message):
    with pytest.raises(InputError, match=f"job.toml: .*{message}"):
        lab.run(broken)


def test_a_laboratory_replaces_the_tables(lab):
    text = files("pgcd.metrology.condensate").joinpath("tables.toml").read_text("utf-8")
    own = lab.folder / "own.toml"
    own.write_text(
        text.replace("[95, 0.016, 0.7]", "[95, 0.02, 1]")
        + '[[substances]]\nid = "dipropyl_sulfide"\nkind = "sulfur"\nmolar_mass = 118.24\n'
        'names = ["Dipropyl sulfide", "Дипропилсульфид"]\n'
        "gas = [0.001, 5]\nliquid_mole = [0.001, 1]\nliquid_mass = [0.001, 1]\n",
        "utf-8",
    )
    gas = {"mole_percent": {"methane": 60, "propane": 39, "дипропилсульфид": 1}}
    components = lab.figures(job(gas), "--tables", str(own))["gas"]["components"]
    assert components["methane"]["mole"]["uncertainty"] == pytest.approx(2.2)
    assert components["dipropyl_sulfide"]["molar_mass"] == 118.24
    assert "own tables" in lab.run(job(), "--tables", str(own)).stdout
    assert "own tables" not in lab.run(job()).stdout
    own.write_text(text.replace("boiling_c = 98,", "boiling_c = 9.8,"), "utf-8")
    with pytest.raises(InputError, match=r"own\.toml: alkanes: C7 must be above C6"):
        lab.run(job(), "--tables", str(own))

"""A known condensate, with one slip in its job at a time."""

from datetime import UTC

import pytest

from pgcd.calculations.condensate.tables import read_injections
from pgcd.calculations.laboratory.files import Source
from pgcd_files.errors import InputError
from tests.support.condensate import GAS, LIQUID, recombined, values

VOLUME = {"volume_dm3": 7.55, "pressure_kpa": 101.3, "temperature_c": 20}  # 10.4 g at 1.38 g/dm³


def changed(job, path, value):
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    part = job
    for key in parents:
        part = part[key]
    part[last] = value
    return job


def rewrite(lab, name, old, new):
    path = lab.folder / name
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def shift(lab, name, later):
    head, *lines = (lab.folder / name).read_text("utf-8").splitlines()
    rows = [line.rsplit(",", 2) for line in lines]
    moved = [f"{start},{later(float(time)):.3f},{width}" for start, time, width in rows]
    (lab.folder / name).write_text("\n".join([head, *moved]), "utf-8")


@pytest.mark.parametrize(
    ("path", "value", "quality", "cause"),
    [
        ("degassing.gas_volume", VOLUME, "good", ""),
        ("degassing.gas_volume", VOLUME | {"volume_dm3": 0.755}, "bad", "held 72 g, but 62.6"),
        ("degassing.gas_volume", VOLUME | {"volume_dm3": 5.75}, "uncertain", "check for a leak"),
        (
            "degassing.gas_volume",
            VOLUME | {"density_g_dm3": 1.83},
            "uncertain",
            "composition makes",
        ),
        ("degassing.gas_volume", VOLUME | {"water_vapor_kpa": 13}, "uncertain", "is 2.33 kPa"),
        ("degassing.sampler.full_g", 13225.0, "uncertain", "the gas is 99.5 %"),
        ("degassing.sampler.empty_g", 125.05, "uncertain", "sampler weighs 125.05 g"),
        ("degassing.filter.after_g", 47.11, "uncertain", "filter weighs 41.1 g and holds 6.01"),
        ("liquid.channels.0.internal_standard.with_standard_g", 22.203, "uncertain", "is 0.0417 %"),
        ("liquid.channels.2.injected_mm3", 10.0, "uncertain", "from 0.00069 to 0.0071 g"),
    ],
)
def test_a_figure_that_the_others_belie(lab, path, value, quality, cause):
    figures = lab.figures(changed(lab.job("mass", True, True), path, value))
    assert (figures["quality"], cause in " ".join(figures["warnings"])) == (quality, True)


def test_milligrams_for_grams(lab):
    job = lab.job("mass", True, True)
    sulfur = job["liquid"]["channels"][2]
    for series in (sulfur, *sulfur["calibrations"]):
        series["injected_g"] = series.pop("injected_mm3") * series.pop("density_g_cm3")
    figures = lab.figures(job)
    assert (figures["quality"], "no microsyringe" in figures["warnings"][0]) == ("good", True)
    assert values(figures["liquid"], "mass")["ethanethiol"] == pytest.approx(0.12)
    for series in sulfur["calibrations"]:
        series["injected_g"] /= 1000
    figures = lab.figures(job)
    assert (figures["quality"], "not all in grams" in figures["warnings"][0]) == ("bad", True)


def test_a_certificate_that_holds_more_than_the_whole(lab):
    with pytest.raises(InputError, match=r"mixtures\.gas: the certificate adds up to 109\.68 %"):
        lab.run(changed(lab.job(), "mixtures.gas.mole_percent.methane", 44.0))


def test_two_channels_must_agree_on_what_both_measure(lab):
    figures = lab.figures(changed(lab.job("mass", True), "mixtures.light.mass_percent.n_butane", 6))
    assert "channels_disagree" in figures["reasons"]
    assert "channel B: it makes n-Butane" in " ".join(figures["warnings"])


@pytest.mark.parametrize("name", ["O2+Ar", "кислород+аргон"])
def test_oxygen_with_argon_is_air(lab, name):
    job = changed(lab.job(), "gas.channels.0.components", ["nitrogen", "carbon_dioxide"])
    rewrite(lab, "gas-tcd.csv", "oxygen", name)
    figures = lab.figures(job)
    assert (figures["warnings"], values(figures["gas"], "mole")["nitrogen"]) == (
        [],
        pytest.approx(0.7),
    )


def test_nitrogen_with_oxygen_cannot_be_freed_of_air(lab):
    job = lab.job()
    rewrite(lab, "gas-tcd.csv", "nitrogen", "N2+O2")
    assert "any air in the sample counts" in lab.figures(job)["warnings"][0]


@pytest.mark.parametrize(
    ("old", "new", "quality", "cause"),
    [
        ("carbon_dioxide", "peak 3", "uncertain", "'peak 3' was left out, and there is no peak of"),
        ("oxygen", "solvent", "good", "the unknown peak 'solvent' was left out"),
    ],
)
def test_a_list_of_components_drops_nothing_unknown_in_silence(lab, old, new, quality, cause):
    job = changed(lab.job(), "gas.channels.0.components", ["nitrogen", "carbon_dioxide"])
    rewrite(lab, "gas-tcd.csv", old, new)
    figures = lab.figures(job)
    assert (figures["quality"], cause in " ".join(figures["warnings"])) == (quality, True)


@pytest.mark.parametrize(
    ("file", "name", "slip"),
    [("gas-tcd.csv", "nitrogen", "nitogen"), ("gas-tcd.csv", "oxygen", "oxygn"),
     ("gas-fid-mixture.csv", "isobutane", "isobutne")],
)  # fmt: skip
def test_a_misspelt_peak_is_refused_with_its_hint(lab, file, name, slip):
    job = changed(lab.job(), "gas.channels.0.components", ["nitrogen", "carbon_dioxide"])
    rewrite(lab, file, name, slip)
    with pytest.raises(InputError, match=f"{file}.*{slip}.*did you mean '{name}'"):
        lab.run(job)


def test_the_tables_of_a_channel_share_one_unit(lab):
    job = lab.job()
    rewrite(lab, "liquid-v.csv", "area", "area (mV*min)")
    rewrite(lab, "liquid-sulfur-low.csv", "area", "Площадь (мВ·с)")
    with pytest.raises(InputError, match="in mv·s and an earlier one in mv·min"):
        lab.run(job)


def test_rows_of_means_are_no_injection(lab):
    job, clean = lab.job(), lab.figures(lab.job())
    path = lab.folder / "gas-tcd.csv"
    path.write_text(path.read_text() + "Mean,nitrogen,1,1,1\n,carbon_dioxide,1,1,1\n")
    assert lab.figures(job) == clean


@pytest.mark.parametrize(
    "later",
    [lambda t: t + 0.2, lambda t: t - 0.2, lambda t: t * 1.008],
    ids=["late", "early", "slow"],
)
def test_retention_is_corrected_by_the_named_alkanes(lab, later):
    job = lab.job()
    shift(lab, "liquid-b.csv", later)
    figures = lab.figures(job)
    assert figures["quality"] == "good"
    assert values(figures["condensate"], "mass") == pytest.approx(recombined(GAS, LIQUID)[1])


@pytest.mark.parametrize(
    ("later", "cause"),
    [
        (lambda t: t + 0.12 * (t > 3), "name the n-alkanes"),
        (lambda t: t + 0.8, "far from its time"),
    ],
)
def test_a_drift_that_cannot_be_corrected_is_reported(lab, later, cause):
    job = lab.job()
    shift(lab, "liquid-b.csv", later)
    figures = lab.figures(job)
    assert ("retention_drift" in figures["reasons"], cause in " ".join(figures["warnings"])) == (
        True,
        True,
    )


def test_a_wide_table_keeps_every_component_and_takes_no_share(lab):
    path = lab.folder / "wide.csv"
    path.write_text("run;№;n-butane, mV·s;n-butane, %;Fraction C7;Comment\n1;5;9;90;1;ok\n")
    (injection,) = read_injections(Source(path, UTC), path, "", "area", {})
    assert [(peak.name, peak.area) for peak in injection.peaks] == [
        ("n-butane", 9),
        ("Fraction C7", 1),
    ]
    path.write_text("run;n-butane;propane, %\n1;9;90\n")
    with pytest.raises(InputError, match="shares in % do not serve"):
        read_injections(Source(path, UTC), path, "", "area", {})

"""The acceptance rules, the cuts and the checks, each on the smallest job that shows it."""

from datetime import UTC, date

import pytest

from pgcd.calculations.condensate import METHOD
from pgcd.calculations.laboratory.files import Source
from pgcd.metrology.condensate.tables import standard_tables
from pgcd_files.errors import InputError

READY = {
    "gas": {"mass_g": 10, "mole_percent": {"methane": 60, "propane": 40}},
    "liquid": {"mass_g": 40, "mole_percent": {"C6": 35, "C7": 25, "C8": 25, "C10": 15}},
}
CERTIFIED = {"methane": 80, "ethane": 20}
STEADY = {"methane": 8000, "ethane": 2000}


def job(side, channels, mixtures, basis="mole", **sections):
    listed = {name: {f"{basis}_percent": amounts} for name, amounts in mixtures.items()}
    return READY | {side: {"mass_g": 10, "channels": channels}, "mixtures": listed, **sections}


def channel(lab, name, sample, calibrations, **keys):
    runs = [
        {"mixture": mixture, "peaks": lab.table(f"{name}-{mixture}.csv", *injections)}
        for mixture, injections in calibrations.items()
    ]
    return {"name": name, "peaks": lab.table(f"{name}.csv", *sample), "calibrations": runs, **keys}


def ethane(*areas):
    return [STEADY | {"ethane": area} for area in areas]


def gas(lab, sample=(STEADY,) * 2, calibration=(STEADY,) * 3, **keys):
    return job("gas", [channel(lab, "main", sample, {"m": calibration}, **keys)], {"m": CERTIFIED})


def first(figures, side="gas"):
    return figures[side]["channels"][0]


# At 20 %, U is 0.87, so K may range by 0.75 · 4.35 = 3.26 %.
@pytest.mark.parametrize(
    ("areas", "used", "verdict"),
    [
        ((2000, 2030, 2064), [1, 2, 3], "accepted"),
        ((2000, 2030, 2068), [1, 2, 3], "rejected"),
        ((2300, 2000, 2010, 2020), [2, 3, 4], "accepted"),
        ((2000, 0, 2000, 2010, 2020), [3, 4, 5], "accepted"),
        ((2300, 1700, 2300, 2000, 2000, 2000), [1, 2, 3, 4, 5], "rejected"),
        ((2000, 2000), [1, 2], "too_few"),
    ],
)
def test_a_coefficient_needs_three_in_a_row_of_five(lab, areas, used, verdict):
    figures = lab.figures(gas(lab, calibration=ethane(*areas)))
    (point,) = first(figures)["calibration"]["ethane"]["points"]
    assert (point["used"], point["verdict"]) == (used, verdict)
    assert point["limit"] == pytest.approx(3.2625)
    assert point["mean"] == pytest.approx(sum(20 / areas[n - 1] for n in used) / len(used))
    assert ("calibration_failed" in figures["reasons"]) == (verdict != "accepted")
    assert (figures["quality"] == "bad") == (verdict != "accepted")


# Near 20 %, two results may differ by 1.2 · 0.87 = 1.044.
@pytest.mark.parametrize(
    ("areas", "mean", "verdict", "quality"),
    [
        ((1948, 2052), 20, "accepted", "good"),
        ((1947, 2053), 20, "rejected", "bad"),
        ((1800, 2000, 2020), 20.1, "accepted", "good"),
        ((1900, 2100, 1900, 2100, 1950), 19.9, "mean_of_five", "good"),
        ((1700, 1850, 2000, 2150, 2300), 20, "rejected", "bad"),
        ((1900, 2100, 1900, 2100), 20, "rejected", "bad"),
        ((2000,), 20, "too_few", "bad"),
    ],
)
def test_a_result_needs_two_in_a_row_or_five_with_no_trend(lab, areas, mean, verdict, quality):
    figures = lab.figures(gas(lab, ethane(*areas)))
    result = first(figures)["components"]["ethane"]
    assert (result["mean"], result["verdict"]) == (pytest.approx(mean), verdict)
    assert figures["quality"] == quality


def test_a_peak_lost_in_one_injection_is_no_half_result(lab):
    assert "parallels_disagree" in lab.figures(gas(lab, ethane(2000, 0)))["reasons"]


def test_a_calibrated_component_with_no_peak_is_less_than(lab):
    figures = lab.figures(gas(lab, [{"methane": 9900}] * 2))
    assert figures["gas"]["components"]["ethane"]["mole"]["text"] == "< 0.005"


@pytest.mark.parametrize(("area", "reasons"), [(1340, []), (1330, ["gas_mismatch"])])
def test_table_9(lab, area, reasons):
    assert lab.figures(gas(lab, [{"methane": 8600, "ethane": area}] * 2))["reasons"] == reasons


def sulfur(lab, amounts, points=(0.02, 0.08), signal=lambda x: 1e6 * x**2, scatter=(1, 1, 1)):
    whole = gas(lab)
    mixtures = {f"s{n}": x for n, x in enumerate(points)}
    runs = {name: [{"CH3SH": signal(x) * s} for s in scatter] for name, x in mixtures.items()}
    sample = [{"CH3SH": signal(x)} for x in amounts]
    whole["gas"]["channels"].append(channel(lab, "fpd", sample, runs, response="power"))
    whole["mixtures"] |= {name: {"mole_percent": {"CH3SH": x}} for name, x in mixtures.items()}
    return whole


@pytest.mark.parametrize(
    ("x", "allowed"), [(0.096, True), (0.097, False), (0.016, True), (0.015, False), (0.0009, True)]
)
def test_the_power_law_reaches_20_percent_past_its_points(lab, x, allowed):
    figures = lab.figures(sulfur(lab, [x] * 3))
    (law,) = figures["gas"]["channels"][1]["calibration"]["methanethiol"]["power_laws"]
    assert (law["k"], law["l"]) == pytest.approx((1e6, 2))
    assert figures["gas"]["components"]["methanethiol"]["raw"] == pytest.approx(x)
    assert figures["reasons"] == ([] if allowed else ["sulfur_extrapolated"])


@pytest.mark.parametrize("x", [0.03, 0.2])
def test_a_wide_range_is_calibrated_in_sections(lab, x):
    def bent(x):
        return 1e4 * (x / 0.08) ** (2 if x < 0.08 else 1.4)

    figures = lab.figures(sulfur(lab, [x] * 3, (0.32, 0.02, 0.08), bent))
    assert figures["gas"]["components"]["methanethiol"]["raw"] == pytest.approx(x)


def test_the_upper_sulfur_point_has_the_tighter_limit(lab):
    figures = lab.figures(sulfur(lab, [0.05] * 3, scatter=(0.97, 1, 1.03)))
    points = figures["gas"]["channels"][1]["calibration"]["methanethiol"]["points"]
    assert [point["limit"] for point in points] == pytest.approx([0.8 * 11.5, 0.6 * 8.875])
    assert [point["verdict"] for point in points] == ["accepted", "rejected"]


@pytest.mark.parametrize(
    ("amounts", "reason"),
    [((0.05, 0.05), "data_incomplete"), ((0.05, 0.05, 0.06), "parallels_disagree")],
)
def test_sulfur_in_the_gas_needs_three_that_agree(lab, amounts, reason):
    figures = lab.figures(sulfur(lab, amounts))
    assert (figures["quality"], figures["reasons"]) == ("bad", [reason])


LADDER = [("n-C5", 1000, 2.0), ("n-C6", 1000, 5.3), ("n-C8", 500, 11.0)]
ALKANES = {"n-C5": 10, "n-C6": 10, "n-C8": 10}


def liquid(lab, *sample, calibration=(LADDER,) * 3, **keys):
    return job("liquid", [channel(lab, "b", sample, {"m": calibration}, **keys)], {"m": ALKANES})


def raw(figures):
    return {name: entry["raw"] for name, entry in figures["liquid"]["components"].items()}


def coefficient(boiling_c):
    return 0.01 + 0.01 * max(boiling_c - 69, 0) / 57


def test_cuts_by_boiling_range(lab):
    """The ladder runs at 0.1 minute a degree, so 60 °C is at 4.4 and 70 °C at 5.4."""
    peaks = [("n-C5", 900, 2.0), ("", 100, 2.3), ("", 700, 4.39), ("", 1000, 4.41),
             ("n-C6", 2000, 5.3), ("benzene", 3000, 6.6), ("", 1000, 11.3)]  # fmt: skip
    assert raw(lab.figures(liquid(lab, peaks, peaks, cuts="boiling_range"))) == pytest.approx(
        {
            "n_pentane": 9,
            "45-60": 8,
            "60-70": 30,
            "80-90": 3000 * coefficient(85),
            "120-130": 1000 * coefficient(125),
        }
    )
    wide = liquid(lab, peaks, peaks, cuts="boiling_range", cut_bounds_c=[45, 70, 130])
    expected = {"n_pentane": 9, "45-70": 38, "70-130": 4000 * coefficient(100)}
    assert raw(lab.figures(wide)) == pytest.approx(expected)

    late_start = liquid(lab, peaks, peaks, cuts="boiling_range", cut_bounds_c=[60, 70, 130])
    rest = {"n_pentane": 9, "70-130": 4000 * coefficient(100)}
    assert raw(lab.figures(late_start)) == pytest.approx(rest | {"45-60": 8, "60-70": 30})
    same_job = METHOD.read_job(Source(lab.folder / "job.toml", UTC))
    first_edition = METHOD.calculation.run(same_job, standard_tables().but(edition=1))
    assert raw(first_edition.figures) == pytest.approx(rest | {"60-70": 38})


def test_a_cut_by_carbon_number_ends_with_its_alkane_and_late_peaks_are_kept(lab):
    peaks = [("n-C5", 1000, 2.0), ("", 1000, 5.35), ("n-C6", 2000, 5.5), ("", 2000, 5.55),
             ("", 1000, 9.0), ("", 1000, 14.0)]  # fmt: skip
    figures = lab.figures(liquid(lab, peaks, peaks, cuts="carbon_number"))
    assert raw(figures) == pytest.approx(
        {"n_pentane": 10, "C6": 30, "C7": 2000 * coefficient(83.5), "C8": 2000 * coefficient(112)}
    )
    assert any("after the last cut" in warning for warning in figures["warnings"])


def test_relative_coefficients_have_the_tighter_limits(lab):
    sample = [{"n-C5": 5000, "C6": 5000}] * 2
    limits = []
    for keys in ({}, {"response": "relative", "reference": "n-C5"}):
        found = first(lab.figures(liquid(lab, *sample, **keys)), "liquid")
        limits += [found["calibration"]["n_hexane"]["points"][0]["limit"]]
        limits += [found["components"]["C6"]["limit"]]
    assert limits == pytest.approx([0.75 * 16, 1.2 * 50 * 0.08, 0.5 * 20, 0.8 * 50 * 0.15])


def test_a_backflushed_peak_takes_the_coefficient_of_its_alkane(lab):
    calibration = [{"methane": 8000, "C6+": 500}] * 3
    main = channel(lab, "main", [{"methane": 9900, "C6+": 400}] * 2, {"m": calibration})
    figures = lab.figures(job("gas", [main], {"m": {"methane": 80, "n_hexane": 1}}))
    assert figures["gas"]["components"]["c6_plus"]["raw"] == pytest.approx(0.8)


def test_the_sample_s_own_dimethylbutane_is_taken_off_the_standard(lab):
    whole = lab.job(internal_standard=True)
    peaks = {"ethane": 50, "propane": 500, "2,2-диметилбутан": 1100}
    standard = whole["liquid"]["channels"][0]["internal_standard"]
    standard["unspiked_peaks"] = lab.table("own.csv", {"2,2-dimethylbutane": 100})
    lab.table("liquid-a.csv", peaks, peaks)
    assert raw(lab.figures(whole))["propane"] == pytest.approx(500 * 0.13 * 1.023 * 100 / 7200)


def test_a_linear_sulfur_detector_by_mass_divides_by_the_mass_injected(lab):
    whole = lab.job()
    mixture = whole["mixtures"]["liquid-sulfur-high"]["mass_percent"]
    linear = channel(
        lab, "V", [{"C2H5SH": 600}] * 3, {"liquid-sulfur-high": [{"C2H5SH": 1000}] * 3}
    )
    linear["injected_g"], linear["calibrations"][0]["injected_g"] = 0.0005, 0.0008
    whole["liquid"]["channels"][2] = linear
    assert raw(lab.figures(whole))["ethanethiol"] == pytest.approx(
        mixture["ethanethiol"] * 0.6 * 1.6
    )


@pytest.mark.parametrize(
    ("norm", "warnings", "reasons"), [(5.8, 0, []), (8.4, 1, []), (8.5, 1, ["peak_resolution"])]
)
def test_peak_resolution(lab, norm, warnings, reasons):
    peaks = [("methane", 8000, 1.0), ("ethane", 2000, 1.4)]
    rule = {"pair": ["CH4", "этан"], "norm": norm}
    figures = lab.figures(gas(lab, [peaks] * 2, resolution=[rule]))
    assert first(figures)["resolution"][0]["value"] == pytest.approx(0.8 / (1.699 * 0.08))
    assert (len(figures["warnings"]), figures["reasons"]) == (warnings, reasons)


@pytest.mark.parametrize(("area", "reasons"), [(1055, []), (1056, ["control_failed"])])
def test_the_control_is_held_to_u_at_its_certified_value(lab, area, reasons):
    control = {"mixture": "c", "peaks": lab.table("c.csv", *[{"ethane": area}] * 2)}
    whole = gas(lab, controls=[control])
    whole["mixtures"]["c"] = {"mole_percent": {"ethane": 10.08}}
    figures = lab.figures(whole)
    assert first(figures)["controls"][0]["components"]["ethane"]["limit"] == pytest.approx(0.4732)
    assert figures["reasons"] == reasons


def test_a_control_under_relative_coefficients(lab):
    control = {
        "mixture": "m",
        "peaks": lab.table("c.csv", *[{"n-C5": 30, "n-C6": 30, "n-C8": 20}] * 2),
    }
    sample = [{"n-C5": 5000, "C6": 5000}] * 2
    whole = liquid(lab, *sample, response="relative", reference="n-C5", controls=[control])
    found = first(lab.figures(whole), "liquid")["controls"][0]["components"]
    assert [entry["value"] for entry in found.values()] == pytest.approx([9, 9, 12])


@pytest.mark.parametrize(
    ("history", "drifts"),
    [
        ([0.0077], False),
        ([0.0076], True),
        ([0.0095, 0.0096, 0.0097, 0.0098, 0.0099], True),
        ([0.0095, 0.0097, 0.0096, 0.0098, 0.0099], False),
    ],
)
def test_the_stability_of_a_coefficient(lab, history, drifts):
    reasons = lab.figures(gas(lab, history={"ethane": history}))["reasons"]
    assert reasons == ["coefficient_drift"] * drifts


@pytest.mark.parametrize(
    ("calibrated", "expires", "reasons"),
    [(10, 10, []), (9, 10, ["calibration_overdue"]), (10, 9, ["gas_expired"])],
)
def test_dates(lab, calibrated, expires, reasons):
    whole = gas(lab) | {"sample": {"date": date(2026, 3, 20)}}
    whole["gas"]["channels"][0]["calibrations"][0]["date"] = date(2026, 3, calibrated)
    whole["mixtures"]["m"]["expires"] = date(2026, 3, expires)
    assert lab.figures(whole)["reasons"] == reasons


def test_no_peak_is_dropped_in_silence(lab):
    unnamed = [STEADY | {"": 30}, STEADY | {"": 29}]
    figures = lab.figures(gas(lab, unnamed))
    assert figures["reasons"] == ["peaks_dropped"]
    assert "main.csv: row 4" in figures["warnings"][0]
    with pytest.raises(InputError, match=r"main\.csv: row 4: 'propan' is not a component"):
        lab.run(gas(lab, [STEADY | {"propan": 30}] * 2))
    extra = [STEADY | {"propane": 30, "": 5}] * 2
    with pytest.raises(InputError, match="no calibration gives a coefficient for propane"):
        lab.run(gas(lab, extra))
    assert lab.figures(gas(lab, extra, components=["methane", "ethane"]))["warnings"] == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c[1].pop("injected_g"), "channel 'B': mass coefficients need injected_g"),
        (lambda c: c[1].update(injected_g=[1, 1, 1]), "3 masses for 2 injections"),
        (lambda c: c[1].update(response="relative", reference="n-C11"), "n_undecane must be"),
        (lambda c: c[2]["calibrations"].pop(), "needs methanethiol in two or more mixtures"),
        (lambda c: c[2]["calibrations"][0].update(mixture="x"), "no 'x' under .mixtures."),
        (lambda c: c[2]["calibrations"][0].update(peaks="liquid-sulfur-high.csv"), "mixed up"),
        (lambda c: c[2]["calibrations"][0].update(mixture="gas"), "must be in one unit"),
        (lambda c: c[0].update(peaks="absent.csv"), "absent.csv: "),
        (lambda c: c[0].update(peaks=["liquid-a.csv"] * 2), "a file is listed twice"),
    ],
)
def test_a_channel_that_cannot_be_calculated_says_why(lab, change, message):
    whole = lab.job()
    change(whole["liquid"]["channels"])
    with pytest.raises(InputError, match=message):
        lab.run(whole)

"""The method `reported`: the analyzer's own mol %."""

import math
import random
from datetime import date

import pytest

from pgcd_files.errors import InputError
from tests.support.bench import DAY, SELECTING, Bench, values, verdict
from tests.support.line import GAS, GOOD, LEAN, changed
from tests.support.stations import REPORTED, merged

# ISO 6976:2016, annex D, example 3, with its printed results at 15/15 °C.
EXAMPLE = {
    "methane": 92.2393, "ethane": 2.5358, "propane": 1.519, "n_butane": 0.0523,
    "isobutane": 0.1512, "n_pentane": 0.2846, "isopentane": 0.2832, "neopentane": 0.1015,
    "n_hexane": 0.2865, "nitrogen": 1.023, "carbon_dioxide": 1.5236,
}  # fmt: skip
HEAT, RELATIVE_DENSITY = 39.73351, 0.62391
CYLINDER = {"c6_plus" if c == "n_hexane" else c: x for c, x in LEAN.items()}
CERTIFIED = {"streams": {"2": {"gas": "low", "calibration": False}}}


class Reporting(Bench):
    def __init__(self, *arguments, **options):
        self._random = random.Random(0)
        super().__init__(*arguments, **options)

    def configure(self, gc1=None, **sections):
        gases = {"gases": {"low": {"composition": LEAN}}}
        return super().configure(_reported(gc1), **merged(gases, sections))

    def report(self, amounts=GAS, stream="1", **fields):
        records = self.inject(stream, {}, reported=amounts, **fields)
        return next((r for r in records if r["kind"] in ("composition", "check")), None)

    def measure(self, seen=GAS, total=True):
        """`seen` is what the detector sees. The analyzer normalises it."""
        raw = {c: x * self._random.gauss(1, 1e-4) for c, x in seen.items()}
        whole = sum(raw.values())
        amounts = {c: 100 * x / whole for c, x in raw.items()}
        return verdict(self.report(amounts, raw_total=whole if total else None))


def _reported(changes):
    changes = changes or {}
    return REPORTED | changes | {"streams": REPORTED["streams"] | changes.get("streams", {})}


@pytest.fixture
def station(tmp_path):
    return lambda *changes, **sections: Reporting(tmp_path, *changes, **sections)


def test_it_needs_no_certificate_and_gives_table_1s_uncertainty_for_method_b(station):
    gc = station()
    record = gc.report()
    assert (verdict(record), gc.active, gc.last("state")["state"]) == (GOOD, set(), "measuring")
    assert values(record) == pytest.approx(GAS)
    assert values(record, "uncertainty")["ethane"] == pytest.approx(0.04 * 3.5 + 0.0013)
    assert values(record, "uncertainty")["c6_plus"] == pytest.approx(0.1 * 0.08 + 0.001)
    assert (record["method"], record["computed_by"]) == ("reported", "analyzer")
    assert (record["calibration"], record["raw_total"]) == (None, None)
    assert {*values(record, "area").values(), *values(record, "raw").values()} == {None}
    gc.wait(3 * DAY)
    assert verdict(gc.report()) == GOOD
    assert values(gc.of_kind("average")[0]) == pytest.approx(GAS)


def test_the_site_may_give_its_own_uncertainty_and_so_add_a_component(station):
    own = {"methane": 0.2, "H2S": {"relative": 10, "absolute": 0.001}}
    record = station({"uncertainty": own}).report(changed(hydrogen_sulfide=0.02))
    found = values(record, "uncertainty")
    assert (found["methane"], found["hydrogen_sulfide"]) == pytest.approx((0.2, 0.003))
    assert (verdict(record), found["ethane"]) == (GOOD, pytest.approx(0.1413))


@pytest.mark.parametrize(
    ("shown_at", "total", "expected", "raw_total"),
    [
        (100, 99.2, GOOD, 99.2),
        (99.2, 99.2, GOOD, 99.2),
        (99.2, None, GOOD, 99.2),
        (100, 0, GOOD, None),
        (100, math.nan, GOOD, None),
        (100, 96, ("bad", ["raw_total"]), 96),
        (1, None, ("bad", ["raw_total"]), 1),
        (99.5, 100.4, ("uncertain", ["reported_sum"]), 99.898),
    ],
)
def test_the_unnormalised_total(station, shown_at, total, expected, raw_total):
    record = station().report({c: x * shown_at / 100 for c, x in GAS.items()}, raw_total=total)
    assert (verdict(record), record["raw_total"]) == (expected, pytest.approx(raw_total))
    if expected == GOOD:
        assert values(record) == pytest.approx(GAS)


def test_a_constant_takes_its_share_from_a_normalised_composition(station):
    helium = {"value": 3, "uncertainty": 0.1, "measured": date(2026, 3, 1)}
    record = station({"streams": {"1": {"constant": {"helium": helium}}}}).report()
    assert verdict(record) == GOOD
    assert values(record) == pytest.approx({c: 0.97 * x for c, x in GAS.items()} | {"helium": 3})


def test_an_amount_that_is_no_number_gives_no_result(station):
    gc = station()
    assert gc.report(GAS | {"ethane": math.nan}) is None
    assert gc.active == {"invalid_area"}


@pytest.mark.parametrize(("amount", "quality"), [(0.01, "good"), (0.3, "uncertain"), (1.5, "bad")])
def test_an_unknown_code_is_noted_and_weighed(station, amount, quality):
    amounts = GAS | {"methane": GAS["methane"] - amount}
    record = station().report(amounts, unknown={"code 140": amount})
    assert record["quality"] == quality
    assert f"{amount} % of code 140" in record["notes"][0]


@pytest.mark.parametrize(("amount", "counted"), [(55, 0), (0.3, 0.3)])
def test_what_the_site_ignores_spoils_nothing(station, amount, counted):
    gc = station({"plausibility": {"ignore_peaks": ["Oven"]}})
    amounts = GAS | {"methane": GAS["methane"] - counted}
    record = gc.report(amounts, unknown={"oven": amount}, raw_total=100.5)
    assert (verdict(record), record["notes"]) == (GOOD, [])


def test_a_component_that_the_config_does_not_list_is_not_shared_out_unseen(station):
    record = station({"components": list(GAS)}).report(changed(hydrogen=0.3))
    assert verdict(record) == ("uncertain", ["uncounted_peak"])


def test_a_component_may_appear_but_not_vanish(station):
    gc = station()
    gc.report()
    assert "helium" in values(gc.report(changed(helium=0.02)))
    without = {c: x for c, x in changed(propane=0).items() if x}
    assert verdict(gc.report(without)) == ("bad", ["peak_missing"])


@pytest.mark.parametrize("total", [True, False])
def test_a_halved_peak_is_caught_and_a_true_change_is_not(station, total):
    gc = station()
    assert [gc.measure(total=total) for _ in range(20)] == [GOOD] * 20
    assert gc.measure(GAS | {"propane": 0.5}, total)[1] == ["peak_shift"]
    assert gc.measure(total=total) == GOOD
    richer = changed(ethane=4.6, propane=1.5, n_butane=0.3, nitrogen=1.1, carbon_dioxide=0.8)
    assert [gc.measure(richer, total) for _ in range(3)] == [GOOD] * 3


def test_amounts_that_stand_still_are_caught_while_the_total_moves(station):
    gc = station()
    for _ in range(4):
        gc.measure()
    reasons = [gc.report(raw_total=100 + n / 100)["reasons"] for n in range(3)]
    assert reasons == [[], ["frozen_areas"], ["frozen_areas"]]


def test_the_cylinder_in_the_line_is_caught(station):
    gc = station(CERTIFIED)
    for _ in range(12):
        gc.measure()
    assert gc.measure(CYLINDER) == ("bad", ["cylinder_in_line"])


def test_a_calibration_run_is_no_sample(station):
    gc = station()
    assert (gc.report(CYLINDER, stream="2"), gc.active) == (None, set())


def test_a_run_that_misses_the_certificate_spoils_results_until_one_meets_it(station):
    gc = station(CERTIFIED)
    check = gc.report(changed(CYLINDER, ethane=3.2), stream="2")
    failed = [c for c, accepted in values(check, "accepted").items() if not accepted]
    assert (check["kind"], check["accepted"], failed) == ("check", False, ["methane", "ethane"])
    assert check["components"]["ethane"]["limit"] == pytest.approx(0.04 * 3 + 0.0013)
    assert verdict(gc.report()) == ("bad", ["check_failed"])
    assert gc.last("state")["state"] == "failed"
    check = gc.report(CYLINDER, stream="2")
    assert (check["accepted"], values(check, "certified")) == (True, pytest.approx(CYLINDER))
    assert (verdict(gc.report()), gc.active) == (GOOD, set())


def test_a_cylinder_may_hold_what_the_analyzer_cannot_see(station):
    gc = station(CERTIFIED, gases={"low": {"composition": changed(LEAN, helium=0.4)}})
    seen = CYLINDER | {"methane": CYLINDER["methane"] - 0.4}
    assert gc.report({c: x / 0.996 for c, x in seen.items()}, stream="2")["accepted"]


def test_mending_a_mistyped_certificate_ends_the_failure(station):
    gc = station(CERTIFIED, gases={"low": {"composition": changed(LEAN, ethane=3.3)}})
    assert not gc.report(CYLINDER, stream="2")["accepted"]
    gc.configure(CERTIFIED)
    assert verdict(gc.report()) == GOOD


@pytest.mark.parametrize(
    "heat",
    [
        HEAT,
        HEAT / 3.6,
        HEAT * 238.846,
        41.89360,
        HEAT * 26.8392 * 14.73 / 14.696 * 288.15 / 288.706,
    ],
    ids=["MJ", "kWh", "kcal", "at 25/0", "BTU"],
)
def test_the_analyzers_properties_agree_on_any_usual_basis(station, heat):
    theirs = {"gross_calorific_value": heat, "relative_density": RELATIVE_DENSITY}
    assert "properties_mismatch" not in station().report(EXAMPLE, properties=theirs)["reasons"]


@pytest.mark.parametrize(
    ("theirs", "one", "other"),
    [
        ({"relative_density": RELATIVE_DENSITY}, "ethane", "propane"),
        ({"gross_calorific_value": HEAT}, "ethane", "propane"),
        ({"gross_calorific_value": HEAT}, "nitrogen", "ethane"),
    ],
)
def test_they_show_two_codes_that_are_taken_for_each_other(station, theirs, one, other):
    swapped = EXAMPLE | {one: EXAMPLE[other], other: EXAMPLE[one]}
    assert "properties_mismatch" in station().report(swapped, properties=theirs)["reasons"]


def test_c6_plus_is_split_as_the_analyzer_says_unless_the_config_says_otherwise(station):
    def molar_mass(record):
        return record["properties"]["molar_mass"]["value"]

    split = {"n_hexane": 50, "n_heptane": 50}
    plain, by_code = molar_mass(station().report()), station().report(c6_plus_split=split)
    assert molar_mass(by_code) - plain == pytest.approx(0.0008 * 14.0266 / 2, rel=1e-4)  # CH2
    assert by_code["c6_plus_split"] == split
    own = station({"properties": {"c6_plus_split": {"n_hexane": 100}}})
    assert molar_mass(own.report(c6_plus_split=split)) == pytest.approx(plain)


def test_pgcd_never_asks_for_a_calibration(station):
    driver = merged(SELECTING["driver"], {"registers": {"areas": None}})
    gc = station(CERTIFIED | {"driver": driver})
    gc.wait(2 * DAY)
    assert gc.wanted is None
    for command in ("check", "calibrate", "trueness"):
        assert "calibrates itself" in gc.command(command)["message"]


def test_a_station_may_change_to_it_and_back_within_one_hour(bench):
    gc = bench().calibrate()
    gc.wait(600)
    gc.sample()
    gc.configure(REPORTED)
    records = gc.inject("1", {}, reported={"methane": 92, "ethane": 5, "nitrogen": 3})
    assert [verdict(r) for r in records if r["kind"] == "composition"] == [GOOD]
    gc.configure()
    assert (gc.sample(), gc.active) == (None, {"not_calibrated"})
    gc.wait(3600)
    gc.sample()
    assert gc.last("average")["count"] == 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (REPORTED | {"methane": "difference"}, "methane: under method"),
        (REPORTED | {"pressure_correction": "ideal"}, "pressure_correction: under method"),
        (REPORTED | {"components": ["CH4"], "uncertainty": {"He": 1}}, "not among"),
        ({"uncertainty": {"methane": 0.1}}, "uncertainty: this is only for"),
        ({"streams": {"4": {"calibration": True}}}, "streams.4.calibration: this is only for"),
        ({"components": None}, "components: .*required"),
        ({"calibration_gases": None}, "calibration_gases: .*required"),
    ],
)
def test_a_key_that_would_have_no_effect_is_refused(bench, changes, cause):
    with pytest.raises(InputError, match=cause):
        bench(changes)

from datetime import UTC, date, datetime

import pytest

from pgcd.config.advice import table_3, warnings
from pgcd.config.loader import load_config
from pgcd_files.errors import InputError
from tests.support.stations import station, write_config

NOW = datetime(2026, 6, 1, tzinfo=UTC).timestamp()

# The two gases of table 3.
AS_RECOMMENDED = {
    "low": {"composition": {"methane": 47, "ethane": 13, "nitrogen": 14}, "balance": "helium"},
    "high": {"composition": {"methane": 80, "ethane": 7, "nitrogen": 7}, "balance": "helium"},
    "pure": {"composition": {"methane": 97}, "balance": 3},
}


@pytest.fixture
def advice(tmp_path):
    def of(gc1=None, gases=None, ask=lambda setup: warnings(setup, NOW)):
        plain = {
            "pressure_correction": "ideal",
            "calibration_gases": ["low", "high", "pure"],
            "streams": {"4": {"gas": "pure"}},
        }
        changed = {name: gas | (gases or {}).get(name, {}) for name, gas in AS_RECOMMENDED.items()}
        config = load_config(write_config(tmp_path, station(plain | (gc1 or {}), gases=changed)))
        return "\n".join(map(str, ask(config.analyzers["gc1"].setup)))

    return of


def test_the_standards_own_gases_draw_no_warning(advice):
    assert advice() == ""


def test_table_3_is_told_only_to_those_who_ask(advice):
    def ask(setup):
        return table_3(setup.natural_gas)

    lean = {"composition": {"methane": 80, "ethane": 2, "nitrogen": 7}}
    assert advice(gases={"high": lean}) == ""
    assert advice(gases={"high": lean}, ask=ask).endswith(
        "ethane at 6–8 mol %; these have 2 and 13"
    )
    assert advice(ask=ask) == "the calibration gases are as table 3 recommends"


@pytest.mark.parametrize(
    ("gas", "component", "limit"),
    [
        ("high", "ethane", 0.02 * 7 + 0.00008),
        ("high", "methane", 0.150 - 0.0012 * 80),
        ("pure", "methane", (0.459 - 0.0037 * 97) * 0.97),
    ],
)
def test_annex_v_limits_a_certificates_uncertainty(advice, gas, component, limit):
    assert advice(gases={gas: {"uncertainty": {component: limit}}}) == ""
    assert "annex В allows" in advice(gases={gas: {"uncertainty": {component: limit * 1.01}}})


def test_methods_a_and_b_may_use_a_gas_from_a_pipeline(advice):
    one_point = {"method": "A", "calibration_gases": ["high"], "check_gas": None}
    assert advice(one_point, {"high": {"uncertainty": {"methane": 0.939 - 0.0093 * 80}}}) == ""


def test_measured_methane_with_no_pressure_correction(advice):
    assert "no pressure_correction" in advice({"pressure_correction": None})
    assert advice({"pressure_correction": "none"}) == ""


@pytest.mark.parametrize("key", ["check_time", "gas_day_start"])
def test_minutes_after_a_point_are_not_lost_in_silence(advice, key):
    assert f"{key} is read as 06:00" in advice({key: "06.30"})
    assert advice({key: "06.00"}) == advice({key: "06:30"}) == ""


def test_an_expired_gas(advice):
    assert "low was valid until 2026-05-01" in advice(gases={"low": {"expires": date(2026, 5, 1)}})


def test_an_expired_control_gas_threatens_no_result(tmp_path):
    control = {"composition": {"ethane": 5}, "expires": date(2026, 5, 1)}
    written = station({"control_gas": "control"}, gases={"control": control})
    setup = load_config(write_config(tmp_path, written)).analyzers["gc1"].setup
    assert "control was valid until 2026-05-01; change" in str(next(warnings(setup, NOW)))


@pytest.mark.parametrize(
    ("balance", "warned"),
    [(None, "adds up to 97 mol %, not 100"), (2, "adds up to 99 mol %"), ("He", ""), (2.97, "")],
)
def test_a_certificate_that_lists_methane_must_add_up(advice, balance, warned):
    said = advice(gases={"pure": {"balance": balance}})
    assert warned in said
    assert bool(said) == bool(warned)


@pytest.mark.parametrize(
    ("gas", "said"),
    [
        ({"composition": {"methane": 0.97}, "balance": None}, "seems to be in mol/mol"),
        ({"balance": "CH4"}, "methane is in the composition too"),
        ({"balance": 30}, "127"),
        ({"balance": True}, "give the balance gas"),
    ],
)
def test_a_certificate_that_cannot_be_right_is_refused(advice, gas, said):
    with pytest.raises(InputError, match=said):
        advice(gases={"pure": gas})

"""A site's high and low limits."""

from pgcd.engine.catalogue import describe
from tests.support.bench import HOUR, verdict


def ethane(gc, x, gain=1.0, **fields):
    gc.sample({"methane": 97 - x, "ethane": x, "nitrogen": 3}, gain, **fields)
    return gc.active - {"raw_total", "maintenance"}


def test_a_limit_has_a_delay_and_a_deadband(bench):
    limit = {"on": "Этан", "high": 6.0, "low": 3, "deadband": 0.5, "delay": 2}
    gc = bench({"limit_alarms": [limit]}).calibrate()
    high, low = {"limit_high_ethane"}, {"limit_low_ethane"}
    assert not any(ethane(gc, x) for x in (6, 6, 7, 5, 7))
    assert [ethane(gc, x) for x in (7, 5.6, 5.5)] == [high, high, set()]
    assert [ethane(gc, x) for x in (2, 2, 3.4, 3.5)] == [set(), low, low, set()]
    assert describe("limit_low_ethane").title["ru"] == "Этан ниже предела"


def test_bad_or_missing_data_neither_raises_nor_clears_a_limit(bench):
    gc = bench({"limit_alarms": [{"on": "ethane", "high": 6, "delay": 2}]}).calibrate()
    assert not any(ethane(gc, 7, gain) for gain in (1, 1.1, 1.1))
    assert ethane(gc, 7)
    assert ethane(gc, 5, gain=1.1)
    gc.command("maintenance", on=True)
    assert ethane(gc, 5) == {"limit_high_ethane"}
    gc.wait(100 * HOUR)
    assert "limit_high_ethane" in gc.active


def test_limits_can_be_on_properties_and_on_chosen_streams(bench):
    # The sample's gross calorific value is 37.38 MJ/m³.
    heat = {"on": "gross_calorific_value", "low": 37.5, "streams": ["line2"]}
    worse = heat | {"low": 37.3, "name": "heat", "severity": "high"}
    gc = bench({"limit_alarms": [heat, worse], "streams": {"4": {"name": "line2"}}}).calibrate()
    assert not ethane(gc, 5)
    assert ethane(gc, 5, stream="4") == {"limit_low_gross_calorific_value"}
    assert verdict(gc.last("composition")) == ("good", [])
    ethane(gc, 4, stream="4")
    assert [gc.last("alarm")[key] for key in ("name", "severity", "subjects")] == [
        "limit_low_heat", "high", ["line2"],
    ]  # fmt: skip

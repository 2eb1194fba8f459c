"""`pgcd recalculate`. The detector is exact, so a right config gives the true amounts."""

import json
from contextlib import closing
from datetime import UTC, date, datetime

import pytest

from pgcd.corrections import plan
from pgcd.engine.events import Faulted
from pgcd.journal.archive import Archive
from pgcd.journal.history import History
from pgcd.journal.writer import Journal
from pgcd.records.encoding import iso
from pgcd_drivers import Injection
from pgcd_files.errors import InputError
from pgcd_messages import Message
from tests.support.bench import METHOD_A, NEAR_LOW, values
from tests.support.journals import (
    CHECK,
    EVERY_S,
    START,
    commanding,
    config_in,
    reloading,
    sample,
    station_with,
    write_journal,
)
from tests.support.paper import Html, run
from tests.support.stations import CALIBRATION, HIGH, LINE, LOW, LOW_STREAM, SAMPLE, areas_of

SLIP = {"low": {"composition": {"methane": 95.8, "ethane": 2.2}}}  # for 96.0 and 2.0
ROUND = [(LOW_STREAM, areas_of(LOW))] * 3
DAY = sample() * 45 + CHECK


def recalculated(config, mended, *arguments):
    lines = run("recalculate", config, "--with", mended.path, "--json", *arguments).splitlines()
    return [json.loads(line) for line in lines]


def after(injections):
    """The time just past so many."""
    return iso(START + EVERY_S * injections + 2)


def results(records):
    return [record for record in records if record["kind"] == "composition"]


@pytest.fixture(autouse=True)
def _short_warm_up(monkeypatch):
    monkeypatch.setattr(plan, "WARM_UP", 10)
    monkeypatch.setattr(plan, "_LONGEST_WARM_UP", 30)


def test_a_mended_certificate_gives_the_true_gas_and_nothing_is_written(tmp_path):
    config, records = station_with(
        tmp_path, (ROUND + sample(NEAR_LOW) * 5) * 3, METHOD_A, gases=SLIP
    )
    stored = (tmp_path / "var/journal.sqlite").read_bytes()
    new = recalculated(config, config_in(tmp_path / "mended", METHOD_A))
    assert values(results(records)[0])["ethane"] == pytest.approx(2.75, abs=0.01)
    assert [values(one) for one in new] == [pytest.approx(NEAR_LOW)] * 15
    assert [(one["kind"], one["corrects"], one["time"], one["calibration"]) for one in new] == [
        ("composition", one["seq"], one["time"], one["calibration"]) for one in results(records)
    ]
    assert (tmp_path / "var/journal.sqlite").read_bytes() == stored


def test_it_shows_each_day_before_and_after_and_what_was_mended(tmp_path):
    config, _ = station_with(tmp_path, ROUND + sample(NEAR_LOW) * 30, METHOD_A, gases=SLIP)
    mended, page = config_in(tmp_path / "mended", METHOD_A), tmp_path / "preview.html"
    assert (
        "gases.low.composition.ethane" in run("recalculate", config, "--with", mended.path).decode()
    )
    run("recalculate", config, "--with", mended.path, "-o", page)
    html = Html(page.read_text("utf-8"))
    assert html.row("gases.low.composition.ethane") == ["2.2", "2"]
    assert html.row("Ethane")[:2] == ["2.7486", "2.5000"]  # 2.75 of a total of 100.051
    # 0.955 · 890.58 + 0.025 · 1560.69 kJ/mol, over 24.055 l/mol and a Z of 0.9980
    for day in ("2026-03-02 00:00", "2026-03-03 00:00"):
        assert float(html.row(day)[2]) == pytest.approx(37.051, abs=0.004)


@pytest.mark.parametrize("side", ["before", "after"])
def test_it_says_why_a_mean_is_not_good(tmp_path, side):
    expired = {side: {"low": {"expires": date(2026, 1, 1)}}}
    injections = ROUND + sample(NEAR_LOW) * 5
    config, _ = station_with(tmp_path, injections, METHOD_A, gases=expired.get("before", {}))
    mended = config_in(tmp_path / "mended", METHOD_A, gases=expired.get("after", {}))
    shown = run("recalculate", config, "--with", mended.path).decode()
    (said,) = shown.split("Why the mean")[1:]
    assert said.splitlines()[0].split()[-1] == side
    assert "(gas_expired)" in said


def test_a_constant_a_split_and_a_pressure_correction_can_be_mended(tmp_path):
    gas = {"methane": 95.0, "ethane": 2.5, "nitrogen": 2.0, "c6_plus": 0.1}
    low = LOW | {"methane": 95.9, "c6_plus": 0.1}
    rows = [(LOW_STREAM, low, 100.0)] * 3 + [(LINE, gas, 103.0)]
    injections = [
        Injection(
            stream=stream,
            areas=areas_of(amounts, kpa / 100),
            pressure=kpa,
            time=datetime.fromtimestamp(START + EVERY_S * n, UTC),
        )
        for n, (stream, amounts, kpa) in enumerate(rows, 1)
    ]
    own = METHOD_A | {"method": "B", "components": list(gas)}
    gases = {"low": {"composition": low}}
    config, records = station_with(tmp_path, injections, own, gases=gases)
    assert results(records)[0]["reasons"] == ["raw_total"]
    helium = {"value": 0.4, "uncertainty": 0.01, "measured": date(2026, 3, 1)}
    own |= {"pressure_correction": "ideal", "streams": {"1": {"constant": {"helium": helium}}}}
    (hexane,) = recalculated(config, config_in(tmp_path / "mended", own, gases=gases))
    assert (hexane["quality"], values(hexane)) == ("good", pytest.approx(gas | {"helium": 0.4}))
    own["properties"] = {"c6_plus_split": {"n_heptane": 100}}
    (heptane,) = recalculated(config, config_in(tmp_path / "mended", own, gases=gases))
    gain = (
        heptane["properties"]["molar_mass"]["value"] - hexane["properties"]["molar_mass"]["value"]
    )
    assert gain == pytest.approx(0.001 * 14.027, rel=1e-3)


def test_old_curves_are_made_again_without_running_the_days_between(tmp_path):
    slip = {"high": {"composition": {"methane": 79.9, "ethane": 12.1}}}
    config, records = station_with(tmp_path, CALIBRATION + DAY * 6, gases=slip)
    assert values(results(records)[-1]) != pytest.approx(SAMPLE, rel=1e-3)
    new = recalculated(config, config_in(tmp_path / "mended"), "--from", after(10 + 48 * 5))
    assert [(one["quality"], values(one)) for one in new] == [("good", pytest.approx(SAMPLE))] * 45
    with closing(Archive.open(tmp_path / "var/journal.sqlite")) as archive:
        start = START + EVERY_S * (10 + 48 * 5) + 2
        found = plan.for_period(History(archive, "gc1", archive.last_seq()), start, 4e9)
    assert sum(last - first + 1 for first, last in found.spans) < 80


def test_results_that_a_slip_made_bad_or_kept_from_coming_are_recovered(tmp_path):
    slip = {"high": {"composition": {"methane": 77.0, "ethane": 15.0}}}
    config, records = station_with(tmp_path, CALIBRATION + sample() * 3, gases=slip)
    assert not results(records)
    new = recalculated(config, config_in(tmp_path / "mended"))
    assert [(one["corrects"], values(one)) for one in new] == [(None, pytest.approx(SAMPLE))] * 3


def test_curves_that_were_made_after_a_reload_are_made_again(tmp_path):
    slip = {"high": {"composition": {"methane": 79.9, "ethane": 12.1}}}
    mended = config_in(tmp_path / "mended")
    later = [
        (stream, {c: 1.004 * area for c, area in areas.items()}) for stream, areas in CALIBRATION
    ]
    story = [*CALIBRATION, *sample(), reloading(mended), *later, *sample(gain=1.004)]
    config, _ = station_with(tmp_path, story, gases=slip)
    new = recalculated(config, mended)
    assert [(one["calibration"], one["raw_total"]) for one in new] == [
        (1, pytest.approx(100)),
        (2, pytest.approx(100)),
    ]


NEW_CYLINDER = {"methane": 95.0, "ethane": 2.8, "nitrogen": 2.2}
NEW_ROUND = [(LOW_STREAM, areas_of(NEW_CYLINDER))] * 3


def test_todays_certificate_is_not_laid_on_an_earlier_cylinder(tmp_path):
    today = config_in(
        tmp_path / "today",
        METHOD_A,
        gases={"low": {"certificate": "no. 9", "composition": NEW_CYLINDER}},
    )
    story = [*ROUND, *sample(NEAR_LOW), reloading(today), *NEW_ROUND, *sample(NEAR_LOW)]
    config, _ = station_with(tmp_path, story, METHOD_A)
    assert [values(one) for one in recalculated(config, today)] == [pytest.approx(NEAR_LOW)] * 2
    assert b"another cylinder (no. 1)" in run("recalculate", config, "--with", today.path)


@pytest.mark.parametrize("own", [METHOD_A, {}])
@pytest.mark.parametrize("start", [0, 30, 72])
def test_a_guided_change_of_cylinder_recalculates_as_it_ran(tmp_path, own, start):
    near = {"methane": 95.98, "ethane": 2.06, "nitrogen": 1.96}
    gases = {"low": {"certificate": "no. 9", "composition": near}}
    today = config_in(tmp_path / "today", own, gases=gases)
    new_round = [(LOW_STREAM, areas_of(near))] * 5 + CALIBRATION[5:]
    change, line = commanding("change_cylinder", gases=["low"]), sample(NEAR_LOW)
    story = [*CALIBRATION, *line, reloading(today), *CALIBRATION, *line]
    story += [commanding("maintenance", on=True), change, *CALIBRATION, change, *new_round]
    story += [commanding("accept_calibration"), commanding("maintenance", on=False), *line * 40]
    config, records = station_with(tmp_path, story, own)
    new = recalculated(config, today, "--from", after(start))
    originals = results(records)[-len(new) :]
    assert [one["quality"] for one in new] == [one["quality"] for one in originals]
    assert [values(one) for one in new] == [pytest.approx(NEAR_LOW)] * len(new)
    assert new[-1]["quality"] == "good"


def test_a_cylinder_that_was_swapped_before_the_config_knew_is_named_with_its_time(tmp_path):
    own = METHOD_A | {"plausibility": False}
    today = config_in(
        tmp_path / "today",
        own,
        gases={"low": {"certificate": "no. 9", "composition": NEW_CYLINDER}},
    )
    story = [*ROUND, *sample(NEAR_LOW), *NEW_ROUND, *sample(NEAR_LOW), reloading(today)]
    config, records = station_with(tmp_path, story, own)
    assert values(results(records)[1])["ethane"] < 1.8
    new = recalculated(config, today, "--swapped", "low", after(4))
    assert [values(one) for one in new] == [pytest.approx(NEAR_LOW)] * 2


def test_under_method_a_each_gas_brings_its_own_last_round(tmp_path):
    own = METHOD_A | {"calibration_gases": ["low", "high"]}
    gases = {
        "low": {"composition": {"ethane": None}, "balance": 2.0},
        "high": {"composition": {"methane": 95, "ethane": 2.4, "nitrogen": 2.6}},
    }
    second = [("3", areas_of({"ethane": 2.4, "nitrogen": 2.6}))] * 3
    story = ROUND + second + (sample(NEAR_LOW) * 20 + ROUND) * 4 + sample(NEAR_LOW)
    config, records = station_with(tmp_path, story, own, gases=gases)
    (new,) = recalculated(config, config, "--from", after(len(story) - 1))
    assert (values(new), new["reasons"]) == (
        pytest.approx(NEAR_LOW),
        results(records)[-1]["reasons"],
    )


def test_cylinders_that_were_connected_by_hand_are_known_again(tmp_path):
    by_hand = [commanding("maintenance", on=True), commanding("calibrate")]
    for gas, amounts in (("low", LOW), ("high", HIGH)):
        by_hand += [commanding("connect", gas=gas, stream="1"), *sample(amounts) * 5]
    story = [*by_hand, commanding("maintenance", on=False), *DAY, *sample()]
    config, _ = station_with(tmp_path, story)
    (new,) = recalculated(config, config, "--from", after(58))
    assert (new["quality"], values(new)) == ("good", pytest.approx(SAMPLE))


@pytest.mark.parametrize("cause", ["peak_shift", "oven"])
def test_a_fault_that_is_older_than_the_warm_up_still_spoils_results(tmp_path, cause):
    faulty = sample(SAMPLE | {"ethane": 3.5}) if cause == "peak_shift" else sample()
    onset = [lambda at: Faulted(at, "oven", Message.of("cold"), quality="bad")] * (cause == "oven")
    story = [*CALIBRATION, *sample() * 8, *onset, *faulty * 40]
    config, records = station_with(tmp_path, story)
    (new,) = recalculated(config, config, "--from", after(57))
    assert (new["quality"], new["reasons"]) == (results(records)[-1]["quality"], [cause])


def short(rows):
    return [(stream, areas | {"ethane": 0.7 * areas["ethane"]}) for stream, areas in rows]


SHIFTED = [
    *CALIBRATION,
    *sample() * 8,
    *short(sample() * 8 + CHECK + sample() + CALIBRATION + sample() * 3),
]


@pytest.mark.parametrize("calibration", ["next", "2"])
def test_a_later_calibration_mends_a_shifted_response(tmp_path, calibration):
    config, records = station_with(tmp_path, SHIFTED)
    assert "peak_shift" in results(records)[8]["reasons"]
    period = "--from", after(18), "--to", after(30), "--calibration", calibration
    new = [json.loads(line) for line in run("recalculate", config, "--json", *period).splitlines()]
    assert [(one["quality"], one["calibration"], values(one)) for one in new] == [
        ("good", 2, pytest.approx(SAMPLE))
    ] * 9
    assert "calibration no. 2" in new[0]["notes"][0]


def helium(value):
    constant = {"value": value, "uncertainty": 0.01, "measured": date(2026, 3, 1)}
    return {"streams": {"1": {"constant": {"helium": constant}}}}


@pytest.mark.parametrize("edited", ["before it", "after it"])
def test_a_later_calibration_does_not_bring_its_own_constants_and_temperatures(tmp_path, edited):
    later = config_in(tmp_path / "later", helium(1.0) | {"properties": {"metering": 0}})
    edit, again = [reloading(later)], [commanding("calibrate"), *CALIBRATION, *sample()]
    rest = edit + again if edited == "before it" else again + edit
    config, records = station_with(
        tmp_path, [*CALIBRATION, *sample() * 4, *rest, *sample()], helium(0.1)
    )
    period = "--to", after(14), "--calibration", "next"
    new = json.loads(run("recalculate", config, "--json", *period).splitlines()[0])
    assert (new["quality"], new["calibration"], new["metering_temperature"]) == ("good", 2, 20)
    assert values(new) == pytest.approx({c: x * 0.999 for c, x in SAMPLE.items()} | {"helium": 0.1})
    assert values(results(records)[-1])["helium"] == 1


def test_a_later_calibration_of_other_components_needs_one_config_for_both(tmp_path):
    later = config_in(tmp_path / "later", {"components": ["methane", "ethane"]})
    config, _ = station_with(tmp_path, [*CALIBRATION, *sample(), reloading(later), *CALIBRATION])
    period = "--to", after(11), "--calibration", "next"
    with pytest.raises(InputError, match=r"no\. 2 was made for another method, other components"):
        run("recalculate", config, *period)
    (new,) = recalculated(config, later, *period)
    assert (new["calibration"], "nitrogen" in new["components"]) == (2, False)


def test_it_does_not_pass_for_the_results_before_the_shift(tmp_path):
    config, _ = station_with(tmp_path, SHIFTED)
    period = "--to", after(30), "--calibration", "next"
    assert "good" not in {one["quality"] for one in recalculated(config, config, *period)[:8]}
    assert b"shifted only at 2026-03-02 21:30" in run("recalculate", config, *period)


def test_a_shift_that_no_check_saw_is_found_by_the_step_that_the_calibration_undoes(tmp_path):
    richer = sample(SAMPLE | {"methane": 91.0, "ethane": 6.0})  # an honest step, after the shift
    shifted = short(sample() * 4 + richer * 4 + CHECK + sample() + CALIBRATION)
    checks = {"plausibility": {"peak_shift": False, "total_drop": False, "calibration_held": False}}
    config, records = station_with(tmp_path, [*CALIBRATION, *sample() * 8, *shifted], checks)
    assert {one["quality"] for one in results(records)[:16]} == {"good"}
    new = recalculated(config, config, "--to", after(26), "--calibration", "next")
    assert [one["quality"] == "good" for one in new] == [False] * 8 + [True] * 8


def test_a_shift_that_came_with_the_calibration_itself_spares_no_result_before_it(tmp_path):
    shifted = [*short(ROUND), *short(sample(NEAR_LOW))]
    checks = {"plausibility": {"calibration_held": False}}
    config, _ = station_with(tmp_path, ROUND + sample(NEAR_LOW) * 4 + shifted, METHOD_A | checks)
    new = recalculated(config, config, "--to", after(7), "--calibration", "next")
    assert [one["quality"] != "good" for one in new] == [True] * 4
    assert b"shifted only at" in run("recalculate", config, "--to", after(7), "--calibration", "2")


def test_curves_that_the_line_bore_out_are_taken_again_though_the_witness_is_long_past(tmp_path):
    shifted = short(sample() * 40 + CHECK + sample() + CALIBRATION + sample())
    config, records = station_with(tmp_path, [*CALIBRATION, *sample() * 8, *shifted])
    assert (results(records)[-1]["calibration"], results(records)[-1]["quality"]) == (2, "good")
    (new,) = recalculated(config, config, "--from", after(70))
    assert (new["calibration"], new["quality"], values(new)) == (2, "good", pytest.approx(SAMPLE))


def test_a_journal_that_took_over_from_a_damaged_one_uses_the_curves_that_it_was_given(tmp_path):
    config, _ = station_with(tmp_path, CALIBRATION + sample())
    with closing(Journal(config.station.data_dir)) as journal:
        journal.replace(OSError("damaged"), journal.last_seq)
    write_journal(config, DAY, start=START + 12 * EVERY_S)
    for start in (after(0), after(50)):
        new = recalculated(config, config, "--from", start)
        assert {(one["quality"], one["calibration"]) for one in new} == {("good", 1)}
    slip = {"high": {"composition": {"methane": 79.9, "ethane": 12.1}}}
    (*_, last) = recalculated(config, config_in(tmp_path / "mended", gases=slip))
    assert last["reasons"] == ["config_changed"]


@pytest.mark.parametrize(
    ("changes", "arguments", "complaint"),
    [
        ({"station": {"id": "south"}}, (), "of the station 'south', not 'north'"),
        ({"gc1": {"streams": {"1": {"name": "line9"}}}}, (), "cannot move results"),
        ({}, ("--from", "2026-05"), "no result in that period"),
        ({}, ("--calibration", "7"), "no calibration no. 7"),
        ({}, ("--calibration", "next"), "no calibration was accepted after"),
        ({}, ("--calibration", "0"), "neither a number nor"),
        ({}, ("--swapped", "lwo", "2026-03-02"), "no gas 'lwo'"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(tmp_path, changes, arguments, complaint):
    config, _ = station_with(tmp_path, CALIBRATION + sample())
    with pytest.raises(InputError, match=complaint):
        recalculated(config, config_in(tmp_path / "mended", **changes), *arguments)

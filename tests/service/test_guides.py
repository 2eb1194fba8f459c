"""The guides of `pgcd ctl` against a running daemon, with a technician's answers on stdin."""

import asyncio
from datetime import date

import pytest

from pgcd.cli.ctl import command as ctl
from pgcd.cli.ctl import guide
from pgcd.cli.verify import command as verify
from pgcd_files.errors import InputError
from tests.support.bench import METHOD_A, NEAR_LOW, values, verdict
from tests.support.plugged import SAMPLES, Site
from tests.support.processes import eventually
from tests.support.stations import CALIBRATION, HIGH, LINE, LOW, SAMPLE, areas_of

NEW = {"methane": 95.98, "ethane": 2.06, "nitrogen": 1.96}
NEW_LOW = {"low": {"certificate": "no. 7", "expires": date(2091, 1, 1), "composition": NEW}}
NEW_ROUND = [*[("2", areas_of(NEW))] * 5, *CALIBRATION[5:]]


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr(guide, "POLL_S", 0.005)
    return Site(tmp_path)


async def connected(site, count):
    def commands():
        return [r["arguments"] for r in site.records("command") if r["command"] == "connect"]

    await eventually(lambda: len(commands()) == count)
    return commands()[-1]["gas"]


UNSTABLE = [(LINE, areas_of(LOW, gain)) for gain in (1, 1.3, 0.7, 1.2, 0.8, 1.1, 0.9, 1.4, 0.6, 1)]


async def test_a_technician_is_led_through_the_cylinders(site):
    site.configure({"streams": {"2": None, "3": None}})
    async with site.running():
        talk = asyncio.create_task(
            site.cli(ctl, "calibrate", "--by-hand", "1", input="\ny\n\n\n\n")
        )
        assert await connected(site, 1) == "low"
        for row in UNSTABLE:
            if not site.records("calibration"):
                await site.feed([row])
        assert await connected(site, 2) == "low"
        await site.feed([(LINE, areas_of(LOW))] * 5)
        assert await connected(site, 3) == "high"
        await site.feed([(LINE, areas_of(HIGH))] * 5)
        await talk
        await site.feed(SAMPLES)
    assert [record["accepted"] for record in site.records("calibration")] == [False, True]
    (result,) = site.records("composition")  # no cylinder went out as line gas
    assert result["quality"] == "good"
    assert result["components"]["ethane"]["value"] == pytest.approx(5)


async def test_the_guide_shows_a_held_calibration_and_asks_before_it_is_used(site):
    async with site.running():
        await site.feed()
        answers = "\n\ny\n\n"
        talk = asyncio.create_task(site.cli(ctl, "calibrate", "--by-hand", "1", input=answers))
        for count, gas in enumerate((LOW, HIGH), 1):
            await connected(site, count)
            await site.feed([(LINE, areas_of(gas, 0.8))] * 5)
        await talk
    verdicts = [(record["held"], record["number"]) for record in site.records("calibration")]
    assert verdicts == [(False, 1), (True, None), (False, 2)]


async def test_an_interrupted_guide_leaves_the_analyzer_in_maintenance(site):
    async with site.running() as daemon:
        said = await site.cli(ctl, "calibrate", "--by-hand", "1", input="", status=1)
        assert "pgcd ctl maintenance off" in said
        assert daemon.status()["analyzers"]["gc1"]["state"] == "maintenance"


async def change(site, answers, rounds, *words, status=0):
    """All that the guide said. Each round of injections follows a `change_cylinder` command."""

    def given():
        return [r for r in site.records("command") if r["command"] == "change_cylinder"]

    before = len(given())
    talk = asyncio.create_task(
        site.cli(ctl, "change-cylinder", *words, input=answers, status=status, whole=True)
    )
    for count, rows in enumerate(rounds, before + 1):
        await eventually(lambda count=count: len(given()) == count or talk.done())
        await site.feed(rows)
    return await talk


@pytest.mark.parametrize("reloaded", [False, True])
async def test_a_cylinder_is_changed_and_no_alarm_is_left(site, reloaded):
    async with site.running() as daemon:
        await site.feed()
        await site.cli(ctl, "acknowledge", "--all")
        site.configure(gases=NEW_LOW)
        if reloaded:
            assert "Run pgcd ctl change-cylinder" in await site.cli(ctl, "reload")
        said = await change(site, "\nда\n\n\ny\n", [NEW_ROUND])
        await site.feed(SAMPLES)
        assert daemon.status()["alarms"] == []
    rows = [line.split() for line in said.splitlines()]
    assert ["Ethane", "2", "2.06", "+3.00", "%"] in rows
    assert ["Ethane", "2.06", "2.0600", "+0.00", "%"] in rows
    assert "Warning" not in said
    last = site.records("calibration")[-1]
    assert (last["number"], last["gases"]["low"]["certificate"]) == (2, "no. 7")
    result = site.records("composition")[-1]
    assert (verdict(result), values(result)) == (("good", []), pytest.approx(SAMPLE))
    await site.cli(verify)


async def test_the_former_cylinder_is_recognised_and_the_gases_run_again(site):
    async with site.running():
        await site.feed()
        site.configure(gases=NEW_LOW)
        said = await change(site, "y\n\nn\ny\ny\n", [CALIBRATION, NEW_ROUND], "low")
    assert said.count("Is the former cylinder still connected?") == 1
    assert ["Ethane", "2.06", "2.0000", "-2.91", "%"] in [row.split() for row in said.splitlines()]
    assert [one["number"] for one in site.records("calibration")] == [1, None, None, 2]


async def test_what_the_operator_refused_does_not_come_into_use_later(site):
    async with site.running():
        await site.feed()
        site.configure(gases=NEW_LOW)
        await change(site, "y\n\nn\nn\n", [NEW_ROUND], status=1)
        await site.feed([*SAMPLES, *NEW_ROUND, *SAMPLES])
        assert "cylinder_unconfirmed" in site.active()
        assert site.records("composition")[-1]["quality"] == "uncertain"
        await change(site, "y\n\ny\n", [NEW_ROUND])
        await site.feed(SAMPLES)
    assert verdict(site.records("composition")[-1]) == ("good", [])


async def test_a_half_typed_certificate_is_pointed_out_before_anything_is_touched(site):
    async with site.running():
        await site.feed()
        with pytest.raises(InputError, match="name the gas"):
            await change(site, "", [])
        assert "Enter the new certificate under [gases.low]" in await change(
            site, "", [], "low", status=1
        )
        site.configure(gases={"low": {"composition": {"ethane": 2.06}}})
        said = await change(site, "n\n", [], status=1)
    assert "adds up to 100.06" in said
    assert "the number is still the former" in said
    assert "still the former certificate's: Methane, Nitrogen" in said
    assert site.records("command") == []


async def test_under_method_a_the_other_gas_follows_the_one_that_was_reviewed(site):
    own = METHOD_A | {"calibration_gases": ["low", "high"]}
    gases = {"low": {"composition": {"nitrogen": None}, "balance": 2.0}}
    rich = [("3", areas_of(HIGH))] * 3
    site.configure(own, gases=gases)
    async with site.running():
        await site.feed([*CALIBRATION[:3], *rich])
        new = {"certificate": "no. 7", "composition": NEW | {"nitrogen": None}, "balance": 1.96}
        site.configure(own, gases={"low": new})
        talk = asyncio.create_task(change(site, "y\n\ny\n", [NEW_ROUND[:3]]))
        await eventually(lambda: len(site.records("calibration")) == 4 or talk.done())
        await site.feed(rich)
        await talk
        await site.feed([(LINE, areas_of(NEAR_LOW))])
    assert values(result := site.records("composition")[-1]) == pytest.approx(NEAR_LOW)
    assert "config_changed" not in result["reasons"]

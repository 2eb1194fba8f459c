"""`station/summary`, as a SCADA system that reads nothing else sees it."""

import json
import time

from jsonschema import Draft202012Validator

from pgcd.records.encoding import iso
from tests.records import json_schema
from tests.support.processes import eventually
from tests.support.servers import Mosquitto
from tests.support.sinks import retained, station_with

SUMMARY = "pgcd/north/station/summary"


async def shows(scada, condition):
    def newest():
        summaries = scada.payloads(SUMMARY)
        summary = json.loads(summaries[-1]) if summaries else None
        return summary and condition(summary, summary["streams"]["gc1/line1"]) and summary

    return await eventually(newest, "the summary")


async def test_it_says_whether_the_numbers_can_be_used(tmp_path, mosquitto, subscribe):
    scada = subscribe(mosquitto.port)
    async with station_with(tmp_path, mqtt={"url": mosquitto.url}) as station:
        empty = await shows(scada, lambda s, _: s["last_seq"] == station.recorder.last_seq)
        assert (empty["usable"], empty["stale_at"]) == (False, None)

        at = int(time.time()) + 5
        good = await station.sample(at=at)
        summary = await shows(scada, lambda summary, _: summary["usable"])
        assert summary["streams"] == {
            "gc1/line1": {
                "usable": True,
                "quality": "good",
                "reasons": [],
                "time": iso(at),
                "stale_at": iso(at + 3600),
                "seq": good["seq"],
                "link": "up",
            }
        }
        assert (summary["stale_at"], summary["seq"]) == (iso(at + 3600), 0)

        await station.link("down")
        summary = await shows(scada, lambda s, stream: stream["link"] == "down" and s["alarms"])
        assert (summary["usable"], summary["alarms"][0]["name"]) == (False, "link_down")

        await station.link("up")
        await station.sample(0.9, at + 1)
        summary = await shows(scada, lambda s, _: s["last_seq"] == station.recorder.last_seq)
        assert (summary["usable"], summary["streams"]["gc1/line1"]["quality"]) == (False, "bad")
        assert "raw_total" in [alarm["name"] for alarm in summary["alarms"]]
    assert json.loads((await retained(subscribe, mosquitto.port))[SUMMARY]) == summary
    Draft202012Validator(json.loads(json_schema.FILE.read_text("utf-8"))).validate(summary)


async def test_it_goes_stale_with_no_new_record(tmp_path, mosquitto, subscribe):
    scada = subscribe(mosquitto.port)
    async with station_with(tmp_path, mqtt={"url": mosquitto.url, "stale_after_s": 1}) as station:
        await station.sample()
        await shows(scada, lambda summary, stream: stream["quality"] and not summary["usable"])


async def test_it_never_runs_ahead_of_a_backlog(tmp_path, mosquitto, subscribe):
    scada = subscribe(mosquitto.port)
    async with station_with(tmp_path) as station:
        results = [await station.sample() for _ in range(20)]
    async with station_with(tmp_path, mqtt={"url": mosquitto.url}):
        await shows(scada, lambda summary, _: summary["usable"])
    before = scada.messages[: [message.topic for message in scada.messages].index(SUMMARY)]
    assert sum("/composition/" in message.topic for message in before) == len(results)


async def test_a_result_that_the_broker_refused_is_not_usable(tmp_path, launch, subscribe):
    broker = launch(Mosquitto(tmp_path, settings="allow_anonymous true\nmessage_size_limit 1200"))
    scada = subscribe(broker.port)
    async with station_with(tmp_path, mqtt={"url": broker.url}) as station:
        await station.sample()
        summary = await shows(scada, lambda _, stream: stream["quality"] == "good")
    assert not summary["usable"]

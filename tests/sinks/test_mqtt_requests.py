import json
import time

import pytest

from pgcd.records.encoding import iso
from pgcd.sinks.mqtt.requests import LARGEST_BYTES, MOST_A_MINUTE
from tests.support.processes import eventually
from tests.support.sinks import station_with


def request(ident="1", ago=0.0, **changes):
    fields = {"id": ident, "time": iso(time.time() - ago + 0.001), "who": "диспетчер"}
    return json.dumps(fields | {"arguments": {"on": True}} | changes)


@pytest.fixture
def scada(mosquitto, subscribe):
    return subscribe(mosquitto.port, "pgcd/north/+/reply/+")


@pytest.fixture
def ask(scada):
    async def publish(payload, command="maintenance", analyzer="gc1"):
        count = len(scada.messages)
        scada.client.publish(f"pgcd/north/{analyzer}/request/{command}", payload, qos=1)
        await eventually(lambda: len(scada.messages) > count, "a reply")
        assert scada.messages[count].topic == f"pgcd/north/{analyzer}/reply/{command}"
        return json.loads(scada.messages[count].payload)

    return publish


@pytest.fixture
def settings(mosquitto):
    return {"url": mosquitto.url, "commands": ["maintenance"]}


async def test_a_request_is_carried_out_once_also_across_a_restart(tmp_path, settings, ask):
    async with station_with(tmp_path, mqtt=settings) as station:
        await station.drained()
        payload = request(ago=-0.3)
        reply = await ask(payload)
        assert await ask(payload) == reply
    async with station_with(tmp_path, mqtt=settings) as station:
        await station.sample()
        await station.drained()
        assert "expired" in (await ask(payload))["message"]
    (record,) = station.records("command")
    assert (record["who"], record["old"], record["new"]) == ("mqtt:диспетчер", False, True)
    assert reply == {"id": "1", "accepted": True, "message": "done", "seq": record["seq"]}


async def test_a_wrong_request_is_told_why(tmp_path, settings, ask):
    async with station_with(tmp_path, mqtt=settings) as station:
        await station.drained()
        for arguments, cause in [
            ((request(), "calibrate"), "not among mqtt.commands"),
            ((request(), "maintenance", "gc9"), "no analyzer"),
            ((request(ago=120),), "more than 60 s ago"),
            ((request(ago=-120),), "ahead"),
            ((request(time="2026-12-21T06:00:00"),), "time: Input should have timezone"),
            ((request(who="a\nb"),), "who:"),
            ((request(arguments={"on": [[]]}),), "arguments.on:"),
            ((request(arguments={"on": float("nan")}),), "arguments.on:"),
            ((request(argument={}),), "argument:"),
            ((request() + " " * LARGEST_BYTES,), "at most 1024 bytes"),
            (("[" * 1000,), "Invalid JSON"),
            ((b"\xff",), "Invalid JSON"),
            ((b"",), "Invalid JSON"),
        ]:
            reply = await ask(*arguments)
            assert not reply["accepted"]
            assert cause in reply["message"]
    assert not station.records("command")


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
async def test_a_retained_request_is_ignored(tmp_path, settings, scada, ask, protocol):
    topic = "pgcd/north/gc1/request/maintenance"
    scada.client.publish(topic, request("kept", ago=-4), qos=1, retain=True).wait_for_publish()
    async with station_with(tmp_path, mqtt=settings | {"protocol": protocol}) as station:
        await station.drained()
        if protocol == "5":
            scada.client.publish(topic, request("live"), qos=1, retain=True)
        assert (await ask(request("2", arguments={"on": False})))["id"] == "2"
    assert [record["new"] for record in station.records("command")] == [False]


async def test_commands_are_off_by_default(tmp_path, mosquitto, scada):
    async with station_with(tmp_path, mqtt={"url": mosquitto.url}) as station:
        await station.drained()
        scada.client.publish("pgcd/north/gc1/request/maintenance", request(), 1).wait_for_publish()
        await station.sample()
        await station.drained()
    assert not station.records("command")


async def test_the_rate_is_limited(tmp_path, settings, ask):
    async with station_with(tmp_path, mqtt=settings) as station:
        await station.drained()
        replies = [await ask(request(str(number))) for number in range(MOST_A_MINUTE + 1)]
    assert [reply["accepted"] for reply in replies] == [True] * MOST_A_MINUTE + [False]
    assert len(station.records("command")) == MOST_A_MINUTE

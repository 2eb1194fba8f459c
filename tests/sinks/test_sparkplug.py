"""Every payload is read, and every command written, by npm sparkplug-payload."""

import json
import subprocess
import time

import pytest

from pgcd.records.encoding import seconds_of
from tests.support.data import ROOT
from tests.support.processes import eventually, tool
from tests.support.sinks import station_with

CODEC = """
const codec = require("sparkplug-payload").get("spBv1.0");
const plain = (key, value) => (value && value.toNumber ? value.toNumber() : value);
const convert = (one) => typeof one === "string"
  ? codec.decodePayload(Buffer.from(one, "hex"))
  : Buffer.from(codec.encodePayload(one)).toString("hex");
console.log(JSON.stringify(JSON.parse(require("fs").readFileSync(0)).map(convert), plain));
"""
ETHANE = "line1/components/ethane/value"


def convert(payloads):
    command, folder = [tool("node"), "-e", CODEC], ROOT / "tests" / "node"
    return json.loads(
        subprocess.check_output(command, input=json.dumps(payloads).encode(), cwd=folder)
    )


class Host:
    def __init__(self, subscriber):
        self._messages, self.client = subscriber.messages, subscriber.client

    def _from_the_node(self):
        """A will may repeat the NDEATH of a clean stop, which a host ignores by its bdSeq."""
        deaths, kept = set(), []
        for message in list(self._messages):
            verb = message.topic.split("/")[2]
            if verb != "NCMD" and message.payload not in deaths:
                kept.append(message)
            if verb == "NDEATH":
                deaths.add(message.payload)
        return kept

    @property
    def verbs(self):
        return [message.topic.split("/")[2] for message in self._from_the_node()]

    async def sees(self, verb, times=1):
        await eventually(lambda: self.verbs.count(verb) >= times, verb)

    def decoded(self):
        """(verb, metrics by name) for each message, after checking what a real host checks."""
        messages, listed, result = self._from_the_node(), {}, []
        payloads = convert([message.payload.hex() for message in messages])
        for message, payload in zip(messages, payloads, strict=True):
            _, _, verb, *source = message.topic.split("/")
            metrics = {metric["name"]: metric for metric in payload.get("metrics", ())}
            assert source == (["north"] if verb[0] == "N" else ["north", "gc1"])
            assert (message.qos, message.retain) == (int(verb == "NDEATH"), False)
            if verb == "NBIRTH":
                seq, listed, born = 0, {}, {}
            times = [metric["timestamp"] for metric in metrics.values()]
            assert times == sorted(times)
            assert payload.get("seq") == (None if verb == "NDEATH" else seq % 256)
            seq += 1
            if verb.endswith("BIRTH"):
                listed[verb[0]] = metrics.keys()
                assert metrics.keys() <= born.setdefault(verb[0], metrics.keys())
            elif verb.endswith("DATA"):
                assert metrics.keys() <= listed[verb[0]]
            else:
                del listed[verb[0]]
            result.append((verb, metrics))
        return result


@pytest.fixture
def host(mosquitto, subscribe):
    return Host(subscribe(mosquitto.port, "spBv1.0/pgcd/#"))


def ethane(decoded):
    return [
        (
            verb,
            metric["value"] and round(metric["value"], 9),
            metric["properties"]["Quality"]["value"],
        )
        for verb, metrics in decoded
        if (metric := metrics.get(ETHANE))
    ]


async def test_a_session_from_birth_to_death(tmp_path, mosquitto, host):
    rebirth = {"name": "Node Control/Rebirth", "type": "Boolean", "value": True}
    (command,) = convert([{"timestamp": 1, "metrics": [rebirth]}])
    async with station_with(tmp_path, sparkplug={"url": mosquitto.url}) as station:
        await station.drained()
        at = int(time.time()) + 5
        for number, gain in enumerate((1.0, 0.9, 1.0)):
            await station.sample(gain, at + number)
        await station.drained()
        for payload in (b"\xff\xff", bytes.fromhex(command)):
            host.client.publish("spBv1.0/pgcd/NCMD/north", payload)
        await host.sees("NBIRTH", 3)
        await station.link("down")
        await station.drained()
    await host.sees("NDEATH")
    decoded = host.decoded()
    assert ethane(decoded) == [
        ("DBIRTH", 5, 192),
        ("DDATA", None, 0),
        ("DDATA", 5, 192),
        ("DBIRTH", 5, 192),
    ]
    times = [metrics[ETHANE]["timestamp"] / 1000 for _, metrics in decoded if ETHANE in metrics]
    assert times == [at, at + 1, at + 2, at + 2]
    assert host.verbs[-2:] == ["DDEATH", "NDEATH"]
    assert len({m["bdSeq"]["value"] for _, m in decoded if "bdSeq" in m}) == 1
    assert decoded[0][1]["Node Control/Rebirth"]["value"] is False


async def test_it_waits_for_the_primary_host_and_marks_the_backlog(tmp_path, mosquitto, host):
    def state(online, timestamp):
        payload = json.dumps({"online": online, "timestamp": timestamp})
        host.client.publish("spBv1.0/STATE/scada", payload, qos=1, retain=True)

    settings = {"url": mosquitto.url, "primary_host": "scada"}
    async with station_with(tmp_path, sparkplug=settings) as station:
        results = [await station.sample() for _ in range(260)]
        assert not host.verbs
        state(True, 1000)
        await station.drained()
        state(False, 999)
        state(True, 1000)
        state(False, 1000)
        await host.sees("NDEATH")
        state(True, 2000)
        await host.sees("NBIRTH", 2)
    await host.sees("NDEATH", 2)
    decoded = host.decoded()
    past = [m["line1/seq"] for verb, m in decoded if verb == "DDATA" and "line1/seq" in m]
    assert [(m["value"], m["isHistorical"]) for m in past] == [(r["seq"], True) for r in results]
    first, *others = [m["bdSeq"]["value"] for _, m in decoded if "bdSeq" in m]
    assert others == [first, first + 1, first + 1]


async def test_an_old_result_is_stale(tmp_path, mosquitto, host):
    settings = {"url": mosquitto.url, "stale_after_s": 0.5}
    async with station_with(tmp_path, sparkplug=settings) as station:
        await station.drained()
        await station.sample()
        await eventually(lambda: [q[1:] for q in ethane(host.decoded())][-1:] == [(5, 500)])


async def test_a_metric_that_is_new_after_a_death_needs_a_new_node_birth(tmp_path, mosquitto, host):
    async with station_with(tmp_path, sparkplug={"url": mosquitto.url}) as station:
        await station.drained()
        await station.link("down")
        await station.sample()
        await station.link("up")
    await host.sees("NDEATH")
    decoded = host.decoded()
    assert host.verbs.count("NBIRTH") == 2
    assert ethane(decoded)[-1][1:] == (5, 192)


async def test_live_metrics_can_carry_the_time_of_publishing(tmp_path, mosquitto, host):
    """For a host that ignores whatever is older than the last death."""
    async with station_with(tmp_path) as station:
        result = await station.sample()
    started = int(time.time() * 1000)
    settings = {"url": mosquitto.url, "timestamps": "publish"}
    async with station_with(tmp_path, sparkplug=settings) as station:
        await station.drained()
    await host.sees("NDEATH")
    analysed = round(seconds_of(result["time"]) * 1000)
    sent = [metrics for _, metrics in host.decoded() if ETHANE in metrics]
    assert {metrics["line1/time"]["value"] for metrics in sent} == {analysed}
    live, past = (
        [m[ETHANE] for m in sent if m[ETHANE].get("isHistorical", False) == h]
        for h in (False, True)
    )
    assert min(metric["timestamp"] for metric in live) >= started > analysed
    assert [metric["timestamp"] for metric in past] == [analysed]

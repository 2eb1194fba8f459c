"""One record never blocks the rest, and none is given up, on brokers with limits and ACLs."""

import json
import signal
import time

import pytest

from pgcd.records.encoding import iso
from pgcd.service import set_aside
from pgcd.sinks.mqtt import endings, read_back
from pgcd.sinks.mqtt.doubts import Doubts
from pgcd.sinks.mqtt.terms import Limits, Publication
from tests.support.processes import eventually
from tests.support.servers import Aedes, Mosquitto, Nats
from tests.support.sinks import retained, station_with

RECORDS = "pgcd/north/+/+/#"
COMPOSITION = "pgcd/north/gc1/composition/line1"
OLD = {"protocol": "3.1.1"}


@pytest.fixture(autouse=True)
def _short_grace(monkeypatch):
    monkeypatch.setattr(read_back, "_GRACE_S", 0.05)  # mosquitto's echo needs none


def mosquitto_with(*settings):
    return lambda folder: Mosquitto(folder, settings="\n".join(("allow_anonymous true", *settings)))


async def large_record(station, size=7000):
    return await station.command("gc1", "cancel", {"note": "x" * size}, "tester")


def aside(station):
    return station.status()["sinks"]["mqtt"]["set_aside"]


@pytest.mark.parametrize(
    ("broker", "settings", "cause"),
    [
        (mosquitto_with("message_size_limit 6000"), {}, "Packet too large"),
        (mosquitto_with("max_packet_size 6000", "max_inflight_messages 2"), {}, "takes 6000"),
        (mosquitto_with("message_size_limit 6000"), OLD, "check its limit of size"),
        (mosquitto_with("max_packet_size 6000"), OLD, "check its limit of size"),
        (mosquitto_with("max_packet_size 6000"), OLD | {"max_packet_size": 6000}, "takes 6000"),
        (lambda folder: Aedes(folder, largest=6000), {}, "check its limit of size"),
    ],
)
async def test_a_record_too_large_is_set_aside_and_blocks_nothing(
    tmp_path, launch, subscribe, broker, settings, cause
):
    broker = launch(broker(tmp_path))
    scada = subscribe(broker.port)
    async with station_with(tmp_path) as station:  # a backlog, with the large ones in its midst
        large = [await large_record(station), await station.sample(), await large_record(station)]
        del large[1]
        await station.sample()
    async with station_with(tmp_path, mqtt={"url": broker.url, **settings}) as station:
        await station.drained()
        assert f"record {large[0]['seq']}" in station.alarm("record_rejected")["mqtt"]
        assert cause in station.alarm("record_rejected")["mqtt"]
        assert aside(station) == 2
        await station.sample()
        await station.drained()
        rest = [record for record in station.records() if record not in large]
        await eventually(lambda: scada.records(RECORDS) == rest)


async def test_what_was_set_aside_arrives_once_the_limit_is_raised(
    tmp_path, launch, subscribe, monkeypatch
):
    broker = launch(Aedes(tmp_path, largest=6000))
    scada, settings = subscribe(broker.port), {"url": broker.url}
    monkeypatch.setattr(set_aside, "LASTING_PACE", (3600, 1, 3600))
    for way in ("a resend", "a restart", "waiting"):
        async with station_with(tmp_path, mqtt=settings) as station:
            broker.rule(largest=6000)
            large = await large_record(station)
            await eventually(lambda station=station: aside(station) == 1)
            await station.drained()
            broker.rule()
            if way == "a resend":
                period = {"start": large["time"], "end": iso(time.time() + 60)}
                await station.command("station", "resend", {"sink": "mqtt", **period}, "tester")
                await eventually(lambda station=station: not aside(station))
            elif way == "waiting":
                await eventually(lambda station=station: not aside(station))
        async with station_with(tmp_path, mqtt=settings) as station:
            await eventually(lambda large=large: large in scada.records(RECORDS))
            await eventually(lambda station=station: not aside(station))
        if way == "a restart":
            monkeypatch.setattr(set_aside, "LASTING_PACE", (0.1, 1, 0.1))


@pytest.mark.parametrize(
    ("queue", "settings"),
    [(1000, {}), (0, {}), (1000, OLD)],
    ids=["refuses", "refuses and hangs up", "acknowledges and drops"],
)
async def test_a_topic_that_the_acl_denies_waits_while_the_others_go_on(
    tmp_path, launch, subscribe, queue, settings
):
    acl = tmp_path / "acl"
    acl.write_text("topic readwrite pgcd/#\ntopic deny pgcd/+/+/command\n")
    broker = launch(mosquitto_with(f"acl_file {acl}", f"max_queued_messages {queue}")(tmp_path))
    scada, settings = subscribe(broker.port), {"url": broker.url, **settings}
    async with station_with(tmp_path, mqtt=settings) as station:
        denied = [await large_record(station, size) for size in (1, 2, 3)]
        result = await station.sample()
        await eventually(lambda: scada.records(COMPOSITION) == [result])
        await eventually(lambda: "gc1/command" in station.alarm("sink_down").get("mqtt", ""))
        assert (aside(station), station.alarm("record_rejected")) == (3, {})
    async with station_with(tmp_path, mqtt=settings) as station:
        await station.drained()
        assert "gc1/command" in station.alarm("sink_down")["mqtt"]
        acl.write_text("topic readwrite pgcd/#\n")
        broker.send(signal.SIGHUP)
        await eventually(lambda: not station.alarm("sink_down") and not aside(station))
        await eventually(lambda: all(record in scada.records(RECORDS) for record in denied))


async def test_late_results_never_stay_on_show(tmp_path, launch, subscribe):
    """The ACL denies one of a result's two topics, so a retry repeats it on the other."""
    acl = tmp_path / "acl"
    acl.write_text("topic readwrite pgcd/#\ntopic deny pgcd/+/+/last_good/#\n")
    broker = launch(mosquitto_with(f"acl_file {acl}", "max_queued_messages 1000")(tmp_path))
    scada = subscribe(broker.port)
    async with station_with(tmp_path, mqtt={"url": broker.url}) as station:
        good, bad = await station.sample(), await station.sample(0.9)
        await eventually(lambda: station.alarm("sink_down"))
        acl.write_text("topic readwrite pgcd/#\n")
        broker.send(signal.SIGHUP)
        await eventually(lambda: not aside(station))
        await eventually(lambda: json.loads(scada.payloads(COMPOSITION)[-1]) == bad)
    kept = await retained(subscribe, broker.port)
    assert json.loads(kept[COMPOSITION]) == bad
    assert json.loads(kept["pgcd/north/gc1/last_good/line1"]) == good


@pytest.mark.parametrize(
    "rules", [{"denied": "summary"}, {"denied": "plain"}, {"deaf": "pgcd-north"}]
)
async def test_a_broker_that_hangs_up_on_the_extras_still_gets_every_record(
    tmp_path, launch, subscribe, rules
):
    broker = launch(Aedes(tmp_path, **rules))
    scada = subscribe(broker.port)
    async with station_with(tmp_path, mqtt={"url": broker.url, "plain_numbers": True}) as station:
        for _ in range(20):
            await station.sample()
            await station.drained()
        await eventually(lambda: scada.records(COMPOSITION) == station.records("composition"))
        assert not aside(station)
    # Ten connections prove it. A summary that is shorter than any before costs one more.
    assert scada.payloads("pgcd/north/status").count(b"online") < 20


async def test_a_topic_that_nats_cannot_hold_blocks_no_other(tmp_path, launch, subscribe):
    broker = launch(Nats(tmp_path))
    scada = subscribe(broker.port)
    gc1 = {"streams": {"1": {"name": "line 1"}}}
    async with station_with(tmp_path, gc1, mqtt={"url": broker.url}) as station:
        await station.sample()
        await station.command("gc1", "cancel", {}, "tester")
        await eventually(lambda: "line 1" in station.alarm("sink_down").get("mqtt", ""))
        rest = [record for record in station.records() if record["kind"] != "composition"]
        await eventually(lambda: scada.records(RECORDS)[: len(rest)] == rest)


async def test_a_station_that_may_only_write_is_not_taken_for_unheard(tmp_path, launch, subscribe):
    acl = tmp_path / "acl"
    acl.write_text("topic write pgcd/#\nuser scada\ntopic read pgcd/#\n")
    broker = launch(mosquitto_with(f"acl_file {acl}", "message_size_limit 6000")(tmp_path))
    scada = subscribe(broker.port, prepare=lambda client: client.username_pw_set("scada"))
    async with station_with(tmp_path, mqtt={"url": broker.url, **OLD}) as station:
        await station.sample()
        await station.drained()
        await eventually(lambda: scada.records(RECORDS) == station.records())
        assert not aside(station)
        await large_record(station)  # mosquitto acknowledges it, and then hangs up
        await eventually(lambda: station.alarm("record_rejected"))


@pytest.mark.parametrize(
    ("limit", "settings"),
    [
        ("retain_available false", {}),
        ("max_qos 0", {}),
        ("retain_available false", OLD | {"retain": False}),
        ("max_qos 0", OLD | {"qos": 0}),
    ],
)
async def test_a_broker_without_retain_or_qos_1_gets_every_record(
    tmp_path, launch, subscribe, limit, settings
):
    broker = launch(mosquitto_with(limit)(tmp_path))
    scada = subscribe(broker.port)
    async with station_with(tmp_path, mqtt={"url": broker.url, **settings}) as station:
        await station.drained()
        broker.send(signal.SIGSTOP)
        result = await station.sample()
        await station.command("gc1", "cancel", {}, "tester")
        assert station.deliveries["mqtt"].cursor < result["seq"]
        broker.send(signal.SIGCONT)
    await eventually(lambda: scada.records(RECORDS) == station.records())
    await eventually(lambda: scada.changes("pgcd/north/status") == [b"online", b"offline"])


@pytest.mark.parametrize(
    ("payload", "version_5", "size"), [(122, False, 129), (123, False, 131), (122, True, 131)]
)
def test_a_packet_s_size_is_counted_to_the_byte(payload, version_5, size):
    """By 2.2.3 and 3.3 of the standard: a body of 128 bytes is the first with a long length."""
    message = Publication("t", bytes(payload))
    fits = [not Limits(packet_bytes=n).too_large(message, version_5) for n in (size - 1, size)]
    assert fits == [False, True]


def test_a_poor_line_is_not_blamed_on_a_record_like_those_already_taken():
    doubts, first, second = Doubts(), Publication("t", bytes(3000)), Publication("t", b"1" * 3009)
    doubts.taken(first)
    for _ in range(9):
        doubts.lost([second], endings.hang_up())
        assert doubts.verdict(second, spare=False) is None
    doubts.lost([second], endings.hang_up())
    assert doubts.verdict(second, spare=False)


def test_one_verdict_does_not_spread_over_a_backlog():
    doubts, first, second = Doubts(), Publication("t", bytes(3000)), Publication("t", b"1" * 3009)
    for _ in range(3):
        doubts.lost([first], endings.hang_up())
    assert doubts.verdict(first, spare=False)
    assert doubts.verdict(second, spare=False) is doubts.verdict(second, spare=True) is None

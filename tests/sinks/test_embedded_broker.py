import asyncio
import gc
import json
import socket
from contextlib import asynccontextmanager, suppress

import aiomqtt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from pgcd.config.mqtt import MqttSettings
from pgcd.sinks import broker
from pgcd.sinks.broker import exchange, packets, session
from tests.support.processes import eventually, free_port, is_listening
from tests.support.running import running
from tests.support.servers import certificate
from tests.support.sinks import retained, station_with

COMPOSITION = "pgcd/north/gc1/composition/line1"


@pytest.fixture
def port():
    return free_port()


def embedded(port, **more):
    return {"url": f"mqtt://127.0.0.1:{port}", "embedded": True, **more}


@asynccontextmanager
async def serving(port):
    async with running(broker.serve(MqttSettings(**embedded(port)))):
        await eventually(lambda: is_listening(port))
        yield


def client(port, name=None, **options):
    options["socket_options"] = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    return aiomqtt.Client("127.0.0.1", port, identifier=name, timeout=60, **options)


def _text(data):
    return len(data).to_bytes(2) + data


@asynccontextmanager
async def raw_client(port, name, will=False, keepalive=0, qos=0, clean=True):
    """Connects and subscribes to `t`, by sections 3.1 and 3.8 of MQTT 3.1.1."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    body = _text(b"MQTT") + bytes([4, will * 0x24 | clean * 0x02, 0, keepalive]) + _text(name)
    body += _text(b"status") + _text(b"offline") if will else b""
    writer.write(bytes([0x10, len(body)]) + body + b"\x82\x06\x00\x01\x00\x01t%c" % qos)
    assert await reader.readexactly(9) == b"\x20\x02\x00\x00\x90\x03\x00\x01%c" % qos
    try:
        yield reader, writer
    finally:
        writer.transport.abort()


async def read_to_the_end(reader):
    data = b""
    with suppress(ConnectionError):
        while more := await reader.read(1 << 20):
            data += more
    return data


async def test_it_delivers_at_qos_1_retains_and_says_offline(tmp_path, port, subscribe):
    async with station_with(tmp_path, mqtt=embedded(port)) as station:
        await station.drained()
        scada = await asyncio.to_thread(subscribe, port)
        results = [await station.sample() for _ in range(30)]
        await eventually(lambda: scada.records(COMPOSITION) == results)
        kept = await retained(subscribe, port)
        assert json.loads(kept[COMPOSITION]) == results[-1]
        other = await asyncio.to_thread(subscribe, port, "pgcd/north/status")
        await eventually(lambda: other.messages)
        assert [(m.topic, m.qos, m.retain) for m in other.messages] == [
            ("pgcd/north/status", 1, True)
        ]
    await eventually(lambda: scada.changes("pgcd/north/status") == [b"online", b"offline"])
    assert {message.qos for message in scada.messages} == {1}


async def test_a_wrong_password_cannot_unseat_the_station(tmp_path, port, subscribe):
    (tmp_path / "secret").write_text("right\n")
    for name, issuer in (("ca", None), ("broker", "ca")):
        certificate(tmp_path, name, issuer)
    settings = embedded(port, username="scada", password_file="secret", ca_file="ca.crt")
    settings |= {"url": f"mqtts://127.0.0.1:{port}"}
    settings |= {"cert_file": "broker.crt", "key_file": "broker.key"}

    def log_in(paho):
        paho.tls_set(str(tmp_path / "ca.crt"))
        paho.username_pw_set("scada", "right")

    async with station_with(tmp_path, mqtt=settings) as station:
        await station.drained()
        scada = await asyncio.to_thread(subscribe, port, "pgcd/#", log_in)
        tls = aiomqtt.TLSParameters(str(tmp_path / "ca.crt"))
        for user, password in (("scada", "wrong"), ("other", "right"), (None, None)):
            stranger = client(port, "pgcd-north", username=user, password=password, tls_params=tls)
            with pytest.raises(aiomqtt.MqttError, match="Not authorized"):
                await stranger.__aenter__()
        result = await station.sample()
        await eventually(lambda: scada.records(COMPOSITION) == [result])
        assert scada.payloads("pgcd/north/status") == [b"online"]


async def test_a_busy_port_is_an_alarm(tmp_path, mosquitto):
    async with station_with(tmp_path, mqtt=embedded(mosquitto.port)) as station:
        assert "cannot listen" in await eventually(lambda: station.alarm("sink_down").get("broker"))


async def test_a_client_that_was_away_gets_the_newest_of_what_it_missed(port, monkeypatch):
    monkeypatch.setattr(session, "MOST_QUEUED", 5)
    async with serving(port), client(port) as station:
        async with client(port, "scada", clean_session=False) as scada:
            await scada.subscribe("t", 1)
        await station.subscribe("t", 1)
        for number in range(20):
            await station.publish("t", number, 1)
            await anext(station.messages)
        async with client(port, "scada", clean_session=False) as scada:
            await station.publish("t", 20, 1)
            missed = [await anext(scada.messages) for _ in range(6)]
    assert [(int(m.payload), m.retain) for m in missed] == [(n, False) for n in range(15, 21)]


async def test_the_will_of_a_replaced_connection_comes_before_the_new_one_speaks(port):
    async with (
        serving(port),
        raw_client(port, b"north", will=True) as (old, _),
        client(port, "north") as new,
    ):
        await new.publish("status", "online", 1, retain=True)
        await read_to_the_end(old)
        await new.subscribe("status")
        assert (await anext(new.messages)).payload == b"online"


async def test_what_a_client_sends_just_before_it_leaves_is_delivered(port):
    async with serving(port), client(port) as scada, raw_client(port, b"brief") as (_, writer):
        await scada.subscribe("u", 1)
        writer.write(b"".join(b"\x30\x04\x00\x01u" + bytes([n]) for n in range(50)) + b"\xe0\x00")
        writer.write_eof()
        assert [(await anext(scada.messages)).payload[0] for _ in range(50)] == list(range(50))


async def test_a_client_that_is_silent_or_sends_too_much_is_dropped(port):
    async with (
        serving(port),
        raw_client(port, b"silent", keepalive=1) as (silent, _),
        raw_client(port, b"large") as (large, writer),
    ):
        writer.write(b"\x30\xff\xff\xff\x7f\x00\x01t")
        assert await read_to_the_end(large) == await read_to_the_end(silent) == b""


async def test_a_client_that_does_not_read_is_dropped(port, monkeypatch):
    monkeypatch.setattr(session, "MOST_UNREAD", 1000)
    async with serving(port), raw_client(port, b"slow") as (slow, _), client(port) as station:
        for _ in range(40):
            await station.publish("t", bytes(1_000_000), 1)
        assert len(await read_to_the_end(slow)) < 39_000_000


async def test_messages_and_sessions_are_not_kept(port):
    def alive():
        gc.collect()
        return sum(type(o) in (session.Session, packets.Publication) for o in gc.get_objects())

    before = alive()
    async with serving(port):
        for _ in range(30):
            async with client(port) as scada:
                await scada.subscribe("t", 1)
                for number in range(5):
                    await scada.publish("t", number, 1, retain=True)
                    await anext(scada.messages)
        await eventually(lambda: alive() - before < 15, "memory to be freed", timeout=30)


async def test_what_was_not_acknowledged_is_sent_again_when_the_session_resumes(port):
    """MQTT-4.4.0-1"""
    async with serving(port), client(port) as station:
        async with raw_client(port, b"scada", qos=1, clean=False) as (reader, writer):
            for text in "abc":
                await station.publish("t", text, 1)
            sent = [await reader.readexactly(8) for _ in "abc"]
            writer.write(b"\x40\x02" + sent[0][5:7] + b"\xc0\x00")
            assert await reader.readexactly(2) == b"\xd0\x00"
        await station.publish("t", "d", 1)
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(b"\x10\x11" + _text(b"MQTT") + b"\4\0\0\0" + _text(b"scada"))
        assert await reader.readexactly(4) == b"\x20\x02\x01\x00"
        again = [await reader.readexactly(8) for _ in "bcd"]
        writer.transport.abort()
    assert again[:2] == [b"\x3a" + packet[1:] for packet in sent[1:]]
    assert again[2].endswith(b"d")


async def test_qos_0_is_never_raised_and_so_never_replayed(port):
    """MQTT-3.8.4-6"""
    async with serving(port), client(port) as station:
        async with client(port, "scada", clean_session=False) as scada:
            await scada.subscribe("t", 2)
            for qos in range(3):
                await station.publish("t", qos, qos)
            assert [(await anext(scada.messages)).qos for _ in range(3)] == [0, 1, 1]
            await scada.unsubscribe("other")  # by its answer, all three are acknowledged
        await station.publish("t", "an old number", 0)
        await station.publish("t", "a record", 1)
        async with client(port, "scada", clean_session=False) as scada:
            assert (await anext(scada.messages)).payload == b"a record"


async def test_a_qos_2_message_that_comes_twice_is_passed_on_once(port):
    async with serving(port), raw_client(port, b"twice") as (reader, writer):
        publish = b"\x06\x00\x01t\x00\x07x"
        writer.write(b"\x34" + publish + b"\x3c" + publish + b"\x62\x02\x00\x07")
        expected = b"\x30\x04\x00\x01tx" + b"\x50\x02\x00\x07" * 2 + b"\x70\x02\x00\x07"
        assert await reader.readexactly(len(expected)) == expected


async def test_a_backlog_waits_for_a_slow_subscriber_but_not_for_a_stuck_one(port, monkeypatch):
    monkeypatch.setattr(session, "MOST_QUEUED", 3)
    async with serving(port), client(port) as station:
        async with raw_client(port, b"slow", qos=1) as (reader, writer):
            burst = asyncio.gather(*(station.publish("t", bytes([n]), 1) for n in range(200)))
            for number in range(200):
                packet = await reader.readexactly(8)
                assert packet[-1] == number
                for _ in range(30):
                    await asyncio.sleep(0)
                writer.write(b"\x40\x02" + packet[5:7])
            await burst
        monkeypatch.setattr(session, "PATIENCE_S", 0.05)
        async with raw_client(port, b"stuck", qos=1) as (reader, _):
            for number in range(40):
                await station.publish("t", bytes([number]), 1)
            assert len(await read_to_the_end(reader)) <= 20 * 8


async def test_what_is_retained_is_replaced_removed_and_bounded(port, monkeypatch):
    monkeypatch.setattr(exchange, "MOST_RETAINED", 3)
    async with serving(port), client(port) as one:
        for topic, payload in zip("abcadc", ("1", "2", "3", "4", "5", ""), strict=True):
            await one.publish(topic, payload, 1, retain=True)
        await one.subscribe("#", 1)
        await one.publish("end", "6", 1, retain=True)
        seen = [await anext(one.messages) for _ in range(3)]
    assert [(m.payload, m.retain) for m in seen] == [(b"4", True), (b"5", True), (b"6", False)]


@pytest.mark.parametrize(
    "packet",
    [
        b"\x30\x03\x00\x01#",
        b"\x30\x03\x00\x01\xff",
        b"\x30\x03\x00\x09t",
        b"\x30\x02\x00\x00",
        b"\x36\x05\x00\x01t\x00\x01",
        b"\x30\x80\x80\x80\x80\x00",
        b"\x80\x06\x00\x01\x00\x01t\x00",
        b"\x82\x02\x00\x01",
        b"\x82\x06\x00\x01\x00\x01t\x03",
        b"\x10\x00",
        b"\xf0\x00",
    ],
)
async def test_a_malformed_packet_ends_that_connection_and_fires_its_will(port, packet):
    async with serving(port), client(port) as scada:
        await scada.subscribe("status")
        async with raw_client(port, b"odd", will=True) as (reader, writer):
            writer.write(packet)
            assert await read_to_the_end(reader) == b""
        assert (await anext(scada.messages)).payload == b"offline"


async def test_mqtt_5_is_told_to_ask_for_an_older_version(port):
    async with serving(port):
        with pytest.raises(aiomqtt.MqttError, match="Unsupported protocol version"):
            await client(port, protocol=aiomqtt.ProtocolVersion.V5).__aenter__()


def _paths(*levels):
    return st.lists(st.sampled_from(levels), min_size=1, max_size=4).map("/".join).filter(bool)


@given(_paths("a", "b", "", "$S", "+", "#").filter(packets.is_filter), _paths("a", "b", "", "$S"))
def test_filters_match_as_paho_s_do(topic_filter, topic):
    assert packets.matches(topic_filter, topic) == topic_matches_sub(topic_filter, topic)

import asyncio
import gc
import json
import socket
from contextlib import asynccontextmanager, suppress

import aiomqtt
import pytest
from amqtt.session import ApplicationMessage, Session

from pgcd.config.mqtt import MqttSettings
from pgcd.sinks import broker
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
async def raw_client(port, name, will=False, keepalive=0):
    """Connects and subscribes to `t`, by sections 3.1 and 3.8 of MQTT 3.1.1."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    body = _text(b"MQTT") + bytes([4, 0x26 if will else 0x02, 0, keepalive]) + _text(name)
    body += _text(b"status") + _text(b"offline") if will else b""
    writer.write(bytes([0x10, len(body)]) + body + b"\x82\x06\x00\x01\x00\x01t\x00")
    assert await reader.readexactly(9) == b"\x20\x02\x00\x00\x90\x03\x00\x01\x00"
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
    monkeypatch.setattr(broker, "MOST_QUEUED", 5)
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


async def test_a_client_that_is_silent_or_sends_too_much_is_dropped(port, monkeypatch):
    monkeypatch.setattr(broker, "_WATCH_S", 0.05)
    async with (
        serving(port),
        raw_client(port, b"silent", keepalive=1) as (silent, _),
        raw_client(port, b"large") as (large, writer),
    ):
        writer.write(b"\x30\xff\xff\xff\x7f\x00\x01t")
        assert await read_to_the_end(large) == await read_to_the_end(silent) == b""


async def test_a_client_that_does_not_read_is_dropped(port, monkeypatch):
    monkeypatch.setattr(broker, "MOST_UNREAD", 1000)
    async with serving(port), raw_client(port, b"slow") as (slow, _), client(port) as station:
        for _ in range(40):
            await station.publish("t", bytes(1_000_000), 1)
        assert len(await read_to_the_end(slow)) < 39_000_000


async def test_messages_and_sessions_are_not_kept(port):
    def alive():
        gc.collect()
        return sum(
            type(o) is Session or ApplicationMessage in type(o).__mro__ for o in gc.get_objects()
        )

    before = alive()
    async with serving(port):
        for _ in range(30):
            async with client(port) as scada:
                await scada.subscribe("t", 1)
                for number in range(5):
                    await scada.publish("t", number, 1, retain=True)
                    await anext(scada.messages)
        await eventually(lambda: alive() - before < 15, "memory to be freed", timeout=30)

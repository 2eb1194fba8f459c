"""WebSockets, and the cause that an operator is given when a broker cannot be used."""

import asyncio
import socket
from contextlib import asynccontextmanager, closing, suppress

import pytest
from aiohttp import WSMsgType, web
from aiohttp.test_utils import TestServer as Server

from pgcd.config.mqtt import BrokerSettings
from pgcd.sinks.mqtt.connection import Connection
from pgcd.sinks.mqtt.terms import Limits, Publication
from tests.support.processes import eventually, free_port
from tests.support.servers import Mosquitto, certificate
from tests.support.sinks import station_with

RECORDS = "pgcd/north/+/+/#"


@pytest.fixture
def listeners(tmp_path, launch):
    """One mosquitto, and its port for each scheme."""
    certificate(tmp_path, "ca")
    certificate(tmp_path, "broker", "ca")
    tls = f"certfile {tmp_path}/broker.crt\nkeyfile {tmp_path}/broker.key\n"
    socket_ = "protocol websockets\nsocket_domain ipv4\n"
    kinds = {"mqtts": tls, "ws": socket_, "wss": socket_ + tls}
    ports = {scheme: free_port() for scheme in kinds}
    more = "".join(f"listener {ports[scheme]} 127.0.0.1\n{kinds[scheme]}" for scheme in kinds)
    broker = launch(Mosquitto(tmp_path, settings=f"allow_anonymous true\n{more}"))
    for port in ports.values():
        broker.wait_for_port(port)
    return ports | {"mqtt": broker.port}


def at(scheme, port, **more):
    trust = {"ca_file": "ca.crt"} if scheme in ("mqtts", "wss") else {}
    return {"url": f"{scheme}://127.0.0.1:{port}", **trust, **more}


@pytest.mark.parametrize("scheme", ["ws", "wss"])
async def test_records_and_sparkplug_go_through_a_websocket(tmp_path, listeners, subscribe, scheme):
    scada, settings = subscribe(listeners["mqtt"], "#"), at(scheme, listeners[scheme])
    async with station_with(tmp_path, mqtt=settings, sparkplug=settings) as station:
        await station.sample()
        await station.drained()
    await eventually(lambda: scada.records(RECORDS) == station.records())
    await eventually(lambda: scada.payloads("spBv1.0/pgcd/DBIRTH/north/gc1"))


@pytest.mark.parametrize(
    ("scheme", "listener", "cause"),
    [
        ("mqtt", "mqtts", "use mqtts://"),
        ("mqtt", "ws", "use ws://"),
        ("ws", "wss", "use wss://"),
        ("mqtts", "wss", "use wss://"),
        ("mqtts", "mqtt", "try mqtt://"),
        ("ws", "mqtt", "ws:// against mqtt://"),
    ],
)
async def test_a_wrong_scheme_is_named(tmp_path, listeners, scheme, listener, cause):
    settings = at(scheme, listeners[listener], timeout_s=1)
    async with station_with(tmp_path, mqtt=settings) as station:
        await station.failure("mqtt", cause)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("retain_available false", "set retain = false"),
        ("clientid_prefixes site-", "Not authorized"),
    ],
)
async def test_an_old_broker_s_limit_is_named_and_tls_is_not(tmp_path, launch, limit, cause):
    broker = launch(Mosquitto(tmp_path, settings=f"allow_anonymous true\n{limit}"))
    async with station_with(tmp_path, mqtt={"url": broker.url, "protocol": "3.1.1"}) as station:
        said = await station.failure("mqtt", cause)
    assert not any(word in said for word in ("TLS", "mqtts", "certificate", "Unspecified"))


async def test_a_proxy_with_no_broker_behind_it_is_not_blamed_on_tls(tmp_path):
    async with await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1") as proxy:
        settings = at("mqtt", proxy.sockets[0].getsockname()[1])
        async with station_with(tmp_path, mqtt=settings) as station:
            await eventually(lambda: "or a proxy" in station.alarm("sink_down").get("mqtt", ""))


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
async def test_two_stations_with_one_client_id_are_told_so(tmp_path, mosquitto, protocol):
    settings = {"url": mosquitto.url, "protocol": protocol}
    (tmp_path / "twin").mkdir()
    async with (
        station_with(tmp_path, mqtt=settings) as station,
        station_with(tmp_path / "twin", mqtt=settings),
    ):
        await station.failure("mqtt", "the id pgcd-north")


@asynccontextmanager
async def web_proxy(port, pongs):
    """As one before a broker: it has one path, it pings, and it reads slowly."""

    async def bridge(request):
        outside = web.WebSocketResponse(protocols=["mqtt"], autoping=False)
        await outside.prepare(request)
        reader, writer = await asyncio.open_connection("127.0.0.1", port)

        async def back():
            with suppress(ConnectionError):
                while data := await reader.read(3):
                    await outside.send_bytes(data)

        copying = asyncio.create_task(back())
        await outside.ping(b"there?")
        with closing(writer):
            async for message in outside:
                if message.type is WSMsgType.PONG:
                    pongs.append(message.data)
                else:
                    writer.write(message.data)
        await copying
        return outside

    application = web.Application()
    application.router.add_get("/gas/mqtt", bridge)
    async with Server(application) as front:
        yield f"ws://127.0.0.1:{front.port}"


async def test_a_web_proxy_s_path_pings_and_small_buffers(tmp_path, mosquitto, subscribe):
    scada, pongs = subscribe(mosquitto.port, "t"), []
    payloads = [bytes([number]) * 100_000 for number in range(5)]
    async with web_proxy(mosquitto.port, pongs) as url:
        async with station_with(tmp_path, mqtt={"url": url}) as station:
            await station.failure("mqtt", "no WebSocket at /mqtt: HTTP 404")
        settings = BrokerSettings(url=f"{url}/gas/mqtt")
        connection = await Connection(settings, "north", None, True, Limits()).open()
        line = connection._client.socket()
        line._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        assert line._create_frame(line.OPCODE_PONG, bytearray(), 0)[1] == 0x80  # masked
        await connection.send_all([Publication("t", payload) for payload in payloads])
        await connection.close()
    assert pongs == [b"there?"]
    await eventually(lambda: scada.payloads("t") == payloads)


@asynccontextmanager
async def announcing(port, properties):
    """Stands before mosquitto, and puts into its CONNACK what it cannot be made to announce."""
    sent = bytearray()

    async def copy(reader, writer, kept):
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                kept += data
                writer.write(data)
        writer.close()

    async def accept(reader, writer):
        back, forth = await asyncio.open_connection("127.0.0.1", port)
        forth.write(await reader.read(1 << 16))
        await back.readexactly((await back.readexactly(2))[1])
        writer.write(bytes([0x20, 3 + len(properties), 0, 0, len(properties)]) + properties)
        await asyncio.gather(copy(reader, forth, sent), copy(back, writer, bytearray()))

    async with await asyncio.start_server(accept, "127.0.0.1") as server:
        yield f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}", sent


async def test_a_broker_s_keepalive_and_its_ban_on_wildcards_are_kept_to(tmp_path, mosquitto):
    async with (
        announcing(mosquitto.port, b"\x13\x00\x01\x28\x00") as (url, sent),
        station_with(tmp_path, mqtt={"url": url, "commands": ["check"]}),
    ):
        await eventually(lambda: sent.endswith(b"\xc0\x00"), "a ping", timeout=25)
    assert b"pgcd/north/gc1/request/check" in sent
    assert b"+/request" not in sent


async def test_a_frame_in_one_segment_with_the_handshake_is_not_lost():
    async def accept(reader, writer):
        with closing(writer):
            await reader.readuntil(b"\r\n\r\n")
            connack = b"\x82\x04\x20\x02\x00\x00"
            writer.write(b"HTTP/1.1 101 Switching\r\nUpgrade: websocket\r\n\r\n" + connack)
            await reader.readexactly(1)
            await opened.wait()

    opened = asyncio.Event()
    async with await asyncio.start_server(accept, "127.0.0.1") as server:
        settings = BrokerSettings(url=f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}")
        connection = await Connection(settings, "north", None, False, Limits()).open()
        assert connection.lost is None
        opened.set()
        await connection.close()

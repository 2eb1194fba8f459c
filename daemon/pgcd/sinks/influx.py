"""The InfluxDB sink, for the v1 and v2 write APIs."""

import asyncio
import re
import sys
from base64 import b64encode
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from importlib import import_module

import aiohttp

from pgcd.config.influxdb import InfluxSettings
from pgcd.config.values import read_secret
from pgcd.journal.entries import Entry
from pgcd.sinks.line_protocol import to_lines
from pgcd.sinks.outbox import Outbox, SinkError
from pgcd.sinks.tls import client_context
from pgcd_messages import Message

_BATCH = 100
# Any other 400 may be about the config or come from a proxy, and would meet every record alike.
_ABOUT_THE_POINTS = re.compile(r"partial write|unable to parse|parsing failed|type conflict", re.I)


@dataclass(frozen=True, slots=True)
class _Reply:
    status: int
    text: str = ""

    @property
    def blames_records(self) -> bool:
        if self.status == 400:
            return bool(_ABOUT_THE_POINTS.search(self.text))
        return self.status in (413, 422)

    def __str__(self) -> str:
        return f"HTTP {self.status} {' '.join(self.text.split())[:300]}".strip()


Write = Callable[[bytes], Awaitable[_Reply]]


async def deliver(settings: InfluxSettings, outbox: Outbox) -> None:
    try:
        async with (_v1 if settings.api == "v1" else _v2)(settings) as write:
            while entries := await outbox.pending(_BATCH):
                await _store(write, entries, outbox)
    except (aiohttp.ClientError, OSError, SinkError) as error:
        cause = Message.of(error) or Message("station.no_answer")
        raise SinkError(Message.at(settings.url, cause)) from None


async def _store(write: Write, entries: Sequence[Entry], outbox: Outbox) -> None:
    """Halves a refused batch until the record at fault stands alone."""
    lines = []
    for entry in entries:
        lines.append(to_lines(entry.record))
        await asyncio.sleep(0)  # a backlog must not hold up polling
    reply = await write("".join(lines).encode(errors="replace"))
    if reply.blames_records and len(entries) > 1:
        await _store(write, entries[: len(entries) // 2], outbox)
        await _store(write, entries[len(entries) // 2 :], outbox)
        return
    if reply.blames_records:
        await outbox.set_aside(entries[0], str(reply))
    elif reply.status != 204:  # a proxy's login page says 200, and has stored nothing
        raise SinkError(str(reply))
    await outbox.acknowledge(entries[-1].seq)


@asynccontextmanager
async def _v1(settings: InfluxSettings) -> AsyncIterator[Write]:
    database = settings.database or ""
    headers = {}
    if settings.username and settings.password_file:
        credentials = f"{settings.username}:{read_secret(settings.password_file)}"
        headers["Authorization"] = f"Basic {b64encode(credentials.encode()).decode()}"
    timeout = aiohttp.ClientTimeout(total=settings.timeout_s)
    connector = aiohttp.TCPConnector(
        ssl=client_context(settings.ca_file) if settings.ca_file else True
    )
    async with aiohttp.ClientSession(
        connector=connector, headers=headers, timeout=timeout
    ) as session:

        async def post(path: str, body: bytes | None, **query: str) -> _Reply:
            url = f"{settings.url.rstrip('/')}/{path}"
            async with session.post(
                url, params=query, data=body, allow_redirects=False
            ) as response:
                return _Reply(
                    response.status, (await response.content.read(4096)).decode(errors="replace")
                )

        async def write(lines: bytes) -> _Reply:
            reply = await post("write", lines, db=database, precision="ns")
            if reply.status == 404 and "database not found" in reply.text:
                name = database.replace("\\", "\\\\").replace('"', '\\"')
                await post("query", None, q=f'CREATE DATABASE "{name}"')
                reply = await post("write", lines, db=database, precision="ns")
            return reply

        yield write


def _import_client() -> None:
    """It takes memory that the v1 API does without, and a second that polling must not wait for."""
    # Wherever numpy happens to be installed, the client would load that too, for 12 MiB more.
    hidden = "numpy" not in sys.modules
    if hidden:
        sys.modules["numpy"] = None  # type: ignore[assignment]
    try:
        import_module("influxdb_client.client.influxdb_client_async")
    finally:
        if hidden:
            del sys.modules["numpy"]


@asynccontextmanager
async def _v2(settings: InfluxSettings) -> AsyncIterator[Write]:
    await asyncio.to_thread(_import_client)
    from influxdb_client.client.influxdb_client_async import InfluxDBClientAsync
    from influxdb_client.rest import ApiException

    token = read_secret(settings.token_file) if settings.token_file else ""
    async with InfluxDBClientAsync(
        settings.url,
        token,
        settings.org,
        timeout=round(settings.timeout_s * 1000),
        ssl_ca_cert=settings.ca_file and str(settings.ca_file),
        allow_redirects=False,
    ) as client:
        api = client.write_api()

        async def write(lines: bytes) -> _Reply:
            try:
                stored = await api.write(settings.bucket, record=lines, write_precision="ns")
            except ApiException as refusal:
                text = refusal.body or refusal.reason or ""
                text = text.decode(errors="replace") if isinstance(text, bytes) else text
                return _Reply(refusal.status or 0, text)
            return _Reply(204 if stored else 200)

        yield write

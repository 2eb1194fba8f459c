"""The InfluxDB sink, for the v1 and v2 write APIs."""

import asyncio
import re
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass

import aiohttp

from pgcd.config.influxdb import InfluxSettings
from pgcd.config.values import read_secret
from pgcd.journal.entries import Entry
from pgcd.sinks.lines import to_lines
from pgcd.sinks.outbox import Outbox, SinkError

_BATCH = 100
_TIMEOUT_S = 20
_REFUSED_CONTENT = (400, 413, 422)
# A 400 that names one of these is about the config, and would come for any record.
_ABOUT_THE_TARGET = re.compile(
    r"\b(org|organization|bucket|database|precision)\b|http request", re.I
)
_ABOUT_THE_POINTS = re.compile(r"partial write|unable to parse|conflict", re.I)


@dataclass(frozen=True, slots=True)
class _Reply:
    status: int
    text: str = ""

    @property
    def blames_records(self) -> bool:
        about_points = _ABOUT_THE_POINTS.search(self.text) or not _ABOUT_THE_TARGET.search(
            self.text
        )
        return self.status in _REFUSED_CONTENT and bool(about_points)

    def __str__(self) -> str:
        return f"HTTP {self.status} {' '.join(self.text.split())[:300]}".strip()


Write = Callable[[bytes], Awaitable[_Reply]]


async def deliver(settings: InfluxSettings, outbox: Outbox) -> None:
    try:
        async with (_v1 if settings.api == "v1" else _v2)(settings) as write:
            while entries := await outbox.pending(_BATCH):
                await _store(write, entries, outbox)
    except (aiohttp.ClientError, OSError, SinkError) as error:
        raise SinkError(f"{settings.url}: {str(error) or 'no answer in time'}") from None


async def _store(write: Write, entries: Sequence[Entry], outbox: Outbox) -> None:
    """Halves a refused batch until the record at fault stands alone."""
    lines = []
    for entry in entries:
        lines.append(to_lines(entry.record))
        await asyncio.sleep(0)  # a backlog must not hold up polling
    reply = await write("".join(lines).encode())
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
        secret = read_secret(settings.password_file)
        headers["Authorization"] = aiohttp.encode_basic_auth(settings.username, secret)
    timeout = aiohttp.ClientTimeout(total=_TIMEOUT_S)
    async with aiohttp.ClientSession(headers=headers, timeout=timeout) as session:

        async def post(path: str, body: bytes | None, **query: str) -> _Reply:
            url = f"{settings.url.rstrip('/')}/{path}"
            async with session.post(
                url, params=query, data=body, allow_redirects=False
            ) as response:
                return _Reply(
                    response.status, (await response.content.read(4096)).decode(errors="replace")
                )

        async def write(lines: bytes) -> _Reply:
            reply = await post("write", lines, db=database, precision="ms")
            if reply.status == 404 and "database not found" in reply.text:
                name = database.replace("\\", "\\\\").replace('"', '\\"')
                await post("query", None, q=f'CREATE DATABASE "{name}"')
                reply = await post("write", lines, db=database, precision="ms")
            return reply

        yield write


@asynccontextmanager
async def _v2(settings: InfluxSettings) -> AsyncIterator[Write]:
    # Imported here, since the client takes 25 MiB and the v1 API does without it.
    from influxdb_client.client.influxdb_client_async import InfluxDBClientAsync
    from influxdb_client.rest import ApiException

    token = read_secret(settings.token_file) if settings.token_file else ""
    async with InfluxDBClientAsync(
        settings.url, token, settings.org, timeout=_TIMEOUT_S * 1000, allow_redirects=False
    ) as client:
        api = client.write_api()

        async def write(lines: bytes) -> _Reply:
            try:
                stored = await api.write(settings.bucket, record=lines, write_precision="ms")
            except ApiException as refusal:
                return _Reply(refusal.status or 0, str(refusal.body or refusal.reason))
            return _Reply(204 if stored else 200)

        yield write

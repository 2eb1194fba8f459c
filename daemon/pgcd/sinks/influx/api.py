"""The v1 and v2 write APIs, behind one function."""

import asyncio
import re
import ssl
import time
from base64 import b64encode
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz

import aiohttp

from pgcd.config.influxdb import InfluxSettings
from pgcd.config.values import read_secret
from pgcd.sinks.tls import client_context
from pgcd_files.light_import import import_without_numpy

LONGEST_WAIT_S = 3600.0  # a mistyped Retry-After must not stop the sink for days


@dataclass(frozen=True, slots=True)
class Reply:
    status: int
    text: str = ""
    wait_s: float = 0

    def __str__(self) -> str:
        return f"HTTP {self.status} {' '.join(self.text.split())[:300]}".strip()


Write = Callable[[bytes], Awaitable[Reply]]


def connect(settings: InfluxSettings) -> AbstractAsyncContextManager[Write]:
    return (_v1 if settings.api == "v1" else _v2)(settings)


def retry_after(headers: Mapping[str, str]) -> float:
    """In seconds. A date is taken against the server's own clock, since ours may be wrong."""
    asked, wait_s = headers.get("Retry-After", "").strip(), 0.0
    with suppress(ValueError, OverflowError):
        if re.fullmatch(r"[0-9]+(\.[0-9]+)?", asked):
            wait_s = float(asked)
        elif then := parsedate_tz(asked):
            now = parsedate_tz(headers.get("Date"))
            wait_s = mktime_tz(then) - (mktime_tz(now) if now else time.time())
    return min(max(wait_s, 0), LONGEST_WAIT_S)


def _tls(settings: InfluxSettings) -> ssl.SSLContext | None:
    return client_context(settings.ca_file) if settings.url.lower().startswith("https:") else None


@asynccontextmanager
async def _v1(settings: InfluxSettings) -> AsyncIterator[Write]:
    database = settings.database or ""
    headers = {}
    if settings.username and settings.password_file:
        credentials = f"{settings.username}:{read_secret(settings.password_file)}"
        headers["Authorization"] = f"Basic {b64encode(credentials.encode()).decode()}"
    timeout = aiohttp.ClientTimeout(total=settings.timeout_s)
    connector = aiohttp.TCPConnector(ssl=_tls(settings) or True)
    async with aiohttp.ClientSession(
        connector=connector, headers=headers, timeout=timeout
    ) as session:

        async def post(path: str, body: bytes | None, **query: str) -> Reply:
            url = f"{settings.url.rstrip('/')}/{path}"
            async with session.post(
                url, params=query, data=body, allow_redirects=False
            ) as response:
                text = (await response.content.read(4096)).decode(errors="replace")
                return Reply(response.status, text, retry_after(response.headers))

        async def write(lines: bytes) -> Reply:
            reply = await post("write", lines, db=database, precision="ns")
            if reply.status == 404 and "database not found" in reply.text:
                name = database.replace("\\", "\\\\").replace('"', '\\"')
                await post("query", None, q=f'CREATE DATABASE "{name}"')
                reply = await post("write", lines, db=database, precision="ns")
            return reply

        yield write


def _import_client() -> None:
    """It takes memory that the v1 API does without, and a second that polling must not wait for."""
    import_without_numpy("influxdb_client.client.influxdb_client_async")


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
        ssl_context=_tls(settings),
        allow_redirects=False,
    ) as client:
        api = client.write_api()

        async def write(lines: bytes) -> Reply:
            try:
                stored = await api.write(settings.bucket, record=lines, write_precision="ns")
            except ApiException as refusal:
                text = refusal.body or refusal.reason or ""
                text = text.decode(errors="replace") if isinstance(text, bytes) else text
                return Reply(refusal.status or 0, text, retry_after(refusal.headers or {}))
            return Reply(204 if stored else 200)

        yield write

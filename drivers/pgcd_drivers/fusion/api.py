"""The three requests that pgcd makes of a Fusion, with limits on size and time.

Other GET requests start and abort runs and reboot the analyzer. So no path is ever taken from a
reply: only a run's id is, and only if it is a UUID. No redirect is followed.
"""

import asyncio
import codecs
import json
import re
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing, asynccontextmanager
from typing import Any

import aiohttp

from pgcd_drivers.driver import LinkError
from pgcd_drivers.fusion.settings import FusionSettings
from pgcd_drivers.ports import cause_of
from pgcd_drivers.runs.fusion import MAX_BYTES
from pgcd_files.errors import quoted
from pgcd_messages import Message

LAST_RUN, RUNS = "/v1/lastRun", "/runData"

_UUID = r"[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
_MOST_POINTER_BYTES = 1 << 16
_LIST_START = re.compile(r'"runs"\s*:\s*\[')
_JSON = json.JSONDecoder()


class NotFoundError(LinkError):
    pass


class Api:
    def __init__(self, settings: FusionSettings, session: aiohttp.ClientSession) -> None:
        self._origin, self._timeout_s = f"http://{settings.port}", settings.timeout_s
        self._session = session
        hosts = map(re.escape, {self._origin, self._origin.removesuffix(":80")})
        self._location = re.compile(rf"(?:(?:{'|'.join(hosts)})?{RUNS}/)?({_UUID})")

    async def last_run_id(self) -> str | None:
        """None before the analyzer's first run."""
        text = await self._text(LAST_RUN, _MOST_POINTER_BYTES)
        try:
            location = json.loads(text).get("dataLocation")
        except (ValueError, RecursionError, AttributeError):
            raise self._bad(LAST_RUN, Message("fusion.not_json", text=quoted(text))) from None
        if not location:
            return None
        if not (isinstance(location, str) and (match := self._location.fullmatch(location))):
            raise self._bad(LAST_RUN, Message("fusion.strange_location", location=quoted(location)))
        return match[1]

    async def run(self, run_id: str) -> str:
        return await self._text(f"{RUNS}/{run_id}", MAX_BYTES)

    async def newest(self, limit: int) -> AsyncGenerator[Any, None]:
        """Runs, newest first. They are parsed as they come, so the limits are for each."""
        path = f"{RUNS}?limit={limit}&sortByDate=DESC&allData=True"
        text, begun, tried, clock = "", False, 0, asyncio.get_running_loop().time
        deadline = [clock() + self._timeout_s]
        async with aclosing(self._pieces(path, deadline)) as pieces:
            async for piece in pieces:
                text += piece
                if not begun and (start := _LIST_START.search(text, 0, _MOST_POINTER_BYTES)):
                    text, begun = text[start.end() :], True
                # A half run fails to parse, so it is tried again only once it has doubled.
                while begun and (len(text) >= 2 * tried or not piece):
                    text = text.lstrip(", \t\r\n")
                    if text.startswith("]") or not limit:
                        return
                    try:
                        document, end = await asyncio.to_thread(_JSON.raw_decode, text)
                    except (ValueError, RecursionError):
                        tried = len(text) + 1
                        break
                    text, tried, limit = text[end:], 0, limit - 1
                    yield document
                    deadline[0] = clock() + self._timeout_s
                if len(text) > (2 * MAX_BYTES if begun else _MOST_POINTER_BYTES):
                    break
        raise self._bad(RUNS, Message("fusion.no_list"))

    async def _text(self, path: str, most: int) -> str:
        pieces, size = [], 0
        deadline = [asyncio.get_running_loop().time() + self._timeout_s]
        async with aclosing(self._pieces(path, deadline)) as body:
            async for piece in body:
                if (size := size + len(piece)) > most:
                    raise self._bad(path, Message("fusion.too_large", limit=most >> 10))
                pieces.append(piece)
        return "".join(pieces)

    async def _pieces(self, path: str, deadline: list[float]) -> AsyncGenerator[str, None]:
        """The last is empty. The caller may move the deadline on."""
        decoder = codecs.getincrementaldecoder("utf-8-sig")("replace")
        try:
            async with asyncio.timeout_at(deadline[0]):
                reply = await self._session.get(self._origin + path, allow_redirects=False)
            async with reply:
                if reply.status != 200:
                    kind = NotFoundError if reply.status in (204, 404) else LinkError
                    cause = Message("fusion.status", status=reply.status)
                    raise kind(Message.at(self._origin + path, cause))
                while True:
                    async with asyncio.timeout_at(deadline[0]):
                        data = await reply.content.read(1 << 18)
                    if not data:
                        break
                    if piece := decoder.decode(data):
                        yield piece
        except TimeoutError:
            cause = Message("fusion.too_slow", timeout_s=self._timeout_s)
            raise LinkError(Message.at(self._origin + path, cause)) from None
        except aiohttp.ClientConnectorError as error:
            raise LinkError(Message.at(self._origin, cause_of(error.os_error))) from None
        except aiohttp.ClientError as error:
            raise LinkError(Message.at(self._origin + path, quoted(error, 200))) from None
        yield ""

    def _bad(self, path: str, cause: Message) -> LinkError:
        return LinkError(Message.at(self._origin + path, cause))


@asynccontextmanager
async def connected(settings: FusionSettings) -> AsyncIterator[Api]:
    async with aiohttp.ClientSession(
        timeout=aiohttp.ClientTimeout(), cookie_jar=aiohttp.DummyCookieJar()
    ) as session:
        yield Api(settings, session)

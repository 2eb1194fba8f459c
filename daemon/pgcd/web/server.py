"""Listens for the status page, within bounds that keep it from harming the measurement."""

import asyncio
import logging

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from pgcd.config.http import HttpSettings
from pgcd.web import guards
from pgcd.web.routes import Routes
from pgcd.web.view import StationView
from pgcd_files.errors import InputError
from pgcd_messages import Message

log = logging.getLogger(__name__)
# A malformed request is the client's fault, and a port scanner must not fill the log.
log.addFilter(
    lambda line: not (line.exc_info and isinstance(line.exc_info[1], HttpProcessingError))
)

_IDLE_S = 30


async def serve(settings: HttpSettings, view: StationView) -> None:
    """Runs until it is cancelled. Raises InputError if it cannot listen."""
    app = web.Application(middlewares=[guards.gate(settings)])
    app.on_response_prepare.append(guards.add_headers)
    app.add_routes(Routes(settings, view).table())
    runner = web.AppRunner(
        app,
        logger=log,
        access_log=None,
        shutdown_timeout=0.5,
        keepalive_timeout=_IDLE_S,
        lingering_time=1,
        auto_decompress=False,
        max_line_size=guards.MAX_LINE_BYTES,
        max_field_size=guards.MAX_LINE_BYTES,
        max_headers=guards.MAX_HEADERS,
    )
    await runner.setup()
    try:
        listener = await _listen(settings, runner)
        try:
            await asyncio.Future()
        finally:
            listener.close()
    finally:
        await runner.cleanup()


async def _listen(settings: HttpSettings, runner: web.AppRunner) -> asyncio.Server:
    server = runner.server
    assert server, "the runner is set up"

    def accept() -> asyncio.Protocol:
        # Idle clients must not use up the file descriptors that the journal and the drivers need.
        connected = [one for one in server.connections if one.transport]
        for oldest in connected[: 1 - guards.MAX_CONNECTIONS]:
            if oldest.transport:
                oldest.transport.abort()
        return server()

    try:
        return await asyncio.get_running_loop().create_server(accept, settings.host, settings.port)
    except (OSError, UnicodeError) as error:
        raise InputError(
            Message("station.cannot_listen_on", address=settings.listen, cause=error)
        ) from None

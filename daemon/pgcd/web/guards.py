"""What the server refuses, and what it tells a browser to refuse."""

import base64
import hashlib
from ipaddress import ip_address
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from pgcd.config.http import HttpSettings
from pgcd.config.values import is_loopback
from pgcd.reports.rendering.html import document_style

MAX_LINE_BYTES = 8190  # the request line, and each header
MAX_HEADERS = 64
MAX_BODY_BYTES = 1024  # no route reads a body
MAX_CONNECTIONS = 64

_NOTHING = (
    "default-src 'none'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_REPORT_STYLE = base64.b64encode(hashlib.sha256(document_style().encode()).digest()).decode()
PAGE_POLICY = f"{_NOTHING}; style-src 'self'; script-src 'self'; connect-src 'self'"
REPORT_POLICY = f"{_NOTHING}; style-src 'sha256-{_REPORT_STYLE}'"

_HEADERS = {
    "Content-Security-Policy": _NOTHING,
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    response.headers["Server"] = "pgcd"


def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


def is_our_host(settings: HttpSettings, header: str) -> bool:
    """A site that points its own name at this machine (DNS rebinding) still sends that name."""
    own = settings.host
    if not is_loopback(own) and not settings.host_names:
        return True
    try:
        host = (urlsplit(f"//{header}").hostname or "").rstrip(".")
    except ValueError:
        return False
    return _is_address(host) or host in ("localhost", own, *settings.host_names)


def gate(settings: HttpSettings) -> Middleware:
    @web.middleware
    async def admit(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.body_exists and (request.content_length or MAX_BODY_BYTES + 1) > MAX_BODY_BYTES:
            refusal = web.Response(
                status=413, text=f"A request's body may have {MAX_BODY_BYTES} bytes at most.\n"
            )
            refusal.force_close()
            return refusal
        if not is_our_host(settings, request.headers.get("Host", "localhost")):
            raise web.HTTPMisdirectedRequest(
                text="This host name is not in the config's http.host_names.\n"
            )
        return await handler(request)

    return admit

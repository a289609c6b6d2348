"""Decides who may talk to the viewer."""

import ipaddress
import secrets
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress

from aiohttp import web
from aiohttp.typedefs import Middleware

_COOKIE = "osar-token"
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    """Return whether a host name or address is this machine's own loopback."""
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def guard(listening_on: str, token: str) -> Middleware:
    """Return middleware that refuses another site's Host or Origin, and a request without the token if there is one."""
    own_name = socket.gethostname().lower()

    def is_ours(host: str) -> bool:
        if is_loopback(host) or not token:
            return is_loopback(host)
        with suppress(ValueError):
            return bool(ipaddress.ip_address(host))
        return host in (listening_on.lower(), own_name, f"{own_name}.local")

    @web.middleware
    async def check(
        request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if not is_ours(name):
            raise web.HTTPForbidden(text="This host name is not the viewer's.")
        if request.headers.get("Origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="Other sites may not use the viewer.")
        offered = request.query.get("token") or request.cookies.get(_COOKIE, "")
        if token and not secrets.compare_digest(offered.encode(errors="replace"), token.encode()):
            raise web.HTTPForbidden(text="Open the address that osar view printed, with its token.")
        response = await handler(request)
        if token and "token" in request.query:
            response.set_cookie(_COOKIE, token, httponly=True, samesite="Strict")
        return response

    return check

"""The viewer's web server."""

import asyncio
import json
import math
import os
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from typing import Any

from aiohttp import web

from realtime.errors import InputError
from realtime.viewer.folder import VIDEOS
from realtime.viewer.guard import HEADERS, guard, is_loopback
from realtime.viewer.pictures import NoSuchPictureError, Pictures
from realtime.viewer.tiles import Window
from realtime.viewer.watcher import Watcher

USUAL_PORT = 8750
_UPDATE_EVERY_S, _UPDATE_SOON_S = 0.15, 0.03
_LONGEST_ORDER_BYTES = 800  # the run takes no longer question
_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css"}
_OF_OTHER = ("title", "run", "pictures", "strip", "maps")


def serve(
    watcher: Watcher, other: Watcher | None, host: str, port: int | None, opens_browser: bool, ends_with_parent: bool
) -> None:
    """Serve the page, and print its address, until interrupted."""
    listener = _listen(host, port)
    token = "" if is_loopback(host) else secrets.token_urlsafe(24)
    name = socket.gethostname() if host in ("0.0.0.0", "::", "") else f"[{host}]" if ":" in host else host
    url = f"http://{name}:{listener.getsockname()[1]}/" + (f"?token={token}" if token else "")
    print(f"viewer at {url}", flush=True)
    if ends_with_parent:
        threading.Thread(target=lambda: (sys.stdin.buffer.read(), os._exit(0)), daemon=True).start()
    # With no screen, a text browser would take over the terminal.
    if opens_browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & os.environ.keys()):
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    web.run_app(
        application(watcher, host, token, other), sock=listener, print=None, shutdown_timeout=0.2, handle_signals=False
    )
    raise KeyboardInterrupt  # the only thing that ends it, which aiohttp has swallowed


def application(watcher: Watcher, host: str, token: str, other: Watcher | None = None) -> web.Application:
    """Return the web application: the page, its live state and its pictures, and any other run's under `/other`."""
    page = {
        entry.name: entry.read_bytes() for entry in (files("realtime.viewer") / "page").iterdir() if entry.is_file()
    }

    async def static(request: web.Request) -> web.Response:
        if (name := request.match_info.get("name", "index.html")) not in page:
            raise web.HTTPNotFound
        return web.Response(body=page[name], content_type=_TYPES[name.rpartition(".")[2]], charset="utf-8")

    def state() -> dict[str, Any]:
        return watcher.state() | {"other": other and {key: other.state()[key] for key in _OF_OTHER}}

    async def live(request: web.Request) -> web.WebSocketResponse:
        """Each state is sent when the page asks for it, so a frozen page queues nothing and costs the run nothing."""
        link = web.WebSocketResponse(max_msg_size=1024, heartbeat=30)
        await link.prepare(request)
        with suppress(ConnectionError):
            await link.send_json(await asyncio.to_thread(state))
            async for message in link:
                await asyncio.sleep(_UPDATE_SOON_S if message.data == "soon" else _UPDATE_EVERY_S)
                await link.send_json(await asyncio.to_thread(state))
        return link

    async def video(request: web.Request) -> web.FileResponse:
        name = request.match_info["name"]
        if not (path := watcher.folder.file(name) if watcher.folder and name in VIDEOS else None):
            raise web.HTTPNotFound
        return web.FileResponse(path)

    async def steer(request: web.Request) -> web.Response:
        if not (token or is_loopback(request.remote or "")):  # if there is a token, the guard has seen it
            raise web.HTTPForbidden(text="Only this machine, or a page with the token, may steer.")
        if request.content_type != "application/json":  # which no other site's form can send
            raise web.HTTPUnsupportedMediaType(text="Send application/json.")
        try:
            if len(json.dumps(wanted := await request.json())) > _LONGEST_ORDER_BYTES:
                raise InputError("the order is too long; give only the keys that are to change")
            return web.json_response({"revision": await asyncio.to_thread(watcher.steer, wanted)})
        except (ValueError, RecursionError) as error:
            return web.json_response({"problem": str(error)}, status=400)

    async def add_headers(_: web.Request, answer: web.StreamResponse) -> None:
        answer.headers.update(HEADERS)

    app = web.Application(middlewares=[guard(host, token)])
    app.on_response_prepare.append(add_headers)
    routes = {"/": static, "/page/{name}": static, "/live": live, "/videos/{name}": video}
    app.add_routes(web.get(path, handler) for path, handler in routes.items())
    app.add_routes([web.post("/steer", steer), *_picture_routes("", Pictures(watcher))])
    app.add_routes(_picture_routes("/other", Pictures(other)) if other else [])
    return app


def _picture_routes(prefix: str, pictures: Pictures) -> list[web.RouteDef]:
    async def describe(request: web.Request) -> web.Response:
        return await _answer(lambda: pictures.describe(request.match_info["key"]))

    async def levels(request: web.Request) -> web.Response:
        window, is_draft = Window(*map(int, _numbers(request, *Window._fields))), "draft" in request.query
        floor_db = _numbers(request, "floor_db")[0] if "floor_db" in request.query else None
        return await _answer(
            lambda: pictures.find(request.match_info["key"]).codes(window, floor_db, is_draft).tobytes()
        )

    async def values(request: web.Request) -> web.Response:
        east_m, north_m = _numbers(request, "east_m", "north_m")
        return await _answer(lambda: pictures.find(request.match_info["key"]).values(east_m, north_m))

    async def response(request: web.Request) -> web.Response:
        east_m, north_m, search_m = _numbers(request, "east_m", "north_m", "search_m")
        return await _answer(lambda: pictures.find(request.match_info["key"]).response(east_m, north_m, abs(search_m)))

    handlers = {"": describe, "/levels": levels, "/values": values, "/response": response}
    return [web.get(f"{prefix}/pictures/{{key}}{path}", handler) for path, handler in handlers.items()]


async def _answer(make: Callable[[], Any]) -> web.Response:
    """A picture that has just been replaced is no error, so it gets an empty answer."""
    try:
        content = await asyncio.to_thread(make)
    except NoSuchPictureError:
        return web.Response(status=204)
    except InputError as error:
        content = {"problem": str(error)}
    return web.Response(body=content) if isinstance(content, bytes) else web.json_response(content)


def _numbers(request: web.Request, *names: str) -> list[float]:
    with suppress(KeyError, ValueError):
        if all(map(math.isfinite, numbers := [float(request.query[name]) for name in names])):
            return numbers
    raise web.HTTPBadRequest(text=f"Give numbers for {', '.join(names)}.")


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, USUAL_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except OSError as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error.strerror}; give another --port or --host"
        ) from error

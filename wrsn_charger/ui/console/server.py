"""Serves the page and its API, with aiohttp in a thread of its own."""

from __future__ import annotations

import asyncio
import datetime
import json
import math
import queue
import re
import threading
import time
import urllib.parse
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any

from aiohttp import web

from wrsn_charger.config.dates import Calendar
from wrsn_charger.errors import InputError
from wrsn_charger.ui.console import access
from wrsn_charger.ui.console.access import OPERATOR, WATCHER, RateLimit, Tokens
from wrsn_charger.ui.console.history import History
from wrsn_charger.ui.console.orders import Answer, Order
from wrsn_charger.ui.console.view import Snapshot
from wrsn_charger.ui.web import FOLDER as WEB

_FOLDERS = (Path(__file__).with_name("static"), WEB)
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_MOST_BYTES = 64_000
_COMPRESSED_FROM_BYTES = 8000
_ANSWER_S = 40.0  # beyond the longest that the node waits for anybody
_STALLED_S = 3.0  # without a new snapshot
_COOKIE_S = 90 * 86400
_TRACE_POINTS = 600
_VISITS = 20
_EVENTS = 100
_MOST_REMEMBERED = 200  # answers, for orders that come twice
_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Server:
    """The node puts each `snapshot` here, and takes the `orders`."""

    def __init__(self, tokens: Tokens, history: Path, names: Sequence[str], tile_url: str, snapshot: Snapshot) -> None:
        self.calendar = Calendar()
        self.snapshot = snapshot
        self.orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
        self._tokens = tokens
        self._history = history
        self._names = [name.lower() for name in names]
        self._policy = _policy(tile_url)
        self._files = {
            f"{folder.name}/{path.name}": path.read_bytes()
            for folder in _FOLDERS
            for path in folder.iterdir()
            if path.suffix in _TYPES
        }
        self._refusals = RateLimit(per_s=2, burst=30)
        self._reads = RateLimit(per_s=50, burst=200)
        self._writes = RateLimit(per_s=10, burst=50)
        self._cookies: dict[str, str] = {}
        """One for each role, so that a tab that only watches takes nothing from another."""
        self._orders_by_key: dict[tuple[str, bytes], Order] = {}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._runner = web.AppRunner(self._application(), access_log=None)

    def start(self, host: str, port: int) -> int:
        """Returns the port, which the system chooses if it is zero."""
        self._loop.run_until_complete(self._runner.setup())
        try:
            self._loop.run_until_complete(web.TCPSite(self._runner, host, port).start())
        except OSError as error:
            raise InputError(f"the console cannot listen on {host}:{port}: {error.strerror or error}") from None
        port = self._runner.addresses[0][1]
        # Browsers share cookies between a host's ports.
        self._cookies = {OPERATOR: f"wrsn_console_{port}", WATCHER: f"wrsn_console_{port}_watcher"}
        self._names.append(host.lower())
        self._thread.start()
        return port

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._loop.stop)

    def _application(self) -> web.Application:
        @web.middleware
        async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
            response = await self._guarded(request, handler)
            response.headers.update(self._policy)
            return response

        application = web.Application(middlewares=[guard], client_max_size=_MOST_BYTES)
        application.add_routes(
            [
                web.get("/", self._page),
                web.get("/{name:(?:static|web)/[^/]+}", self._file),
                web.get("/api/state", self._state),
                web.get("/api/sensor", self._sensor),
                web.get("/api/events", self._events),
                web.get(r"/api/export/{name:layout\.csv|site\.geojson}", self._export),
                web.post("/api/{kind:command|edit|acknowledge|pace|test_alert}", self._order),
            ]
        )
        return application

    async def _guarded(self, request: web.Request, handler: _Handler) -> web.StreamResponse:
        role = self._tokens.role_of(self._token(request))
        foreign = self._why_foreign(request)
        if foreign or not role:
            refusal = _error(403, foreign) if foreign else self._unauthorised(request)
            return refusal if self._refusals.allows(request.remote or "") else _error(429, "too many requests")
        if request.method == "POST" and role != OPERATOR:
            return _error(403, "this token may only watch")
        if request.method != "POST" and not self._reads.allows(f"{role} {request.remote}"):
            return _error(429, "too many requests")
        try:
            return await handler(request)
        except InputError as error:
            return _error(400, str(error))
        except web.HTTPException as error:
            return _error(error.status, error.reason)

    def _token(self, request: web.Request) -> str:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return token.strip()
        if request.path == "/" and "token" in request.query:
            return request.query["token"].strip()
        roles = [WATCHER] if request.query.get("as") == WATCHER else [OPERATOR, WATCHER]
        kept = (urllib.parse.unquote(request.cookies.get(self._cookies[role], "")) for role in roles)
        return next(filter(self._tokens.role_of, kept), "")

    def _why_foreign(self, request: web.Request) -> str | None:
        """A text and no response, since aiohttp 3.9 takes any response for false."""
        host = request.headers.get("Host", "")
        own_address = (request.transport and request.transport.get_extra_info("sockname")) or [""]
        if not access.is_our_host(host, [*self._names, own_address[0]]):
            return "this host name is not in console_names"
        is_link = request.path == "/" and request.headers.get("Sec-Fetch-Dest") == "document"
        is_from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not is_link
        if is_from_elsewhere or not access.is_same_origin(request.headers.get("Origin"), host):
            return "requests from other pages are refused"
        return None

    def _unauthorised(self, request: web.Request) -> web.Response:
        response = _error(401, "the token is missing or wrong")
        if request.path == "/":
            form = self._files["static/token.html"]
            form = form.replace(b'role="alert" hidden', b'role="alert"') if "token" in request.query else form
            response = web.Response(status=401, body=form, content_type="text/html")
        response.headers["WWW-Authenticate"] = "Bearer"
        return response

    async def _page(self, request: web.Request) -> web.Response:
        token = self._token(request)
        role = str(self._tokens.role_of(token))
        page = self._files["static/index.html"].replace(b'data-role=""', f'data-role="{role}"'.encode())
        response = web.Response(body=page, content_type="text/html", charset="utf-8")
        quoted = urllib.parse.quote(token, safe="")
        response.set_cookie(self._cookies[role], quoted, max_age=_COOKIE_S, httponly=True, samesite="Lax")
        return response

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in self._files:
            raise web.HTTPNotFound
        return web.Response(body=self._files[name], content_type=_TYPES[Path(name).suffix], charset="utf-8")

    async def _state(self, request: web.Request) -> web.Response:
        snapshot = self.snapshot
        if time.monotonic() - snapshot.made_s > _STALLED_S:
            return _error(503, "the console's node has stalled")
        members = [f'"role":"{self._tokens.role_of(self._token(request))}"', snapshot.news]
        if request.query.get("version") != snapshot.version:
            members.append(snapshot.bulk)
        return _json_text("{" + ",".join(members) + "}")

    async def _sensor(self, request: web.Request) -> web.Response:
        name = request.query.get("id", "")
        since_s, until_s = (_query_number(request, key) for key in ("since_s", "until_s"))

        def read(history: History) -> dict[str, Any]:
            return {
                "readings": history.readings(name, since_s or 0.0, until_s or 0.0, _TRACE_POINTS),
                "visits": [stop._asdict() for stop in history.visits(name, _VISITS)],
            }

        return await self._from_history(read)

    async def _events(self, request: web.Request) -> web.Response:
        before = _query_number(request, "before")
        since_s = self._query_time_s(request, "from", 0.0)
        until_s = self._query_time_s(request, "to", math.inf)
        if since_s > until_s:
            raise InputError("from must be before to")
        words = request.query.get("words", "").split()

        def read(history: History) -> dict[str, Any]:
            found = history.events(since_s, until_s, _EVENTS, None if before is None else int(before), words)
            return {"events": [{"number": number, **event._asdict()} for number, event in found]}

        return await self._from_history(read)

    def _query_time_s(self, request: web.Request, key: str, unstated_s: float) -> float:
        """Of a date and a time in the field."""
        if not (text := request.query.get(key)):
            return unstated_s
        try:
            moment = datetime.datetime.fromisoformat(text)
            return self.calendar.time_of_s(moment.replace(tzinfo=None), self.snapshot.time_s)
        except (ValueError, OverflowError, OSError):
            raise InputError(f"{key} must be a date and a time, such as 2027-03-01T18:00") from None

    async def _from_history(self, read: Callable[[History], dict[str, Any]]) -> web.Response:
        def opened() -> dict[str, Any]:
            with History.opened(self._history) as history:
                return read(history)

        try:
            return _json_text(json.dumps(await asyncio.to_thread(opened)))
        except InputError as error:
            return _error(503, str(error))

    async def _export(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        answer = await _answer_to(self._placed(Order("export", {}, "")))
        if not answer.success or not answer.more[name]:
            return _error(404 if answer.success else 503, answer.message or "the site is open ground")
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return web.Response(text=answer.more[name], content_type="application/octet-stream", headers=headers)

    async def _order(self, request: web.Request) -> web.Response:
        if request.content_type != "application/json":
            return _error(415, "send JSON, as application/json")
        try:
            body = json.loads(await request.read())
        except (ValueError, RecursionError):
            body = None
        if not isinstance(body, dict):
            raise InputError("the body must be a JSON object")
        kind = request.match_info["kind"]
        is_stop = kind == "command" and body.get("command") == "stop"
        if not is_stop and not self._writes.allows(request.remote or ""):
            return _error(429, "too many requests")
        key = request.headers.get("Idempotency-Key", ""), await request.read()
        order = self._orders_by_key.get(key) or self._placed(Order(kind, body, f"console, from {request.remote}"))
        # A command does no harm twice, and must never be answered from memory.
        if key[0] and kind != "command":
            self._orders_by_key[key] = order
        if len(self._orders_by_key) > _MOST_REMEMBERED:
            del self._orders_by_key[next(iter(self._orders_by_key))]
        answer = await _answer_to(order)
        return _json_text(json.dumps({"success": answer.success, "message": answer.message, **answer.more}))

    def _placed(self, order: Order) -> Order:
        self.orders.put(order)
        return order


async def _answer_to(order: Order) -> Answer:
    try:
        return await asyncio.wait_for(asyncio.shield(asyncio.wrap_future(order.answer)), _ANSWER_S)
    except asyncio.TimeoutError:
        return Answer(False, "the console's node does not answer")


def _query_number(request: web.Request, key: str) -> float | None:
    text = request.query.get(key)
    if text is not None and not re.fullmatch(r"\d{1,15}(\.\d{1,20})?", text, re.ASCII):
        raise InputError(f"{key} must be a number")
    return None if text is None else float(text)


def _json_text(text: str) -> web.Response:
    response = web.Response(text=text, content_type="application/json")
    if len(text) > _COMPRESSED_FROM_BYTES:
        response.enable_compression()
    return response


def _error(status: int, message: str) -> web.Response:
    return web.json_response({"success": False, "message": message}, status=status)


def _policy(tile_url: str) -> dict[str, str]:
    """The page loads nothing from elsewhere but the tiles."""
    tiles = re.match(r"https?://[\w.:\[\]-]+(?=/)", tile_url)
    if tile_url and not (tiles and all(f"{{{axis}}}" in tile_url for axis in "xyz")):
        raise InputError("tile_url must be an address such as https://tiles.example/{z}/{x}/{y}.png")
    sources = f"default-src 'self'; img-src 'self' data: {tiles[0] if tiles else ''}"
    return {
        "Content-Security-Policy": f"{sources}; frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "strict-origin",
        "Cache-Control": "no-store",
    }

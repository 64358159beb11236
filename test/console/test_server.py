"""The guards of the real server, on loopback."""

import http.client
import json
import math
import stat
import threading

import pytest

from wrsn_charger import InputError
from wrsn_charger.ui.console import access, orders
from wrsn_charger.ui.console.access import Tokens
from wrsn_charger.ui.console.orders import Answer
from wrsn_charger.ui.console.view import Snapshot

Server = pytest.importorskip("wrsn_charger.ui.console.server").Server
JSON = {"Content-Type": "application/json"}
FILES = ["/", "/static/main.js", "/web/map.js"]
READS = [*FILES, "/api/state", "/api/sensor?id=a", "/api/events", "/api/export/layout.csv", "/other"]
WRITES = ["/api/command", "/api/edit", "/api/acknowledge", "/api/pace"]


@pytest.fixture
def ask(tmp_path):
    snapshot = Snapshot('"chargers":[]', "v1", '"sensors":[]', math.inf)
    server = Server(Tokens("boss", "guest"), tmp_path / "history.sqlite", ["shed.example"], "", snapshot)
    port = server.start("127.0.0.1", 0)

    def ask(path, token="boss", body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        headers = ({"Authorization": f"Bearer {token}"} if token else {}) | (JSON if body else {}) | headers
        connection.request("POST" if body else "GET", path, body, headers)
        response = connection.getresponse()
        ask.body, ask.headers = response.read(), response.headers
        connection.close()
        return response.status

    def serve():
        while order := server.orders.get():
            ask.taken.append(order)
            order.answer.set_result(Answer(True, "done"))

    ask.taken, ask.port, ask.server = [], port, server
    threading.Thread(target=serve, daemon=True).start()
    yield ask
    server.orders.put(None)
    server.close()


def test_every_route_needs_the_token_and_the_second_only_watches(ask):
    for token in (None, "bos"):
        assert {ask(path, token) for path in READS} | {ask(path, token, "{}") for path in WRITES} == {401}
    assert ask("/api/state?token=boss", None) == 401
    assert {ask(path, "guest", "{}") for path in WRITES} == {403}
    assert ask("/api/state", "guest") == 200
    assert json.loads(ask.body) == {"role": "watcher", "chargers": [], "sensors": []}
    assert not ask.taken
    assert {ask(path, body="{}") for path in WRITES} == {200}


def test_the_address_with_the_token_gives_a_cookie_that_scripts_cannot_read(ask):
    assert ask("/?token=guest", None) == 200
    cookie = ask.headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "default-src 'self'" in ask.headers["Content-Security-Policy"]
    assert ask("/api/state?version=v1", None, Cookie=cookie.partition(";")[0]) == 200
    assert json.loads(ask.body) == {"role": "watcher", "chargers": []}


def test_a_stalled_node_is_not_passed_off_as_live(ask):
    ask.server.snapshot = ask.server.snapshot._replace(made_s=-math.inf)
    assert ask("/api/state") == 503


def test_other_origins_and_host_names_are_refused(ask):
    for headers in (
        {"Host": "other.example"},
        {"Host": "127.0.0.1@other.example"},
        {"Host": "localhost.other.example"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{ask.port + 1}"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "same-site"},
    ):
        assert (ask("/api/state", **headers), ask("/api/command", body="{}", **headers)) == (403, 403)
    assert not ask.taken
    assert ask("/api/state", Host="Shed.example:80") == 200
    assert ask("/api/command", body="{}", Host="localhost:9", Origin="http://localhost:9") == 200


def test_sizes_and_kinds_of_bodies_are_limited(ask):
    assert ask("/api/edit", body=json.dumps({"id": "x" * 70_000})) == 413
    assert {ask("/api/edit", body=body) for body in ("[" * 30_000, "[]", b"\xff")} == {400}
    assert ask("/api/edit", body="{}", Content_Type="text/plain") == 415
    assert (ask("/api/events?before=nan"), ask("/api/events"), ask("/static/..%2Fserver.py")) == (400, 503, 404)
    assert (ask("/web/map.js"), ask("/web/earth.py")) == (200, 404)
    assert not ask.taken


def test_a_flood_is_limited_but_locks_out_neither_the_operator_nor_a_stop(ask):
    assert 429 in {ask("/api/state", "guess") for _ in range(200)}
    assert any(ask("/api/command", body='{"command": "arm"}') == 429 for _ in range(2000))
    assert {ask("/api/command", body='{"command": "stop"}') for _ in range(20)} == {200}
    assert ask("/api/state") == 200


@pytest.mark.parametrize(
    "body",
    [
        {"weight": "1"},
        {"weight": 10**400},
        {"position_m": [1, 2, 3]},
        {"id": 7},
        {"id": "\ud800"},
        {"critical": 1},
        {"x": 1},
    ],
)
def test_an_edit_of_the_wrong_shape_is_refused(body):
    with pytest.raises(InputError):
        orders.edit_request({"action": "change", **body}, None, "")


def test_tokens_come_from_the_environment_or_are_kept_privately(tmp_path, monkeypatch):
    for name in (access.TOKEN_VARIABLE, access.READ_TOKEN_VARIABLE):
        monkeypatch.delenv(name, raising=False)
    first = Tokens.found(tmp_path)
    assert Tokens.found(tmp_path) == first != Tokens.found(None)
    assert [stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()] == [0o600]
    monkeypatch.setenv(access.TOKEN_VARIABLE, "mine")
    assert Tokens.found(tmp_path) == ("mine", first.watcher)

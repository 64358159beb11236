"""A script's way to a running console."""

import json
import socket
import time
import urllib.request

TOKEN, READ_TOKEN = "test-operator", "test-watcher"
PATIENCE_S = 90


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Client:
    def __init__(self):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def ask(self, path, patience_s=PATIENCE_S, **body):
        headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        request = urllib.request.Request(f"{self.url}/api/{path}", json.dumps(body).encode() if body else None, headers)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=patience_s) as response:
            return json.load(response)

    def until(self, condition, path="state"):
        deadline_s, seen = time.monotonic() + PATIENCE_S, None
        while time.monotonic() < deadline_s:
            try:
                if condition(seen := self.ask(path)):
                    return seen
            except OSError:
                pass
            time.sleep(0.1)
        raise TimeoutError(str(seen)[:2000])

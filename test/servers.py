"""Real servers that take alerts, on loopback, and a receiver of plain HTTP."""

import http.server
import json
import shutil
import socket
import subprocess
import threading
import time
import urllib.request

from console_client import free_port
from night import until
from programs import unavailable

from wrsn_charger.deploy.processes import end_with_parent

SECRET = "s3cret-topic"


class Program:
    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        self.path = shutil.which(self.name) or unavailable(f"no {self.name} on PATH")
        self.start()

    def start(self, *options):
        self.stop()
        command = [self.path, *self.arguments(), *options]
        quiet = dict(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.process = subprocess.Popen(command, cwd=self.folder, preexec_fn=end_with_parent, **quiet)
        until(self._listens)

    def stop(self):
        if self.process is not None:
            self.process.terminate()
            self.process.wait()

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{self.port}{path}", timeout=30) as response:
            return response.read().decode()

    def has(self, text):
        return any(text in message["text"] for message in self.messages())


class Ntfy(Program):
    name = "ntfy"

    @property
    def url(self):
        return f"ntfy://127.0.0.1:{self.port}/{SECRET}"

    def arguments(self):
        listening = ["--listen-http", f"127.0.0.1:{self.port}", "--visitor-request-limit-burst", "100000"]
        return ["serve", *listening, "--cache-file", "ntfy.db"]

    def refuse(self):
        self.start("--auth-file", "auth.db", "--auth-default-access", "read-only")

    def messages(self):
        found = map(json.loads, self.get(f"/{SECRET}/json?poll=1").splitlines())
        return [own | {"text": own["message"]} for own in found]


class Mail(Program):
    name = "mailpit"

    def __init__(self, folder):
        self.smtp_port = free_port()
        super().__init__(folder)

    @property
    def url(self):
        return f"mailto://127.0.0.1:{self.smtp_port}?from=robot@farm.example&to={SECRET}@farm.example"

    def arguments(self):
        listening = ["--listen", f"127.0.0.1:{self.port}", "--smtp", f"127.0.0.1:{self.smtp_port}"]
        return [*listening, "--database", "mail.db", "--disable-version-check", "--smtp-disable-rdns"]

    def refuse(self):
        self.start("--smtp-allowed-recipients", "^nobody$")

    def messages(self):
        listed = json.loads(self.get("/api/v1/messages"))["messages"]
        found = (json.loads(self.get(f"/api/v1/message/{own['ID']}")) for own in reversed(listed))
        return [own | {"text": own["Text"], "title": own["Subject"]} for own in found]


class Receiver(http.server.ThreadingHTTPServer):
    """`status` says what a body gets. `taken` has each that got 200, with its time."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.status, self.taken, self.refused = lambda _: 200, [], []
        self.url = f"http://127.0.0.1:{self.server_port}/{SECRET}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    @property
    def bodies(self):
        return [body for _, body in self.taken]

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        status = self.server.status(body)
        (self.server.taken if status == 200 else self.server.refused).append((time.monotonic(), body))
        self.send_response(status)
        self.send_header("Location", "/")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass

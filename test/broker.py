"""A real MQTT broker on loopback: Mosquitto where it is installed, else amqtt. WRSN_TEST_BROKER=amqtt chooses that."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from wrsn_charger.deploy.processes import end_with_parent

PATIENCE_S = 60
USERNAME, PASSWORD = "farm@ttn", "s3cret: word"
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")
if os.environ.get("WRSN_TEST_BROKER") == "amqtt":
    MOSQUITTO = None
_AMQTT = """
import asyncio, json, sys
from amqtt.broker import Broker

async def serve():
    await Broker(json.loads(sys.argv[1])).start()
    await asyncio.Event().wait()

asyncio.run(serve())
"""


def until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.01)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Broker:
    """`is_secure` asks for TLS and a password. `allowed` lists the only filters that may be subscribed to."""

    def __init__(self, folder, *, is_secure=False, needs_certificate=False, allowed=None, most_queued=1000):
        pytest.importorskip("paho.mqtt")
        if not MOSQUITTO:
            pytest.importorskip("amqtt")
        self.folder = Path(folder, "broker")
        self.folder.mkdir()
        self.port = free_port()
        self.url = f"{'mqtts' if is_secure else 'mqtt'}://127.0.0.1:{self.port}"
        self.is_secure = is_secure
        self.needs_certificate = needs_certificate
        self.allowed = allowed
        self.most_queued = most_queued
        self.process = None
        if is_secure:
            self._make_certificates()
            (self.folder / "login").write_text(f"{USERNAME}\n{PASSWORD}\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def file(self, name):
        return str(self.folder / name)

    def start(self, port=None):
        """On another `port`, its usual clients do not find it."""
        self.listening = port or self.port
        command = self._mosquitto() if MOSQUITTO else self._amqtt()
        with open(self.file("log"), "a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, preexec_fn=end_with_parent)
        until(self._answers)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def publish(self, messages, qos=1, retain=False):
        """Send each (topic, payload), and return when the broker has them all."""
        import paho.mqtt.client as paho

        client = paho.Client(paho.CallbackAPIVersion.VERSION2) if hasattr(paho, "CallbackAPIVersion") else paho.Client()
        if self.is_secure:
            client.tls_set(self.file("ca.pem"), self.file("client.pem"))
            client.username_pw_set(USERNAME, PASSWORD)
        client.connect("127.0.0.1", self.listening)
        client.loop_start()
        until(client.is_connected)
        sent = [
            client.publish(topic, payload if isinstance(payload, str | bytes) else json.dumps(payload), qos, retain)
            for topic, payload in messages
        ]
        sent.append(client.publish("test/end", "", 1))
        until(lambda: all(message.is_published() for message in reversed(sent)))
        client.disconnect()
        client.loop_stop()

    def _answers(self):
        assert self.process.poll() is None, Path(self.file("log")).read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.listening)) == 0

    def _make_certificates(self):
        trustme = pytest.importorskip("trustme")
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.file("ca.pem"))
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(self.file("server.pem"))
        authority.issue_cert("gateway.test").private_key_and_cert_chain_pem.write_to_path(self.file("client.pem"))

    def _mosquitto(self):
        lines = [f"user {getpass.getuser()}", f"listener {self.listening} 127.0.0.1", "set_tcp_nodelay true"]
        lines += ["persistence true", f"persistence_location {self.folder}/", f"max_queued_messages {self.most_queued}"]
        lines.append(f"allow_anonymous {str(not self.is_secure).lower()}")
        if self.is_secure:
            subprocess.run(["mosquitto_passwd", "-b", "-c", self.file("passwords"), USERNAME, PASSWORD], check=True)
            lines += [f"password_file {self.file('passwords')}", f"cafile {self.file('ca.pem')}"]
            lines += [f"certfile {self.file('server.pem')}", f"keyfile {self.file('server.pem')}"]
            lines.append(f"require_certificate {str(self.needs_certificate).lower()}")
        if self.allowed is not None:
            lines += self._mosquitto_rights()
        Path(self.file("mosquitto.conf")).write_text("\n".join(lines) + "\n")
        return [MOSQUITTO, "-c", self.file("mosquitto.conf")]

    def _mosquitto_rights(self):
        """An acl_file would grant every subscription, and only withhold the messages."""
        plugins = [*Path("/usr/lib").glob("*/mosquitto_dynamic_security.so")]
        if not plugins:
            pytest.skip("needs Mosquitto's dynamic security plug-in")
        rights = [{"acltype": "subscribeLiteral", "topic": topic, "allow": True} for topic in self.allowed]
        rules = {
            "defaultACLAccess": {"publishClientSend": True, "publishClientReceive": True, "subscribe": False},
            "roles": [{"rolename": "reader", "acls": rights}],
            "groups": [{"groupname": "all", "roles": [{"rolename": "reader"}]}],
            "clients": [],
            "anonymousGroup": "all",
        }
        Path(self.file("rights.json")).write_text(json.dumps(rules))
        return [f"plugin {plugins[0]}", f"plugin_opt_config_file {self.file('rights.json')}"]

    def _amqtt(self):
        listener = {"type": "tcp", "bind": f"127.0.0.1:{self.listening}"}
        plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        if self.is_secure:
            from pwdlib import PasswordHash

            Path(self.file("passwords")).write_text(f"{USERNAME}:{PasswordHash.recommended().hash(PASSWORD)}\n")
            listener |= {"ssl": True, "cafile": self.file("ca.pem")}
            listener |= {"certfile": self.file("server.pem"), "keyfile": self.file("server.pem")}
            plugins = {"amqtt.plugins.authentication.FileAuthPlugin": {"password_file": self.file("passwords")}}
        if self.allowed is not None:
            plugins["amqtt.plugins.topic_checking.TopicAccessControlListPlugin"] = {"acl": {"anonymous": self.allowed}}
        return [sys.executable, "-c", _AMQTT, json.dumps({"listeners": {"default": listener}, "plugins": plugins})]

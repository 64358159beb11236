"""Hears an MQTT broker."""

from __future__ import annotations

import contextlib
import hashlib
import os
import select
import socket
import ssl
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import paho.mqtt.client as paho

from wrsn_charger.errors import InputError
from wrsn_charger.gateway.access import PASSWORD_VARIABLE, USERNAME_VARIABLE, Access
from wrsn_charger.gateway.documents import MAX_MESSAGE_BYTES
from wrsn_charger.gateway.sources import Arrival, Source, cause_of

_IS_VERSION_2 = hasattr(paho, "CallbackAPIVersion")
_REFUSED = 0x80
_LONGEST_HOLD_S = 5.0  # under 1.6 the keep-alive waits behind the acknowledgements, and a broker would hang up
_KEEPALIVE_S = 15  # a broker that falls silent is missed within twice this
_FIRST_RETRY_S = 0.25
_LONGEST_RETRY_S = 5.0  # what is sent with QoS 0 meanwhile is lost
_IDLE_S = 0.5
_WORTH_WAKING = 10  # half of what Mosquitto sends before it waits for acknowledgements
_LULL_S = 0.01  # a broker that pauses this long may be waiting for them
_ID_DIGITS = 16  # every broker takes an id of up to 23 letters and digits


class Client(paho.Client):
    """Speaks MQTT 3.1.1, the only version that The Things Stack takes, in a session that the broker keeps."""

    def __init__(self, client_id: str) -> None:
        options: dict[str, Any] = {"client_id": client_id, "clean_session": False, "protocol": paho.MQTTv311}
        if _IS_VERSION_2:
            options |= {"callback_api_version": paho.CallbackAPIVersion.VERSION2, "manual_ack": True}
        # Otherwise a refusal makes paho try again with another version or id, behind our back.
        super().__init__(reconnect_on_failure=False, **options)
        self._awaited = 0
        self._awaited_since_s = 0.0
        if not _IS_VERSION_2:
            # It acknowledges each message by itself. With this callback, nothing goes out before `loop_write`.
            self.on_socket_register_write = lambda *_: None

    def await_confirmation(self) -> None:
        """Call for each message that is to be acknowledged."""
        if not self._awaited:
            self._awaited_since_s = time.monotonic()
        self._awaited += 1

    def acknowledge(self, message_id: int) -> None:
        self._awaited -= 1
        if _IS_VERSION_2:
            self.ack(message_id, 1)

    def may_write(self) -> bool:
        is_early = self._awaited and time.monotonic() - self._awaited_since_s < _LONGEST_HOLD_S
        return self.want_write() and (_IS_VERSION_2 or not is_early)


def connection_refusal(code: Any) -> str:
    """What a broker's answer to a connection says, or nothing if it is yes."""
    if code == 0:
        return ""
    text = str(code) if _IS_VERSION_2 else paho.connack_string(code)
    return text.lower().removeprefix("connection refused: ").rstrip(".")


def is_refused(code: Any) -> bool:
    """Of a broker's answer to one subscription."""
    return bool(getattr(code, "value", code) >= _REFUSED)


class _Receipt(NamedTuple):
    client: Client
    message_id: int


def usual_client_id(node_name: str, filters: Sequence[str]) -> str:
    """The same after a restart. Other topics get another session, since a session keeps its old subscriptions."""
    parts = [socket.gethostname(), os.environ.get("ROS_DOMAIN_ID") or "0", node_name, *sorted(filters)]
    return "wrsn" + hashlib.sha256("\n".join(parts).encode(errors="replace")).hexdigest()[:_ID_DIGITS]


class Subscriber(Source):
    """Acknowledges a message only once it is confirmed, so the broker still has whatever a crash takes with it."""

    noun = "message"

    def __init__(
        self, access: Access, client_id: str, filters: Sequence[str], *, needs_all: bool, wake: Callable[[], None]
    ) -> None:
        """`needs_all` makes any refused filter an error. `wake` is called when the broker waits for `confirm`."""
        super().__init__()
        self.caveat = f"connecting to {access.host}:{access.port}"
        self._access = access
        self._client_id = client_id
        self._filters = list(filters)
        self._needs_all = needs_all
        self._wake = wake
        self._taken: list[Any] = []
        self._confirmed: deque[_Receipt] = deque()
        self._unannounced = 0
        self._refusal = ""
        self._was_let_in = False
        self._bell, self._bell_push = socket.socketpair()
        self._bell_push.setblocking(False)

    def take(self, most: int) -> list[Arrival]:
        arrivals = super().take(most)
        self._taken += [arrival.receipt for arrival in arrivals if arrival.receipt]
        return arrivals

    def confirm(self) -> None:
        if self._taken:
            self._confirmed.extend(self._taken)
            self._taken = []
            self._ring()

    def close(self) -> None:
        super().close()
        self._ring()

    @property
    def is_closed(self) -> bool:
        return not self._thread.is_alive()

    def _ring(self) -> None:
        with contextlib.suppress(OSError):  # it is ringing already, or nobody is left to hear it
            self._bell_push.send(b"!")

    def _run(self) -> None:
        retry_s = _FIRST_RETRY_S
        with self._bell, self._bell_push:
            while not self._closing.is_set():
                self._refusal = ""
                self._was_let_in = False
                try:
                    self._converse()
                    self.problem = self._why_it_ended()
                except Exception as error:  # a dead thread would look like silence
                    self.problem = self._why_it_failed(error)
                retry_s = _FIRST_RETRY_S if self._was_let_in else min(2 * retry_s, _LONGEST_RETRY_S)
                self._closing.wait(retry_s)

    def _converse(self) -> None:
        """One connection, to its end. Only this thread touches the client."""
        client = Client(self._client_id)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        if login := self._access.login():
            client.username_pw_set(*login)
        if context := self._access.tls():
            client.tls_set_context(context)
        client.connect(self._access.host, self._access.port, _KEEPALIVE_S)
        link: Any = client.socket()
        if link is None:
            return
        with link:
            # Acknowledgements are tiny, and the broker waits for them.
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not self._closing.is_set():
                if not self._exchange(client):
                    return
            self._acknowledge(client)
            client.disconnect()
            if client.may_write():
                client.loop_write()

    def _exchange(self, client: Client) -> bool:
        """Returns whether the connection still stands."""
        self._acknowledge(client)
        link: Any = client.socket()
        if link is None:
            return False
        wanted = [] if self.is_full else [link]
        if wanted and isinstance(link, ssl.SSLSocket) and link.pending():
            readable = wanted
        else:
            wait_s = _LULL_S if self._unannounced else _IDLE_S
            readable = select.select([*wanted, self._bell], [link] if client.may_write() else [], [], wait_s)[0]
        if self._bell in readable:
            self._bell.recv(4096)
        if self._unannounced >= (_WORTH_WAKING if readable else 1):
            self._unannounced = 0
            self._wake()
        has_failed = link in readable and client.loop_read()
        return not (has_failed or (client.may_write() and client.loop_write()) or client.loop_misc())

    def _acknowledge(self, client: Client) -> None:
        while self._confirmed:
            receipt = self._confirmed.popleft()
            # The broker sends again what an earlier connection left unacknowledged.
            if receipt.client is client:
                client.acknowledge(receipt.message_id)

    def _on_connect(self, client: Any, _data: Any, _flags: Any, code: Any, _properties: Any = None) -> None:
        self._refusal = connection_refusal(code)
        if not self._refusal:
            self._was_let_in = True
            client.subscribe([(pattern, 1) for pattern in self._filters])

    def _on_subscribe(self, _client: Any, _data: Any, _id: int, codes: Any, _properties: Any = None) -> None:
        refused = [pattern for pattern, code in zip(self._filters, codes, strict=False) if is_refused(code)]
        text = f"the broker refused the subscription to {', '.join(refused)}" if refused else ""
        # The Things Stack refuses the topics of the other products.
        is_fatal = self._needs_all or len(refused) == len(self._filters)
        self.caveat = "" if is_fatal else text
        self.problem = text if is_fatal else ""

    def _on_message(self, client: Any, _data: Any, message: Any) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        receipt = _Receipt(client, message.mid) if message.qos else None
        if receipt is not None:
            client.await_confirmation()
        payload = bytes(message.payload[: MAX_MESSAGE_BYTES + 1])
        self._add(Arrival(payload, time.monotonic(), topic, bool(message.retain), receipt=receipt))
        self._unannounced += receipt is not None

    def _why_it_ended(self) -> str:
        place = f"{self._access.host}:{self._access.port}"
        if "authori" in self._refusal or "password" in self._refusal:
            where = f"mqtt_credentials_file, or {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}"
            return f"the broker at {place} refused the login ({self._refusal}); check {where}"
        if self._refusal:
            return f"the broker at {place} refused the connection: {self._refusal}"
        if self._was_let_in:
            return f"lost the connection to the broker at {place}"
        hint = "a client certificate" if self._access.is_secure else "mqtts://"
        return f"the broker at {place} gave no answer to the login; it may need {hint}"

    def _why_it_failed(self, error: Exception) -> str:
        place = f"{self._access.host}:{self._access.port}"
        if isinstance(error, InputError):
            return str(error)
        if isinstance(error, ssl.SSLCertVerificationError):
            return f"the certificate of the broker at {place} is not trusted: {error.verify_message}; see mqtt_ca_file"
        if isinstance(error, ssl.SSLError):
            hint = "" if self._access.cert_file else "; it may need a client certificate"
            return f"TLS with the broker at {place} failed: {error.reason or cause_of(error)}{hint}"
        if isinstance(error, UnicodeEncodeError):  # its text would quote a part of the password
            return "the login or the host's name is not valid text"
        return f"no connection to the broker at {place}: {cause_of(error)}"

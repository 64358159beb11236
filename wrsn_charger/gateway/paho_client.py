"""One client for paho-mqtt 1.6 and 2, which acknowledges a message only when told to."""

from __future__ import annotations

import time
from typing import Any

import paho.mqtt.client as paho

_IS_VERSION_2 = hasattr(paho, "CallbackAPIVersion")
_REFUSED = 0x80
_LONGEST_HOLD_S = 5.0  # under 1.6 the keep-alive waits behind the acknowledgements, and a broker would hang up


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

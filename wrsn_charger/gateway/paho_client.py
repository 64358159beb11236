"""One client for paho-mqtt 1.6 and 2, which acknowledges a message only when told to."""

from __future__ import annotations

from typing import Any

import paho.mqtt.client as paho

_IS_VERSION_2 = hasattr(paho, "CallbackAPIVersion")
_REFUSED = 0x80


class Client(paho.Client):
    """Speaks MQTT 3.1.1, the only version that The Things Stack takes, in a session that the broker keeps."""

    def __init__(self, client_id: str) -> None:
        options: dict[str, Any] = {"client_id": client_id, "clean_session": False, "protocol": paho.MQTTv311}
        if _IS_VERSION_2:
            options |= {"callback_api_version": paho.CallbackAPIVersion.VERSION2, "manual_ack": True}
        # Otherwise a refusal makes paho try again with another version or id, behind our back.
        super().__init__(reconnect_on_failure=False, **options)

    def acknowledge(self, message_id: int) -> None:
        if _IS_VERSION_2:
            self.ack(message_id, 1)
        else:
            super()._send_puback(message_id)

    if not _IS_VERSION_2:

        def _send_puback(self, mid: int) -> Any:
            """Version 1.6 has no public way to hold an acknowledgement back."""
            return paho.MQTT_ERR_SUCCESS


def connection_refusal(code: Any) -> str:
    """What a broker's answer to a connection says, or nothing if it is yes."""
    if code == 0:
        return ""
    text = str(code) if _IS_VERSION_2 else paho.connack_string(code)
    return text.lower().removeprefix("connection refused: ").rstrip(".")


def is_refused(code: Any) -> bool:
    """Of a broker's answer to one subscription."""
    return bool(getattr(code, "value", code) >= _REFUSED)

"""The parameters of the gateway."""

from __future__ import annotations

import os
import re
from typing import Any

from wrsn_charger.config.declaration import Parameter, declared
from wrsn_charger.config.readings import BROKER_URL, ReadingParameters
from wrsn_charger.deploy.options import option
from wrsn_charger.errors import InputError

_LIKE_A_URL = re.compile(r"(?![/~.]).*:.*@|.*://|mqtts?:", re.IGNORECASE | re.DOTALL)
_LIKE_A_CHEMISTRY = re.compile(r"[\w -]+(:[\d.]+ ?[vV]?)?")


class _Input(Parameter):
    """Parameters are shown, logged and recorded, so a URL that may hold a secret is refused, and never quoted."""

    def parse(self, value: object) -> Any:
        text = super().parse(value)
        if _LIKE_A_URL.match(text) and not BROKER_URL.fullmatch(text):
            raise InputError(
                "input must name a broker as mqtt://HOST:PORT or mqtts://HOST:PORT and no more; put a login in "
                "mqtt_credentials_file, or in WRSN_MQTT_USERNAME and WRSN_MQTT_PASSWORD"
            )
        return text


INPUT = _Input("input", str, "", "A serial port, a file to follow, - for standard input, or mqtt(s)://HOST:PORT")
GATEWAY = (
    INPUT,
    option("baud", 115200, "Speed of the serial port", 50, 10**7),
    *declared(ReadingParameters).values(),
    option("mqtt_credentials_file", "", "Has the user name on its first line and the password on its second"),
    option("mqtt_ca_file", "", "The certificates that vouch for an mqtts broker. Empty: the system's"),
    option("mqtt_cert_file", "", "A client certificate, for a broker that asks for one"),
    option("mqtt_key_file", "", "Its key, unless that is in the same file"),
    option("mqtt_client_id", "", "Names the session that the broker keeps. Empty: from computer, node and topics"),
)
GATEWAY_PATHS = ("discharge_curve", "mqtt_credentials_file", "mqtt_ca_file", "mqtt_cert_file", "mqtt_key_file")


def is_chemistry(name: str, value: str, folder: str) -> bool:
    """Whether a parameter that may name a file in `folder` names a built-in curve instead."""
    is_file = os.path.exists(os.path.join(folder, value))
    return name == "discharge_curve" and bool(_LIKE_A_CHEMISTRY.fullmatch(value)) and not is_file

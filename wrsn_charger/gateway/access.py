"""Where a broker is, and what it takes to be let in. No secret leaves here in a message."""

from __future__ import annotations

import os
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wrsn_charger.config.readings import BROKER_URL
from wrsn_charger.errors import InputError
from wrsn_charger.gateway.sources import cause_of

USERNAME_VARIABLE = "WRSN_MQTT_USERNAME"
PASSWORD_VARIABLE = "WRSN_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FILES = ("credentials_file", "ca_file", "cert_file", "key_file")


@dataclass(frozen=True, kw_only=True)
class Access:
    """The files are read at each connection, so a renewed password or certificate needs no restart."""

    host: str
    port: int
    is_secure: bool = False
    credentials_file: str = ""
    ca_file: str = ""
    cert_file: str = ""
    key_file: str = ""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Access:
        """From the gateway's parameters. Whatever is wrong with the files is an error now."""
        url = BROKER_URL.fullmatch(values["input"])
        if url is None or not 0 < int(url[4] or 1) < 1 << 16:
            raise InputError("input must be mqtt://HOST:PORT or mqtts://HOST:PORT, with a port up to 65535")
        scheme = url[1].lower()
        files = {name: values.get(f"mqtt_{name}", "") for name in _FILES}
        access = cls(host=url[2] or url[3], port=int(url[4] or _PORTS[scheme]), is_secure=scheme == "mqtts", **files)
        if not access.is_secure and (access.ca_file or access.cert_file or access.key_file):
            raise InputError("certificates need an input that begins with mqtts://; mqtt:// is not encrypted")
        if access.key_file and not access.cert_file:
            raise InputError("mqtt_key_file needs mqtt_cert_file")
        access.login()
        access.tls()
        return access

    def login(self) -> tuple[str, str] | None:
        """The user name and the password."""
        if not self.credentials_file:
            username = os.environ.get(USERNAME_VARIABLE, "")
            password = os.environ.get(PASSWORD_VARIABLE, "")
            if password and not username:
                raise InputError(f"{PASSWORD_VARIABLE} needs {USERNAME_VARIABLE}")
            return (username, password) if username else None
        # The path is not quoted either: a user may have put the password in its place.
        try:
            lines = Path(self.credentials_file).read_text("utf-8-sig").strip("\n").split("\n")
        except OSError as error:
            raise InputError(f"mqtt_credentials_file cannot be read: {error.strerror}") from None
        except ValueError:
            raise InputError("mqtt_credentials_file is not UTF-8 text") from None
        if len(lines) != 2:
            raise InputError("mqtt_credentials_file must have two lines: the user name, then the password")
        return lines[0].strip(), lines[1]

    def tls(self) -> ssl.SSLContext | None:
        """It checks the broker's certificate and name."""
        if not self.is_secure:
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file or None)
        except OSError as error:
            raise InputError(f"mqtt_ca_file {self.ca_file}: {cause_of(error)}") from None
        try:
            if self.cert_file:
                # Without a password, OpenSSL would ask on the terminal for that of an encrypted key.
                context.load_cert_chain(self.cert_file, self.key_file or None, password="")
        except OSError as error:
            raise InputError(f"mqtt_cert_file {self.cert_file} needs an unencrypted key: {cause_of(error)}") from None
        return context

"""Plain HTTP: the webhook, which gets each letter as JSON, and the call that a heartbeat makes."""

from __future__ import annotations

import http.client
import json
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.ui.alerting.letters import Failure, Letter

_TIMEOUT_S = 10.0
_BRIEF_CHARACTERS = 300
_BUSY = (
    HTTPStatus.TOO_MANY_REQUESTS,
    HTTPStatus.BAD_GATEWAY,
    HTTPStatus.SERVICE_UNAVAILABLE,
    HTTPStatus.GATEWAY_TIMEOUT,
)


class Webhook:
    """Gets the letters one by one."""

    key = "webhook"
    name = "the webhook"

    def __init__(self, url: str) -> None:
        self._url = checked_url(url, "webhook_url")

    def bundled(self, letters: Sequence[Letter]) -> list[list[Letter]]:
        return [[letter] for letter in letters]

    def send(self, bundle: Sequence[Letter], *, is_brief: bool = False) -> Failure | None:
        (letter,) = bundle
        if is_brief:
            letter = letter | {"text": letter["text"][:_BRIEF_CHARACTERS], "alerts": []}
        headers = {"Content-Type": "application/json", "Idempotency-Key": letter["id"]}
        return request(self._url, json.dumps(letter).encode(), headers)


def checked_url(url: str, parameter: str) -> str:
    try:
        parts = urllib.parse.urlsplit(url)
        is_usable = parts.scheme in ("http", "https") and parts.hostname and not parts.username and parts.port != 0
    except ValueError:
        is_usable = False
    if not is_usable:
        raise InputError(f"{parameter} must be an http:// or https:// address, without a user name")
    return url


def request(url: str, body: bytes | None = None, headers: dict[str, str] | None = None) -> Failure | None:
    """A POST, or without a body a GET."""
    try:
        opener = urllib.request.build_opener(_NoRedirects)
        opener.open(urllib.request.Request(url, body, headers or {}), timeout=_TIMEOUT_S).close()
    except urllib.error.HTTPError as error:
        return Failure(f"it answers with status {error.code}", is_outage=error.code in _BUSY)
    except urllib.error.URLError as error:
        return Failure(getattr(error.reason, "strerror", None) or type(error.reason).__name__)
    except (OSError, ValueError, http.client.HTTPException) as error:
        return Failure(type(error).__name__)
    return None


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect, as to a login page, would pass for delivered."""

    def redirect_request(self, *_: Any) -> None:
        return None

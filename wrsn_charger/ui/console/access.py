"""Who may ask the console what: tokens, host names, origins and rates."""

from __future__ import annotations

import hmac
import json
import os
import re
import secrets
import time
import urllib.parse
from collections import OrderedDict
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from wrsn_charger.errors import InputError

TOKEN_VARIABLE = "WRSN_CONSOLE_TOKEN"
READ_TOKEN_VARIABLE = "WRSN_CONSOLE_READ_TOKEN"
OPERATOR, WATCHER = "operator", "watcher"
_FORMAT = "wrsn-tokens/1"
_FILE = "console_tokens.json"
_TOKEN = re.compile(r"[!-~]{1,200}")
_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
_MOST_CLIENTS = 1000


class Tokens(NamedTuple):
    """One that may command, and one that may only watch."""

    operator: str
    watcher: str

    @classmethod
    def found(cls, folder: Path | None) -> Tokens:
        """From the environment. Otherwise new ones, which `folder` keeps so that open pages outlive a restart."""
        given = [os.environ.get(name, "") for name in (TOKEN_VARIABLE, READ_TOKEN_VARIABLE)]
        if any(own and not _TOKEN.fullmatch(own) for own in given):
            raise InputError("a console token must be up to 200 ASCII characters, without spaces")
        if given[0] and given[0] == given[1]:
            raise InputError(f"{READ_TOKEN_VARIABLE} must differ from {TOKEN_VARIABLE}")
        kept = cls(secrets.token_urlsafe(24), secrets.token_urlsafe(24))
        if folder is not None and not all(given):
            kept = _kept(folder / _FILE, kept)
        return cls(given[0] or kept.operator, given[1] or kept.watcher)

    def role_of(self, token: str) -> str | None:
        said = token.encode(errors="replace")
        roles = [
            role for role, own in zip((OPERATOR, WATCHER), self, strict=True) if hmac.compare_digest(said, own.encode())
        ]
        return roles[0] if roles else None


def _kept(path: Path, fresh: Tokens) -> Tokens:
    """A disk that fails must not keep the console from starting."""
    try:
        stored = json.loads(path.read_text())
        kept = Tokens(stored["operator"], stored["watcher"])
        if stored["format"] == _FORMAT and all(map(_TOKEN.fullmatch, kept)):
            return kept
    except (OSError, ValueError, LookupError, TypeError):
        pass
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            json.dump({"format": _FORMAT, **fresh._asdict()}, file)
    except OSError:
        pass
    return fresh


def address(host: str, port: int, token: str = "") -> str:
    shown = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{shown}:{port}/" + (token and f"?token={urllib.parse.quote(token, safe='')}")


def is_our_host(header: str, names: Collection[str]) -> bool:
    """A page elsewhere can make a name of its own lead here, so only known names are served. Any port will do."""
    try:
        parts = urllib.parse.urlsplit(f"//{header}")
    except ValueError:
        return False
    is_bare = parts.netloc == header and "@" not in header
    return is_bare and parts.hostname in (*_LOCAL_NAMES, *names)


def is_same_origin(origin: str | None, host: str) -> bool:
    """Scripts send none. A proxy may have made it https."""
    return origin is None or origin in (f"http://{host}", f"https://{host}")


class RateLimit:
    """A token bucket for each client."""

    def __init__(self, per_s: float, burst: float) -> None:
        self._per_s = per_s
        self._burst = burst
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def allows(self, client: str) -> bool:
        now_s = time.monotonic()
        left, last_s = self._buckets.pop(client, (self._burst, now_s))
        left = min(left + (now_s - last_s) * self._per_s, self._burst)
        self._buckets[client] = left - (left >= 1), now_s
        if len(self._buckets) > _MOST_CLIENTS:
            self._buckets.popitem(last=False)
        return left >= 1

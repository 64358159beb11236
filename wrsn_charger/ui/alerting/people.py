"""Reaches a person through Apprise, which knows ntfy, mail, Slack and many more, each by one address."""

from __future__ import annotations

import logging
import re
import urllib.parse
from collections.abc import Sequence
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.ui.alerting.letters import CLEARED, ERROR, RAISED, Failure, Letter
from wrsn_charger.ui.alerting.wording import Message, message

_MOST_BYTES = 1500  # a few screens of a phone, and well below ntfy's 4,096
_TIMEOUT_S = 30.0
_BETWEEN_ADDRESSES = re.compile(r"[\s,]+(?=[A-Za-z][\w+]*://)")
_STATUS = re.compile(r"\berror=(\d{3})")
_NO_ANSWER = re.compile("connection error|timed? ?out", re.IGNORECASE)
_TYPES = {ERROR: "failure", "warning": "warning", "": "info"}
_PRIORITIES = {ERROR: "high", "": "low"}
_SHOW_TEXT_AS_IT_IS = ("ntfy", "E-Mail")
_MENTION = re.compile(r"(?<=[@<])|(?<=\])(?=\()")
_NO_WIDTH = "\u200b"


def people_at(addresses: str, link: str, lead: str) -> list[Person]:
    """`link` leads to the console, and `lead` begins each title."""
    urls = _BETWEEN_ADDRESSES.split(addresses.strip()) if addresses.strip() else []
    return [Person(url, number, link, lead) for number, url in enumerate(urls, 1)]


class Person:
    """Gets all the alerts that are waiting in one message."""

    def __init__(self, url: str, number: int, link: str, lead: str) -> None:
        self._apprise = _library()
        self._url = url
        self._link = link
        self._lead = lead
        self._service = self._apprise.Apprise.instantiate(url)
        if self._service is None:
            examples = "such as ntfys://ntfy.sh/TOPIC or mailtos://USER:PASSWORD@HOST"
            raise InputError(f"address {number} of notify_url is none that Apprise knows, {examples}")
        self.key = f"person {number}"
        self.name = str(self._service.service_name) + (f" (address {number})" if number > 1 else "")

    def bundled(self, letters: Sequence[Letter]) -> list[list[Letter]]:
        alerts = [letter for letter in letters if letter["event"] in (RAISED, CLEARED)]
        others = [[letter] for letter in letters if letter["event"] not in (RAISED, CLEARED)]
        return [alerts, *others] if alerts else others

    def send(self, bundle: Sequence[Letter], *, is_brief: bool = False) -> Failure | None:
        # Where a service has no titles, they come out of the text's room.
        room = self._service.body_maxlen // (1 if self._service.title_maxlen else 2)
        worded = message(bundle, min(room, _MOST_BYTES) - len(self._link) - 1, is_brief=is_brief)
        sender = self._apprise.Apprise(asset=self._apprise.AppriseAsset(app_id="wrsn_charger"))
        # Some forms of address take no further options.
        if not sender.add(self._url_for(worded)):
            sender.add(self._url)
        result = sender.notify(
            f"{self._inert(worded.text)}\n{self._link}".strip(),
            self._lead + self._inert(worded.title),
            _TYPES[worded.level],
            body_format="text",
            timeout=_TIMEOUT_S,
        )
        return None if result else Failure(_cause(" ".join(entry.message for entry in result.logs())))

    def _url_for(self, worded: Message) -> str:
        """With a priority and a link, where the service has them and the address does not choose."""
        options = self._service.template_args
        # Apprise's own picture would be fetched from the internet.
        wanted = {"click": self._link, "image": "no"}
        if _PRIORITIES.get(worded.level) in _choices(options.get("priority", {})):
            wanted["priority"] = _PRIORITIES[worded.level]
        if self._service.service_name == "Discord":
            wanted["format"] = "markdown"  # it renders any text as such, and only then does Apprise escape it
        stated = urllib.parse.parse_qs(self._url.partition("?")[2], keep_blank_values=True)
        added = {name: value for name, value in wanted.items() if value and name in options.keys() - stated}
        query = urllib.parse.urlencode(added)
        return self._url + (query and ("&" if "?" in self._url else "?") + query)

    def _inert(self, text: str) -> str:
        """A chat would take a sensor named @everyone for a call to all, and other names for links."""
        return text if self._service.service_name in _SHOW_TEXT_AS_IT_IS else _MENTION.sub(_NO_WIDTH, text)


def _cause(logged: str) -> str:
    """Apprise's own words may quote the address."""
    if status := _STATUS.search(logged):
        return f"it answers with status {status[1]}"
    return "it cannot be reached" if _NO_ANSWER.search(logged) else "it refuses"


def _choices(option: dict[str, Any]) -> list[Any]:
    values = option.get("values", ())
    return list(values.values() if isinstance(values, dict) else values)


def _library() -> Any:
    try:
        import apprise
        from apprise import AppriseResult  # noqa: F401
    except ImportError:
        raise InputError("notify_url needs the Python package apprise, version 2.4 or later") from None
    # Its log quotes addresses.
    logging.getLogger("apprise").propagate = False
    return apprise

"""Every destination that the user has named, each with a sender of its own."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from wrsn_charger.config.nodes import secret_address
from wrsn_charger.ui.alerting.letters import Destination, Letter
from wrsn_charger.ui.alerting.people import people_at
from wrsn_charger.ui.alerting.sender import Sender
from wrsn_charger.ui.alerting.webhook import Webhook, checked_url

Keep = Callable[[str, Letter | None], None]
"""Stores a letter under a name, or with None forgets it."""


def destinations_of(values: Mapping[str, Any], link: str) -> list[Destination]:
    """`values` are a node's parameters."""
    lead = "[simulation] " if values.get("simulated") else ""
    webhook_url = secret_address(values, "webhook_url")
    people = people_at(secret_address(values, "notify_url"), link, lead)
    return [*people, *([Webhook(webhook_url)] if webhook_url else [])]


def check_addresses(values: Mapping[str, Any]) -> None:
    """For a launch, which would otherwise start a console again and again that can only refuse them."""
    destinations_of(values, "")
    for name, url in (
        ("heartbeat_url", secret_address(values, "heartbeat_url")),
        ("console_url", values.get("console_url")),
    ):
        if url:
            checked_url(url, name)


class Post:
    """`kept` has what `keep` stored for an earlier process. Letters for an address that is gone are dropped."""

    def __init__(
        self, destinations: Sequence[Destination], kept: Mapping[str, Letter] = {}, keep: Keep = lambda *_: None
    ) -> None:
        self._keep = keep
        self.senders = []
        unclaimed = set(kept)
        for own in destinations:
            waiting = {name: letter for name, letter in kept.items() if name == _stored_name(own, letter)}
            unclaimed -= waiting.keys()
            self.senders.append(Sender(own, waiting.values(), partial(self._forget, own)))
        for name in unclaimed:
            keep(name, None)

    @property
    def is_cut_off(self) -> bool:
        """Whether there are destinations, and none of them takes anything."""
        return bool(self.senders) and all(sender.is_cut_off for sender in self.senders)

    def send(self, letter: Letter, but: str = "") -> None:
        """`but` is the name of a destination that is left out."""
        for sender in self.senders:
            if sender.destination.name != but:
                self._keep(_stored_name(sender.destination, letter), letter)
                sender.send(letter)

    def try_now(self, letter: Letter) -> Future[dict[str, str]]:
        """Gives, by name, why each did not take the letter, or an empty text. Where it failed, it goes on waiting."""
        outcome: Future[dict[str, str]] = Future()

        def cause(sender: Sender) -> tuple[str, str]:
            if failure := sender.send_now([letter]):
                sender.send(letter)
            return sender.destination.name, failure.cause if failure else ""

        def try_all() -> None:
            with ThreadPoolExecutor() as pool:
                outcome.set_result(dict(pool.map(cause, self.senders)))

        threading.Thread(target=try_all, daemon=True).start()
        return outcome

    def close(self) -> None:
        for sender in self.senders:
            sender.close()

    def _forget(self, destination: Destination, letter: Letter) -> None:
        self._keep(_stored_name(destination, letter), None)


def _stored_name(destination: Destination, letter: Letter) -> str:
    return letter["id"] if destination.key == Webhook.key else f"{letter['id']} {destination.key}"

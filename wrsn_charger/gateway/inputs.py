"""The source that the parameter `input` names."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from wrsn_charger.errors import InputError
from wrsn_charger.gateway.access import Access
from wrsn_charger.gateway.lines import LineReader
from wrsn_charger.gateway.sources import Source


class Listener(NamedTuple):
    """What a source may need to know of the node that listens."""

    name: str
    filters: Sequence[str]
    wake: Callable[[], None]
    """Asks it, from any thread, to take what waits."""


def _lines(values: Mapping[str, Any], _: Listener) -> Source:
    return LineReader(values["input"], values["baud"])


def _mqtt(values: Mapping[str, Any], listener: Listener) -> Source:
    try:
        from wrsn_charger.gateway.mqtt import Subscriber, usual_client_id
    except ImportError as error:
        raise InputError(f"MQTT needs the package paho-mqtt, 1.6 or later: {error}") from None
    client_id = values.get("mqtt_client_id") or usual_client_id(listener.name, listener.filters)
    needs_all = bool(values.get("mqtt_topic"))
    return Subscriber(Access.of(values), client_id, listener.filters, needs_all=needs_all, wake=listener.wake)


SCHEMES = {"mqtt": _mqtt, "mqtts": _mqtt}


def open_input(values: Mapping[str, Any], listener: Listener) -> Source:
    """Start listening. `values` are the gateway's parameters."""
    if not values["input"]:
        raise InputError("the parameter input must name a serial port, a file, - for standard input, or a broker")
    scheme, is_url, _ = values["input"].partition("://")
    source = SCHEMES.get(scheme.lower() if is_url else "", _lines)(values, listener)
    source.start()
    return source

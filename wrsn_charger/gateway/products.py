"""The servers whose messages need no mapping. A new one is an entry in `PRODUCTS`."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from wrsn_charger.gateway.documents import at
from wrsn_charger.gateway.readings import MILLIVOLTS, PERCENT, VOLTS


@dataclass(frozen=True)
class Gauge:
    """Where a product puts a level."""

    path: str
    unit: str
    step: float = 0.0
    time_path: str = ""
    """When it was measured, if that is not the time of the message."""


@dataclass(frozen=True, kw_only=True)
class Product:
    """A server's topics, and the paths of its fields. Of several paths, the first that is there counts."""

    topic: str = ""
    """The filter that brings its levels, where there is a usual one."""
    payload_topic: str = ""
    """The filter that brings what the devices themselves send, for `value_path`."""
    device_topic: re.Pattern[str] | None = None
    """Matches the topics of devices, and captures a name."""
    marks: tuple[str, ...] = ()
    """Keys by which its messages are known without their topic."""
    names: tuple[str, ...]
    gauges: tuple[Gauge, ...]
    times: tuple[str, ...]
    roots: tuple[str, ...] = ()
    """The path parameters may count from these too."""
    places: str = ""
    """An object whose entries have a latitude and a longitude."""
    repeats: bool = False
    """Each message carries the last known value of every field."""
    has_level: Callable[[dict[str, Any]], bool] = lambda _: True
    """Whether the gauges of a message mean anything."""
    spelt_both_ways: Callable[[tuple[str, ...]], tuple[str, ...]] = lambda names: names


def _is_on_its_battery(packet: dict[str, Any]) -> bool:
    """Meshtastic says 101 when plugged in. Without a level, `voltage` is that of a sensor for the environment."""
    level = at(packet, "payload.battery_level")
    return isinstance(level, int | float) and level <= 100


def _with_hexadecimal(names: tuple[str, ...]) -> tuple[str, ...]:
    """As Meshtastic's apps show a node's number."""
    return (*names, *(f"!{int(name):08x}" for name in names if name.isdecimal()))


PRODUCTS = (
    # The Things Stack turns the first wildcard into the application that logged in.
    Product(
        topic="v3/+/devices/+/up",
        payload_topic="v3/+/devices/+/up",
        device_topic=re.compile(r"v3/[^/]+/devices/([^/]+)/up"),
        marks=("end_device_ids",),
        names=("end_device_ids.device_id", "end_device_ids.dev_eui"),
        gauges=(
            Gauge(
                "uplink_message.last_battery_percentage.value",
                PERCENT,
                step=100 / 253,  # LoRaWAN's levels 1 to 254, as 0 to 100%
                time_path="uplink_message.last_battery_percentage.received_at",
            ),
        ),
        times=("uplink_message.received_at", "received_at"),
        roots=("uplink_message", "uplink_message.decoded_payload"),
        places="uplink_message.locations",
    ),
    # ChirpStack 4
    Product(
        topic="application/+/device/+/event/status",
        payload_topic="application/+/device/+/event/up",
        device_topic=re.compile(r"application/[^/]+/device/([^/]+)/event/(?:status|up)"),
        marks=("deviceInfo",),
        names=("deviceInfo.devEui", "deviceInfo.deviceName"),
        gauges=(Gauge("batteryLevel", PERCENT, step=100 / 254),),  # the same levels, each divided by 254
        has_level=lambda event: not (event.get("batteryLevelUnavailable") or event.get("externalPowerSource")),
        times=("time",),
        roots=("object",),
    ),
    # Zigbee2MQTT, whose names may hold slashes
    Product(
        topic="zigbee2mqtt/#",
        payload_topic="zigbee2mqtt/#",
        device_topic=re.compile(r"zigbee2mqtt/(?!bridge/)(?!.*/(?:[sg]et(?:/|$)|availability$))(.+)"),
        names=("device.ieeeAddr",),
        gauges=(Gauge("battery", PERCENT), Gauge("voltage", MILLIVOLTS)),
        times=("last_seen",),
        repeats=True,
    ),
    # Meshtastic's JSON. `sender` is the node that passed it on.
    Product(
        marks=("from", "payload"),
        names=("from",),
        gauges=(Gauge("payload.battery_level", PERCENT), Gauge("payload.voltage", VOLTS)),
        times=("timestamp",),
        roots=("payload",),
        has_level=_is_on_its_battery,
        spelt_both_ways=_with_hexadecimal,
    ),
)
ROOTS = tuple(product.topic.partition("/")[0] + "/" for product in PRODUCTS if product.topic)
"""How the products' topics begin."""


def by_topic(topic: str) -> tuple[Product, str] | None:
    """The product, and the device that the topic names."""
    for product in PRODUCTS:
        if product.device_topic and (match := product.device_topic.fullmatch(topic)):
            return product, match[1]
    return None


def by_content(document: dict[str, Any]) -> Product | None:
    for product in PRODUCTS:
        if product.marks and product.marks[0] in document and product.marks[-1] in document:
            return product
    return None

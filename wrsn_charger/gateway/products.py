"""The servers whose messages need no mapping. A new one is an entry in `PRODUCTS`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from wrsn_charger.gateway.readings import MILLIVOLTS, PERCENT


@dataclass(frozen=True)
class Gauge:
    """Where a product puts a level."""

    path: str
    unit: str
    step: float = 0.0
    time_path: str = ""
    """When it was measured, if that is not the time of the message."""
    unless: tuple[str, ...] = ()
    """Flags that make the value meaningless."""


@dataclass(frozen=True, kw_only=True)
class Product:
    """A server's topics, and the paths of its fields. Of several paths, the first that is there counts."""

    topic: str
    """The filter that brings its levels."""
    payload_topic: str
    """The filter that brings what the devices themselves send, for `value_path`."""
    device_topic: re.Pattern[str]
    """Matches the topics of devices, and captures a name."""
    mark: str = ""
    """A key by which its messages are known without their topic."""
    names: tuple[str, ...]
    gauges: tuple[Gauge, ...]
    times: tuple[str, ...]
    roots: tuple[str, ...] = ()
    """The path parameters may count from these too."""
    places: str = ""
    """An object whose entries have a latitude and a longitude."""
    repeats: bool = False
    """Each message carries the last known value of every field."""


PRODUCTS = (
    # The Things Stack turns the first wildcard into the application that logged in.
    Product(
        topic="v3/+/devices/+/up",
        payload_topic="v3/+/devices/+/up",
        device_topic=re.compile(r"v3/[^/]+/devices/([^/]+)/up"),
        mark="end_device_ids",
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
        mark="deviceInfo",
        names=("deviceInfo.devEui", "deviceInfo.deviceName"),
        gauges=(
            Gauge(
                "batteryLevel",
                PERCENT,
                step=100 / 254,  # the same levels, each divided by 254
                unless=("batteryLevelUnavailable", "externalPowerSource"),
            ),
        ),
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
)
ROOTS = tuple(product.topic.partition("/")[0] + "/" for product in PRODUCTS)
"""How the products' topics begin."""


def by_topic(topic: str) -> tuple[Product, str] | None:
    """The product, and the device that the topic names."""
    for product in PRODUCTS:
        if match := product.device_topic.fullmatch(topic):
            return product, match[1]
    return None


def by_content(document: dict[str, Any]) -> Product | None:
    return next((product for product in PRODUCTS if product.mark and product.mark in document), None)

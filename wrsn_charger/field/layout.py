"""A layout with its edits, and which stops such a change makes pointless."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from wrsn_charger.config.world import SensorParameters
from wrsn_charger.field.edits import Edits
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.transmitter import Transmitter

_PARKING = ("parking_x_m", "parking_y_m", "heading_deg")
_EDITED = ("xy_m", "weight", "critical", *_PARKING)


def edited_layout(layout: Network, edits: Edits, limits: SensorParameters) -> Network:
    """Added sensors come last, and retired ones are left out."""
    layout = with_sensors(layout, edits, limits)
    if not any(name in layout.index for name in edits.retired):
        return layout
    return layout.only(np.flatnonzero([name not in edits.retired for name in layout.ids]))


def with_sensors(network: Network, edits: Edits, limits: SensorParameters) -> Network:
    """Add and change sensors. An edit of one that the files no longer have is passed over, unless it has a place."""
    if not edits.sensors:
        return network
    added = {name: own["at_m"] for name, own in edits.sensors.items() if name not in network.index and "at_m" in own}
    if added:
        # Placed below: a network of their own could not have them all at 0,0.
        network = network.joined_by(Network.of(np.ones((len(added), 2)), ids=list(added)).with_limits(limits))
    columns: dict[str, Any] = {name: getattr(network, name).copy() for name in _EDITED}
    for name, own in edits.sensors.items():
        if (sensor := network.index.get(name)) is None:
            continue
        for key, column in (("at_m", "xy_m"), ("weight", "weight"), ("critical", "critical")):
            if key in own:
                columns[column][sensor] = own[key]
        if "parking" in own:
            for column, value in zip(_PARKING, own["parking"] or [None] * 3, strict=True):
                columns[column][sensor] = math.nan if value is None else value
    return dataclasses.replace(network, **columns)


def is_rearranged(old: Network, new: Network) -> bool:
    """Whether any sensor of `old` is no longer as it was, at the same index."""
    return new.ids[: len(old)] != old.ids or not all(
        np.array_equal(getattr(old, name), getattr(new, name)[: len(old)], equal_nan=True) for name in _EDITED
    )


def served_best(aim: Aim, network: Network, transmitter: Transmitter) -> str | None:
    """The sensor for which a stop with this aim is made."""
    if aim.only is not None:
        return aim.only
    power_w = transmitter.power_w([aim], network)[0]
    return network.ids[int(power_w.argmax())] if power_w.any() else None


def still_useful(stops: Iterable[Stop], old: Network, new: Network, transmitter: Transmitter) -> list[Stop]:
    """Without the stops for sensors that have been retired, or must now be served from elsewhere."""

    def pose(network: Network, name: str) -> bytes:
        sensor = network.index[name]
        return np.r_[network.xy_m[sensor], [getattr(network, column)[sensor] for column in _PARKING]].tobytes()

    def is_useful(stop: Stop) -> bool:
        name = served_best(stop.aim, old, transmitter) if stop.kind == "charge" else None
        return name is None or name not in old.index or (name in new.index and pose(old, name) == pose(new, name))

    return list(filter(is_useful, stops))

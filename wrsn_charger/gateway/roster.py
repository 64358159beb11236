"""Which sensor a mote is, and where one stands that the layout lacks."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable

from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.readings import Sample
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import MAX_SENSORS, Network

_EUI = re.compile(r"(?:0x|eui-)?((?:[0-9a-f]{2}[:-]?){8})")
_FARTHEST_M = 100_000.0  # from the depot; a mote further off is another site's, or has a bad fix


class Roster:
    """The layout's sensors and the strangers that have told their place. Without a layout, every mote belongs."""

    def __init__(self, layout: Network | None, to_metres: Callable[[Point], Point] | None, notices: Notices) -> None:
        self._layout = layout
        self._to_metres = to_metres
        self._notices = notices
        self.admit(())
        self._placed: dict[str, tuple[Point | None, Point]] = {}
        """The last position of each, in degrees if it came so, and in metres."""

    def admit(self, added: Iterable[str]) -> None:
        """The sensors that edits have added to the layout."""
        self._ids = {*(self._layout.ids if self._layout else ()), *added}
        self._by_eui = {eui: sensor for sensor in self._ids if (eui := _eui(sensor))}

    def __contains__(self, name: object) -> bool:
        return name in self._ids

    def find(self, names: Iterable[str]) -> str | None:
        """The id of the first name that is known. An EUI matches however it is written."""
        for name in names:
            if name in self._ids or name in self._placed:
                return name
            if self._by_eui and (sensor := self._by_eui.get(_eui(name))):
                return sensor
        return None

    def is_no_ending(self, name: str) -> bool:
        """Whether this is a sensor's id, and no other id ends with it."""
        return [sensor for sensor in (*self._ids, *self._placed) if sensor.endswith(name)] == [name]

    def is_foreign(self, names: Iterable[str]) -> bool:
        return self._layout is not None and self.find(names) is None

    def place_m(self, sensor: str, sample: Sample) -> Point | None:
        """Where the sample puts the sensor. A stranger is then passed on, for the base station to list."""
        if sensor in self._ids:
            return sample.at_m
        lon_lat, at_m = self._placed.get(sensor, (None, None))
        if sample.at_m is not None:
            lon_lat, at_m = None, sample.at_m
        elif sample.lon_lat not in (None, lon_lat):
            lon_lat, at_m = sample.lon_lat, self._projected_m(sensor, sample)
        if at_m is not None and (sensor in self._placed or len(self._placed) < MAX_SENSORS):
            self._placed[sensor] = lon_lat, at_m
        return at_m

    def _projected_m(self, sensor: str, sample: Sample) -> Point | None:
        if self._to_metres is None or sample.lon_lat is None:
            self._notices.add(
                f"motes such as {shown(sensor)} cannot join by latitude and longitude: the layout is not tied to the "
                "Earth; set origin",
                "no frame",
            )
            return None
        at_m = self._to_metres(sample.lon_lat)
        if self._layout is not None and not math.dist(at_m, self._layout.depot_m) <= _FARTHEST_M:
            text = f"motes such as {shown(sensor)} do not join: they are over {_FARTHEST_M / 1000:g} km from the depot"
            self._notices.add(text, "far")
            return None
        return at_m


def _eui(name: str) -> str:
    match = _EUI.fullmatch(name.lower())
    return re.sub("[:-]", "", match[1]) if match else ""

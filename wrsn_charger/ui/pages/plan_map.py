"""The geometry of the maps on a plan's page. plan.html draws it as SVG."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from wrsn_charger.files.exports.wording import distance_text
from wrsn_charger.model.arrays import Floats, Point, points
from wrsn_charger.model.itinerary import Itinerary, Trip
from wrsn_charger.report.geometry import rings_m

# In the picture's units, which on a phone are about pixels.
_SIZE = np.array([360.0, 270.0])
_MARGIN = 30.0
_LABEL_HEIGHT, _LETTER_WIDTH, _LABEL_PADDING = 16.0, 6.5, 9.0
_LONGEST_BAR = 90.0
_LEAST_SPAN_M = 20.0
_MOST_RUNS = 3  # of numbers in a label; more would hide the map


class _View:
    """Fits places into the picture, with north at the top."""

    def __init__(self, places_m: Floats) -> None:
        centre_m = (places_m.min(axis=0) + places_m.max(axis=0)) / 2
        self._scale = float(((_SIZE - 2 * _MARGIN) / np.maximum(np.ptp(places_m, axis=0), _LEAST_SPAN_M)).min())
        self._factors = np.array([self._scale, -self._scale])
        self._shift = _SIZE / 2 - self._factors * centre_m

    def placed(self, places_m: ArrayLike) -> Floats:
        return (points(places_m) * self._factors + self._shift).round(1)

    def frame(self) -> dict[str, Any]:
        """With the transform for paths in metres, and a scale bar of a round length."""
        longest_m = _LONGEST_BAR / self._scale
        unit_m = 10 ** math.floor(math.log10(longest_m))
        bar_m = max(step * unit_m for step in (1, 2, 5) if step * unit_m <= longest_m)
        return {
            "size": _SIZE.tolist(),
            "transform": "matrix({:.9g} 0 0 {:.9g} {:.9g} {:.9g})".format(*self._factors, *self._shift),
            "bar": round(bar_m * self._scale, 1),
            "bar_text": distance_text(bar_m),
        }


def ground_paths(itinerary: Itinerary) -> dict[str, str]:
    """By CSS class, in metres. The page has them once, for all its maps."""
    site = itinerary.site
    paths = {
        "keep-out": _path(rings_m(shapely.union_all(site.keep_out))),
        "boundary": _path(rings_m(site.boundary)),
        "lanes": _path([] if site.lanes is None else [line_m for line_m, _ in site.lanes.lines_m()]),
        "sensors": _path([[place_m, place_m] for place_m in itinerary.sensors_m.values()]),
    }
    return {name: path for name, path in paths.items() if path}


def overview_map(itinerary: Itinerary) -> dict[str, Any]:
    depots_m = list(dict.fromkeys(schedule.depot_m for schedule in itinerary.schedules)) or [itinerary.depot_m]
    ways_m = [trip.way_m for trip in itinerary.trips]
    view = _View(points([*depots_m, *itinerary.sensors_m.values(), *itertools.chain(*ways_m)]))
    troubled = {*itinerary.down_at_start, *itinerary.unserved, *itinerary.deaths_s}
    troubled_m = [place_m for name, place_m in itinerary.sensors_m.items() if name in troubled]
    return {
        **view.frame(),
        "way": _path(map(view.placed, ways_m)),
        "depots": view.placed(depots_m).tolist(),
        "crosses": view.placed(troubled_m).tolist(),
        "labels": [],
    }


def trip_map(trip: Trip) -> dict[str, Any]:
    view = _View(points(trip.way_m))
    return {
        **view.frame(),
        "way": _path([view.placed(trip.way_m)]),
        "depots": view.placed(trip.way_m[:1]).tolist(),
        "crosses": [],
        "labels": _labels(view.placed([timed.stop.at_m for timed in trip.stops])),
    }


def _path(lines: Iterable[Floats | Sequence[Point]]) -> str:
    return "".join("M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines)


def _labels(places: Floats) -> list[dict[str, Any]]:
    """Stops whose numbers would cover each other share a label, at the first of them."""
    groups: list[list[int]] = []
    for order in range(1, len(places) + 1):
        group = [order]
        while covered := next((other for other in groups if _overlap(group, other, places)), None):
            groups.remove(covered)
            group = sorted(group + covered)
        groups.append(group)
    return [
        {"at": places[group[0] - 1].tolist(), "text": _numbers_text(group), "size": (_width(group), _LABEL_HEIGHT)}
        for group in groups
    ]


def _overlap(group: list[int], other: list[int], places: Floats) -> bool:
    across, up = np.abs(places[group[0] - 1] - places[other[0] - 1])
    return bool(up < _LABEL_HEIGHT and across < (_width(group) + _width(other)) / 2)


def _width(group: list[int]) -> float:
    return max(_LABEL_HEIGHT, _LETTER_WIDTH * len(_numbers_text(group)) + _LABEL_PADDING)


def _numbers_text(numbers: list[int]) -> str:
    """Each run of numbers by its first and its last."""
    known = set(numbers)
    firsts = [number for number in numbers if number - 1 not in known]
    lasts = [number for number in numbers if number + 1 not in known]
    runs = [str(first) if first == last else f"{first}–{last}" for first, last in zip(firsts, lasts, strict=True)]
    return ", ".join(runs[:_MOST_RUNS]) + "…" * (len(runs) > _MOST_RUNS)

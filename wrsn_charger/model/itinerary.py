"""Plans as whoever carries them out needs them: trip by trip, with times and sensors. All exports come from this."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath
from zoneinfo import ZoneInfo

from wrsn_charger.config.dates import simulated_moment
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import Frame
from wrsn_charger.model.plan import Plan, Stop, unserved_by
from wrsn_charger.model.site import Site
from wrsn_charger.model.ways.relief import Altitudes


@dataclass(frozen=True)
class ServedSensor:
    """A sensor as it is expected to be found at a stop. NaN is not known."""

    name: str
    notes: str = ""
    level: float = math.nan
    """As a share of its capacity."""
    capacity_j: float = math.nan
    is_down: bool = False


@dataclass(frozen=True)
class TimedStop:
    """A stop with its times, in whole seconds so that every format shows the same. NaN is not known."""

    stop: Stop
    arrive_s: float
    setup_s: float
    """Before the dwell."""
    leave_s: float
    used_j: float
    battery_j: float
    """The charger's, after the dwell, or at a depot before the refill."""
    refill_s: float
    sensors: tuple[ServedSensor, ...]
    """The one that gets most comes first."""

    @property
    def level(self) -> float:
        """Of the emptiest of its sensors."""
        return min((sensor.level for sensor in self.sensors), default=math.nan)


@dataclass(frozen=True)
class Trip:
    """From leaving the depot until coming back."""

    charger: str
    number: int
    """Among that charger's trips, from 1."""
    leave_s: float
    stops: tuple[TimedStop, ...]
    """Those in the field."""
    home: TimedStop | None
    """None if the plan ends before the charger is back."""
    way_m: tuple[Point, ...]
    """From the depot, with all bends."""
    distance_m: float
    reason: str
    """How the most urgent of its sensors stands when it leaves."""

    @property
    def end_s(self) -> float:
        return self.home.arrive_s if self.home else self.stops[-1].leave_s

    @property
    def sensors(self) -> list[ServedSensor]:
        """One that is served twice comes twice."""
        return [sensor for timed in self.stops for sensor in timed.sensors]


@dataclass(frozen=True)
class Schedule:
    """All that one charger or person does."""

    plan: Plan
    depot_m: Point
    stops: tuple[TimedStop, ...]
    """One for each of the plan's, so with the stays at the depot."""
    trips: tuple[Trip, ...]

    def numbered_stops(self) -> Iterator[tuple[TimedStop, int | None, int | None]]:
        """Each stop with its trip and its order in that. A return has no order, and a stay at the depot neither."""
        numbers: dict[int, tuple[int | None, int | None]] = {}
        for number, span in enumerate(trip_spans(self.plan.stops, self.depot_m), 1):
            numbers |= {k: (number, order) for order, k in enumerate(span, 1)}
            numbers[span.stop] = (number, None)
        for k, timed in enumerate(self.stops):
            yield timed, *numbers.get(k, (None, None))


@dataclass(frozen=True, kw_only=True)
class Itinerary:
    """The schedules of a fleet, and the ground that they are on. Times count from the midnight that begins a day."""

    source: str
    schedules: tuple[Schedule, ...]
    start_date: str
    """That day. Empty if a stored plan does not say."""
    time_zone: str
    is_by_hand: bool
    sensor_count: int
    sensors_m: Mapping[str, Point]
    """By id. A stored plan may lack them."""
    down_at_start: tuple[str, ...]
    depot_m: Point
    frame: Frame | None
    site: Site
    altitudes: Altitudes
    notices: tuple[str, ...]

    @property
    def name(self) -> str:
        """Of the network's file, without its folders, whichever system made the plan."""
        return PureWindowsPath(self.source).name or "network"

    @property
    def trips(self) -> list[Trip]:
        return [trip for schedule in self.schedules for trip in schedule.trips]

    @cached_property
    def capacities_j(self) -> set[float]:
        """The sizes of the batteries that are served."""
        return {sensor.capacity_j for trip in self.trips for sensor in trip.sensors}

    @property
    def end_s(self) -> float:
        return max((schedule.plan.end_s for schedule in self.schedules), default=0.0)

    @property
    def unserved(self) -> dict[str, str]:
        return unserved_by(schedule.plan for schedule in self.schedules)

    @property
    def deaths_s(self) -> dict[str, float]:
        """The earliest death that any plan expects for each sensor, in order of time."""
        expected = [(time_s, name) for own in self.schedules for name, time_s in own.plan.deaths_s.items()]
        deaths_s: dict[str, float] = {}
        for time_s, name in sorted(expected):
            deaths_s.setdefault(name, time_s)
        return deaths_s

    def local_time(self, time_s: float) -> datetime.datetime:
        """What the clocks show. Working hours follow them into summer time."""
        return simulated_moment(self.start_date, time_s)

    def world_time(self, time_s: float) -> datetime.datetime:
        """In UTC, if the time zone is known. Otherwise the local time, without a zone."""
        shown = self.local_time(time_s)
        if not self.time_zone:
            return shown
        zone = ZoneInfo(self.time_zone)
        real = shown.replace(tzinfo=zone).astimezone(datetime.timezone.utc).astimezone(zone)
        is_skipped = real.replace(tzinfo=None) != shown
        # The hour that the clocks skip in spring counts as its end, so that times stay in order.
        return (real.replace(minute=0, second=0) if is_skipped else real).astimezone(datetime.timezone.utc)


def trip_spans(stops: Sequence[Stop], depot_m: Point) -> list[range]:
    """For each trip, the indices of its stops in the field. The stop after those, if there is one, is at the depot."""
    ends = [k for k, stop in enumerate(stops) if stop.kind == "depot"]
    spans = [range(before + 1, end) for before, end in zip([-1, *ends], [*ends, len(stops)], strict=True)]
    return [span for span in spans if any(stops[k].kind == "charge" or stops[k].at_m != depot_m for k in span)]

"""Aims, stops, and the plans made of them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Literal, get_args

from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Point, checked_point

StopKind = Literal["charge", "wait", "depot"]
MAX_STOPS = 10_000
MAX_DWELL_S = 1e12
GIVEN_UP = "given up: "
"""Begins the reason of a sensor that the planner does not try to keep alive."""
RATE_UNKNOWN = "rate not yet known"
"""Begins the reason of one of which it cannot tell yet."""
_KINDS = get_args(StopKind)


class MalformedStopError(InputError):
    """A stop is not a finite place and time."""


@dataclass(frozen=True)
class Aim:
    """All that decides who receives from a transmitter. It travels whole from planner to robot to base station."""

    at_m: Point
    only: str | None = None
    """The sensor that alone receives, in one-to-one charging."""
    heading_deg: float | None = None
    """Where the transmitter points, anticlockwise from the x axis. None is anywhere."""

    def stop(self, dwell_s: float = 0.0) -> Stop:
        """The stop that transmits with this aim."""
        return Stop(dwell_s=dwell_s, **vars(self))


@dataclass(frozen=True)
class Stop:
    """Drive to `at_m`, then stay for `dwell_s`. A depot stop also lasts until the battery is full."""

    at_m: Point
    dwell_s: float = 0.0
    kind: StopKind = "charge"
    only: str | None = None
    """The sensor that alone receives, in one-to-one charging. The charger must stand at it."""
    heading_deg: float | None = None
    """Where the transmitter must point, anticlockwise from the x axis. A beam needs one."""

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "at_m", checked_point(self.at_m, "at_m"))
            object.__setattr__(self, "dwell_s", float(self.dwell_s))
            if self.heading_deg is not None:
                object.__setattr__(self, "heading_deg", float(self.heading_deg))
        except (TypeError, ValueError) as error:
            raise MalformedStopError(f"a stop needs a place and a time: {error}") from None
        if not 0 <= self.dwell_s <= MAX_DWELL_S:
            raise MalformedStopError(f"a stop's dwell_s must be between 0 and {MAX_DWELL_S:g}, not {self.dwell_s:g}")
        if not math.isfinite(self.heading_deg or 0.0):
            raise MalformedStopError(f"a stop's heading_deg must be finite, not {self.heading_deg}")
        if self.kind not in _KINDS:
            raise MalformedStopError(f"a stop's kind must be one of {', '.join(_KINDS)}, not {self.kind!r}")
        if not (self.only is None or isinstance(self.only, str)):
            raise MalformedStopError(f"a stop's only must be a sensor's id, which is text, not {self.only!r}")

    @property
    def aim(self) -> Aim:
        return Aim(self.at_m, self.only, self.heading_deg)

    def lasting(self, dwell_s: float) -> Stop:
        return dataclasses.replace(self, dwell_s=dwell_s)


@dataclass(frozen=True)
class Reason:
    """What a planner intends for one sensor: why it is visited then, or why it is not."""

    text: str
    visit_s: float | None = None
    """Its next planned visit, on the mission's clock like the other times. Beyond its plan's end, it may move."""
    due_s: float | None = None
    """By when it needs a charge."""
    down_s: float | None = None
    """When it is expected to run down, despite the plan."""

    def worded(self, now_s: float) -> str:
        """The text with those times, as seen from `now_s`."""
        times_s = {"due in": self.due_s, "expected to run down in": self.down_s}
        ahead = {lead: time_s - now_s for lead, time_s in times_s.items() if time_s is not None and time_s > now_s}
        return "; ".join([self.text, *(f"{lead} {duration_text(span_s)}" for lead, span_s in ahead.items())])

    @property
    def is_given_up(self) -> bool:
        return self.text.startswith(GIVEN_UP)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What one charger is to do next, and what should come of it. Times are on the mission's clock."""

    charger: str
    stops: tuple[Stop, ...]
    id: str = ""
    made_s: float = 0.0
    end_s: float = 0.0
    distance_m: float = 0.0
    energy_j: float = 0.0
    """Drawn from the charger's battery, over all refills."""
    deaths_s: Mapping[str, float] = field(default_factory=dict)
    """The sensors expected to die while the plan looks ahead, and when."""
    unserved: tuple[str, ...] = ()
    """Sensors that cannot be kept alive from any place within reach. In a fleet, one plan lists each."""
    unserved_reasons: tuple[str, ...] = ()
    """One for each of `unserved`."""
    notes: tuple[str, ...] = ()
    field_revision: int | None = None
    """Of the edits that it allows for, if its maker says."""
    reasons: Mapping[str, Reason] = field(default_factory=dict)
    """By sensor id, for those of which there is something to say."""
    departures_s: tuple[float, ...] = ()
    """When this charger leaves its dock. One from `end_s` on is what its planner means to do next, and may move."""
    cause: str = ""
    """Why it was made."""

    @property
    def leaves_s(self) -> float | None:
        """When this charger next leaves its dock, if that is planned."""
        return self.departures_s[0] if self.departures_s else None

    def __post_init__(self) -> None:
        if not isinstance(self.stops, Iterable):
            raise InputError(f"a plan's stops must be a sequence of Stop, not {self.stops!r}")
        object.__setattr__(self, "stops", tuple(self.stops))
        for stop in self.stops:
            if not isinstance(stop, Stop):
                raise InputError(f"a plan's stops must each be a Stop, not {stop!r}")
        if not math.isfinite(self.made_s):
            raise InputError(f"a plan's made_s must be finite, not {self.made_s}")
        for name in ("distance_m", "energy_j"):
            if getattr(self, name) < 0:
                raise InputError(f"a plan's {name} must not be negative")


def unserved_by(plans: Iterable[Plan]) -> dict[str, str]:
    """The sensors that a fleet with these plans cannot keep alive, each with the reason."""
    return {
        name: reason
        for plan in plans
        for name, reason in zip_longest(plan.unserved, plan.unserved_reasons, fillvalue="")
    }

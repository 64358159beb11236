"""Tells a new measurement from one that is only sent again."""

from __future__ import annotations

from typing import NamedTuple

from wrsn_charger.gateway.readings import Level
from wrsn_charger.model.network import MAX_SENSORS, Network

_EARLY = 0.9  # of a report period; a report that comes a little early is still the next one


class _Heard(NamedTuple):
    value: float
    time_s: float | None
    heard_s: float | None


class Repeats:
    """Remembers each sensor's last reading."""

    def __init__(self, repeat_after_s: float, layout: Network | None) -> None:
        self._repeat_after_s = repeat_after_s
        periods_s = zip(layout.ids, layout.report_period_s.tolist(), strict=True) if layout else ()
        self._own_s = {sensor: _EARLY * period_s for sensor, period_s in periods_s if period_s > 0}
        self._last: dict[str, _Heard] = {}

    def may_be_old(self, sensor: str, level: Level) -> bool:
        """Of a cached level, only a change shows that it was measured again."""
        last = self._last.get(sensor)
        return level.is_cached and (last is None or last.value == level.value)

    def is_new(
        self, sensor: str, level: Level, time_s: float | None, arrival_s: float | None, is_retained: bool
    ) -> bool:
        """`time_s` is the message's own."""
        heard = _Heard(level.value, time_s, arrival_s if time_s is None else time_s)
        last = self._last.get(sensor)
        if last is not None and self._repeats(sensor, heard, last, level.is_cached, is_retained):
            return False
        if last is not None or len(self._last) < MAX_SENSORS:
            self._last[sensor] = heard
        return True

    def _repeats(self, sensor: str, heard: _Heard, last: _Heard, is_cached: bool, is_retained: bool) -> bool:
        if heard.time_s is not None and heard == last:
            return True
        # A broker sends what it retains again at each connection.
        if is_retained and heard.time_s is not None and heard.time_s <= (last.time_s or 0):
            return True
        if not is_cached or heard.value != last.value:
            return False
        if heard.heard_s is None or last.heard_s is None:
            return True
        # It counts again now and then, or a sensor that drains slowly would look silent.
        return abs(heard.heard_s - last.heard_s) < self._own_s.get(sensor, self._repeat_after_s)

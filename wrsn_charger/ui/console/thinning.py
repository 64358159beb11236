"""Keeps the history small: the older a reading, the fewer of its neighbours stay."""

from __future__ import annotations

import sqlite3

from wrsn_charger.durations import DAY_S, HOUR_S, MINUTE_S

READING_GAP_S = MINUTE_S
"""Of one sensor's readings, one is stored in so long."""
ESTIMATE_GAP_S = HOUR_S
_TIERS = {
    "readings": ((2 * DAY_S, 15 * MINUTE_S), (14 * DAY_S, HOUR_S), (90 * DAY_S, 6 * HOUR_S)),
    "estimates": ((35 * DAY_S, DAY_S),),
}
"""From each age on, the lowest of every so many seconds is kept."""
_PLANS_KEPT_S = 35 * DAY_S
_SENSORS_A_CALL = 20  # keeps one transaction short
_PAUSE_S = 6 * HOUR_S  # between passes over all sensors


def estimate_gap_s(age_s: float) -> float:
    """How far apart the estimates of this age may be."""
    return max([ESTIMATE_GAP_S, *(gap_s for from_s, gap_s in _TIERS["estimates"] if age_s > from_s)])


class Thinning:
    """Each call of `step` does a few sensors. A pass covers what has come of age since the last whole one."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        found = connection.execute("SELECT value FROM meta WHERE key = 'thinned_s'").fetchone()
        self._done_s = float(found[0]) if found else 0.0
        self._pass_s = self._done_s
        self._next_sensor: int | None = None

    def step(self, now_s: float) -> bool:
        """Returns whether a pass is under way. Call it inside a transaction."""
        if self._next_sensor is None:
            if 0 < now_s < self._done_s:
                self._done_s = 0.0  # the clock has been ahead
            if now_s - self._done_s < _PAUSE_S:
                return False
            self._pass_s = now_s
            self._next_sensor = 0
        query = "SELECT number FROM sensors WHERE number >= ? ORDER BY number LIMIT ?"
        sensors = [row[0] for row in self._connection.execute(query, (self._next_sensor, _SENSORS_A_CALL))]
        for sensor in sensors:
            self._thin(sensor)
        self._next_sensor = sensors[-1] + 1 if sensors else None
        if not sensors:
            self._done_s = self._pass_s
            self._connection.execute("DELETE FROM plans WHERE time_s < ?", (self._done_s - _PLANS_KEPT_S,))
            self._connection.execute("REPLACE INTO meta VALUES ('thinned_s', ?)", (str(self._done_s),))
        return bool(sensors)

    def _thin(self, sensor: int) -> None:
        for table, tiers in _TIERS.items():
            for age_s, gap_s in tiers:
                since_s, until_s = (int((end_s - age_s) // gap_s * gap_s) for end_s in (self._done_s, self._pass_s))
                within = "sensor = :sensor AND time_s >= :since AND time_s < :until"
                kept = f"SELECT time_s, min(energy_j) FROM {table} WHERE {within} GROUP BY time_s / :gap"
                self._connection.execute(
                    f"DELETE FROM {table} WHERE {within} AND time_s NOT IN (SELECT time_s FROM ({kept}))",
                    {"sensor": sensor, "since": since_s, "until": until_s, "gap": int(gap_s)},
                )

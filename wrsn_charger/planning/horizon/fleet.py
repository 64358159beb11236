"""What makes a fleet's plans joint: balanced shares of the sensors, and an account of everyone's spill-over."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, distances_m
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import friis_w
from wrsn_charger.model.timeline import timeline, transmissions
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.outlook import Outlook
from wrsn_charger.planning.split import split_field

_CELLS = 64
_BLOCK = 1 << 18


def loads_s(situation: Situation, outlook: Outlook) -> Floats:
    """Roughly the dwell time that each live sensor takes, given that needy neighbours share their stops."""
    sensors, xy_m = situation.sensors, situation.network.xy_m[situation.sensors]
    need_j = (outlook.rate_w * outlook.horizon_s - outlook.spare_j * outlook.sees_end)[sensors]
    needy_m, peak_w = xy_m[need_j > 0], friis_w(np.zeros(1), situation.settings)
    blocks = np.array_split(xy_m, len(xy_m) * len(needy_m) // _BLOCK + 1)
    crowd_w = np.concatenate([friis_w(distances_m(block, needy_m), situation.settings).sum(axis=1) for block in blocks])
    return np.maximum(need_j, 0.0) / np.maximum(crowd_w, peak_w)


def owners(situations: Sequence[Situation], outlook: Outlook, load_s: Floats) -> Ints:
    """The charger that looks after each sensor of the network; -1 for those that are not alive."""
    first = situations[0]
    xy_m, specs = first.network.xy_m[first.sensors], [situation.charger.spec for situation in situations]
    depots_m, sample_m = [spec.depot_m for spec in specs], xy_m[:: len(xy_m) // 50 + 1]
    away_m = distances_m(xy_m, np.unique(depots_m, axis=0)).min(axis=1)
    round_s = np.array([(s.battery_j - s.reserve_j) / first.radio.broadcast_draw_w(s, sample_m).mean() for s in specs])
    speed_m_s = np.array([spec.speed_m_s for spec in specs])
    refill_s = np.array([spec.refill_s(spec.battery_j - spec.reserve_j) for spec in specs])
    duty = round_s / (round_s + refill_s + 2 * away_m.mean() / speed_m_s)
    # Far sensors cost more in trips, and no sensor counts for more than it would be worth saving at.
    load_s = np.minimum(load_s, outlook.horizon_s / 20) * (1 + 2 * away_m / (speed_m_s * round_s).mean())
    owner = np.full(len(first.network), -1)
    for k, region in enumerate(split_field(xy_m, load_s + 1e-6 * outlook.horizon_s, depots_m, duty)):
        owner[first.sensors[region]] = k
    # A sensor beyond its charger's range goes to the one with the most range to spare.
    spare_j = np.array(
        [s.battery_j - s.reserve_j - 2 * s.travel_j_m * distances_m(s.depot_m, xy_m)[0] for s in specs],
        dtype=np.float32,
    )
    stranded = spare_j[owner[first.sensors], np.arange(len(xy_m))] <= 0
    owner[first.sensors[stranded]] = spare_j[:, stranded].argmax(axis=0)
    return owner


class SpillOver:
    """The energy that every sensor gets from the fleet's current plans, by evenly spaced times."""

    def __init__(self, situations: Sequence[Situation], horizon_s: float) -> None:
        self._situations, self._time_s = situations, np.linspace(0, horizon_s, _CELLS + 1)
        self._total_j = np.zeros((len(situations[0].network), _CELLS + 1))
        self._dwelt: dict[int, tuple[Floats, Floats]] = {}

    def book(self, k: int, stops: Sequence[Stop]) -> None:
        """Replace the plan of charger `k`."""
        situation = self._situations[k]
        self.withdraw(k)
        spans = transmissions(timeline(stops, situation.charger, 0.0, situation.radio, situation.site))
        if spans:
            dwelt_s = np.array([np.clip(self._time_s, span.start_s, span.end_s) - span.start_s for span in spans])
            self._dwelt[k] = np.array([span.stop.at_m for span in spans]), dwelt_s
            self._add(k, 1.0)

    def withdraw(self, k: int) -> None:
        if k in self._dwelt:
            self._add(k, -1.0)
            del self._dwelt[k]

    def received_j(self, sensors: Ints) -> Floats:
        return np.maximum(self._total_j[sensors], 0.0)

    def _add(self, k: int, sign: float) -> None:
        (at_m, dwelt_s), situation = self._dwelt[k], self._situations[k]
        rows = max(_BLOCK // len(at_m), 1)
        for first in range(0, len(self._total_j), rows):
            power_w = friis_w(distances_m(situation.network.xy_m[first : first + rows], at_m), situation.settings)
            self._total_j[first : first + rows] += power_w @ (sign * dwelt_s)

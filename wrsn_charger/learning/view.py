"""What a policy sees of a situation, and what its actions mean. Training and a deployed policy share this."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats, Ints, points
from wrsn_charger.model.plan import MAX_DWELL_S, Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.reach import BestAims, is_workable

SENSOR_FEATURES = ("present", "east", "north", "way", "level", "life", "drain", "need", "doubt", "critical", "claimed")
CHARGER_FEATURES = ("battery", "way_home", "time_left", "shift_left", "alive")
PORTIONS = (0.05, 0.2, 1.0)
_FULL = 0.99  # of capacity; a sensor above this is not offered
_REST_SHARE = 0.25  # of the shortest life
_TINY = 1e-30

Observation = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Choice:
    """One charger's turn."""

    situation: Situation
    sensors: Ints
    """Those of the observation's rows."""
    observation: Observation
    mask: Bools
    rest_s: float


class _Ground:
    """What changes only with the layout, the site or the charger."""

    def __init__(self, situation: Situation) -> None:
        network = situation.network
        best = BestAims.of(situation)
        self._of = situation
        self.aims = best.aims
        self.at_m = points([aim.at_m for aim in self.aims])
        self.power_w = best.power_w
        self.is_workable = is_workable(situation, self.aims)
        self.home_m = best.trips.back_m
        self.width_m = max(float(np.ptp(np.vstack([network.xy_m, situation.charger.spec.depot_m]), axis=0).max()), 1.0)

    def holds_for(self, situation: Situation) -> bool:
        old = self._of
        is_same_place = situation.network.xy_m is old.network.xy_m and situation.site is old.site
        return is_same_place and situation.unreachable_m == old.unreachable_m and situation.hours == old.hours


class View:
    """Shows the `slots` most urgent sensors. An action gives one of them a portion, refills, or rests."""

    def __init__(self, slots: int, portions: Sequence[float] = PORTIONS) -> None:
        if not (isinstance(slots, int | np.integer) and slots >= 1):
            raise InputError(f"slots must be a whole number of at least 1, not {slots!r}")
        if not len(portions) or not all(0 < portion <= 1 for portion in portions):
            raise InputError(f"portions must be shares of a sensor's capacity, above 0 and up to 1, not {portions!r}")
        self.slots = int(slots)
        self.portions = tuple(portions)
        self.refill = self.slots * len(self.portions)
        self.rest = self.refill + 1
        self.actions = self.rest + 1
        self._grounds: dict[str, _Ground] = {}
        self._claims: dict[str, str] = {}
        """The sensor that each charger was last sent to."""

    def blank(self) -> tuple[Observation, Bools]:
        """For when there is nothing left to decide."""
        observation: Observation = {
            "sensors": np.zeros((self.slots, len(SENSOR_FEATURES)), dtype=np.float32),
            "charger": np.zeros(len(CHARGER_FEATURES), dtype=np.float32),
        }
        return observation, np.arange(self.actions) == self.rest

    def choice(self, situation: Situation) -> Choice:
        network, state, ground = situation.network, situation.charger, self._ground(situation)
        served = np.concatenate([situation.down, situation.sensors])
        life_s = np.maximum(network.energy_j - network.minimum_j, 0.0) / np.maximum(network.rate_w, _TINY)
        sensors = served[np.argsort(life_s[served], kind="stable")[: self.slots]]
        way_m = situation.site.distances_m(state.at_m, ground.at_m[sensors])[0]
        observation, mask = self.blank()
        if len(sensors):
            scale_s = _time_scale_s(situation, served)
            observation["sensors"][: len(sensors)] = self._rows(situation, sensors, way_m, life_s, scale_s).T
            observation["charger"][:] = self._own(situation, scale_s)
        is_open = ground.is_workable[sensors] & (network.energy_j < _FULL * network.capacity_j)[sensors]
        is_open &= (
            way_m + ground.home_m[sensors]
        ) * state.spec.travel_j_m < _FULL * state.battery_j - state.spec.reserve_j
        is_open &= situation.intake_w(ground.power_w[sensors], sensors) > 0
        mask[: len(sensors) * len(self.portions)] = is_open.repeat(len(self.portions))
        mask[self.refill] = state.at_m != state.spec.depot_m or state.battery_j < state.full_j
        shortest_s = life_s[situation.sensors].min(initial=situation.settings.duration_s)
        return Choice(
            situation, sensors, observation, mask, max(_REST_SHARE * shortest_s, situation.settings.report_period_s)
        )

    def stops(self, choice: Choice, action: Any) -> list[Stop]:
        """An action that the mask forbids wastes a round of reports where the charger is."""
        situation, action = choice.situation, self._checked(action)
        name, period_s = situation.charger.spec.name, situation.settings.report_period_s
        self._claims.pop(name, None)
        if not choice.mask[action]:
            is_docked = situation.charger.at_m == situation.charger.spec.depot_m
            return [situation.home(period_s) if is_docked else Stop(situation.charger.at_m, period_s, "wait")]
        if action >= self.refill:
            return [situation.home(choice.rest_s if action == self.rest else 0.0)]
        row, portion = divmod(action, len(self.portions))
        network, sensors, ground = situation.network, choice.sensors[[row]], self._ground(situation)
        sensor = int(sensors[0])
        self._claims[name] = network.ids[sensor]
        situation.reasons.visit(sensor, "the policy chose it")
        capacity_j = network.capacity_j[sensor]
        power_w = float(situation.intake_w(ground.power_w[sensors], sensors)[0])
        net_w = power_w - network.rate_w[sensor]
        filling_s = (capacity_j - network.energy_j[sensor]) / net_w if net_w > 0 else math.inf
        return [ground.aims[sensor].stop(min(self.portions[portion] * capacity_j / power_w, filling_s, MAX_DWELL_S))]

    def _checked(self, action: Any) -> int:
        number = np.ravel(action)
        if number.size != 1 or number.dtype.kind not in "iu" or not 0 <= number[0] < self.actions:
            raise InputError(f"an action is a whole number from 0 to {self.actions - 1}, not {action!r}")
        return int(number[0])

    def _ground(self, situation: Situation) -> _Ground:
        name = situation.charger.spec.name
        if name not in self._grounds or not self._grounds[name].holds_for(situation):
            self._grounds[name] = _Ground(situation)
        return self._grounds[name]

    def _rows(self, situation: Situation, sensors: Ints, way_m: Floats, life_s: Floats, scale_s: float) -> Floats:
        network, state, ground = situation.network, situation.charger, self._ground(situation)
        room_j = (network.capacity_j - network.minimum_j)[sensors]
        spare_j = (network.energy_j - network.minimum_j)[sensors]
        rate_w = network.rate_w[sensors]
        left_s = scale_s if situation.end_s is None else situation.end_s - situation.now_s
        claimed = [network.index.get(own, -1) for name, own in self._claims.items() if name != state.spec.name]
        features = [
            np.ones(len(sensors)),
            *((network.xy_m[sensors] - state.at_m) / ground.width_m).T,
            _squashed(np.minimum(way_m, 1e30), ground.width_m),
            spare_j / room_j,
            _squashed(life_s[sensors], scale_s),
            _squashed(rate_w, ground.power_w[sensors] + _TINY),
            _squashed(np.maximum(rate_w * left_s - spare_j, 0.0), room_j),
            _squashed(situation.rate_sigma_w[sensors], rate_w + _TINY),
            network.critical[sensors],
            (sensors[:, None] == claimed).any(axis=1),
        ]
        return np.clip(features, -1.0, 1.0)

    def _own(self, situation: Situation, scale_s: float) -> Floats:
        state, now_s = situation.charger, situation.now_s
        hours = situation.hours
        shift = hours.shift_at(now_s)
        features = [
            state.spec.usable_share(state.battery_j),
            _squashed(math.dist(state.at_m, state.spec.depot_m), self._ground(situation).width_m),
            1.0 if situation.end_s is None else _squashed(situation.end_s - now_s, scale_s),
            1.0 if hours.is_always else (shift.opens_s <= now_s) * (shift.closes_s - now_s) / hours.length_s,
            len(situation.sensors) / len(situation.network),
        ]
        return np.clip(features, -1.0, 1.0)


def _time_scale_s(situation: Situation, sensors: Ints) -> float:
    """The life of a usual full sensor."""
    network = situation.network
    return float((network.capacity_j - network.minimum_j)[sensors].sum() / (network.rate_w[sensors].sum() + _TINY))


def _squashed(value: Any, half: Any) -> Any:
    """From 0 towards 1, and one half at `half`."""
    return value / (value + half)

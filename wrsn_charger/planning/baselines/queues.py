"""The baselines that take requests in a plain order: by deadline, by arrival, or by deadline and a little at a time."""

from __future__ import annotations

import numpy as np

from wrsn_charger.config.planning import QUEUE_REQUEST_FRACTION
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.model.arrays import Ints
from wrsn_charger.model.plan import Aim
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.baselines.on_demand import OnDemand, Requests
from wrsn_charger.planning.reach import strongest_aims

# The best in benchmarks/baselines.py.
_PORTION_FOR_DEATHS = 0.4
_PORTION_FOR_LIFETIME = 0.1


class _Queue(OnDemand):
    usual_request_fraction = QUEUE_REQUEST_FRACTION

    def aims(self, situation: Situation, sensors: Ints) -> list[Aim]:
        return strongest_aims(situation, sensors)


class Edf(_Queue):
    """Earliest deadline first: fill the sensor that would run down soonest."""

    rule = "of all requests, this sensor would run down first"

    def choose(self, requests: Requests, situation: Situation) -> int:
        return _most_urgent(requests)


class Partial(_Queue):
    """Earliest deadline first, but each visit gives only a portion, so that the others wait less."""

    rule = "of all requests, this sensor would run down first; it gets a portion"

    @property
    def portion_fraction(self) -> float:
        tuned = _PORTION_FOR_LIFETIME if self.parameters.objective == LIFETIME else _PORTION_FOR_DEATHS
        return self.parameters.partial_portion_fraction or tuned

    def choose(self, requests: Requests, situation: Situation) -> int:
        return _most_urgent(requests)


class Fcfs(_Queue):
    """First come, first served."""

    rule = "the oldest request"
    _asked_s: dict[int, float] | None = None

    def wants_review(self, situation: Situation) -> bool:
        self._note_requests(situation)
        return False

    def choose(self, requests: Requests, situation: Situation) -> int:
        asked_s = self._note_requests(situation)
        # Of requests that came in one round of reports, the most urgent counts as the first.
        return int(np.lexsort((requests.delay_s, np.array([asked_s[j] for j in requests.sensors.tolist()])))[0])

    def _note_requests(self, situation: Situation) -> dict[int, float]:
        earlier_s = self._asked_s or {}
        self._asked_s = {j: earlier_s.get(j, situation.now_s) for j in self.requesting(situation).tolist()}
        return self._asked_s


def _most_urgent(requests: Requests) -> int:
    return int(np.lexsort((requests.travel_s, requests.delay_s))[0])

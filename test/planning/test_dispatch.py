"""When the dispatcher plans, and when it leaves a running plan alone."""

import dataclasses

import numpy as np
import pytest

from wrsn_charger import Planner, Settings, Site, Stop, generate
from wrsn_charger.model.charger import Charger, ChargerState
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.planning.dispatch import Dispatcher

SETTINGS = Settings(generations=2)
NETWORK = generate("uniform", 12, 1).with_limits(SETTINGS)


def charger(name="a", **changes):
    return ChargerStatus(state=ChargerState.docked(Charger.of(SETTINGS, NETWORK.depot_m, name)), time_s=0, **changes)


def estimate(time_s, *chargers, rate_w=NETWORK.rate_w, unknown=1):
    return Estimate(
        time_s=time_s,
        started_s=0,
        network=NETWORK.with_state(rate_w, NETWORK.energy_j),
        health=np.where(np.arange(12) < unknown, Health.UNKNOWN, Health.OK),
        energy_sigma_j=np.zeros(12),
        rate_sigma_w=np.zeros(12),
        chargers=tuple(dataclasses.replace(status, time_s=time_s) for status in chargers),
    )


@pytest.fixture
def dispatcher():
    running = Dispatcher(SETTINGS, Site())
    assert len(running.decide(estimate(0, charger(request=1)))) == 1
    return running


@pytest.mark.parametrize(
    ("state", "replans"),
    [
        (estimate(900, charger()), False),
        (estimate(900, charger(late_s=500)), True),
        (estimate(900, charger(), rate_w=NETWORK.rate_w + 0.5 * (np.arange(12) == 5)), True),
        (estimate(900, charger(), rate_w=NETWORK.rate_w * 1.1), False),
        (estimate(900, charger(), unknown=0), True),
        (estimate(10, charger(), unknown=0), False),
    ],
    ids=["as planned", "late", "a jump in consumption", "a small drift", "a new sensor", "too soon"],
)
def test_it_replans_when_reality_departs(dispatcher, state, replans):
    assert bool(dispatcher.decide(state)) == replans


def test_a_request_is_answered_again_only_if_it_lingers(dispatcher):
    assert [len(dispatcher.decide(estimate(time_s, charger(request=1)))) for time_s in (1, 2, 7)] == [0, 0, 1]


def test_an_unreachable_stop_is_planned_around(dispatcher):
    blocked = dispatcher.decide(estimate(5, charger(request=2)))[0].stops[0].at_m
    (again,) = dispatcher.decide(estimate(9, charger(request=3, unreachable_m=(blocked,))))
    assert min(np.hypot(*np.subtract(stop.at_m, blocked)) for stop in again.stops) == pytest.approx(3, abs=0.01)


def test_work_is_shared_out_again_when_a_robot_joins_or_fails(dispatcher):
    shared = dispatcher.decide(estimate(5, charger(), charger("b", request=1)))
    assert [plan.charger for plan in shared] == ["a", "b"]
    (alone,) = dispatcher.decide(estimate(9, charger(available=False), charger("b")))
    assert alone.charger == "b"
    assert len(alone.stops) > len(shared[1].stops)


def test_a_replaced_sensor_is_planned_for_where_it_now_is():
    seen = []
    peek = type("Peek", (Planner,), {"plan": lambda planner, situation: seen.append((planner, situation)) or []})
    dispatcher, before = Dispatcher(SETTINGS, Site(), peek), estimate(0, charger(request=1))
    moved = dataclasses.replace(NETWORK, ids=("new", *NETWORK.ids[1:]), xy_m=np.vstack([(-50, -50), NETWORK.xy_m[1:]]))
    dispatcher.decide(before)
    assert dispatcher.decide(dataclasses.replace(estimate(1, charger()), network=moved))
    (old_planner, _), (planner, situation) = seen
    assert situation.radio.received_w(Stop((-50, -50)))[0] == 4
    assert situation.radio.received_w(Stop((-50, -50), only="new"))[0] == 5
    assert planner is not old_planner

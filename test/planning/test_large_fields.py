"""horizon where there are many sensors or many robots."""

import numpy as np
import pytest

from wrsn_charger import Settings, generate, plan, simulate
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon import fleet
from wrsn_charger.planning.horizon.triage import jobs, turns

HORIZON = Settings(planner="horizon", effort=0.2)


def test_a_seed_gives_the_same_plans_on_any_number_of_cores(monkeypatch):
    network = generate("uniform", 300, 4, side_m=2500, mean_rate_w=0.45)
    waves, found = fleet.waves, []
    monkeypatch.setattr(fleet, "waves", lambda *given: found.append(waves(*given)) or found[-1])
    plans = []
    for cores in (1, 4):
        monkeypatch.setattr(turns, "_cores", lambda cores=cores: cores)
        plans.append([own.stops for own in plan(network, HORIZON.updated({"chargers": 8}))])
    assert plans[0] == plans[1]
    assert max(map(len, found[0])) > 1


def test_neighbours_are_never_planned_at_once():
    xy_m = np.column_stack([np.arange(200.0), np.zeros(200)])
    assert fleet.waves(np.arange(200) // 40, xy_m, range(6)) == [[0, 2, 4, 5], [1, 3]]


def test_one_robot_serves_more_than_300_where_it_has_the_time(monkeypatch):
    network, settings = generate("uniform", 700, 1, side_m=250), HORIZON.updated({"transmit_w": 5})
    dead = len(plan(network, settings)[0].deaths_s)
    monkeypatch.setattr(jobs, "MOST_SENSORS", jobs.USUAL_SENSORS)
    assert dead < len(plan(network, settings)[0].deaths_s) / 2


@pytest.mark.parametrize("mean_rate_w", [0.5, 0.002], ids=["overloaded", "light"])
def test_those_that_a_deadline_passes_over_say_so_and_come_next(mean_rate_w, monkeypatch):
    monkeypatch.setattr(Situation, "seconds_left", lambda _: 0.0)
    network = generate("uniform", 300, 4, side_m=2500, mean_rate_w=mean_rate_w)
    network = network.with_state(network.rate_w, np.minimum(network.energy_j, 540 + 20000 * network.rate_w))
    settings = HORIZON.updated({"chargers": 10, "deadline_s": 1, "report_period_s": 600, "duration_s": 24000})
    plans = plan(network, settings)
    has_work = [any(stop.kind == "charge" for stop in own.stops) for own in plans]
    assert has_work == [True] * fleet.SURE_TURNS + [False] * (10 - fleet.SURE_TURNS)
    assert [fleet.PASSED_OVER not in own.notes for own in plans] == has_work
    run = simulate(network, settings)
    assert all(any(step.stop.kind == "charge" for step in steps) for steps in run.steps)


def test_a_draft_is_the_plan_when_no_time_is_left_for_a_search(monkeypatch):
    network, settings = generate("uniform", 600, 1, side_m=1700), HORIZON.updated({"chargers": 6})
    unaided = len(simulate(network, settings.updated({"planner": "none", "report_period_s": 3600})).dead)
    monkeypatch.setattr(turns.Turns, "_search", lambda *_: None)
    plans = plan(network, settings)
    assert all(own.notes == (fleet.PASSED_OVER,) for own in plans)
    assert len(plans[0].deaths_s) < unaided / 4

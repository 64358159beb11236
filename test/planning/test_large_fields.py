"""horizon where there are many sensors or many robots."""

import numpy as np

from wrsn_charger import Settings, generate, plan
from wrsn_charger.planning.horizon import fleet
from wrsn_charger.planning.horizon.triage import planner as triage

HORIZON = Settings(planner="horizon", effort=0.2)


def test_a_seed_gives_the_same_plans_on_any_number_of_cores(monkeypatch):
    network = generate("uniform", 300, 4, side_m=2500, mean_rate_w=0.45)
    waves, found = fleet.waves, []
    monkeypatch.setattr(fleet, "waves", lambda *given: found.append(waves(*given)) or found[-1])
    plans = []
    for cores in (1, 4):
        monkeypatch.setattr(triage, "_cores", lambda cores=cores: cores)
        plans.append([own.stops for own in plan(network, HORIZON.updated({"chargers": 8}))])
    assert plans[0] == plans[1]
    assert max(map(len, found[0])) > 1


def test_neighbours_are_never_planned_at_once():
    xy_m = np.column_stack([np.arange(200.0), np.zeros(200)])
    assert fleet.waves(np.arange(200) // 40, xy_m, 6) == [[0, 2, 4, 5], [1, 3]]


def test_one_robot_serves_more_than_300_where_it_has_the_time(monkeypatch):
    network, settings = generate("uniform", 700, 1, side_m=250), HORIZON.updated({"transmit_w": 5})
    dead = len(plan(network, settings)[0].deaths_s)
    monkeypatch.setattr(triage, "MOST_SENSORS", triage.USUAL_SENSORS)
    assert dead < len(plan(network, settings)[0].deaths_s) / 2

"""The floors on deaths, driving and robots, against exact optima and against schedules."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from wrsn_charger import Network, Scenario, Settings, bound, generate, simulate
from wrsn_charger.planning.bound import floor
from wrsn_charger.planning.bound.cover import most_covered
from wrsn_charger.planning.bound.driving import distance_at_least_m, robots_at_least

DAY_S = 86400
PAD = dict(transmitter="pad", point_w=5, capacity_j=1000, minimum_j=0, speed_m_s=1, move_w=10, transmit_w=10)


def scenario(network, **settings):
    return Scenario.of(network, Settings(**settings)).completed()


@pytest.mark.parametrize("seed", range(12))
def test_the_cuts_never_remove_the_best_set(seed):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, rng.choice([40, 150, 600]), (8, 2))
    power = 1 / (np.linalg.norm(xy[:, None] - xy, axis=2) + 30) ** 2
    cover = power / rng.uniform(0.5, 1.5, (8, 1))
    cover *= linprog(np.ones(8), A_ub=-cover, b_ub=-np.ones(8)).fun * rng.uniform(0.4, 0.9)

    def fits(chosen):
        return linprog(np.ones(8), A_ub=-cover[list(chosen)], b_ub=-np.ones(len(chosen))).fun <= 1

    best = next((size for size in range(8, 0, -1) if any(map(fits, itertools.combinations(range(8), size)))), 0)
    assert most_covered(cover, 1000, math.inf) == best
    assert most_covered(cover, 1000, 0.0) >= best


def test_a_need_of_next_to_nothing_is_met():
    assert most_covered(np.diag([1e12, 1.5, 1.5]), 1000, math.inf) == 2


def test_a_pad_is_not_credited_with_a_broadcast_nor_a_beam_with_contact():
    crowd = Network.of([(0, 0), (1, 0), (0, 1), (1, 1)], 2.0, 540)
    assert [bound(crowd, Settings(transmitter=name)) for name in ("omni", "pad")] == [0, 2]
    hungry = Network.of([(0, 0)], 4.5, 540)
    assert [bound(hungry, Settings(transmitter=name)) for name in ("omni", "beam")] == [0, 1]


def test_only_working_hours_count():
    network = Network.of([(0, 0)], 1.0, 540, capacity_j=1e6)
    assert [bound(network, Settings(duration_s=2 * DAY_S, work_hours=f"08:00-{end}:00")) for end in (14, 12)] == [0, 1]


def test_the_driving_that_all_need_counts():
    # Free driving would just do: but the ring is 19 km round.
    ring = [(3000 * math.cos(angle), 3000 * math.sin(angle)) for angle in np.arange(40) * math.pi / 20]
    network = Network.of(ring, 0.12, 540, depot_m=(0, 0))
    assert bound(network, Settings(speed_m_s=1000)) == 0 < bound(network, Settings(speed_m_s=1))


def test_the_floor_by_prices_is_near_the_exact_one_in_a_cluster(monkeypatch):
    network = generate("normal", 60, 2, mean_rate_w=0.8)
    exact = bound(network)
    monkeypatch.setattr(floor, "MOST_EXACT", 0)
    assert 0 < 0.75 * exact <= bound(network) <= exact


def test_a_worked_example_of_driving():
    # It uses 3,456 J beyond its first charge, and a shift's visit brings at most 1,036: three trips and a way out.
    network = Network.of([(100, 0)], 0.01, 864, depot_m=(0, 0))
    daily = PAD | dict(duration_s=5 * DAY_S, work_hours="08:00-09:00")
    assert distance_at_least_m(scenario(network, **daily)) == pytest.approx(700, abs=0.01)
    # With 3 kJ a trip gives 500 J, and the last, which need not come back, 1,000 J.
    assert distance_at_least_m(scenario(network, **daily, battery_j=3000)) == pytest.approx(1100, abs=0.02)
    assert distance_at_least_m(scenario(network, **daily, battery_j=1900)) == math.inf
    assert distance_at_least_m(scenario(network, **PAD, duration_s=DAY_S / 2)) == 0


def test_a_worked_example_of_robots():
    # Each takes 43,000 s of a day.
    network = Network.of([(k, 0) for k in range(5)], 2.5, 1000, depot_m=(0, 0))
    day = PAD | dict(duration_s=DAY_S, battery_j=1e6)
    assert robots_at_least(scenario(network, **day)) == 3
    assert robots_at_least(scenario(network, **day, work_hours="00:00-12:00")) == 5
    assert robots_at_least(scenario(network, **day | dict(battery_j=1e4), recharge_w=10)) == 5


def light_world(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 9))
    xy = rng.uniform(0, 200, (count, 2)) * rng.choice([(1, 1), (2, 0.05)])
    network = Network.of(xy, rng.uniform(0.001, 0.003, count), rng.uniform(600, 1000, count), depot_m=(0, 0))
    world = dict(duration_s=20 * DAY_S, report_period_s=4 * 3600, comfort_fraction=0, effort=0.2, planner="horizon")
    world |= dict(setup_s=rng.choice([0, 60]), idle_w=rng.choice([0, 2]), chargers=int(rng.choice([1, 1, 2])))
    world |= dict(battery_j=rng.choice([14_000, 100_000]), work_hours=str(rng.choice(["", "08:00-12:00"])))
    radio = dict(transmitter="omni", alpha=20, beta_m=2, range_m=15) if seed % 4 == 0 else {}
    return network, Settings(**PAD | world | radio)


def test_no_schedule_drives_less_or_needs_fewer_robots():
    ratios = []
    for seed in range(16):
        network, settings = light_world(seed)
        run = simulate(network, settings)
        if not run.summary()["downtime_ratio"]:
            assert robots_at_least(run.truth) <= settings.chargers
            ratios.append(run.summary()["distance_m"] / distance_at_least_m(run.truth))
    assert len(ratios) > 12
    assert 1 <= min(ratios) < 1.5

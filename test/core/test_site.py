import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from wrsn_charger import InputError, Network, Settings, Site, plan
from wrsn_charger.mission.follower import Follower, Limits
from wrsn_charger.mission.robot import Pose

WALL = shapely.box(4, -3, 6, 3)


def random_site(rng):
    boxes = [shapely.box(*corner, *(corner + rng.uniform(1, 6, 2))) for corner in rng.uniform(2, 15, (4, 2))]
    return Site(shapely.box(-1, -1, 23, 23), boxes, 0.5)


def test_the_way_around_a_wall():
    site = Site(keep_out=[WALL])
    assert site.distance_m((0, 0), (10, 0)) == pytest.approx(12)
    assert site.path((0, 1), (10, 1)) == [(4, 3), (6, 3), (10, 1)]
    assert site.distance_m((0, 0), (5, 0)) == math.inf


@given(st.integers(0, 10**6))
def test_paths_keep_their_clearance_and_match_the_distances(seed):
    rng = np.random.default_rng(seed)
    site = random_site(rng)
    a, b, c = map(tuple, site.nearest_free(rng.uniform(0, 22, (3, 2)), (0, 0)))
    line = shapely.LineString([a, *site.path(a, b)])
    assert line.distance(shapely.union_all(site.keep_out)) >= 0.5 - 1e-4
    assert line.length == pytest.approx(site.distance_m(a, b)) == site.distance_m(b, a)
    assert line.length <= site.distance_m(a, c) + site.distance_m(c, b) + 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_the_follower_arrives_within_its_limits_and_outside_keep_outs(seed):
    rng = np.random.default_rng(seed)
    site, follower = random_site(rng), Follower(Limits(1.0, 0.5, 1.0, 2.0, 0.125))
    (x, y), yaw, goal, commands = (0.0, 0.0), rng.uniform(-3, 3), (22.0, 22.0), [(0.0, 0.0)] * 3
    follower.follow((x, y), site.path((x, y), goal))
    for _ in range(3000):
        follower.step(Pose((x, y), yaw_rad=yaw), 0.05)
        commands.append((follower.speed_m_s, follower.turn_rad_s))
        speed, turn = commands[-3]  # the base lags
        x, y, yaw = x + 0.05 * speed * math.cos(yaw), y + 0.05 * speed * math.sin(yaw), yaw + 0.05 * turn
        assert site.is_passable((x, y))
        if follower.done:
            break
    assert follower.done
    assert math.dist((x, y), goal) < 0.2
    assert (np.abs(commands).max(axis=0) <= 1.0).all()
    assert (np.abs(np.diff(commands, axis=0)).max(axis=0) <= np.array([0.025, 0.1]) + 1e-12).all()


@pytest.mark.parametrize("planner", ["gr-gacs", "horizon"])
def test_a_sensor_deep_in_a_keep_out_is_named_and_one_at_its_edge_is_served(planner):
    site = Site(keep_out=[shapely.box(100, -300, 700, 300)], clearance_m=1)
    network = Network.of([(400, 0), (105, 0)], 0.2, 3000, ids=["deep", "edge"], depot_m=(0, 0))
    (made,) = plan(network, Settings(planner=planner), site=site)
    assert made.unserved == ("deep",)
    assert "edge" not in made.deaths_s
    assert site.allows([stop.at_m for stop in made.stops]).all()


def test_a_dock_at_a_wall_works_and_one_inside_it_is_refused():
    site = Site(keep_out=[WALL], clearance_m=1)
    assert plan(Network.of([(20, 0)], 0.2, 3000, depot_m=(3.8, 0)), site=site)[0].stops[0].at_m == (20, 0)
    with pytest.raises(InputError, match="depot at 5,0"):
        plan(Network.of([(20, 0)], 0.2, 3000, depot_m=(5, 0)), site=site)

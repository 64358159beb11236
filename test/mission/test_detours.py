import math

import numpy as np
import pytest
import shapely

from wrsn_charger.mission.detours import Detours
from wrsn_charger.model.site import Site

ARRIVAL_M, CLEARANCE_M = 0.5, 0.3


@pytest.mark.parametrize("seed", range(20))
def test_a_navigator_that_drives_straight_and_ends_anywhere_near_each_goal_stays_out(seed):
    rng = np.random.default_rng(seed)
    drawn = [shapely.MultiPoint(rng.uniform((x, -4), (x + 4, 4), (6, 2))).convex_hull for x in (3, 10)]
    detours = Detours(Site(keep_out=drawn, clearance_m=CLEARANCE_M), drawn, ARRIVAL_M)
    track = [(0.0, 0.0)]
    while (bend_m := detours.bend_m(track[-1], (17.0, 0.0))) is not None and len(track) < 30:
        turn = rng.uniform(0, math.tau)
        track.append(tuple(np.add(bend_m, 0.99 * ARRIVAL_M * np.array([math.cos(turn), math.sin(turn)]))))
    assert len(track) < 30
    assert shapely.LineString([*track, (17, 0)]).distance(shapely.union_all(drawn)) > CLEARANCE_M / 2


def test_one_that_heads_for_the_keep_out_is_called_back_but_may_drive_away():
    drawn = [shapely.box(2, -1, 3, 1)]
    detours = Detours(Site(keep_out=drawn, clearance_m=CLEARANCE_M), drawn, ARRIVAL_M)
    detours.bend_m((0, 0), (5, 0))
    assert [detours.is_trespassing((x_m, 0)) for x_m in (1.5, 1.8, 1.9)] == [False, False, True]
    detours.bend_m((1.9, 0), (5, 0))
    assert [detours.is_trespassing((x_m, 0)) for x_m in (1.9, 1.88, 1.7)] == [False] * 3


def test_one_that_does_so_again_gets_no_more_goals_until_it_is_moved():
    drawn = [shapely.box(2, -1, 3, 1)]
    detours = Detours(Site(keep_out=drawn, clearance_m=CLEARANCE_M), drawn, ARRIVAL_M)
    x_m = 1.0
    while not detours.is_blocked((x_m, 0)):
        detours.bend_m((x_m, 0), (5, 0))
        while not detours.is_trespassing((x_m, 0)):
            x_m += 0.01
        x_m += 0.03
        assert x_m < 2
    assert not detours.is_blocked((1.0, 0))

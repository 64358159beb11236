import shapely

from wrsn_charger.mission.fence import Fence

DRAWN, CLEARANCE_M = [shapely.box(2, -1, 3, 1)], 0.3


def trespasses(fence, x_m):
    fence.watch((x_m, 0))
    return fence.is_trespassing


def test_a_navigator_that_heads_for_the_keep_out_is_called_back_but_may_drive_away():
    fence = Fence(DRAWN, CLEARANCE_M)
    assert [trespasses(fence, x_m) for x_m in (1.5, 1.8, 1.9)] == [False, False, True]
    fence.note_goal()
    assert [trespasses(fence, x_m) for x_m in (1.9, 1.88, 1.7)] == [False] * 3


def test_one_that_does_so_again_gets_no_more_goals_until_it_is_moved():
    fence, x_m = Fence(DRAWN, CLEARANCE_M), 1.0
    while not fence.is_blocked:
        fence.note_goal()
        while not trespasses(fence, x_m):
            x_m += 0.01
        x_m += 0.03
        assert x_m < 2
    fence.watch((1.0, 0))
    assert not fence.is_blocked

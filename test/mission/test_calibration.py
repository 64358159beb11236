"""Plans come to rest on what driving really costs."""

import pytest
from flawed_robot import DOCK
from rig import HOME, SCENARIO, A, B, C, Rig

from wrsn_charger import Stop
from wrsn_charger.model.status import Phase
from wrsn_charger.model.timeline import timeline

STATED = SCENARIO.fleet[0]


def sortie(rig, *places_m):
    """The time and the energy that it took, each over what a plan would have said."""
    stops, robot = (*(Stop(at_m, 1) for at_m in places_m), HOME), rig.robot
    visits = timeline(stops, rig.mission.status().state, 0.0, SCENARIO.network, rig.site)
    left_j, execution = robot.battery_j, rig.start(*stops)
    rig.lowest_j = left_j
    took_s = rig.run(until=lambda: execution.finished or rig.mission.status().phase is Phase.RECHARGE)
    rig.run(until=lambda: execution.finished)
    return took_s / visits[-1].arrive_s, (left_j - rig.lowest_j) / sum(visit.used_j for visit in visits)


@pytest.mark.parametrize(("slowness", "drain"), [(1.6, 1.0), (1.0, 1.5), (1.4, 1.1)])
def test_after_two_sorties_the_plan_for_another_is_within_15_per_cent(slowness, drain):
    rig = Rig(dock=DOCK, slowness=slowness, drain=drain, undock_s=6)
    assert max(sortie(rig, A, B, C)) > 1.3
    sortie(rig, B)
    assert sortie(rig, C, A) == pytest.approx((1, 1), abs=0.15)


def test_one_bad_sortie_teaches_nothing_and_a_good_robot_keeps_its_stated_figures():
    rig = Rig(slowness=2.5)
    sortie(rig, A)
    assert rig.mission.status().state.spec == STATED
    rig.flaws.slowness = rig.flaws.drain = 0.5
    for _ in range(3):
        sortie(rig, B)
        assert rig.mission.status().state.spec == STATED


def test_the_docking_of_short_sorties_is_not_scaled_up_to_long_ones():
    rig = Rig(dock=DOCK, undock_s=20)
    for _ in range(3):
        sortie(rig, (3.0, 0.0))
    assert rig.mission.status().state.spec.speed_m_s < STATED.speed_m_s
    assert sortie(rig, B)[0] == pytest.approx(1, abs=0.1)


def test_sorties_on_which_it_was_stuck_teach_nothing():
    rig = Rig()
    for _ in range(3):
        execution = rig.start(Stop(A, 1), HOME)
        rig.run(5)
        rig.flaws.held = True
        rig.run(300)
        rig.flaws.held = False
        rig.run(until=lambda: execution.finished)  # noqa: B023
    assert rig.mission.status().state.spec == STATED

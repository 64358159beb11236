"""Getting into the dock, proving that it charges, and sharing it."""

import cmath
import dataclasses
import math

import pytest
from flawed_robot import DOCK
from rig import HOME, SCENARIO, A, B, Rig

from wrsn_charger import Site, Stop
from wrsn_charger.mission.equipment import Dock, Peer
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.follower import Follower, Limits
from wrsn_charger.mission.pilot import Pilot
from wrsn_charger.mission.robot import Pose, Progress
from wrsn_charger.model.status import Claim, Phase

STALL_S = 300


@pytest.mark.parametrize("has_status", [True, False])
def test_a_missed_dock_is_tried_again_and_then_is_an_error_until_it_charges(has_status):
    rig = Rig(dock=DOCK, has_status=has_status, dock_misses=1)
    execution = rig.start(Stop(A, 100), HOME.lasting(5000))
    rig.run(until=lambda: rig.mission.health.error is Fault.DOCK_FAILED)
    assert rig.robot.dockings == 3 and not execution.finished
    for _ in range(100):
        rig.run(10)
        assert rig.mission.health.error is Fault.DOCK_FAILED
    rig.flaws.dock_misses = 0
    rig.run(until=lambda: rig.robot.battery_j == 12000)
    assert rig.mission.health.error is None


@pytest.mark.parametrize("has_status", [True, False])
def test_a_robot_that_keeps_missing_its_dock_does_not_wait_until_it_is_below_its_reserve(has_status):
    rig = Rig(dock=DOCK, has_status=has_status, dock_misses=1)
    rig.start(Stop(A, 1), HOME.lasting(5000))
    rig.run(until=lambda: rig.robot.move == "dock" and rig.robot.at_m[0] < 3)
    rig.robot.battery_j = 1100
    rig.run(until=lambda: rig.robot.dockings == 3)
    rig.flaws.dock_misses = 0
    rig.run(until=lambda: rig.robot.is_fed)
    assert rig.lowest_j > 600


def test_a_full_battery_is_docked_only_once_it_shows_charging():
    rig = Rig(dock=DOCK, has_status=True, dock_misses=1)
    execution = rig.start(Stop((3.0, 0.0), 1), HOME)
    rig.run(until=lambda: rig.robot.dockings)
    rig.flaws.dock_misses = 0
    rig.run(until=lambda: execution.finished)
    assert (rig.robot.dockings, rig.robot.is_fed, rig.faults) == (2, True, {None})


@pytest.mark.parametrize("dock", [None, DOCK])
@pytest.mark.parametrize("has_status", [True, False])
@pytest.mark.parametrize("state", ["waiting", "idle", "paused"])
def test_a_dock_that_gives_no_charge_is_an_error_within_the_stall_time(dock, has_status, state):
    # With hourly reports, it may well be without its first plan for so long.
    rig = Rig(dock=dock, has_status=has_status, settings={"report_period_s": 3600})
    if state == "waiting":
        rig.start(HOME.lasting(1e5))
    elif state == "paused":
        rig.mission.pause()
    rig.run(2 * STALL_S)
    assert rig.mission.health.error is None
    rig.flaws.dock_limit = 0
    assert rig.run(until=lambda: rig.mission.health.error) <= STALL_S + 1
    for _ in range(100):
        rig.run(10)
        assert rig.mission.health.error in (Fault.DOCK_NOT_CHARGING, Fault.DOCK_FAILED)
    rig.flaws.dock_limit = 1
    rig.run(until=lambda: rig.mission.health.error is None)


@pytest.mark.parametrize("noise", [0.002, 0.005])
def test_a_noisy_gauge_neither_raises_an_error_nor_hides_a_dead_dock(noise):
    spec = dataclasses.replace(SCENARIO.fleet[0], recharge_w=2.0, idle_w=0.3)
    rig = Rig(dock=DOCK, spec=spec, gauge_noise=noise)
    rig.robot.battery_j = 8000
    rig.start(HOME.lasting(1e5))
    rig.run(8000)
    assert rig.faults == {None}
    rig.flaws.dock_limit = 0
    assert rig.run(until=lambda: rig.mission.health.error) < 3 * STALL_S
    for _ in range(300):
        rig.run(10)
        assert rig.mission.health.error


def test_a_robot_that_keeps_the_dock_without_charging_is_an_error_for_the_one_that_waits():
    rig = Rig(dock=DOCK)
    rig.start(Stop(A, 100), HOME)
    rig.run(until=lambda: rig.charged_s)
    rig.robot.peers = (Peer("paused", Claim.HELD, 1.0),)
    rig.run(until=lambda: rig.mission.health.error)
    assert (rig.mission.health.error, rig.robot.dockings) == (Fault.DOCK_OCCUPIED, 0)
    rig.robot.peers = ()
    rig.run(until=lambda: rig.robot.is_fed and not rig.mission.health.error)


@pytest.mark.parametrize(("top", "slow_dockings"), [(0.99, 0), (0.95, 1)])
def test_a_battery_that_tops_out_early_leaves_without_a_fault(top, slow_dockings):
    rig, docked_s = Rig(dock=DOCK, dock_limit=top), []
    for _ in range(3):
        execution = rig.start(Stop(A, 100), HOME)
        rig.run(until=lambda: rig.mission.status().phase is Phase.RECHARGE)
        docked_s.append(rig.run(until=lambda: execution.finished))  # noqa: B023
    assert rig.faults == {None}
    assert sum(span_s > 30 for span_s in docked_s) == slow_dockings


def test_a_robot_that_cannot_undock_says_so_and_blames_no_stop():
    rig = Rig(dock=DOCK, has_status=True, held=True)
    execution = rig.start(Stop(A, 10), HOME)
    rig.run(200)
    assert (rig.mission.health.error, rig.mission.status().unreachable_m) == (Fault.UNDOCK_FAILED, ())
    rig.flaws.held = False
    rig.run(until=lambda: execution.finished)
    assert (execution.outcomes, rig.mission.health.error) == (["done"] * 2, None)


def test_attempts_at_undocking_come_ever_more_rarely_whatever_the_plans():
    rig = Rig(dock=DOCK, refusals=1)
    for _ in range(30):
        rig.start(Stop(A, 10), HOME)
        rig.run(10)
    assert rig.mission.health.error is Fault.UNDOCK_FAILED and 8 < len(rig.robot.goals) < 16


@pytest.mark.parametrize("stops", [(Stop(B, 10), HOME), (HOME,)])
def test_a_new_plan_waits_for_the_undocking_to_end(stops):
    rig = Rig(dock=DOCK, undock_s=8)
    rig.start(Stop(A, 10), HOME)
    rig.run(3)
    execution = rig.start(*stops)
    rig.run(4)
    assert (rig.robot.move, len(rig.robot.goals)) == ("undock", 1)
    rig.run(until=lambda: execution.finished)
    assert set(execution.outcomes) == {"done"}


def test_a_new_plan_that_begins_at_home_lets_the_docking_go_on():
    rig = Rig(dock=DOCK)
    rig.start(Stop(A, 1), HOME)
    rig.run(until=lambda: rig.robot.move == "dock" and rig.robot.at_m[0] < 2)
    goals, execution = len(rig.robot.goals), rig.start(HOME)
    rig.run(until=lambda: execution.finished)
    assert len(rig.robot.goals) == goals


@pytest.mark.parametrize("recharge_w", [300.0, 0.5])
def test_a_battery_that_always_says_discharging_is_judged_by_its_level(recharge_w):
    rig = Rig(dock=DOCK, says_discharging=True, spec=dataclasses.replace(SCENARIO.fleet[0], recharge_w=recharge_w))
    rig.start(Stop(A, 30), HOME.lasting(1e5))
    rig.run(6000)
    assert (rig.faults, rig.robot.dockings, rig.robot.battery_j) == ({None}, 1, 12000)
    rig.flaws.dock_limit = 0
    assert rig.run(until=lambda: rig.mission.health.error) <= STALL_S + 1


def test_a_rise_counts_even_if_a_battery_that_can_say_charging_does_not():
    rig = Rig(dock=DOCK, has_status=True, spec=dataclasses.replace(SCENARIO.fleet[0], recharge_w=2.0))
    rig.start(Stop(A, 30), HOME.lasting(1e5))
    rig.flaws.says_discharging = True
    rig.run(600)
    assert (rig.faults, rig.robot.dockings) == ({None}, 1)


@pytest.mark.parametrize("count", [2, 3])
def test_robots_that_share_a_dock_take_turns(count):
    spec = dataclasses.replace(SCENARIO.fleet[0], recharge_w=100)
    rigs = [Rig(dock=DOCK, has_status=True, spec=dataclasses.replace(spec, name=f"r{k}")) for k in range(count)]
    rounds = [rig.start(Stop(A, 100), HOME) for rig in rigs]
    for rig in rigs:
        rig.run(until=lambda: rig.charged_s)  # noqa: B023
    for _ in range(5000):
        # Each hears what the others said a step ago.
        said = [rig.mission.status() for rig in rigs]
        peers = [Peer(s.name, s.claim, spec.usable_share(s.state.battery_j)) for s in said]
        for rig in rigs:
            rig.robot.peers = tuple(peer for peer in peers if peer.name != rig.robot.spec.name)
            rig.run(1)
        assert sum(rig.robot.docked for rig in rigs) <= 1
    assert all(execution.outcomes == ["done"] * 2 for execution in rounds)
    assert all(rig.robot.battery_j > 10000 and 2 <= rig.robot.dockings < 10 for rig in rigs)
    assert {rig.mission.health.error for rig in rigs} <= {None, Fault.PLAN_TIMEOUT}


def test_a_robot_that_cannot_come_does_not_keep_the_dock_from_others():
    rig = Rig(dock=DOCK)
    rig.start(Stop(A, 1), HOME)
    rig.run(until=lambda: rig.mission.status().claim is Claim.COMING)
    rig.mission.pause()
    assert rig.mission.status().claim is Claim.UNWANTED
    rig.mission.resume()
    rig.flaws.held = True
    rig.run(until=lambda: rig.mission.health.error)
    assert (rig.mission.health.error, rig.mission.status().claim) == (Fault.HOME_UNREACHABLE, Claim.UNWANTED)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("start_m", [(4.0, 3.0), (-3.0, 0.5), (0.0, -5.0)])
def test_without_nav2_the_final_approach_is_straight_and_on_the_heading(backwards, start_m):
    dock, follower = (
        Dock(yaw_rad=2.0, approach_m=0.7, speed_m_s=0.1, is_backwards=backwards),
        Follower(Limits(0.5, 0.5, 1.0, 2.0, 0.125)),
    )
    pilot, pose = Pilot(follower, Site(), (0.0, 0.0), dock), Pose(start_m)

    def driven(pose):
        """Where it ends, along the way in and aside of it; and by how much its heading is off."""
        while pilot.progress == Progress.ACTIVE:
            pilot.step(pose, 0.05)
            at = complex(*pose.at_m) + cmath.rect(0.05 * follower.speed_m_s, pose.yaw_rad)
            pose = Pose((at.real, at.imag), yaw_rad=pose.yaw_rad + 0.05 * follower.turn_rad_s)
        off_rad = math.remainder(pose.yaw_rad - 2.0, math.tau)
        return pose, at / cmath.rect(1, 2.0 + math.pi * backwards), off_rad

    pilot.dock(pose)
    pose, at, off_rad = driven(pose)
    assert abs(at) < 0.02 and abs(off_rad) < 0.05
    pilot.undock()
    pose, at, off_rad = driven(pose)
    assert abs(at + 0.7) < 0.02 and abs(off_rad) < 0.05

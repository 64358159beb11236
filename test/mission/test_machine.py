"""The state machine on a flawed robot. A docstring names the report of a fault that another robot's users met."""

import math

import pytest
import shapely
from rig import HOME, A, B, Rig

from wrsn_charger import Site, Stop
from wrsn_charger.files.stored.controller import controller_json, load_controller, save_controller
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Progress
from wrsn_charger.mission.telemetry import BatteryGauge, PoseTracker
from wrsn_charger.model.status import Phase


def test_a_round_is_carried_out_and_the_next_is_asked_for():
    rig = Rig()
    first, execution = rig.mission.status().request, rig.start(Stop(A, 20), Stop(B, 30), HOME)
    assert not rig.mission.status().request
    rig.run(until=lambda: execution.finished)
    assert (execution.fault, execution.outcomes, rig.charged_s) == (None, ["done"] * 3, 50)
    assert rig.robot.battery_j >= 0.98 * 12000
    assert rig.mission.status().request > first


def test_twice_the_drain_still_gets_home_above_the_reserve():
    """open-rmf/rmf_ros2#397"""
    rig = Rig(drain=2)
    execution = rig.start(Stop(A, 300), Stop(B, 20), HOME)
    rig.run(until=lambda: execution.finished and rig.robot.docked)
    assert execution.fault == Fault.BATTERY_LOW
    assert rig.charged_s > 100
    assert rig.lowest_j > 600


def test_after_an_interrupted_recharge_it_does_not_leave_on_the_old_plan():
    """open-rmf/rmf_ros2#460"""
    rig = Rig(dock_limit=0.5)
    execution = rig.start(Stop(A, 250), HOME, Stop(B, 250), HOME)
    rig.run(until=lambda: execution.finished)
    status = rig.mission.status()
    assert execution.fault == Fault.RECHARGE_STALLED
    assert B not in rig.robot.goals
    assert (bool(status.request), status.state.battery_j, status.state.full_j) == (True, 6000, 6000)


def test_a_battery_that_levels_off_leaves_on_a_plan_for_what_it_has():
    """open-rmf/rmf_ros2#403"""
    rig = Rig(dock_limit=0.97)
    execution = rig.start(Stop(A, 100), HOME)
    rig.run(until=lambda: execution.finished)
    assert rig.mission.status().state.full_j == 0.97 * 12000
    assert not rig.start(Stop(B, 200), HOME).finished
    rig.run(until=lambda: rig.robot.on)


def test_the_transmitter_waits_for_a_robot_that_rolls_on_after_a_cancel():
    """navigation2#911"""
    rig = Rig(rolls_s=3)
    rig.start(Stop((4.0, 0.0), 10))
    rig.run(until=lambda: rig.robot.moving)
    rig.mission.pause()
    rig.run(1)
    assert rig.robot.moving
    rig.mission.resume()
    rig.run(until=lambda: rig.robot.on)


def test_a_push_during_a_dwell_switches_the_transmitter_off():
    rig = Rig()
    execution = rig.start(Stop(A, 20), HOME)
    rig.run(until=lambda: rig.charged_s == 5)
    rig.robot.at_m = (33.0, 0.0)
    rig.run(1)
    assert not rig.robot.on
    rig.run(until=lambda: execution.finished)
    assert rig.charged_s == 20


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_mission_time_ignores_a_clock_step(step_s):
    """ros2/rclpy#1490; the campaign runs whole missions on this clock."""
    clock = StepFreeClock()
    assert [clock.read(5000 + k + step_s * (k > 1), k) for k in range(4)] == [5000, 5001, 5002, 5003]
    simulated = StepFreeClock()
    assert [simulated.read(time_s, None) for time_s in (100, 200, 5, 6)] == [100, 200, 200, 201]


@pytest.mark.parametrize(
    ("readings", "full_scale", "expected_j"),
    [
        ([(0.87, math.nan, math.nan)], 1, 870),
        ([(87, math.nan, math.nan)], 1, 870),
        ([(87, math.nan, math.nan), (0.9, math.nan, math.nan)], 1, 9),
        ([(0.9, math.nan, math.nan), (87, math.nan, math.nan), (0.8, math.nan, math.nan)], 1, 800),
        ([(0.9, math.nan, math.nan), *[(87, math.nan, math.nan)] * 3], 1, 870),
        ([(1.06, math.nan, math.nan), (0.9, math.nan, math.nan)], 1, 900),
        ([(116.7, math.nan, math.nan)], 1, 1000),
        ([(116.7, math.nan, math.nan)], 100, 1000),
        ([(8700, math.nan, math.nan)], 1, None),
        ([(87, math.nan, math.nan)], 100, 870),
        ([(math.nan, 1, 4)], 1, 250),
        ([(math.nan, math.nan, math.nan)], 1, None),
    ],
)
def test_battery_readings(readings, full_scale, expected_j):
    """kobuki_ros#56"""
    gauge = BatteryGauge(1000, full_scale)
    for reading in readings:
        gauge.hear(*reading, steady_s=0)
    battery = gauge.battery(7)
    assert (battery and (battery.energy_j, battery.age_s)) == (expected_j and (pytest.approx(expected_j), 7))
    assert ("battery_full_scale" in gauge.problem) == (expected_j is None)


def test_speed_comes_from_poses_when_there_is_no_odometry():
    tracker = PoseTracker()
    for k in range(20):
        tracker.hear_pose((0.05 * k, 0), 0, 0.1 * k)
    assert tracker.pose(2).speed_m_s == pytest.approx(0.5)


def test_a_stale_pose_stops_everything_until_it_is_fresh_again():
    rig = Rig()
    execution = rig.start(Stop(A, 20), HOME)
    for busy in (lambda: rig.robot.moving, lambda: rig.charged_s == 5):
        rig.run(until=busy)
        rig.robot.flaws.blind = True
        rig.run(15)
        assert not (rig.robot.moving or rig.robot.on or rig.mission.status().available)
        assert rig.mission.health.fault == Fault.POSE_STALE
        rig.robot.flaws.blind = False
    rig.run(until=lambda: execution.finished)
    assert rig.charged_s == 20


def test_an_unreachable_stop_is_retried_skipped_and_reported():
    rig = Rig(walled_m=(A,))
    execution = rig.start(Stop(A, 20), Stop(B, 5), HOME)
    rig.run(until=lambda: execution.outcomes)
    status = rig.mission.status()
    assert rig.robot.goals.count(A) == 4
    assert (status.unreachable_m, bool(status.request)) == ((A,), True)
    rig.run(until=lambda: execution.finished)
    assert execution.outcomes == ["STOP_UNREACHABLE", "done", "done"]


def test_every_wait_has_a_named_timeout():
    stuck = Rig(slowness=1e9)
    stuck.start(Stop(A, 20))
    stuck.run(until=lambda: Fault.NAVIGATION_TIMEOUT in stuck.faults)
    short = Rig()
    short.start(Stop(A, 20))
    short.run(3)
    short.robot.route, short.robot.progress = [], Progress.SUCCEEDED
    short.run(until=lambda: Fault.OFF_TARGET in short.faults)
    forgotten = Rig()
    forgotten.start(Stop(A, 20))
    forgotten.run(until=lambda: Fault.PLAN_TIMEOUT in forgotten.faults)
    forgotten.robot.flaws.refusals = 1
    forgotten.robot.end(Progress.FAILED)
    forgotten.run(until=lambda: Fault.HOME_UNREACHABLE in forgotten.faults)
    forgotten.robot.flaws.refusals = 0
    forgotten.run(until=lambda: forgotten.robot.docked)


@pytest.mark.parametrize(
    ("stops", "age_s", "fault"),
    [
        ((), 0, Fault.PLAN_MALFORMED),
        ((Stop(A, 5, only="2"),), 0, Fault.PLAN_MISAIMED),
        ((Stop(A, kind="depot"),), 0, Fault.PLAN_MALFORMED),
        ((Stop(A, 5),), 500, Fault.PLAN_STALE),
        ((Stop((55, 55), 5),), 0, Fault.PLAN_OFF_SITE),
        ((Stop(A, 500),), 0, Fault.PLAN_INFEASIBLE),
    ],
)
def test_a_bad_plan_is_refused_and_disturbs_nothing(stops, age_s, fault):
    rig = Rig()
    running = rig.start(Stop(A, 20))
    assert rig.start(*stops, age_s=age_s).fault == fault
    assert not running.finished


def test_operator_commands():
    rig = Rig(armed=False)
    mission = rig.mission
    assert rig.start(Stop(A, 20)).fault == Fault.NOT_READY
    assert mission.arm() is None
    execution = rig.start(Stop(A, 20), Stop(B, 20), HOME)
    rig.run(until=lambda: rig.charged_s == 5)
    mission.pause()
    rig.run(30)
    assert (rig.charged_s, mission.status().phase) == (5, Phase.PAUSED)
    mission.resume()
    rig.run(until=lambda: execution.outcomes)
    assert rig.charged_s == 20
    mission.stop()
    rig.run(5)
    assert not rig.robot.moving
    assert all(command() for command in (mission.arm, mission.resume, mission.send_home))
    mission.reset()
    assert mission.status().phase == Phase.DISARMED
    mission.arm()
    mission.send_home()
    rig.run(200)
    assert rig.robot.docked
    assert not mission.status().request
    mission.resume()
    rig.run(until=lambda: mission.status().request)


def test_a_dry_run_checks_plans_and_never_moves():
    rig = Rig(dry_run=True)
    assert rig.mission.status().request
    assert rig.mission.arm()
    assert rig.start(Stop(A, 20), HOME).fault == Fault.DRY_RUN
    rig.run(200)
    assert not rig.robot.goals
    assert not rig.charged_s


def test_a_restart_neither_repeats_a_dwell_nor_forgets_a_stop(tmp_path):
    rig, path = Rig(), tmp_path / "controller.json"

    def restart(down_s=0):
        save_controller(path, controller_json(rig.mission.snapshot()), rig.robot.now_s - down_s)
        rig.mission = rig.new_mission(armed=False)
        rig.mission.restore(load_controller(path, rig.robot.now_s, expiry_s=120))
        rig.run(3)
        assert not rig.robot.on

    rig.start(Stop(A, 20), Stop(B, 20), HOME)
    rig.run(until=lambda: rig.charged_s == 25)
    restart()
    rig.mission.arm()
    rig.run(until=lambda: rig.robot.docked)
    assert rig.charged_s == 40
    restart(down_s=1000)
    assert rig.mission.rounds.execution is None
    rig.mission.stop()
    restart()
    assert rig.mission.status().phase == Phase.STOPPED


def test_a_plan_that_ignores_the_hours_waits_for_them_and_is_cut_short_by_them():
    rig = Rig(settings={"work_hours": "00:02-00:06"})
    execution = rig.start(Stop(A, 300), Stop(B, 10))
    rig.run(119)
    assert rig.robot.at_m == (0, 0)
    rig.run(360 - 119)
    assert rig.robot.docked and rig.charged_s > 100
    assert execution.fault is Fault.SHIFT_OVER


def test_the_hours_go_by_the_system_clock_after_it_has_stepped():
    rig = Rig(settings={"work_hours": "08:00-09:00"})
    rig.start(Stop(A, 10))
    rig.mission.step(1.0, clock_offset_s=7 * 3600)
    assert not rig.robot.goals
    rig.mission.step(2.0, clock_offset_s=8 * 3600)
    assert rig.robot.goals == [A]


def test_a_zone_without_transmission_and_the_longest_dwell_refuse_a_plan():
    rig = Rig(site=Site(no_transmit=[shapely.box(25, 10, 35, 20)]), settings={"longest_dwell_s": 60})
    assert [rig.start(stop).fault for stop in (Stop(B, 10), Stop(A, 61), Stop(A, 60))] == [Fault.PLAN_FORBIDDEN] * 2 + [
        None
    ]

"""Safety inputs, proof of charging, and the faults that nobody is there to see."""

import dataclasses
import math

import numpy as np
import pytest
import shapely
from flawed_robot import DOCK
from rig import HOME, SCENARIO, A, B, C, Rig

from wrsn_charger import Site, Stop
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.telemetry import BatteryGauge, Switch
from wrsn_charger.model.status import Phase


@pytest.mark.parametrize(
    ("flaw", "error"),
    [
        ({"emergency_stop": True}, Fault.EMERGENCY_STOP),
        ({"sigma_m": 2.0}, Fault.POSE_UNCERTAIN),
        ({"unhealthy": True}, Fault.BATTERY_UNHEALTHY),
    ],
)
def test_a_safety_input_holds_everything_and_then_the_round_goes_on(flaw, error):
    rig = Rig()
    execution = rig.start(Stop(A, 20), HOME)
    for busy in (lambda: rig.robot.moving, lambda: rig.charged_s == 5):
        rig.run(until=busy)
        vars(rig.flaws).update(flaw)
        rig.run(1)
        assert (rig.robot.moving, rig.robot.on, rig.mission.health.error) == (False, False, error)
        vars(rig.flaws).update(dict.fromkeys(flaw, False))
    rig.run(until=lambda: execution.finished)
    assert rig.charged_s == 20


def test_an_inhibit_lets_it_drive_and_its_time_is_no_dwell():
    rig = Rig(inhibit=True)
    execution = rig.start(Stop(A, 20), HOME)
    rig.run(50)
    assert (rig.robot.at_m, rig.charged_s, rig.mission.health.error) == (A, 0, None)
    rig.run(50)
    assert rig.mission.health.error is Fault.TRANSMITTER_INHIBITED
    rig.flaws.inhibit = False
    rig.run(until=lambda: execution.finished)
    assert rig.charged_s == 20


def test_an_input_that_falls_silent_is_tripped_unless_it_is_latched():
    unheard, stream, latched, two = (Switch(timeout_s=2) for _ in range(4))
    stream.hear(False, 0)
    latched.hear_latched(False, 0)
    assert [switch.is_tripped(1) for switch in (unheard, stream, latched)] == [False] * 3
    assert [switch.is_tripped(3) for switch in (unheard, stream, latched)] == [False, True, False]
    two.hear(True, 0)
    two.hear(False, 0.1)
    assert two.is_tripped(0.2) and not two.is_tripped(1)


def test_a_transmitter_that_does_not_come_on_is_an_error_until_it_does():
    rig = Rig(has_feedback=True, dead_transmitter=True)
    execution = rig.start(Stop(A, 20), Stop(B, 20), HOME)
    rig.run(until=lambda: execution.finished)
    assert (execution.outcomes, rig.mission.status().available) == (["NO_POWER"], False)
    rig.run(500)
    assert (rig.robot.docked, rig.mission.health.error) == (True, Fault.TRANSMITTER_DEAD)
    assert rig.mission.status().request and not rig.mission.status().unreachable_m
    rig.flaws.dead_transmitter = False
    rig.start(Stop(A, 20))
    rig.run(until=lambda: rig.mission.health.error is None)


def test_a_transmitter_that_is_stuck_on_holds_the_robot():
    rig = Rig(has_feedback=True)
    execution = rig.start(Stop(A, 5), HOME)
    rig.run(until=lambda: rig.robot.on)
    rig.flaws.stuck_on = True
    rig.run(20)
    assert (rig.robot.at_m, rig.mission.health.error) == (A, Fault.TRANSMITTER_STUCK_ON)
    rig.flaws.stuck_on = False
    rig.run(until=lambda: execution.finished)


@pytest.mark.parametrize("has_feedback", [True, False])
def test_a_missed_pad_is_lined_up_again(has_feedback):
    rig = Rig(has_feedback=has_feedback, dead_transmitter=True)
    rig.sensors_j = np.full(3, 300.0)
    execution = rig.start(Stop(A, 60), HOME)
    rig.run(until=lambda: len(rig.robot.goals) == 2)
    assert math.dist(rig.robot.goals[1], A) == pytest.approx(1)
    rig.flaws.dead_transmitter = False
    rig.run(until=lambda: execution.finished)
    assert (execution.outcomes, rig.mission.health.error) == (["done"] * 2, None)
    # The driver's word comes a step after the command.
    assert rig.charged_s == 60 + has_feedback


def test_without_feedback_mute_sensors_show_a_dead_transmitter():
    rig = Rig(dead_transmitter=True)
    rig.sensors_j = np.full(3, 500.0)
    for at_m in (A, B):
        assert rig.mission.health.error is None
        execution = rig.start(Stop(at_m, 60), HOME)
        rig.run(until=lambda: execution.finished and rig.robot.battery_j == 12000)  # noqa: B023
    assert rig.mission.health.error is Fault.TRANSMITTER_INEFFECTIVE
    rig.flaws.dead_transmitter = False
    rig.start(Stop(A, 60))
    rig.run(until=lambda: rig.mission.health.error is None)


def test_one_mute_sensor_is_enough_if_it_stays_mute():
    rig = Rig(dead_transmitter=True)
    rig.sensors_j = np.full(3, 500.0)
    for _ in range(2):
        execution = rig.start(Stop(A, 60), HOME)
        rig.run(until=lambda: execution.finished and rig.robot.docked)  # noqa: B023
    assert rig.mission.health.error is Fault.TRANSMITTER_INEFFECTIVE


def test_one_pad_without_a_receiver_does_not_end_the_round():
    rig = Rig(has_feedback=True, dead_transmitter=True)
    execution = rig.start(Stop(A, 5, only="1"), Stop(B, 5, only="2"), HOME)
    rig.run(until=lambda: execution.outcomes)
    rig.flaws.dead_transmitter = False
    rig.run(until=lambda: execution.finished)
    assert (execution.outcomes, rig.mission.status().unreachable_m) == (["NO_POWER", "done", "done"], (A,))


def test_readings_in_large_steps_that_nobody_stated_accuse_no_transmitter():
    rig = Rig()
    rig.sensors_j, rig.step_j = np.full(3, 252.0), 250
    execution = rig.start(Stop(A, 100), Stop(B, 100), HOME)
    rig.run(until=lambda: execution.finished)
    assert rig.faults == {None}


def test_a_full_sensor_is_not_taken_for_a_mute_one():
    rig = Rig()
    rig.sensors_j = np.full(3, 1000.0)
    execution = rig.start(Stop(A, 100), HOME)
    rig.run(until=lambda: execution.finished)
    assert rig.faults == {None}


@pytest.mark.parametrize("held_s", [75, 76, 80, 85, 400])
def test_a_robot_that_is_held_is_stuck_and_blames_no_place(held_s):
    rig = Rig()
    execution = rig.start(Stop(A, 5), Stop(B, 5), Stop(C, 5), HOME)
    rig.run(5)
    rig.flaws.held = True
    rig.run(held_s)
    assert (rig.mission.health.error, rig.mission.status().available) == (Fault.STUCK, False)
    rig.flaws.held = False
    rig.run(until=lambda: execution.finished)
    assert (execution.outcomes, rig.mission.status().unreachable_m, rig.mission.health.error) == (
        ["done"] * 4,
        (),
        None,
    )


@pytest.mark.parametrize("gives_up_s", [5, math.inf])
def test_plan_after_plan_does_not_hide_that_it_is_stuck(gives_up_s):
    rig = Rig(held=True, gives_up_s=gives_up_s)
    for _ in range(6):
        rig.start(Stop(A, 5), HOME)
        rig.run(15)
    assert rig.mission.health.error is Fault.STUCK


def test_places_that_cannot_be_reached_are_avoided_until_they_are_cleared():
    rig = Rig(walled_m=(A,), occupied_m=(B,))
    execution = rig.start(Stop(A, 5), Stop(B, 5), Stop(C, 5))
    rig.run(until=lambda: execution.finished)
    assert rig.mission.status().unreachable_m == (A, B) and Fault.STUCK not in rig.faults
    assert rig.robot.goals.count(B) == 3
    request = rig.mission.status().request
    assert rig.mission.clear_avoided() is None
    assert not rig.mission.status().unreachable_m and rig.mission.status().request > request


def test_a_stop_without_a_path_is_skipped_as_soon_as_the_robot_has_shown_that_it_can_move():
    rig = Rig(pathless_m=(A,))
    execution = rig.start(Stop(A, 5), Stop(B, 5))
    rig.run(until=lambda: execution.finished)
    assert (execution.outcomes, rig.robot.goals.count(A)) == (["STOP_UNREACHABLE", "done"], 2)


@pytest.mark.parametrize("after_s", [0, 8])
def test_a_navigator_that_is_down_is_an_error_and_no_fault_of_a_stop_or_the_dock(after_s):
    rig = Rig(dock=DOCK)
    execution = rig.start(Stop(A, 5), HOME)
    rig.run(after_s)
    rig.flaws.navigator_down = True
    rig.run(10)
    for _ in range(300):
        rig.run(1)
        assert rig.mission.health.error is Fault.NAVIGATOR_DOWN
    rig.flaws.navigator_down = False
    assert rig.run(until=lambda: rig.robot.moving and not rig.mission.health.error) < 5
    rig.run(until=lambda: execution.finished)
    assert (execution.outcomes, rig.mission.status().unreachable_m) == (["done"] * 2, ())


def test_a_pose_just_inside_a_keep_out_drives_out_and_one_deep_inside_is_an_error():
    rig = Rig(site=Site(keep_out=[shapely.box(10, 1, 20, 11)], clearance_m=0.5), strayed=True)
    execution = rig.start(Stop(A, 5), HOME)
    rig.run(until=lambda: 1 < rig.robot.pose().at_m[1] < 1.02 and rig.robot.at_m[0] > 12)
    assert rig.site.allows(rig.mission.status().state.at_m)[0]
    rig.run(until=lambda: execution.finished)
    assert (execution.outcomes, rig.faults) == (["done"] * 2, {None})
    rig.robot.at_m = (15.0, 6.0)
    rig.run(500)
    assert (rig.mission.health.error, rig.mission.status().unreachable_m) == (Fault.OFF_SITE, ())


def test_a_low_battery_before_a_wait_in_the_dock_brings_a_new_plan():
    rig = Rig(drain=2)
    execution = rig.start(Stop(A, 300), HOME.lasting(1e5), Stop(B, 10), HOME)
    rig.run(600, until=lambda: rig.mission.status().request)
    assert execution.fault is Fault.BATTERY_LOW and rig.robot.docked


def test_the_time_for_which_the_controller_froze_is_no_dwell():
    rig = Rig()
    execution = rig.start(Stop(A, 50), HOME)
    rig.run(until=lambda: rig.charged_s == 10)
    rig.robot.lapse()
    for _ in range(40):
        rig.robot.advance()
    rig.run(until=lambda: execution.outcomes)
    assert 49 <= rig.charged_s <= 50


def test_a_plan_for_another_depot_is_not_resumed():
    old = Rig()
    old.start(Stop(A, 20), HOME)
    new = Rig(spec=dataclasses.replace(SCENARIO.fleet[0], depot_m=(5.0, 5.0)))
    new.mission.restore(old.mission.snapshot())
    assert new.mission.rounds.execution is None


def test_a_gauge_that_is_too_slow_names_the_setting_and_does_not_flicker():
    slow, allowed = BatteryGauge(1000, 1, timeout_s=5), BatteryGauge(1000, 1, timeout_s=15)
    for time_s in (0, 10, 20):
        slow.hear(0.5, math.nan, math.nan, time_s)
        allowed.hear(0.5, math.nan, math.nan, time_s)
    assert slow.battery(21) is None and "every 10 s: raise battery_timeout_s" in slow.problem
    assert allowed.battery(21).energy_j == 500


def test_a_robot_that_is_left_paused_in_the_field_or_without_plans_says_so():
    rig = Rig(drain=20)
    rig.start(Stop(A, 1))
    rig.run(until=lambda: rig.robot.moving)
    rig.run(2)
    rig.mission.pause()
    rig.run(until=lambda: rig.mission.health.error)
    assert rig.mission.health.error is Fault.BATTERY_CRITICAL and rig.robot.battery_j > 600
    unplanned = Rig()
    assert 200 < unplanned.run(until=lambda: unplanned.mission.health.error is Fault.PLAN_TIMEOUT) < 400
    forgotten = Rig()
    forgotten.start(Stop(A, 1), HOME)
    forgotten.run(1000)
    assert (forgotten.mission.health.error, forgotten.mission.status().phase) == (Fault.PLAN_TIMEOUT, Phase.IDLE)

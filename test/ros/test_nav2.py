"""The controller under Nav2: our stand-in, and also an installed one if there is any."""

import math

import installed_nav2
import pytest
import shapely
from deployment import ALONE, CONTROLLER, HOME, errs, outcomes, send, track
from nav2_stand_in import OBSTACLE
from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.ros import qos

pytestmark = pytest.mark.long
WITH_NAV2 = pytest.mark.skipif(not installed_nav2.is_installed(), reason="needs Nav2 and nav2_loopback_sim")
DOCKED = dict(site="", dock_yaw_deg=180, dock_speed_m_s=0.3)
A = (2.5, 0.0, 0.3)
WALL = shapely.box(2.0, 1.6, 3.6, 2.0)
CORNERS = shapely.get_coordinates(WALL)[:-1].ravel().tolist()


@pytest.fixture(params=["stand-in", pytest.param("installed", marks=WITH_NAV2)])
def robot(request, site):
    site.has_real_nav2 = request.param == "installed"
    site.misbehave(contact_dock=True)
    yield site
    assert not site["two_drivers"] and not site["tore_loose"]


def from_dock_m(robot):
    return math.hypot(robot["x"], robot["y"])


@pytest.mark.parametrize("backwards", [False, True])
def test_switched_on_in_its_dock_it_leaves_and_comes_home_twice_though_plans_change(robot, probe, backwards):
    robot.misbehave(contact_dock=True, dock_backwards=backwards)
    heading_deg = 0 if backwards else 180
    robot.start(ALONE, **DOCKED | dict(dock_yaw_deg=heading_deg, dock_backwards=backwards))
    robot.arm()
    for _ in range(2):
        send(probe, (1.0, 3.0, 0.3), HOME)
        probe.until(lambda: from_dock_m(robot) > 0.15)
        goal = send(probe, A, HOME)
        way_out = track(robot, probe, lambda: from_dock_m(robot) > 0.55)
        assert way_out.within(shapely.box(0, -0.1, 1, 0.1))
        assert outcomes(probe, goal) == ["done"] * 2
        assert robot["charging"] and abs(math.remainder(robot["yaw"] - math.radians(heading_deg), math.tau)) < 0.3
    if not robot.has_real_nav2:
        sortie = ["navigate_to_pose", "navigate_to_pose", "dock_robot"]
        creep = "drive_on_heading" if backwards else "backup"
        assert robot["actions"] == ["undock_robot", creep, *sortie, "undock_robot", *sortie]
        assert robot["dockings"] == [180] * 2


def test_a_stop_in_an_obstacle_is_skipped_and_an_emergency_stop_halts_the_docking(robot, probe):
    robot.start(ALONE, site="", dock_id="shed", dock_speed_m_s=0.3)
    statuses = probe.listen(msg.ChargerStatus, "charger_status")
    emergency = probe.node.create_publisher(Bool, "emergency_stop", qos.LATCHED)
    emergency.publish(Bool(data=False))
    robot.arm()
    goal = send(probe, (*shapely.box(*OBSTACLE).centroid.coords[0], 0.3), A, HOME)
    probe.until(lambda: robot["dwells"])
    assert any("NO_VALID_PATH" in status.fault_text for status in statuses)
    probe.until(lambda: from_dock_m(robot) < 0.5)
    emergency.publish(Bool(data=True))
    errs(probe, "EMERGENCY_STOP")
    probe.until(lambda: not robot["speed"])
    assert track(robot, probe, probe.after(1)).length < 0.01 and from_dock_m(robot) > 0.15
    emergency.publish(Bool(data=False))
    assert outcomes(probe, goal) == ["STOP_UNREACHABLE", "done", "done"]
    assert robot["charging"]


def test_a_drawn_keep_out_is_never_entered_and_is_refused_where_nav2_would_not_know_it(robot, probe):
    robot.start((*ALONE, "base_station"), transmit_w=10, **DOCKED)
    statuses = probe.listen(msg.ChargerStatus, "charger_status")
    robot.arm()
    probe.until(lambda: statuses and not statuses[-1].ignores_keep_outs and probe.fact("/base_station", "unknown"))
    goal = send(probe, (2.8, -1.0, 0.3), (2.8, 3.5, 0.3))
    probe.until(lambda: robot["dwells"] and robot["y"] > -0.8)
    answer = robot.edit("keep_out", "wall", polygon_m=CORNERS)
    assert answer.success, answer.message
    assert track(robot, probe, lambda: len(robot["dwells"]) == 2).distance(WALL) > 0.15
    assert outcomes(probe, goal) == ["done"] * 2

    robot.stop_nav2()
    robot.start_nav2(no_filter=True)
    goal = send(probe, (2.8, 0.5, 0.3))
    errs(probe, "KEEP_OUT_UNENFORCED")
    assert track(robot, probe, probe.after(1)).length < 0.01
    assert "KeepoutFilter" in robot.edit("keep_out", "puddle", polygon_m=[-2.0, -2.0, -1.0, -2.0, -1.0, -1.0]).message
    assert robot.edit("remove_keep_out", "wall").success
    assert track(robot, probe, lambda: len(robot["dwells"]) == 3).intersects(WALL)


def test_it_carries_on_after_its_own_death_and_after_nav2s(robot, probe):
    robot.start((*ALONE, "watchdog"), start_armed=True, **DOCKED)
    robot.arm()
    probe.says("/watchdog", "watching")
    send(probe, (7.0, 0.0, 0.3), HOME)
    probe.until(lambda: robot["x"] > 1.2)
    robot.kill("charger_controller")
    probe.until(lambda: not robot["speed"])
    assert robot["x"] < 6
    robot.restart()
    probe.until(lambda: robot["dwells"] and robot["x"] < 6)
    robot.stop_nav2()
    errs(probe, "NAVIGATOR_DOWN")
    robot.start_nav2()
    probe.until(lambda: robot["charging"] and probe.fact(CONTROLLER, "phase") in ("recharge", "idle"))
    robot.stop_nav2()
    robot.start_nav2()
    del probe.rounds
    assert outcomes(probe, send(probe, (1.5, 0.0, 0.3))) == ["done"]
    assert not probe.fact(CONTROLLER, "unreachable")


def test_a_create_3_docks_by_its_own_actions_and_every_leg_has_the_behaviour_tree(site, probe):
    site.misbehave(contact_dock=True)
    site.start(ALONE, motion="create3", behavior_tree="slow.xml", **DOCKED)
    site.arm()
    assert outcomes(probe, send(probe, A, HOME)) == ["done"] * 2
    assert site["actions"] == ["undock", "navigate_to_pose", "navigate_to_pose", "dock"]
    assert (site["behavior_trees"], site["charging"], site["tore_loose"]) == (["slow.xml"] * 2, True, False)


def test_a_docking_error_has_its_name(site, probe):
    site.misbehave(contact_dock=True, errors={"dock_robot": (906, "")})
    site.start(ALONE[:1], **DOCKED)
    site.arm()
    send(probe, (1.5, 0.0, 0.1), HOME)
    assert "dock_robot gave up: FAILED_TO_CHARGE" in errs(probe, "DOCK_FAILED")

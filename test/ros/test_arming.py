"""A real robot does not arm on a guess, and the base station takes in no stranger unasked."""

import math

import pytest
from deployment import ALONE, CONTROLLER, WITHOUT_NAV2
from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.ros import qos


def test_a_controller_without_figures_lists_what_is_missing(nodes, probe, tmp_path):
    given = WITHOUT_NAV2 | {"start_armed": True, "work_hours": "22-6"}
    nodes.start(NodeSpec("charger_controller", "charger_controller", given))
    answer = probe.call("charger_controller/arm")
    assert not answer.success
    for missing in ("network", "speed_m_s", "battery_j", "move_w", "idle_w", "transmit_w", "transmitter", "time_zone"):
        assert missing in answer.message
    assert "POSE_STALE" in answer.message and "peers" in answer.message
    probe.says(CONTROLLER, "NOT_CONFIGURED")
    assert (probe.diagnoses[CONTROLLER].level, probe.fact(CONTROLLER, "phase")) == (DiagnosticStatus.ERROR, "disarmed")


def test_a_fleet_file_can_state_a_robots_figures(nodes, probe, tmp_path):
    (tmp_path / "fleet.yaml").write_text("- {name: rover, speed_m_s: 1, battery_j: 9000, move_w: 9, idle_w: 1}")
    given = WITHOUT_NAV2 | {"fleet": str(tmp_path / "fleet.yaml"), "alpha": 1, "beta_m": 1}
    nodes.start(NodeSpec("charger_controller", "charger_controller", given))
    probe.says(CONTROLLER, "(missing: network, transmit_w)")


def test_it_arms_only_once_it_has_heard_its_emergency_stop(site, probe):
    site.start(ALONE[:1], has_emergency_stop=True, start_armed=True, input_timeout_s=0.5)
    misnamed = probe.node.create_publisher(Bool, "e_stop", qos.LATCHED)
    misnamed.publish(Bool(data=False))
    probe.says(CONTROLLER, "EMERGENCY_STOP_UNHEARD")
    assert (probe.diagnoses[CONTROLLER].level, probe.fact(CONTROLLER, "phase")) == (DiagnosticStatus.ERROR, "disarmed")
    assert "it listens on /emergency_stop" in site.command("arm").message
    probe.node.create_publisher(Bool, "emergency_stop", qos.LATCHED).publish(Bool(data=False))
    probe.says(CONTROLLER, "idle")


def test_hours_cannot_be_set_on_a_running_robot_without_a_time_zone(site):
    site.start(("base_station",))
    answer = site.edit("set", "work_hours", value="22:00-06:00")
    assert not answer.stored
    assert "need a time_zone" in answer.message


@pytest.mark.parametrize("may_join", [False, True])
def test_a_stranger_is_listed_until_a_person_or_a_setting_accepts_it(site, probe, may_join):
    site.start(("base_station", "charger_controller"), **({"motes_may_join": True} if may_join else {}))
    states, fields = probe.listen(msg.NetworkState, "network_state"), probe.listen(msg.Field, "field", qos.LATCHED)
    reports = probe.node.create_publisher(msg.EnergyReports, "energy_reports", qos.STREAM)
    batch = msg.EnergyReports(ids=["a", "van"], energy_j=[90.0, 80.0], x_m=[math.nan, 7.0], y_m=[math.nan, 8.0])
    probe.until(lambda: reports.publish(batch) or probe.fact("/base_station", "reports_used"))
    if not may_join:
        probe.until(lambda: fields and list(fields[-1].strangers) == ["van"])
        assert probe.fact("/base_station", "heard_but_not_in_the_layout") == "'van'"
        assert "van" not in probe.until(lambda: states)[-1].ids
        probe.until(lambda: states[-1].chargers)
        assert site.edit("add", "van").success
    probe.until(lambda: states and "van" in states[-1].ids and fields and not fields[-1].strangers)
    assert (states[-1].x_m[-1], states[-1].y_m[-1]) == (7, 8)

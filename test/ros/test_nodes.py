import json
import subprocess

import numpy as np
import pytest
from checks import assert_valid
from nav_msgs.msg import Path
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import Marker, MarkerArray

from wrsn_charger import Network, generate, msg
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.processes import python_running
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.stored.runs import read_run
from wrsn_charger.ros import qos


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "layout.csv").write_text("id,x,y\na,100,200\nb,300,400\n")
    return str(tmp_path / "layout.csv")


def test_parameters_are_described_and_take_whole_numbers(nodes, probe):
    nodes.start(NodeSpec("base_station", "base_station", {"report_period_s": 5, "speed_m_s": 1}))
    names = ["report_period_s"]
    (value,) = probe.call("base_station/get_parameters", GetParameters, GetParameters.Request(names=names)).values
    (told,) = probe.call(
        "base_station/describe_parameters", DescribeParameters, DescribeParameters.Request(names=names)
    ).descriptors
    assert value.double_value == 5
    assert (told.description, told.floating_point_range[0].from_value) == ("Time between a sensor's reports", 0.01)


def test_a_misspelt_parameter_ends_the_node_with_a_suggestion(nodes, capfd):
    nodes.start(NodeSpec("planner", "planner", {"generatoins": 5}))
    assert nodes.processes["planner"].wait(60) == 2
    assert "did you mean 'generations'" in capfd.readouterr().err


def test_the_planner_stays_responsive_while_it_solves(nodes, probe):
    """ros2/rclpy#1223"""
    endless = {"generations": 10**7, "stall_generations": 10**7, "population": 2, "capacity_j": 8200}
    for spec in graph.simulation(endless).nodes:
        nodes.start(spec)
    probe.until(lambda: probe.fact("/world", "time_s") == "60.0")
    for _ in range(3):
        probe.diagnoses.clear()
        probe.until(lambda: probe.fact("/planner", "solving") == "True")
    assert probe.call("planner/get_parameters", GetParameters, GetParameters.Request(names=["seed"])).values
    nodes.stop()
    assert {process.returncode for process in nodes.processes.values()} == {0}


def test_a_clock_that_steps_back_gives_no_negative_rate(nodes, probe, layout):
    """ros2/rclpy#1490, with a best-effort publisher: create3_docs#454"""
    nodes.start(NodeSpec("base_station", "base_station", {"network": layout, "use_sim_time": True}))
    states = probe.listen(msg.NetworkState, "network_state")
    clock = probe.node.create_publisher(Clock, "/clock", 1)
    reports = probe.node.create_publisher(msg.EnergyReports, "energy_reports", qos.TELEMETRY)
    probe.until(reports.get_subscription_count)
    for step, (second, energy_j) in enumerate([(5000, 9000), (5060, 8970), (100, None), (160, 8940), (220, 8910)]):
        now = Clock()
        now.clock.sec = second
        probe.until(lambda now=now: clock.publish(now) or (states and states[-1].header.stamp == now.clock))
        batch = msg.EnergyReports(stamp=now.clock, ids=["a"], energy_j=[float(energy_j or 0)])
        used = str(step + (step < 2))
        probe.until(
            lambda b=batch, u=used: (
                not b.energy_j[0] or reports.publish(b) or probe.fact("/base_station", "reports_used") == u
            )
        )
    assert (states[-1].rate_w[0], states[-1].energy_j[0]) == pytest.approx((0.5, 8910))


def test_the_base_station_sheds_overload_visibly_and_recovers(nodes, probe, layout):
    nodes.start(NodeSpec("base_station", "base_station", {"network": layout}))
    reports = probe.node.create_publisher(msg.EnergyReports, "energy_reports", qos.STREAM)
    flood = msg.EnergyReports(ids=["a", "b"] * 10_000, energy_j=[5000.0] * 20_000)
    probe.until(lambda: reports.publish(flood) or int(probe.fact("/base_station", "shed") or 0))
    probe.says("/base_station", "shed")
    probe.says("/base_station", "all sensors report")


def test_markers_and_the_monitor_show_a_running_system(nodes, probe, tmp_path):
    network = Network.of([(0, 0), (200, 0), (0, 200)], [0.2, 0.3, 9], [5000, 5000, 1200], ids=["ok", "\x1b[2J", "lost"])
    (tmp_path / "field.json").write_text(json.dumps(network_json(network)))
    for spec in graph.simulation(
        {"network": str(tmp_path / "field.json"), "real_time_factor": 100, "preset": "paper"}
    ).nodes:
        nodes.start(spec)
    arrays, paths = probe.listen(MarkerArray, "markers", qos.LATCHED), probe.listen(Path, "path", qos.LATCHED)

    def shown():
        return {m.ns: m for m in arrays[-1].markers if m.action == Marker.ADD} if arrays else {}

    probe.until(lambda: {"dead sensors", "routes"} <= shown().keys() and paths)
    assert [len(shown()[name].points) for name in ("sensors", "dead sensors")] == [2, 1]
    assert all(m.color.a > 0 and m.header.frame_id == "map" for m in shown().values())
    assert len(paths[-1].poses) >= 3
    view = subprocess.check_output([*python_running("wrsn_charger"), "monitor", "--once"], text=True, timeout=60)
    assert "3 sensors, 2 ok, 1 predicted dead" in view
    assert "\x1b" not in view


def test_the_others_take_over_when_one_of_three_robots_is_killed(nodes, probe, tmp_path):
    network = generate("ring", 18, 1, mean_rate_w=0.3)
    (tmp_path / "field.csv").write_text(network_csv(network))
    arguments = dict(network=str(tmp_path / "field.csv"), out=str(tmp_path), planner="horizon", chargers=3, effort=0.2)
    arguments |= dict(absent_after_s=4, report_period_s=200, real_time_factor=4000)
    plans, statuses = (
        probe.listen(msg.FleetPlan, "plans", qos.LATCHED),
        probe.listen(msg.ChargerStatus, "charger_status"),
    )
    for spec in graph.simulation(arguments).nodes:
        nodes.start(spec)
    probe.until(lambda: any(status.spec.name == "charger_2" and status.transmitting for status in statuses))
    nodes.processes["charger_2/charger_controller"].kill()
    probe.until(lambda: plans)
    its_own = [network.index[name] for name in plans[0].plans[1].reason_ids]
    probe.until(lambda: nodes.processes["world"].poll() is not None)
    run = read_run(tmp_path / "run.json")
    assert_valid(run)
    served = [{step.stop.at_m for step in steps if step.stop.kind == "charge"} for steps in run.steps]
    would_die = network.energy_j - 32000 * network.rate_w < 540
    abandoned = {tuple(network.xy_m[j].tolist()) for j in its_own if would_die[j]} - served[1]
    # A sensor may also live on what a neighbour's stop spills, so not every place need be visited.
    assert len(abandoned & (served[0] | served[2])) >= 2
    assert [plan.charger for plan in plans[-1].plans] == ["charger_1", "charger_3"]
    assert np.isinf(run.death_s).all()

"""The planner node outlives a solver that hangs or dies, and says so until a plan succeeds."""

import math
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from wrsn_charger import Network, Settings, msg
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.solver import TimeLimit
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.ros import convert, qos


@pytest.fixture
def plugin(install_plugin):
    return install_plugin(Path(__file__).with_name("moody_planner.py"), planners={"moody": "Moody"})


def publish_states(probe):
    """Be a base station whose charger keeps asking for a plan."""
    network = Network.of([(1, 2), (3, 4)], 0.1, 5000, ids=["a", "b"])
    (charger,) = Scenario.of(network, Settings()).fleet
    stamps = convert.Stamps(StepFreeClock(), "map")
    states = probe.node.create_publisher(msg.NetworkState, "network_state", qos.LATCHED)

    def publish():
        now_s = time.time()
        status = ChargerStatus(state=ChargerState.docked(charger), time_s=now_s, request=1)
        sure = dict(energy_sigma_j=np.zeros(2), rate_sigma_w=np.zeros(2), health=np.full(2, Health.OK.value))
        estimate = Estimate(time_s=now_s, started_s=now_s, network=network, **sure)
        states.publish(convert.state_msg(estimate, stamps, 1, [convert.status_msg(status, stamps, 1, "execute_round")]))

    probe.node.create_timer(0.2, publish)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_solver_that_hangs_and_then_dies_is_replaced_and_is_an_error_until_a_plan_succeeds(
    nodes, probe, plugin, tmp_path
):
    (tmp_path / "layout.csv").write_text("id,x,y\na,1,2\nb,3,4\n")
    given = {"network": str(tmp_path / "layout.csv"), "state_dir": "", "planner": "moody", "deadline_s": 0.1}
    given |= {"alpha": 3600, "beta_m": 30}
    specs = {spec.name: spec for spec in graph.robot(given, role="base")}
    (plugin / "mood").write_text("hangs")
    nodes.start(specs["planner"])
    plans = probe.listen(msg.FleetPlan, "plans", qos.LATCHED)
    publish_states(probe)

    probe.says("/planner", "moody was stopped after 10 s")
    (plugin / "mood").write_text("dies")
    hung = [int(path.stem) for path in plugin.glob("*.pid")]
    assert len(hung) == 2
    probe.until(lambda: not any(map(is_running, hung)))
    meanwhile = probe.listen(DiagnosticArray, "diagnostics")
    probe.says("/planner", "the solver process ended with status 3")
    assert {status.level for array in meanwhile for status in array.status} == {DiagnosticStatus.ERROR}
    assert not plans

    (plugin / "mood").write_text("works")
    probe.until(lambda: plans and probe.diagnoses["/planner"].level != DiagnosticStatus.ERROR)
    nodes.stop()
    assert nodes.processes["planner"].returncode == 0


def test_a_solver_that_dies_ends_a_simulation(nodes, plugin, capfd):
    (plugin / "mood").write_text("dies")
    for spec in graph.simulation({"planner": "moody"}).nodes:
        nodes.start(spec)
    assert nodes.processes["planner"].wait(90) == 1
    assert "the solver process ended with status 3" in capfd.readouterr().err


def test_a_slow_planner_gets_more_time_until_its_plans_would_be_too_old():
    limit = TimeLimit(deadline_s=20, useful_s=120)
    allowed_s = []
    for _ in range(4):
        allowed_s.append(limit.seconds(chargers=1))
        limit.extend()
    assert allowed_s == [50, 100, 120, 120]
    assert limit.seconds(chargers=5) == 210
    assert TimeLimit(None, 120).seconds(1) == 120
    assert TimeLimit(None, math.inf).seconds(1) == math.inf

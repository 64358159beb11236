"""Deaths of real nodes, as they are seen from outside."""

import subprocess
import time

import pytest
from deployment import CONTROLLER, WITHOUT_NAV2
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.msg import Log, ParameterEvent
from rcl_interfaces.srv import GetParameters
from servers import SECRET, Receiver

from wrsn_charger.deploy import graph
from wrsn_charger.deploy.processes import end_with_parent, python_running
from wrsn_charger.ros import qos

HEARTBEAT_S = 5


@pytest.fixture
def receivers():
    with Receiver() as watcher, Receiver() as webhook:
        yield watcher, webhook


@pytest.mark.long
def test_each_death_is_noticed_from_outside_and_no_address_is_shown(site, probe, client, receivers, capfd):
    watcher, webhook = receivers
    heard = [probe.listen(kind, topic) for kind, topic in ((ParameterEvent, "/parameter_events"), (Log, "/rosout"))]
    heard.append(probe.listen(DiagnosticArray, "/diagnostics", qos.BUSY_TELEMETRY))
    addresses = dict(heartbeat_url=watcher.url, webhook_url=webhook.url, notify_url=f"json{webhook.url[4:]}")
    site.start(console_port=client.port, heartbeat_s=HEARTBEAT_S, **addresses, **WITHOUT_NAV2)
    probe.until(lambda: watcher.taken and probe.fact("/console", "alerts_go_to"))
    site.arm()
    assert "but" not in site.command("arm").message
    assert client.ask("test_alert", now=True) == {"success": True, "message": "JSON took it; the webhook took it"}
    for node in ("console", "watchdog"):
        request = GetParameters.Request(names=["notify_url", "webhook_url"])
        values = probe.call(f"{node}/get_parameters", GetParameters, request).values
        assert [value.string_value for value in values] == ["(hidden)"] * 2
    shown = [client.ask("state"), client.ask("events")]

    def texts():
        return [body.get("text", "") for body in webhook.bodies]

    for name, told in (("base_station", "The base station has fallen"), ("console", "The console has fallen")):
        count = len(watcher.taken)
        probe.until(lambda count=count: len(watcher.taken) > count)
        site.kill(name)
        killed_s = time.monotonic()
        probe.until(lambda told=told: any(text.startswith(told) for text in texts()))
        probe.until(lambda killed_s=killed_s: time.monotonic() > killed_s + 2.5 * HEARTBEAT_S)
        # So a watcher that waits one period for the next call has noticed within two.
        assert watcher.taken[-1][0] - killed_s < 1.2 * HEARTBEAT_S
        site.restart(name)
        probe.until(lambda told=told: any(text.startswith("cleared") and told in text for text in texts()))
    assert all(heard) and SECRET not in str([heard, shown, capfd.readouterr()])


def test_a_robot_that_arms_itself_says_that_its_alerts_go_nowhere(site, probe, capfd):
    site.start(("charger_controller", "console"), console=True, console_port=0, start_armed=True, **WITHOUT_NAV2)
    probe.until(lambda: "armed, but no alert would reach anybody" in capfd.readouterr().err)


def test_the_watchdog_guards_on_despite_a_bad_address(nodes, probe):
    nodes.start(graph.NodeSpec("watchdog", "watchdog", {"notify_url": f"ntffy://{SECRET}"}))
    probe.says("/watchdog", "address 1 of notify_url")


def test_a_simulated_robot_has_no_fault_while_its_world_is_slow_to_start(nodes, probe, tmp_path):
    specs = graph.simulation({"preset": "pad-rover"}, scratch=tmp_path).nodes
    nodes.start(next(spec for spec in specs if spec.name == "charger_controller"))
    probe.until(lambda: CONTROLLER in probe.diagnoses)
    assert (probe.diagnoses[CONTROLLER].level, probe.diagnoses[CONTROLLER].message) == (DiagnosticStatus.OK, "starting")


def test_a_simulation_keeps_its_addresses_out_of_all_that_it_writes(receivers, tmp_path):
    watcher, webhook = receivers
    command = ["up", "--console", "0", "--duration", "600", "--real-time-factor", "100", "--record", "--out", "out"]
    command += [f"--set=webhook_url={webhook.url}", f"--set=heartbeat_url={watcher.url}", "--planner", "none"]
    done = subprocess.run(
        [*python_running("wrsn_charger"), *command], cwd=tmp_path, capture_output=True, preexec_fn=end_with_parent
    )
    written = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert done.returncode == 0 and watcher.taken and {"run.mcap", "run.json", "history.sqlite"} <= written.keys()
    assert SECRET.encode() not in b"".join([done.stdout, done.stderr, *written.values()])

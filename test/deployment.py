"""The nodes of robot.launch.py, and the robot of diff_drive.py for them to drive."""

import dataclasses
import json
import subprocess
import sys

import diff_drive
import shapely
from diagnostic_msgs.msg import DiagnosticStatus
from installed_nav2 import InstalledNav2
from rclpy.action import ActionClient

from wrsn_charger import msg
from wrsn_charger.action import ExecuteRound
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.processes import end_with_parent
from wrsn_charger.srv import EditField

ARGUMENTS = {
    **diff_drive.FIGURES,
    **diff_drive.RADIO,
    **dict(planner="gr-gacs", generations=20, return_factor=1.5, depot="0,0", clearance_m=0.3, arrival_m=0.4),
    **dict(report_period_s=0.5, report_noise_j=0.1, unit="percent", charge_uncertainty=0.5),
    **dict(settle_s=0.2, retry_pause_s=0.3, settle_timeout_s=5, battery_timeout_s=1.5, pose_timeout_s=2),
    **dict(acceleration_m_s2=3, turn_rad_s=4, turn_acceleration_rad_s2=15, pose_source="pose"),
    "has_emergency_stop": False,
}
OF_REAL_NAV2 = dict(pose_source="tf", speed_m_s=0.4, dock_speed_m_s=0.15)


WITHOUT_NAV2 = {"motion": "cmd_vel", "pose_source": "pose"}
CONTROLLER = "/charger_controller"
ALONE = ("charger_controller", "example_transmitter")
HOME = (0.0, 0.0, 0.0)


def errs(probe, text, node=CONTROLLER):
    probe.says(node, text)
    assert probe.diagnoses[node].level == DiagnosticStatus.ERROR
    return probe.diagnoses[node].message


def outcomes(probe, goal):
    return probe.result(goal.get_result_async()).result.outcomes


def track(site, probe, until):
    """Where the robot really goes meanwhile."""
    places = [(site["x"], site["y"])]
    probe.until(lambda: places.append((site["x"], site["y"])) or until())
    return shapely.LineString(places)


def send(probe, *stops, feedback=None, **aim):
    """Send the controller a plan of (x, y, dwell) by hand. Returns the goal's handle."""
    if not hasattr(probe, "rounds"):
        probe.rounds = ActionClient(probe.node, ExecuteRound, "execute_round")
        probe.until(probe.rounds.server_is_ready)
        probe.spin(0.5)
    kinds = [msg.Stop.DEPOT if (x, y) == (0, 0) else msg.Stop.CHARGE for x, y, _ in stops]
    plan = msg.RoundPlan(
        stops=[msg.Stop(kind=k, x_m=x, y_m=y, dwell_s=s, **aim) for k, (x, y, s) in zip(kinds, stops, strict=True)]
    )
    return probe.result(probe.rounds.send_goal_async(ExecuteRound.Goal(plan=plan), feedback))


class Deployment:
    def __init__(self, folder, nodes, probe):
        self.folder, self.nodes, self.probe, self.robot = folder, nodes, probe, None
        self.has_real_nav2, self.nav2 = False, None
        self.misbehave()

    def start(self, only=None, console=False, stamped=False, **arguments):
        arguments |= OF_REAL_NAV2 if self.has_real_nav2 else {}
        folder = self.folder
        (folder / "layout.csv").write_text(
            "id,x_m,y_m\n" + "".join(f"{k},{x},{y}\n" for k, (x, y) in diff_drive.SENSORS.items())
        )
        keep_out = {
            "type": "Feature",
            "properties": {"role": "keep_out"},
            "geometry": shapely.box(*diff_drive.KEEP_OUT).__geo_interface__,
        }
        (folder / "site.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [keep_out]}))
        (folder / "switch").touch()
        files = dict(
            network="layout.csv", site="site.geojson", input="motes.csv", switch_file="switch", state_dir="state"
        )
        specs = graph.robot(
            ARGUMENTS | {name: str(folder / file) for name, file in files.items()} | arguments, console=console
        )
        self.specs = {spec.name: spec for spec in specs}
        flags = ["--stamped"] * stamped + ["--real"] * self.has_real_nav2
        self.nav2 = InstalledNav2(folder, self.flaws) if self.has_real_nav2 else None
        self.robot = subprocess.Popen([sys.executable, diff_drive.__file__, folder, *flags], preexec_fn=end_with_parent)
        for name in only or self.specs:
            self.nodes.start(self.specs[name])
        self.probe.until((folder / "truth.json").exists)

    def misbehave(self, **flaws):
        self.flaws = flaws
        (self.folder / "flaws.new").write_text(json.dumps(flaws))
        (self.folder / "flaws.new").replace(self.folder / "flaws.json")

    def stop_nav2(self):
        self.misbehave(**self.flaws, nav2_off=True)
        self.probe.spin(0.3)
        if self.nav2 is not None:
            self.nav2.stop()

    def start_nav2(self, **flaws):
        self.misbehave(**{name: value for name, value in self.flaws.items() if name != "nav2_off"}, **flaws)
        if self.nav2 is not None:
            self.nav2.configure(self.flaws)
            self.nav2.start()

    def command(self, name):
        return self.probe.call(f"charger_controller/{name}")

    def edit(self, action, name="", **fields):
        return self.probe.call("edit_field", EditField, EditField.Request(action=action, id=name, **fields))

    def arm(self):
        self.probe.until(lambda: self.command("arm").success)

    def kill(self, name):
        self.nodes.processes[name].kill()
        self.nodes.processes[name].wait()
        self.probe.diagnoses.pop(f"/{name}", None)

    def restart(self, name="charger_controller", **changes):
        spec = self.specs[name]
        self.nodes.start(dataclasses.replace(spec, parameters=spec.parameters | changes))

    def __getitem__(self, key):
        return json.loads((self.folder / "truth.json").read_text())[key]

    def close(self):
        if self.nav2 is not None:
            self.nav2.close()
        if self.robot is not None:
            self.robot.terminate()
            self.robot.wait()

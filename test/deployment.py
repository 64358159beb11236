"""The nodes of robot.launch.py, and the robot of diff_drive.py for them to drive."""

import json
import subprocess
import sys

import diff_drive
import shapely

from wrsn_charger.deploy import graph
from wrsn_charger.deploy.processes import end_with_parent

ARGUMENTS = {
    **diff_drive.FIGURES,
    **diff_drive.RADIO,
    **dict(planner="gr-gacs", generations=20, return_factor=1.5, depot="0,0", clearance_m=0.3, arrival_m=0.4),
    **dict(report_period_s=0.5, report_noise_j=0.1, unit="percent", state_period_s=0.5, charge_uncertainty=0.5),
    **dict(settle_s=0.2, retry_pause_s=0.3, settle_timeout_s=5, battery_timeout_s=1.5, pose_timeout_s=2),
    **dict(acceleration_m_s2=3, turn_rad_s=4, turn_acceleration_rad_s2=15, pose_source="pose"),
    "nav2_action_type": "wrsn_charger/action/TestNavigate",
}


class Deployment:
    def __init__(self, folder, nodes, probe):
        self.folder, self.nodes, self.probe, self.robot = folder, nodes, probe, None

    def start(self, only=None, **arguments):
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
        self.misbehave()
        files = dict(
            network="layout.csv", site="site.geojson", input="motes.csv", switch_file="switch", state_dir="state"
        )
        specs = graph.robot(ARGUMENTS | {name: str(folder / file) for name, file in files.items()} | arguments)
        self.specs = {spec.name: spec for spec in specs}
        flags = ["--stamped"] * bool(arguments.get("stamped_cmd_vel"))
        self.robot = subprocess.Popen([sys.executable, diff_drive.__file__, folder, *flags], preexec_fn=end_with_parent)
        for name in only or self.specs:
            self.nodes.start(self.specs[name])
        self.probe.until((folder / "truth.json").exists)

    def misbehave(self, **flaws):
        (self.folder / "flaws.new").write_text(json.dumps(flaws))
        (self.folder / "flaws.new").replace(self.folder / "flaws.json")

    def command(self, name):
        return self.probe.call(f"charger_controller/{name}")

    def arm(self):
        self.probe.until(lambda: self.command("arm").success)

    def kill(self, name):
        self.nodes.processes[name].kill()
        self.nodes.processes[name].wait()
        self.probe.diagnoses.pop(f"/{name}", None)

    def __getitem__(self, key):
        return json.loads((self.folder / "truth.json").read_text())[key]

    def close(self):
        if self.robot is not None:
            self.robot.terminate()
            self.robot.wait()

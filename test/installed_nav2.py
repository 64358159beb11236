"""An installed Nav2, with the demo's parameters, on the map of nav2_stand_in.py."""

import math
import signal
import subprocess
from pathlib import Path

import numpy as np
import yaml
from ament_index_python.packages import get_package_prefix, get_packages_with_prefixes
from nav2_stand_in import CELL_M, MAP_CORNER, MAP_SIZE, OBSTACLE
from PIL import Image

from wrsn_charger.deploy.nav2_demo import BASE, nav2_programs
from wrsn_charger.deploy.processes import end_with_parent

DEMO = Path(__file__).parents[1] / "config" / "nav2_demo"


def is_installed():
    try:
        return {program.package for program in (BASE, *nav2_programs(""))} <= get_packages_with_prefixes().keys()
    except OSError:  # no ROS is sourced
        return False


class InstalledNav2:
    def __init__(self, folder, flaws):
        self.folder, self.servers = folder, []
        cells = np.full(MAP_SIZE[::-1], 254, np.uint8)
        left, bottom, right, top = np.round((np.array(OBSTACLE) - MAP_CORNER * 2) / CELL_M).astype(int)
        cells[bottom:top, left:right] = 0
        Image.fromarray(cells[::-1]).save(folder / "map.png")
        description = yaml.safe_load((DEMO / "map.yaml").read_text()) | {"origin": [*MAP_CORNER, 0.0]}
        (folder / "map.yaml").write_text(yaml.safe_dump(description))
        self.configure(flaws)
        self.base = self.run(BASE)
        self.start()

    def configure(self, flaws):
        parameters = yaml.safe_load((DEMO / "nav2.yaml").read_text())
        docking = parameters["docking_server"]["ros__parameters"]
        docking |= {"docks": ["shed"], "shed": {"type": "contacts", "frame": "map", "pose": [0.0, 0.0, math.pi]}}
        if flaws.get("dock_backwards"):
            docking["dock_backwards"] = True
            docking["contacts"]["staging_yaw_offset"] = math.pi
        for name in ("global_costmap", "local_costmap") if flaws.get("no_filter") else ():
            del parameters[name][name]["ros__parameters"]["filters"]
        (self.folder / "nav2.yaml").write_text(yaml.safe_dump(parameters))

    def run(self, program):
        path = Path(get_package_prefix(program.package), "lib", program.package, program.executable)
        own = [word for name, value in program.parameters.items() for word in ("-p", f"{name}:={value}")]
        own += [word for rule in program.remappings for word in ("-r", ":=".join(rule))]
        with (self.folder / "nav2.log").open("a") as log:
            command = [path, "--ros-args", "--params-file", self.folder / "nav2.yaml", *own]
            return subprocess.Popen(command, stdout=log, stderr=log, preexec_fn=end_with_parent)

    def start(self):
        self.servers = [self.run(program) for program in nav2_programs(str(self.folder / "map.yaml"))]

    def stop(self, others=()):
        for process in (*self.servers, *others):
            process.send_signal(signal.SIGINT)
        for process in (*self.servers, *others):
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def close(self):
        self.stop([self.base])

"""Stores what this version writes and offers, for later versions to be tested against.

python test/release/record.py test/release/COMMIT
"""

import contextlib
import io
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from wrsn_charger import Network, Plan, Settings, Stop
from wrsn_charger.cli.main import main
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.stored.controller import controller_json, save_controller
from wrsn_charger.files.stored.station import save_station
from wrsn_charger.mission.machine import Mission
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation.world import World

INPUTS = Path(__file__).with_name("inputs")
FIELD = ("field.csv", "--site", "site.geojson", "--duration", "6000", "--set", "report_period_s=300")
ROBOT = Scenario.of(Network.of([(100, 0), (0, 200)], [0.25, 0.5], 5000, ids="ab", depot_m=(0, 0)), Settings())
SAVED_S = 300.0
CLOCK_OFFSET_S = 1_800_000_000.0


def command(*arguments):
    """Run among the inputs, so that no stored file names a folder of this machine. Returns what was printed."""
    before, printed = os.getcwd(), io.StringIO()
    os.chdir(INPUTS)
    try:
        with contextlib.redirect_stdout(printed):
            assert main(list(map(str, arguments))) == 0
    finally:
        os.chdir(before)
    return printed.getvalue()


def record_files(out):
    out.mkdir(parents=True, exist_ok=True)
    (out / "network.json").write_text(command("check", "field.csv", "--json"))
    (out / "summary.json").write_text(
        command("simulate", *FIELD, "--planner", "inma", "--out", out / "run", "--json", "--bound")
    )
    command("simulate", *FIELD, "--planner", "horizon", "--fleet", "fleet.yaml", "--out", out / "fleet")
    exports = [f"--export={out}/plan.{kind}" for kind in ("json", "csv", "geojson")]
    command("plan", *FIELD, "--planner", "inma", *exports)
    for name in ("study", "files"):
        printed = json.loads(command("experiment", f"{name}.yaml", "--out", out / name, "--workers", "1", "--json"))
        (out / name / "printed.json").write_text(json.dumps(printed | {"directory": name}))
        # As a kill would leave it: the start and half of the runs.
        start, *runs = (out / name / "journal.jsonl").read_text().splitlines(keepends=True)
        (out / name / "journal.jsonl").write_text("".join([start, *runs[: len(runs) // 2]]))
        (out / name / ".lock").unlink(missing_ok=True)
    record_state(out)


def record_state(out):
    """A station with a sensor that joined, and a controller that was paused in its second dwell."""
    world, (spec,) = World(ROBOT), ROBOT.fleet
    station = Station(ROBOT.network.layout(), ROBOT.settings)
    station.add_sensors({"joined": (5.0, 6.0)})
    mission = Mission(world.robots[spec.name], spec, ROBOT.network, ROBOT.site, ROBOT.settings, armed=True)
    mission.step(0.0)
    stops = (Stop((100.0, 0.0), 100.0), Stop((0.0, 200.0), 500.0, only="b"), Stop((0.0, 0.0), kind="depot"))
    mission.accept(Plan(charger=spec.name, stops=stops, id="0-1"))
    while world.now_s <= SAVED_S:
        mission.step(world.now_s)
        station.hear_charger(mission.status())
        if measured := world.measure():
            station.hear_reports(np.arange(2), np.full(2, world.now_s), measured.energy_j, world.now_s)
        world.advance(mission.wake_s)
    mission.pause()
    save_station(out / "base_station.json", station.snapshot(SAVED_S).shifted(CLOCK_OFFSET_S))
    save_controller(out / "controller_charger.json", controller_json(mission.snapshot()), SAVED_S + CLOCK_OFFSET_S)


def record_surface(out):
    from probe import Probe
    from release.surface import offline_surface, ros_surface

    from wrsn_charger.deploy.supervisor import Supervisor, own_domain
    from wrsn_charger.ros.observer import joined

    (out / "surface.txt").write_text("\n".join(offline_surface()) + "\n")
    facts = set()
    for kind in ("simulation", "nav2", "cmd_vel"):
        with own_domain(inherit=False) as domain, tempfile.TemporaryDirectory() as scratch:
            os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
            with joined("probe", "", Probe) as probe, Supervisor(Path(scratch)) as nodes:
                graphs = ros_surface(kind, nodes, probe)
                next(graphs)
                probe.spin(25)
                facts |= next(graphs)
    (out / "graph.txt").write_text("\n".join(sorted(facts)) + "\n")


if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])
    folder = Path(sys.argv[1]).resolve()
    record_files(folder / "stored")
    record_surface(folder)

"""Stores what this version writes, for later versions to be tested against.

python test/release/record.py test/release/COMMIT
"""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from wrsn_charger import Network, Plan, Settings, Site, Stop, read_network
from wrsn_charger.cli.main import main
from wrsn_charger.estimation.station import Station
from wrsn_charger.field.editor import Editor
from wrsn_charger.field.edits import Edits
from wrsn_charger.field.ground import Ground
from wrsn_charger.field.requests import Request
from wrsn_charger.files.stored.controller import controller_json, save_controller
from wrsn_charger.files.stored.edits import save_edits
from wrsn_charger.files.stored.origin import with_kept_origin
from wrsn_charger.files.stored.station import save_station
from wrsn_charger.mission.machine import Mission
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation.world import World
from wrsn_charger.ui.console.access import Tokens

INPUTS = Path(__file__).with_name("inputs")
FIELD = ("field.csv", "--preset=paper", "--site", "site.geojson", "--duration", "6000", "--set", "report_period_s=300")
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
        options = ("--preset=paper", "--out", out / name, "--workers", "1", "--json")
        printed = json.loads(command("experiment", f"{name}.yaml", *options))
        (out / name / "printed.json").write_text(json.dumps(printed | {"directory": name}))
        # As a kill would leave it: the start and half of the runs.
        start, *runs = (out / name / "journal.jsonl").read_text().splitlines(keepends=True)
        (out / name / "journal.jsonl").write_text("".join([start, *runs[: len(runs) // 2]]))
        for path in (out / name / "journal.jsonl", out / name / "results.csv"):
            path.write_text(path.read_text().replace(f"{INPUTS.absolute()}/", ""))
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
            station.hear_reports(np.arange(2), np.full(2, world.now_s), measured.energy_j.ravel(), world.now_s)
        world.advance(mission.wake_s)
    mission.pause()
    save_station(out / "base_station.json", station.snapshot(SAVED_S).shifted(CLOCK_OFFSET_S))
    save_controller(out / "controller_charger.json", controller_json(mission.snapshot()), SAVED_S + CLOCK_OFFSET_S)


def record_deployment(out):
    """What a state_dir holds besides: the origin, edits, tokens, and a console's history with its account."""
    layout = with_kept_origin(read_network(INPUTS / "field.csv"), out).layout().with_limits(Settings())
    ground = Ground(layout, Site(), Settings(), 0.5)
    editor = Editor(ground, Edits(), lambda edits: save_edits(out / "edits.json", edits, layout.frame))
    for request in (
        Request(action="add", id="new", position_m=[5, 6], weight=2),
        Request(action="retire", id="barn"),
        Request(action="keep_out", id="pond", polygon_m=[300, 0, 320, 0, 320, 20]),
        Request(action="set", id="comfort_fraction", value="0.3"),
    ):
        editor.edit(request, editor.field.layout, [], CLOCK_OFFSET_S)
    for token, harmless in zip(Tokens.found(out), ("an-operator", "a-watcher"), strict=True):
        (out / "console_tokens.json").write_text((out / "console_tokens.json").read_text().replace(token, harmless))
    with tempfile.TemporaryDirectory() as scratch:
        up = ["up", *FIELD, "--planner=inma", "--console=0", "--real-time-factor=600", "--out", scratch]
        subprocess.run([sys.executable, "-m", "wrsn_charger", *up], cwd=INPUTS, check=True)
        (out / "account.json").write_text(json.dumps(account(Path(scratch, "history.sqlite"))))
        shutil.copy(Path(scratch, "history.sqlite"), out)


def account(history):
    return json.loads(command("report", history, "--json")) | {"report": "history.html"}


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    record_files(folder / "stored")
    record_deployment(folder / "state")

"""What each release stored still opens. record.py made the folders beside this."""

import csv
import json
import shutil
from collections import Counter
from pathlib import Path

import pytest
from release import record

from wrsn_charger import __version__, read_network
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.stored.controller import controller_json, load_controller
from wrsn_charger.files.stored.edits import edits_text, load_edits
from wrsn_charger.files.stored.origin import frame_json, with_kept_origin
from wrsn_charger.files.stored.runs import read_run, run_json
from wrsn_charger.files.stored.station import load_station, save_station
from wrsn_charger.mission.machine import Mission
from wrsn_charger.model.status import Phase
from wrsn_charger.simulation.world import World
from wrsn_charger.study import version_1
from wrsn_charger.ui.console.access import Tokens

RELEASES = [path.parent for path in Path(__file__).parent.glob("*/stored")]
STUDIES = [(release, path.parent.name) for release in RELEASES for path in sorted(release.glob("*/*/journal.jsonl"))]
SAVED_S = record.SAVED_S + record.CLOCK_OFFSET_S


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def stored(release, tmp_path):
    return shutil.copytree(release / "stored", tmp_path / "stored")


def leaves(value, place=""):
    """Each plain value in a document, with the keys and indices that lead to it."""
    if isinstance(value, dict | list | tuple) and value:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{place}/{key}")
    else:
        yield place, value


def assert_holds(new, old, but=()):
    now = dict(leaves(new))
    before = {place: value for place, value in leaves(old) if place not in but}
    for place, value in before.items():
        expected = pytest.approx(value, rel=1e-12) if isinstance(value, float) else value
        assert now.get(place, "gone") == expected, place


def keys(path):
    """The keys or columns that a stored file has, wherever in its lists they stand."""

    def walk(value, place):
        if isinstance(value, list):
            for item in value:
                yield from walk(item, place)
        elif isinstance(value, dict):
            for key, item in value.items():
                yield f"{place}/{key}"
                # These are keyed by the sensors that die, which a better planner may save.
                yield from () if key in ("death_s", "deaths_s") else walk(item, f"{place}/{key}")

    lines = path.read_text().splitlines()
    return set(next(csv.reader(lines)) if path.suffix == ".csv" else walk(list(map(json.loads, lines)), ""))


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_key_that_it_stored_is_still_written(release, tmp_path):
    record.record_files(tmp_path)
    old = [path.relative_to(release / "stored") for path in (release / "stored").rglob("*.*")]
    old = [path for path in old if path.suffix != ".tex" and path.parts[0] != "own_world"]
    assert len(old) > 15
    gone = {key for path in old for key in keys(release / "stored" / path) - keys(tmp_path / path)}
    assert {key.rpartition("/")[2] for key in gone} <= version_1.RETIRED.keys()


@pytest.mark.parametrize("name", ["run", "fleet"])
def test_its_runs_open_whole_and_get_a_page(stored, name):
    path = stored / name / "run.json"
    assert_holds(run_json(read_run(path)), json.loads(path.read_text()), but=["/version"])
    record.command("report", path.parent)
    assert "well" in (stored / name / "report.html").read_text(encoding="utf-8")


def test_its_plan_gets_a_page_that_invents_no_times(stored):
    record.command("report", stored)
    page = (stored / "report.html").read_text(encoding="utf-8")
    assert ">007<" in page and "24 min 9 s" in page and "pump after 4 min 33 s" in page
    assert "stored without dates and times" in page and "2027" not in page


def test_its_network_and_its_exported_plan_open(stored):
    network = read_network(stored / "network.json")
    assert_holds(network_json(network), json.loads((stored / "network.json").read_text()), but=["/source"])
    exported = read_network(stored / "plan.geojson")
    assert exported.ids == network.ids
    assert exported.xy_m == pytest.approx(network.xy_m, abs=0.01)


@pytest.mark.parametrize(("release", "name"), STUDIES, indirect=["release"], ids=lambda own: Path(own).name)
def test_its_half_finished_study_resumes(stored, name):
    whole, made = rows(stored / name), (stored / name / "journal.jsonl").read_text()
    record.command("experiment", f"{name}.yaml", "--out", stored / name, "--workers", "1")
    assert (stored / name / "journal.jsonl").read_text().startswith(made)
    for old, new in zip(whole, rows(stored / name), strict=True):
        exact = ["series", "run", "seed", "network_seed", "status", "dead", "first_death_s", "distance_m"]
        # The runs that are made now have today's horizon, which may find a shorter way.
        if new["series"].startswith("horizon") and float(new["distance_m"]) < float(old["distance_m"]):
            exact.remove("distance_m")
        assert [new[column] for column in exact] == [old[column] for column in exact]
    kept = made.count("\n") - 1
    versions = Counter(row["version"] for row in rows(stored / name))
    assert versions == Counter({whole[0]["version"]: kept}) + Counter({__version__: len(whole) - kept})


def test_its_half_finished_study_reports_what_it_holds(stored):
    first = [row for row in rows(stored / "study") if row["run"] == "1"]
    record.command("report", stored / "study")
    assert_holds(rows(stored / "study"), first, but=[f"/{k}/command" for k in range(len(first))])
    page = (stored / "study" / "report.html").read_text(encoding="utf-8")
    assert f"6 of 12 runs done, 6 not yet made, with version {first[0]['version']}" in page
    assert (stored / "study" / "figures" / "lifetime_s.svg").exists()


def test_its_station_state_opens_whole(stored):
    path = stored / "base_station.json"
    old, station = json.loads(path.read_text()), Station(record.ROBOT.network.layout(), record.ROBOT.settings)
    station.restore(load_station(path, record.ROBOT.fleet[0].transmitter), SAVED_S)
    network = station.estimate(SAVED_S).network
    assert network.ids == ("a", "b", "joined")
    assert network.rate_w[:2] == pytest.approx(record.ROBOT.network.rate_w, rel=1e-3)
    save_station(path, station.snapshot(SAVED_S))
    # A restart is a gap in what the station saw.
    assert_holds(json.loads(path.read_text()), old, but=[f"/records/gap/{k}" for k in range(3)])


def test_its_controller_state_opens_whole(stored):
    path, (spec,) = stored / "controller_charger.json", record.ROBOT.fleet
    robot = World(record.ROBOT).robots[spec.name]
    mission = Mission(robot, spec, record.ROBOT.network, record.ROBOT.site, record.ROBOT.settings, armed=True)
    mission.restore(load_controller(path, SAVED_S, expiry_s=120))
    assert (mission.status().phase, mission.rounds.execution.stop.only) == (Phase.PAUSED, "b")
    assert_holds(controller_json(mission.snapshot()), json.loads(path.read_text()), but=["/saved_s"])


@pytest.mark.parametrize("state", sorted(Path(__file__).parent.glob("*/state")), ids=lambda path: path.parent.name)
def test_its_origin_edits_tokens_and_history_open_whole(state, tmp_path):
    state = shutil.copytree(state, tmp_path / "state")
    stored = {path.stem: json.loads(path.read_text()) for path in state.glob("*.json")}
    (tmp_path / "moved.csv").write_text("lat,lon\n21.0253,105.8287\n")
    frame = with_kept_origin(read_network(tmp_path / "moved.csv"), state).frame
    assert_holds(frame_json(frame), stored["origin"], but=["/format"])
    assert_holds(json.loads(edits_text(load_edits(state / "edits.json", frame), frame)), stored["edits"])
    assert Tokens.found(state) == ("an-operator", "a-watcher")
    assert_holds(record.account(state / "history.sqlite"), stored["account"])

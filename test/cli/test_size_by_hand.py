import dataclasses
import json

import numpy as np
import pytest

from wrsn_charger import Network, Scenario, Settings, generate
from wrsn_charger.cli.main import main
from wrsn_charger.config.world import RadioParameters
from wrsn_charger.planning.by_hand import beyond_reach, left_to_robots
from wrsn_charger.simulation.episode import Episode

POND = ["pond1", "pond2", "pond3"]


@pytest.fixture
def size(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ring = [[80, -30], [140, -30], [140, 30], [80, 30], [80, -30]]
    pond = {
        "type": "Feature",
        "properties": {"role": "keep_out"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (tmp_path / "pond.geojson").write_text(json.dumps(pond))

    def run(dry, *options):
        places = [(name, 100 + 10 * k, 0) for k, name in enumerate(POND)] + [
            (f"dry{k}", 20, 10 * k) for k in range(dry)
        ]
        rows = [f"{name},{x},{y},0.004,1500" for name, x, y in places]
        (tmp_path / "field.csv").write_text("\n".join(["id,x,y,rate_w,energy_j", *rows]))
        given = ["--preset", "pad-rover", "--site", "pond.geojson", "--depot", "0,0", "--duration", "5d"]
        assert main(["size", "field.csv", *given, *options]) == 0
        return capsys.readouterr().out

    return run


def test_size_answers_one_robot_and_three_sensors_by_hand(size):
    assert "The answer: 1 robot, and 3 sensors by hand\n  pond1, pond2, pond3: the charger may not stand" in size(4)
    sized = json.loads(size(4, "--json"))
    assert (sized["sensors"], sized["too_few"], sized["enough"], sized["by_hand"]) == (7, 0, 1, POND)
    assert list(sized["by_hand_reasons"]) == POND


def test_size_says_so_if_a_robot_can_serve_none(size):
    assert size(0).startswith("The answer: no robot, and 3 sensors by hand\n")
    assert json.loads(size(0, "--json"))["curve"] == []


def test_each_sensor_beyond_reach_has_its_reason():
    sensors = {"near": (10, 0.1, 5e3), "far": (9e5, 0.1, 5e3), "mains": (8e5, 0, 5e3), "greedy": (20, 9, 5e3)}
    sensors["flat"] = (30, 0.1, 0)
    x_m, rate_w, energy_j = np.transpose(list(sensors.values()))
    network = Network.of(np.c_[x_m, 0 * x_m], rate_w, energy_j, ids=list(sensors), depot_m=(0, 0))
    scenario = Scenario.of(network)
    assert beyond_reach(scenario) == {
        "far": "too far for the charger's battery",
        "greedy": "uses more than a charger can give",
        "flat": "has run down, and does not start again when it is charged",
    }
    assert "flat" not in beyond_reach(Scenario.of(network, Settings().updated({"restart_j": 600})))
    second = dataclasses.replace(scenario.fleet[0], name="second", depot_m=(9e5, 5))
    assert "far" not in beyond_reach(Scenario.of(network, fleet=[*scenario.fleet, second]))


def test_the_papers_fields_have_none():
    assert beyond_reach(Scenario.of(generate("uniform", 1000, seed=1))) == {}


def test_a_relay_that_is_served_by_hand_goes_on_relaying():
    radio = RadioParameters(com_range=60, sen_range=10, prob_gp=1, package_size=4e5, et=5e-8, er=5e-8, efs=0, emp=0)
    network = Network.of([(50, 0), (100, 0)], energy_j=[0, 5000], depot_m=(0, 0), targets_m=[(100, 5)], radio=radio)
    scenario = Scenario.of(network, Settings().updated({"planner": "none", "report_period_s": 3600}))
    assert list(beyond_reach(scenario)) == ["1"]
    run = Episode(left_to_robots(scenario, ["1"])).run()
    assert (run.dead, run.summary()["target_lost_s"]) == ((), None)
    assert (run.truth.network.rate_w > 0).all()

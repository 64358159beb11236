"""A transmitter and a planner with parameters, added by made_up.py alone."""

import csv
import dataclasses
import json
import os
import pickle
import subprocess
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest

from wrsn_charger import InputError, ParameterGroup, Planner, Settings, Stop, bound, generate, parameter, plan, simulate
from wrsn_charger.cli.main import main
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.processes import python_running
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.runner import run_study

NETWORK = generate("uniform", 12, 2, mean_rate_w=0.45)
QUICK = dict(duration_s=12000, report_period_s=200, effort=0.2)


@pytest.mark.parametrize("planner", ["horizon", "inma", "njnp", "lowest"])
@pytest.mark.parametrize("robot", [{}, dict(chargers=2, battery_j=20000, idle_w=3, transmit_w=12, recharge_w=100)])
def test_planners_controllers_station_and_world_follow_a_new_transmitter(made_up, planner, robot):
    settings = Settings(planner=planner, transmitter="wand", wand_w=10, **QUICK, **robot)
    run = simulate(NETWORK, settings)
    received_j = np.zeros(len(NETWORK))
    for steps in run.steps:
        assert min(step.leave_j for step in steps) > -1e-3
        set_up_for = None
        for before, step in pairwise(steps):
            stop = step.stop
            if stop.kind == "charge" and stop.dwell_s:
                sensor = NETWORK.ids.index(stop.only)
                assert stop.at_m == pytest.approx(NETWORK.xy_m[sensor] - (0, 3))
                if stop.aim != set_up_for:
                    assert (before.stop.kind, before.stop.at_m) == ("wait", stop.at_m)
                    assert before.stop.dwell_s >= 40 - 1e-6
                assert step.arrive_j - step.leave_j == pytest.approx(stop.dwell_s * (15 if robot else 10))
                received_j[sensor] += 10 * stop.dwell_s
                set_up_for = stop.aim
    assert run.radiated_j == pytest.approx(received_j.sum())
    assert (run.stored_j <= received_j + 1e-6).all()
    assert len(run.dead) <= (0 if planner == "horizon" else 3) < np.sum(NETWORK.energy_j - 12000 * NETWORK.rate_w < 540)


def test_a_plan_with_a_new_transmitter_is_carried_out_on_time(made_up):
    settings = Settings(planner="lowest", transmitter="wand", batch=3, idle_w=1, duration_s=3000)
    (made,) = plan(NETWORK, settings)
    assert made.end_s == pytest.approx(made.distance_m / 5 + 3 * (40 + 300))
    assert made.energy_j == pytest.approx(made.distance_m / 5 * 2 + 3 * (40 + 300 * 9))


def test_what_rests_on_the_papers_law_says_so_and_a_broadcast_is_left_out(made_up):
    settings = Settings(transmitter="wand", **QUICK)
    for call in (plan, bound):
        with pytest.raises(InputError, match="needs transmitter=omni"):
            call(NETWORK, settings)
    (made,) = plan(NETWORK, settings, planner=type("Loud", (Planner,), {"plan": lambda *_: [Stop((1, 1), 60)]}))
    assert [stop.kind for stop in made.stops] == ["depot"]
    assert "left out" in made.notes[0]


def test_a_study_sweeps_two_parameters_of_a_plug_in(made_up, tmp_path):
    keys = {
        "runs": 1,
        "set": {"sensors": 12, "mean_rate_w": 0.45, "transmitter": "wand", "wand_setup_s": 5, **QUICK},
        "actual": {"wand_w": 6},
        "sweep": {"visit_s": [100, 400], "batch": [0, 3]},
        "series": ["lowest", "none"],
    }
    (tmp_path / "study.yaml").write_text(json.dumps(keys))
    assert not run_study(load_study(str(tmp_path / "study.yaml")), tmp_path / "out", workers=1).failed
    with (tmp_path / "out/results.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["planner"] == "lowest"]
    driven_m = {(float(row["visit_s"]), int(row["batch"])): float(row["distance_m"]) for row in rows}
    assert driven_m[100, 3] > driven_m[400, 3] > driven_m[400, 0] == driven_m[100, 0] == 0
    row = rows[-1]
    assert (row["wand_w"], row["wand_setup_s"], row["actual"]) == ("8.0", "5.0", "wand_w=6")
    network = generate("grid", 12, int(row["network_seed"]), mean_rate_w=0.45)
    settings = Settings(planner="lowest", transmitter="wand", wand_setup_s=5, visit_s=400, batch=3, **QUICK)
    assert simulate(network, settings, actual={"wand_w": 6}).summary()["delivered_j"] == float(row["delivered_j"])
    with pytest.raises(InputError, match="batch must be between 0 and 50"):
        load_study(str(tmp_path / "study.yaml"), overrides={"batch": 51})
    with pytest.raises(InputError, match="wand_w was 8"):
        run_study(load_study(str(tmp_path / "study.yaml"), overrides={"wand_w": 9}), tmp_path / "out")


def test_its_parameters_work_in_set_and_its_run_opens_without_it(made_up, tmp_path, capsys, monkeypatch):
    (tmp_path / "field.csv").write_text(network_csv(NETWORK))
    (tmp_path / "own.yaml").write_text("planner: lowest\nbatch: 3\nvisit_s: 1\ntransmitter: wand\n")
    command = [str(tmp_path / "field.csv"), "--settings", str(tmp_path / "own.yaml")]
    assert main(["plan", *command, "--set", "visit_s=77", "--json"]) == 0
    stops = json.loads(capsys.readouterr().out)["chargers"][0]["stops"]
    assert [stop["dwell_s"] for stop in stops] == [77, 77, 77, 0]
    assert main(["plan", *command, "--set", "vist_s=77"]) == 2
    assert "did you mean 'visit_s'" in capsys.readouterr().err
    assert (
        main(["simulate", *command, "--duration", "3000", "--actual", "wand_w=2", "--out", str(tmp_path / "run")]) == 0
    )
    stored = json.loads((tmp_path / "run/run.json").read_text())["settings"]
    assert (stored["batch"], stored["wand_w"]) == (3, 8)

    monkeypatch.setenv("PYTHONPATH", os.environ["PYTHONPATH"].partition(os.pathsep)[2])
    subprocess.run([*python_running("wrsn_charger"), "report", tmp_path / "run"], check=True)
    assert "batch=3" in (tmp_path / "run/report.html").read_text(encoding="utf-8")


def test_its_parameters_reach_the_nodes_that_need_them(made_up, tmp_path):
    (tmp_path / "p.yaml").write_text("planner: {ros__parameters: {planner: lowest, batch: 4}}")
    given = {"transmitter": "wand", "wand_w": "3", "visit_s": "20"}
    nodes = {node.name: node.parameters for node in graph.simulation(given, str(tmp_path / "p.yaml")).nodes}
    assert {name for name, values in nodes.items() if values.get("visit_s") == 20} == {"planner", "world"}
    assert (nodes["world"]["planner"], nodes["world"]["batch"]) == ("lowest", 4)
    assert all(values["wand_w"] == 3 for values in nodes.values())
    with pytest.raises(InputError, match="visit_s must be between"):
        graph.simulation({"planner": "lowest", "visit_s": "0"})


def test_a_class_needs_no_installing_and_two_may_share_a_name():
    def napper(default_s, most_s):
        class Napper(Planner):
            @dataclass(frozen=True)
            class Parameters(ParameterGroup):
                nap_s: float = parameter(default_s, "Wait", high=most_s)

            def plan(self, situation):
                return [situation.home(self.parameters.nap_s)]

        return Napper

    short, long = napper(5, 10), napper(50, 1000)
    assert [plan(NETWORK, planner=planner)[0].end_s for planner in (short, long)] == [5, 50]
    settings = dataclasses.replace(Settings(nap_s="500"), duration_s=900)
    assert pickle.loads(pickle.dumps(settings)) == settings
    assert plan(NETWORK, settings, planner=long)[0].end_s == 500
    assert simulate(NETWORK, settings, planner=long).summary()["planner"] == "Napper"
    with pytest.raises(InputError, match="nap_s must be between 0 and 10"):
        plan(NETWORK, settings, planner=short)
    with pytest.raises(InputError, match="subclass of"):
        plan(NETWORK, planner="horizon")


@pytest.mark.parametrize(
    ("name", "kind", "declaration", "message"),
    [
        ("effort", float, parameter(5.0, "Mine"), "name is taken"),
        ("places", list, parameter(0, "Mine"), "one of the types"),
        ("depth", int, parameter(-1, "Mine"), "default of depth must be between"),
    ],
)
def test_a_faulty_declaration_is_refused_where_it_is_made(name, kind, declaration, message):
    group = dataclasses.make_dataclass("Own", [(name, kind, declaration)], bases=(ParameterGroup,), frozen=True)
    with pytest.raises(InputError, match=message):
        type("Own", (Planner,), {"Parameters": group})
    forgotten = type("Own", (ParameterGroup,), {"depth": parameter(1, "Mine"), "__annotations__": {"depth": int}})
    with pytest.raises(InputError, match="needs the decorator"):
        type("Own", (Planner,), {"Parameters": forgotten})

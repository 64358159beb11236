import json
import os
import re
import subprocess
import sys

import pytest

from wrsn_charger import Settings, __version__, generate, plan
from wrsn_charger.cli.main import main
from wrsn_charger.deploy.processes import python_running
from wrsn_charger.files.stored.runs import read_run, run_text

QUICK = ("--duration", "9000", "--set", "generations=5", "--set", "effort=0.1", "--set", "report_period_s=300")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main(arguments) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in arguments else out

    (tmp_path / "field.csv").write_text(run("generate", "--sensors", "20", "--seed", "1", "--mean-rate", "0.7"))
    return run


def in_new_process(*arguments, **environment):
    command = [*python_running("wrsn_charger"), *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, check=False)


def test_simulate_stores_a_run_that_opens_whole_and_keeps_the_earlier_one(cli, tmp_path):
    first = cli("simulate", "field.csv", *QUICK, "--out", "run", "--json", "--bound")
    stored = (tmp_path / "run/run.json").read_text()
    assert 0 < first["dead_at_least"] <= first["dead"] == len(json.loads(stored)["dead"])
    assert run_text(read_run(tmp_path / "run/run.json")) == stored
    assert "horizon (open-ended)" in cli(
        "simulate", "field.csv", *QUICK, "--out", "run", "--planner", "horizon", "--open-ended"
    )
    assert (tmp_path / "run/run.1.json").read_text() == stored


def test_the_page_of_an_earlier_run_is_kept(cli, tmp_path):
    pages = []
    for planner in ("none", "njnp"):
        cli("simulate", "field.csv", *QUICK, "--out", "run", "--planner", planner)
        for _ in range(2):
            assert cli("report", "run").strip() == os.path.join("run", "report.html")
        pages.append((tmp_path / "run/report.html").read_bytes())
    assert (tmp_path / "run/report.1.html").read_bytes() == pages[0] != pages[1]
    assert not (tmp_path / "run/report.2.html").exists()


def test_a_study_runs_with_only_what_rosdep_installs(tmp_path):
    for name in ("threadpoolctl", "distributed", "mcap"):
        (tmp_path / f"{name}.py").write_text(f"raise ModuleNotFoundError(name={name!r})")
    (tmp_path / "s.yaml").write_text("{runs: 1, set: {sensors: 5, duration_s: 600}, series: [none]}")
    path, out = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]).rstrip(os.pathsep), tmp_path / "out"
    assert in_new_process("experiment", tmp_path / "s.yaml", "--out", out, PYTHONPATH=path).returncode == 0
    assert in_new_process("report", out, PYTHONPATH=path).returncode == 0


def test_check_with_a_negative_depot(cli):
    read = cli("check", "field.csv", "--depot", "-5,10", "--json")
    assert (read["depot"], len(read["sensors"]), read["sensors"][0]["id"]) == ([-5, 10], 20, "1")
    assert "20 sensors" in cli("check", "field.csv")


def test_check_gives_a_depot_that_can_be_typed_back(cli, tmp_path):
    (tmp_path / "utm.csv").write_text("x,y\n229600.5,7486116\n229700.5,7486126.5\n")
    assert "229650.5,7486121.25" in cli("check", "utm.csv")
    (tmp_path / "gps.csv").write_text("lat,lon\n21.015,105.808\n")
    assert "105.808000,21.015000" in cli("check", "gps.csv")


def test_gps_positions_become_a_plan_on_a_map_once_rates_are_assumed(cli, tmp_path):
    (tmp_path / "gps.csv").write_text("Name;Lat;Lng\nà;21,0150;105,8080\n007;21,0170;105,8100\n", encoding="utf-8")
    assert "--set assume_rate_w=0.002 --set assume_energy_j=10800" in cli("plan", "gps.csv", "--preset=paper", status=2)
    assumed = ("--preset=paper", "--set", "assume_rate_w=0.2", "--set", "assume_energy_j=3000")
    printed = cli("plan", "gps.csv", *assumed, "--export", "plan.geojson", "--plot", "plan.svg")
    assert "2 of 2 sensors" in printed
    assert "21.015000,105.808000" in printed  # the stop at à
    assert "metres east of longitude 105.81°" in (tmp_path / "plan.svg").read_text("utf-8")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert features[0]["geometry"]["type"] in ("Point", "LineString")
    assert "105.8" in json.dumps(features[0]["geometry"])
    cli("simulate", "gps.csv", *assumed, *QUICK, "--out", "run")
    assert "assumed rate_w=0.2" in (tmp_path / "run/run.json").read_text()


def test_size_brackets_the_fleet(cli):
    sized = cli("size", "field.csv", *QUICK, "--json")
    dead = {row["chargers"]: row["dead"] for row in sized["curve"]}
    assert 1 <= sized["too_few"] < sized["enough"]
    assert dead[sized["enough"]] == 0 < dead[sized["enough"] - 1]
    assert cli("bound", "field.csv", *QUICK, "--chargers", str(sized["too_few"]), "--json")["dead_at_least"] > 0
    assert 1 < cli("bound", "field.csv", *QUICK, "--json")["chargers_at_least"] <= sized["enough"]
    assert cli("size", "field.csv", *QUICK, "--percent", "100", "--json")["enough"] == 0


def test_every_command_with_parameters_reads_a_settings_file(cli, tmp_path):
    (tmp_path / "s.yaml").write_text("duration_s: 600\nplanner: none\nchargers: 2\nminimum_j: 7\n")
    (tmp_path / "later.yaml").write_text("chargers: 3\n")
    (tmp_path / "study.yaml").write_text("{runs: 1, set: {sensors: 5, duration_s: 90}, series: [{label: a}]}")
    given = ("--settings", "s.yaml", "--json")
    assert cli("check", "field.csv", *given)["sensors"][0]["minimum_j"] == 7
    assert len(cli("plan", "field.csv", *given, "--settings", "later.yaml")["chargers"]) == 3
    assert cli("bound", "field.csv", *given, "--set", "duration_s=50")["duration_s"] == 50
    assert cli("simulate", "field.csv", "--chargers", "1", *given)["chargers"] == 1
    assert cli("size", "field.csv", *given)["planner"] == "none"
    cli("experiment", "study.yaml", "--out", "out", "--workers", "1", *given)
    assert json.loads((tmp_path / "out/journal.jsonl").read_text().splitlines()[1])["metrics"]["duration_s"] == 600


def test_a_summary_names_the_wrong_figures(cli):
    printed = cli("simulate", "field.csv", *QUICK, "--set", "battery_j=9000", "--actual", "move_w=3")
    assert "move_w=3" in printed
    assert "Chargers stranded" in printed


@pytest.mark.parametrize("name", ["pad-rover", "beam-robot", "drone"])
def test_a_preset_runs_by_name_and_its_record_opens_whole(cli, tmp_path, name):
    printed = cli("simulate", "--preset", name, "--duration", "3d", "--out", "run")
    assert "horizon (open-ended)" in printed and ", 3 d" in printed and "Robot hours" in printed
    assert run_text(read_run(tmp_path / "run/run.json")) == (tmp_path / "run/run.json").read_text()


def test_the_network_may_follow_the_options_and_only_a_preset_replaces_it(cli):
    assert len(cli("check", "--json", "--preset", "drone", "--set", "capacity_j=2e4", "field.csv")["sensors"]) == 20
    assert "give a NETWORK file" in cli("simulate", status=2)


def test_plan_says_when_the_robot_leaves_for_whom_and_why(cli):
    printed = cli("plan", "--preset", "drone")
    trips = re.findall(
        r"Trip \d: \w\w\w 2027-01-(\d\d), leave (\d\d):.*\n  Why now: (\w+) would.*\n((?:  .*\n)+)", printed
    )
    assert len(trips) == 4 and int(trips[-1][0]) > int(trips[0][0]) > 4
    assert all(
        9 <= int(hour) < 16 and urgent in re.findall(r":\d\d +(\w+) ", stops) for _, hour, urgent, stops in trips
    )


def test_size_answers_for_real_hardware(cli):
    sized = cli("size", "--preset", "drone", "--duration", "20d", "--json")
    none, one = sized["curve"]
    assert (sized["too_few"], sized["enough"], one["downtime_ratio"], none["utilisation"]) == (0, 1, 0, 0)
    assert 0 < one["utilisation"] < 0.3
    assert 0 < one["distance_at_least_m"] < one["distance_m"]


def test_bound_and_summaries_show_the_least_driving(cli):
    month = ("--preset", "drone", "--duration", "30d")
    proved = cli("bound", *month, "--json")
    assert (proved["dead_at_least"], proved["run_down_at_least"], proved["chargers_at_least"]) == (0, 0, 1)
    least = f"{proved['distance_at_least_m'] // 100 / 10} km"
    assert f"drive at least {least}" in cli("bound", *month)
    assert re.search(rf"{least} with no downtime; this run drove [12]\.\d\d times", cli("simulate", *month, "--bound"))
    weak = cli("bound", *month, "--set", "point_w=0.01", "--json")
    assert weak["run_down_at_least"] > weak["dead_at_least"] == 0
    assert weak["distance_at_least_m"] is None and weak["chargers_at_least"] > 1


def test_calibrate_writes_settings_only_if_they_fit(cli, tmp_path):
    (tmp_path / "pad.csv").write_text("distance_mm,power_w\n0,4\n5,4\n10,3.5\n20,0\n")
    (tmp_path / "odd.csv").write_text("distance_m,power_w\n1,1\n2,0.1\n3,0.4\n4,0.02\n5,0.1\n")
    assert "pad of 4 W, good within 1 cm" in cli("calibrate", "pad.csv", "--out", "pad.yaml")
    assert cli("plan", "field.csv", "--settings", "pad.yaml", "--planner", "njnp", "--json")["chargers"][0]["stops"][0][
        "only"
    ]
    assert "does not fit" in cli("calibrate", "odd.csv", "--out", "odd.yaml", status=2)
    assert not (tmp_path / "odd.yaml").exists()


def test_calibrate(cli, tmp_path):
    (tmp_path / "power.csv").write_text("distance_m,power_mw\n0,4000\n30,1000\n90,250\n")
    assert "--set alpha=3600 --set beta_m=30" in cli("calibrate", "power.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("check", "missing.csv"), "missing.csv"),
        (("check", "bad.csv"), "bad.csv, line 3"),
        (("simulate", "field.csv", "--planner", "horizn"), "did you mean 'horizon'"),
        (("simulate", "field.csv", "--set", "speed=1"), "did you mean"),
        (("simulate", "field.csv", "--set", "rate_w=1"), "did you mean 'assume_rate_w'"),
        (("simulate", "field.csv", "--set", "speed_m_s"), "NAME=VALUE"),
        (("simulate", "field.csv", "--actual", "seed=1"), "no figure of the world"),
        (("simulate", "field.csv", "--settings", "none.yaml"), "none.yaml"),
        (("simulate", "field.csv", "--duration", "-1"), "duration_s"),
        (("simulate", "field.csv", "--out", "field.csv"), "cannot write"),
        (("plan", "field.csv", "--export", "plan.doc"), ".geojson"),
        (("generate", "--sensors", "0"), "between 1 and"),
        (("report", "."), "run.json"),
        (("simulat",), "invalid choice"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, tmp_path, arguments, message):
    (tmp_path / "bad.csv").write_text("id,x,y,rate_w,energy_j\na,100,200,0.1,900\nb,300,400,-1,900\n")
    errors = [line for line in cli(*arguments, status=2).splitlines() if not line.startswith("notice:")]
    assert len(errors) == 1
    assert message in errors[0]


def test_help_loads_no_heavy_library_and_completion_works(tmp_path):
    helped = in_new_process("--help", PYTHONPROFILEIMPORTTIME="1")
    assert "wrsn-charger init --preset" in helped.stdout
    assert "numpy" not in helped.stderr
    assert __version__ in in_new_process("--version").stdout
    line, out = "wrsn-charger simulate f --planner hor", tmp_path / "words"
    in_new_process(_ARGCOMPLETE="1", COMP_LINE=line, COMP_POINT=str(len(line)), _ARGCOMPLETE_STDOUT_FILENAME=str(out))
    assert out.read_text().strip() == "horizon"


def test_the_api_imports_no_ros_and_no_plotting(tmp_path):
    script = "import sys, wrsn_charger as w; w.plan(w.generate(sensors=3)); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=tmp_path).split()
    assert "scipy" in loaded
    assert not {"rclpy", "matplotlib"} & set(loaded)


def test_the_plug_in_with_parameters_of_the_docs_works(request):
    page, names = (request.config.rootpath / "docs/guides/planners.md").read_text(), {"__name__": "builtins"}
    exec(page.split("```python\n")[2].split("```")[0], names)
    (made,) = plan(generate(sensors=9), Settings(batch=2, visit_s=7), planner=names["Emptiest"])
    assert [stop.dwell_s for stop in made.stops] == [7, 7, 0]


def test_the_plug_in_of_the_docs_works(cli, tmp_path, request):
    page = (request.config.rootpath / "docs/guides/planners.md").read_text()
    (tmp_path / "most_urgent.py").write_text(page.split("```python\n")[1].split("```")[0])
    (tmp_path / "most_urgent-1.dist-info").mkdir()
    (tmp_path / "most_urgent-1.dist-info/METADATA").write_text("Name: most-urgent\nVersion: 1\n")
    entry = "[wrsn_charger.planners]\nmost-urgent = most_urgent:MostUrgent\n"
    (tmp_path / "most_urgent-1.dist-info/entry_points.txt").write_text(entry)
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]).rstrip(os.pathsep)
    result = in_new_process("simulate", "field.csv", "--planner", "most-urgent", "--json", *QUICK, PYTHONPATH=path)
    assert (
        json.loads(result.stdout)["dead"] < cli("simulate", "field.csv", "--planner", "none", "--json", *QUICK)["dead"]
    )

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import time
from collections import defaultdict

import numpy as np
import psutil
import pytest
from checks import assert_on_lanes, assert_valid, driven_m
from orchards import as_geojson, lanes_site, orchard
from relays import DETOUR

from wrsn_charger import Settings, generate, read_network, simulate
from wrsn_charger.deploy.processes import python_running
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.settings import preset_values
from wrsn_charger.files.stored.runs import read_run

NETWORK = generate("uniform", 20, 2, mean_rate_w=0.5)
QUICK = dict(duration_s=12000, report_period_s=200, generations=20, effort=0.2)


@pytest.fixture
def up(tmp_path, monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID")  # the test holds that one
    (tmp_path / "field.csv").write_text(network_csv(NETWORK))
    started = []

    def start(*arguments, environment=None, **settings):
        options = [f"--set={name}={value}" for name, value in (QUICK | settings).items()]
        command = [
            *python_running("wrsn_charger"),
            "up",
            "field.csv",
            "--depot",
            "500,500",
            "--json",
            "--preset=paper",
            *options,
            *arguments,
        ]
        started.append(
            psutil.Popen(
                command,
                cwd=tmp_path,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
        )
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.terminate()
        process.communicate()


def test_a_relaying_network_over_ros_is_exactly_the_offline_run(up, tmp_path):
    (tmp_path / "field.csv").write_text(network_csv(DETOUR))
    radio = DETOUR.radio.stated() | {"prob_gp": 20}  # more than the chargers can make up for
    settings = dict(planner="horizon", objective="lifetime", chargers=2, point_w=0.3, alpha=200, **radio)
    process = up("--out", "run", **settings)
    _, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    run, offline = read_run(tmp_path / "run/run.json"), simulate(DETOUR, Settings().updated(QUICK | settings))
    assert run.steps == offline.steps
    assert run.coverage.changes == offline.coverage.changes
    assert run.summary()["first_death_s"] < run.summary()["lifetime_s"] == offline.summary()["lifetime_s"] < 12000


def test_cells_that_report_volts_over_ros_are_exactly_the_offline_run(up, tmp_path):
    settings = dict(planner="horizon", discharge_curve="li-ion")
    process = up("--out", "run", **settings)
    _, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    assert read_run(tmp_path / "run/run.json").steps == simulate(NETWORK, Settings().updated(QUICK | settings)).steps


def test_reports_of_a_quiet_night_count_as_heard_when_they_were_sent(up, tmp_path):
    """A relay runs down in the night, and the station must follow the load that this shifts."""
    (tmp_path / "field.csv").write_text(network_csv(DETOUR))
    radio = DETOUR.radio.stated() | {"prob_gp": 20}
    settings = dict(planner="horizon", work_hours="03:00-06:00", duration_s=20000, report_noise_j=5, **radio)
    process = up("--out", "run", **settings)
    _, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    run, offline = read_run(tmp_path / "run/run.json"), simulate(DETOUR, Settings().updated(QUICK | settings))
    assert run.first_death_s.min() < 3 * 3600
    assert run.summary()["distance_m"] > 0
    assert run.steps == offline.steps


def descendants(process):
    """Wait for the six nodes and the solver."""
    while len(found := process.children(recursive=True)) < 7:
        assert process.poll() is None, process.communicate()
        time.sleep(0.1)
    return found


def assert_gone(processes):
    _, left = psutil.wait_procs(processes, timeout=10)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in left)


ROBOT = dict(transmit_w=40, idle_w=2, recharge_w=200, reserve_j=10000)
RUNS = {
    "none": dict(planner="none"),
    "inma": dict(planner="inma", report_period_s=100.1),
    "gr-gacs": dict(planner="gr-gacs", report_noise_j=20, report_loss=0.1, solo_sensors="3"),
    "njnp fleet": dict(planner="njnp", chargers=2, **ROBOT),
    "horizon": dict(planner="horizon", duration_s=20000),
    "horizon fleet": dict(planner="horizon", open_ended=True, chargers=3, return_factor=2, settle_s=2, **ROBOT),
    "to the first death": dict(planner="partial", objective="lifetime"),
    "wrong figures": dict(planner="gr-gacs", battery_j=30000, actual={"move_w": 3, "report_noise_j": 9}),
    "pad": dict(planner="horizon", transmitter="pad", point_w=40, setup_s=20, restart_j=900, report_step_j=50),
    "beam by shifts": dict(
        planner="horizon", transmitter="beam", height_m=1, sensitivity_w=0.01, work_hours="00:30-02:30", restart_j=900
    ),
    "quiet nights": dict(
        planner="horizon",
        work_hours="00:35-01:50",
        solo_sensors="3",
        report_loss=0.4,
        report_noise_j=5,
        chargers=2,
        report_period_s=50,
    ),
    "plug-ins": dict(planner="lowest", batch=3, transmitter="wand", wand_w=3),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_over_ros_is_exactly_the_offline_run_though_a_node_stalls(up, made_up, tmp_path, name):
    settings = dict(RUNS[name])
    actual = settings.pop("actual", {})
    wrong = [f"--actual={figure}={value}" for figure, value in actual.items()]
    process = up("--out", "run", "--namespace", "farm/north", *wrong, **settings)
    children = descendants(process)
    base_station = next(child for child in children if "base_station" in child.cmdline())
    time.sleep(2)
    with contextlib.suppress(psutil.NoSuchProcess):
        base_station.suspend()
        time.sleep(1)
        base_station.resume()
    out, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    run = read_run(tmp_path / "run/run.json")
    settings.pop("solo_sensors", None)
    offline = simulate(NETWORK, Settings().updated(QUICK | settings), actual=actual)
    assert run.steps == offline.steps
    assert run.reasons == offline.reasons
    assert run.death_s.tolist() == offline.death_s.tolist()
    assert vars(run.scenario.settings) == vars(offline.scenario.settings)
    assert json.loads(out) | {"planning_s": 0} == offline.summary() | {"planning_s": 0}
    assert bool(run.stranded) == bool(actual)
    assert (run.summary()["duration_s"] < QUICK["duration_s"]) == ("objective" in settings)
    if name != "plug-ins":
        assert_valid(run)
    assert_gone(children)


def test_one_way_rows_with_a_weekend_rain_and_a_new_month_over_ros_are_exactly_the_offline_run(up, tmp_path):
    network, lines, _ = orchard(10, 8, seed=0, row_m=60, one_way=True)
    network = network.with_state(np.full(8, 3e-3), network.energy_j / 2)
    (tmp_path / "field.csv").write_text(network_csv(network))
    (tmp_path / "rows.geojson").write_text(as_geojson(lines))
    calendar = dict(start_date="2027-04-28", work_days="mon-fri", rate_by_month="1,1,1,1" + ",2" * 8)
    settings = (
        preset_values("pad-rover") | calendar | dict(planner="horizon", duration_s="9d", closure_allowance_s="1d")
    )
    process = up("--depot=0,0", "--lanes=rows.geojson", "--actual=closed_dates=2027-04-29", "--out=run", **settings)
    _, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    run = read_run(tmp_path / "run/run.json")
    offline = simulate(
        read_network(tmp_path / "field.csv").with_depot((0, 0)),
        Settings().updated(QUICK | settings),
        site=lanes_site(*lines),
        actual={"closed_dates": "2027-04-29"},
    )
    assert run.summary()["trips"] > 1
    assert run.steps == offline.steps
    assert_on_lanes(driven_m(run), lines)


def test_a_planner_is_shown_the_same_over_ros_as_offline(up, made_up, tmp_path, monkeypatch):
    # The fleet's reserve is above the default battery, which only some nodes are told to replace.
    (tmp_path / "fleet.yaml").write_text("chargers: [{name: a, reserve_j: 150000}, {name: b}]")
    (tmp_path / "s.yaml").write_text("speed_m_s: 2\nsilent_periods: 5\nreport_loss: 0.1\nbatch: 1\nseed: 4\n")
    settings = dict(planner="witness", battery_j=700000, duration_s=1000, assume_rate_w=1, open_ended=True)
    monkeypatch.setenv("WITNESS", str(tmp_path / "ros.json"))
    process = up("--fleet", "fleet.yaml", "--settings", "s.yaml", **settings)
    assert not process.wait(120), process.communicate()
    monkeypatch.setenv("WITNESS", str(tmp_path / "offline.json"))
    subprocess.run(["simulate" if word == "up" else word for word in process.args], cwd=tmp_path, check=True)
    seen, offline = (json.loads((tmp_path / f"{name}.json").read_text()) for name in ("ros", "offline"))
    assert seen == offline
    assert (seen["network"]["depot_m"], seen["settings"]["speed_m_s"], seen["parameters"]["batch"]) == (
        [500, 500],
        2,
        1,
    )


def test_an_independent_reader_finds_every_report_in_the_recording(up, tmp_path):
    highlevel = pytest.importorskip("rosbags.highlevel")
    process = up("--out", "run", "--record", planner="horizon")
    _, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    heard = defaultdict(list)
    with highlevel.AnyReader([tmp_path / "run/run.mcap"]) as reader:
        for connection, _, data in reader.messages():
            heard[connection.topic].append(reader.deserialize(data, connection.msgtype))
    run, reports = read_run(tmp_path / "run/run.json"), heard["/energy_reports"]
    assert_valid(run)
    assert [batch.stamp.sec for batch in reports] == list(range(0, 12000, 200))
    assert (tuple(reports[0].ids), reports[0].energy_j.tolist()) == (NETWORK.ids, NETWORK.energy_j.tolist())
    assert [status.sequence for status in heard["/charger_status"]] == list(range(1, len(heard["/charger_status"]) + 1))
    first = next(step.stop for step in run.steps[0] if step.stop.kind == "charge")
    assert first.at_m in [(stop.x_m, stop.y_m) for stop in heard["/plans"][0].plans[0].stops]
    assert heard["/network_state"][5].rate_w == pytest.approx(NETWORK.rate_w, abs=1e-4)
    assert heard["/markers"]
    assert heard["/clock"]


@pytest.mark.parametrize("how", ["ctrl-c", "a node dies", "up is killed"])
def test_no_process_is_left_behind(up, how):
    process = up("--real-time-factor", "10")
    children = descendants(process)
    assert "planner" in [child.name() for child in children]  # a fork, and not another python
    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
        os.killpg(process.pid, signal.SIGINT)
    else:
        (process if how == "up is killed" else next(c for c in children if "planner" in c.cmdline())).kill()
    out, err = process.communicate(timeout=60)
    assert_gone(children)
    assert not out
    assert "Traceback" not in err
    if how != "up is killed":
        assert process.returncode == 1
        assert ("interrupted" if how == "ctrl-c" else "the node planner was killed by SIGKILL") in err


@pytest.mark.parametrize("first", ["ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", "ROS_STATIC_PEERS="])
def test_nodes_have_their_names_whichever_variable_comes_first(up, monkeypatch, first):
    """A shell puts `NAME=value command` first in the environment, and `up` changes these two."""
    name, value = first.split("=")
    monkeypatch.setenv(name, value)
    process = up("--real-time-factor", "10", environment={name: value} | os.environ)
    names = [child.name() for child in descendants(process)]
    assert "planner" in names


@pytest.mark.parametrize("nohup", [False, True])
def test_a_hangup_ends_the_run_unless_nohup_started_it(up, nohup):
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN if nohup else signal.SIG_DFL)
    try:
        process = up("--real-time-factor", "100", planner="none", duration_s=200)
    finally:
        signal.signal(signal.SIGHUP, before)
    while not process.children():
        assert process.poll() is None, process.communicate()
        time.sleep(0.1)
    process.send_signal(signal.SIGHUP)
    out, err = process.communicate(timeout=60)
    if nohup:
        assert process.returncode == 0, err
        assert json.loads(out)["duration_s"] == 200
    else:
        assert process.returncode == 1
        assert "interrupted" in err


def test_what_fast_dds_logs_does_not_spoil_the_json(up, tmp_path, monkeypatch):
    (tmp_path / "profiles.xml").write_text("<profiles")
    for variable in ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"):
        monkeypatch.setenv(variable, str(tmp_path / "profiles.xml"))
    process = up(planner="none", duration_s=200, peers="any")
    out, err = process.communicate(timeout=60)
    assert process.returncode == 0, err
    assert "XMLPARSER" in err
    assert json.loads(out)["duration_s"] == 200


def test_a_recording_that_outgrows_the_disk_is_one_line_and_the_run_so_far_is_kept(up, tmp_path):
    process = up("--out", "run", "--record", planner="njnp", report_period_s=10)
    descendants(process)
    process.rlimit(psutil.RLIMIT_FSIZE, (300_000, 300_000))
    _, err = process.communicate(timeout=120)
    assert process.returncode == 2
    assert "Traceback" not in err
    assert err.endswith("error: cannot write run/run.mcap: File too large\n")
    assert [path.name for path in (tmp_path / "run").iterdir()] == ["run.json"]
    assert 0 < read_run(tmp_path / "run/run.json").scenario.settings.duration_s <= QUICK["duration_s"]


def test_the_demo_ends_with_a_comparison_and_the_next_command(tmp_path, monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID")
    printed = subprocess.check_output([*python_running("wrsn_charger"), "up", "--out", tmp_path], text=True)
    none, gr_gacs, horizon = map(int, re.findall(r"(\d+)  with ", printed))
    assert none > gr_gacs == len(read_run(tmp_path / "run.json").dead) > horizon
    assert "up --preset pad-rover" in printed.splitlines()[-1]


AWKWARD = {
    "a fork": "os.register_at_fork(after_in_parent=ctrl_c)",
    "a finaliser": "live.notice = lambda text: type('Dying', (), {'__del__': ctrl_c})() and None",
}


@pytest.mark.parametrize("moment", AWKWARD)
def test_ctrl_c_at_an_awkward_moment_ends_the_run_and_leaves_no_node_behind(tmp_path, monkeypatch, moment):
    monkeypatch.delenv("ROS_DOMAIN_ID")
    script = (
        "import os, signal, sys; os.environ['OPENBLAS_NUM_THREADS'] = '1'; from wrsn_charger.cli import live, main; "
        f"ctrl_c = lambda *_: signal.raise_signal(signal.SIGINT); {AWKWARD[moment]}; sys.exit(main.main(['up']))"
    )
    # A node that is left would hold the pipes open.
    ended = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=30)
    assert ended.returncode == 1
    assert ended.stderr.endswith("interrupted\n")

import json
import os
import signal
import subprocess
import time
from collections import defaultdict

import psutil
import pytest
from checks import assert_valid

from wrsn_charger import Settings, generate, simulate
from wrsn_charger.deploy.processes import python_running
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.stored.runs import read_run

NETWORK = generate("uniform", 20, 2, mean_rate_w=0.5)
QUICK = dict(duration_s=12000, report_period_s=200, generations=20, effort=0.2)


@pytest.fixture
def up(tmp_path, monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID")  # the test holds that one
    (tmp_path / "field.csv").write_text(network_csv(NETWORK))
    started = []

    def start(*arguments, **settings):
        options = [f"--set={name}={value}" for name, value in (QUICK | settings).items()]
        command = [
            *python_running("wrsn_charger"),
            "up",
            "field.csv",
            "--depot",
            "500,500",
            "--json",
            *options,
            *arguments,
        ]
        started.append(
            psutil.Popen(
                command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
            )
        )
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.terminate()
        process.communicate()


def descendants(process):
    """Wait for the six nodes and the solver."""
    while len(found := process.children(recursive=True)) < 7:
        assert process.poll() is None, process.communicate()
        time.sleep(0.1)
    return found


def assert_gone(processes):
    _, left = psutil.wait_procs(processes, timeout=10)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in left)


@pytest.mark.parametrize(
    "settings",
    [
        dict(planner="gr-gacs", report_noise_j=20, report_loss=0.1, solo_sensors="3"),
        dict(planner="njnp", chargers=2, transmit_w=40, idle_w=2, recharge_w=200, reserve_j=10000),
    ],
    ids=["gr-gacs", "njnp fleet"],
)
def test_a_run_over_ros_is_the_offline_run_though_a_node_stalls(up, tmp_path, settings):
    process = up("--out", "run", "--namespace", "farm/north", **settings)
    children = descendants(process)
    base_station = next(child for child in children if "base_station" in child.cmdline())
    time.sleep(3)
    if base_station.is_running():
        base_station.suspend()
        time.sleep(1)
        base_station.resume()
    out, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    run = read_run(tmp_path / "run/run.json")
    assert_valid(run)
    offline = simulate(
        NETWORK, Settings().updated({k: v for k, v in (QUICK | settings).items() if k != "solo_sensors"})
    )
    assert run.death_s == pytest.approx(offline.death_s, abs=0.1)
    assert json.loads(out)["dead"] == len(offline.dead) > 0
    assert_gone(children)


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

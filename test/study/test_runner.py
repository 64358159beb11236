import csv
import json
import os
import signal
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from wrsn_charger import __version__, simulate
from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.simulation.generate import generate
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.journal import Outcome, appending, read_journal
from wrsn_charger.study.runner import run_study

SMALL = {"duration_s": 4000, "sensors": 8, "mean_rate_w": 1, "report_period_s": 200, "generations": 3}
SCRIPT = """
import sys, pathlib
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.runner import run_study
try:
    run_study(load_study(sys.argv[1]), pathlib.Path(sys.argv[2]), workers=2)
except KeyboardInterrupt:
    sys.exit(130)
"""


def table(folder):
    with (folder / "results.csv").open(encoding="utf-8") as file:
        return [row | {"planning_s": None} for row in csv.DictReader(file)]


def test_a_row_repeats_its_run_and_a_short_study_is_extended(tmp_path, study_file, probe, capfd):
    path = study_file(set=SMALL, series=["gr-gacs", {"label": "=1+1", "planner": "probe"}])
    run_study(load_study(path, runs=1), tmp_path / "out", workers=1)
    steps = []
    result = run_study(load_study(path, runs=3), tmp_path / "out", workers=1, progress=lambda *now: steps.append(now))
    assert steps == [(done, 6) for done in range(2, 7)]
    assert len(probe.started()) == 3
    assert not any(probe.running(pid) for pid, _ in probe.started())
    assert capfd.readouterr().out == ""

    rows = table(tmp_path / "out")
    assert [row["series"] for row in rows] == ["gr-gacs"] * 3 + ["'=1+1 (known end)"] * 3
    row = rows[2]
    network = generate(row["distribution"], int(row["sensors"]), int(row["network_seed"]), mean_rate_w=1)
    settings = Settings().updated({name: row[name] for name in vars(Settings())})
    again = simulate(network, settings).summary()
    assert (int(row["dead"]), row["version"]) == (again["dead"], __version__)
    assert float(row["delivered_j"]) == pytest.approx(again["delivered_j"]) != 0
    assert json.loads(json.dumps(result.summary(), allow_nan=False))["comparisons"][0]["n"] == 3
    assert "6 of 6 runs done" in result.text()
    assert run_study(load_study(path, runs=1), tmp_path / "out").completed == 6


def test_failed_runs_are_reported_and_tried_again_later(tmp_path, study_file, probe):
    study = load_study(study_file(set=SMALL, runs=1, series=["raises", "dies", "probe"]))
    result = run_study(study, tmp_path / "out", workers=1)
    assert (result.failed, result.completed) == (2, 1)
    assert "ZeroDivisionError: first line second line (probe_planners.py:" in result.text()
    assert table(tmp_path / "out")[1]["error"] == "the worker process died (exit status 7)"
    (probe.folder / "mended").touch()
    assert run_study(study, tmp_path / "out", workers=1).failed == 0
    assert [row["status"] for row in table(tmp_path / "out")] == ["ok"] * 3
    assert len(probe.started()) == 1


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("ctrl_c", [True, False], ids=["ctrl-c", "sigkill"])
def test_an_interrupted_study_resumes_without_repeating_or_losing_a_run(tmp_path, study_file, probe, ctrl_c):
    path, out = study_file(set=SMALL, runs=7, series=["probe"]), tmp_path / "out"
    probe.hold_after(3)
    process = probe.python("-c", SCRIPT, path, str(out), start_new_session=True, stderr=subprocess.PIPE)
    probe.wait_until(lambda: len(probe.held()) == 2)
    with pytest.raises(InputError, match="another study is running"):
        run_study(load_study(path), out)
    if ctrl_c:
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.kill()
    assert b"Traceback" not in process.communicate(timeout=120)[1]
    probe.wait_until(lambda: not any(map(probe.running, probe.held())))
    finished = len(read_journal(out).outcomes)
    assert finished == len(probe.started()) - 2 > 0
    if ctrl_c:
        assert (process.returncode, len(table(out))) == (130, finished)
    with (out / "journal.jsonl").open("ab") as journal:
        journal.write(b'{"key":[0,0,6],"metr')

    probe.release()
    assert run_study(load_study(path), out, workers=1).completed == 7
    assert [row["run"] for row in table(out)] == list("1234567")
    # Only the two runs that were cut short began twice.
    assert sorted(Counter(seed for _, seed in probe.started()).values()) == [1] * 5 + [2] * 2


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_table(tmp_path, study_file, probe):
    distributed = pytest.importorskip("distributed")
    study = load_study(study_file(set=SMALL, runs=3, sweep={"report_noise_j": [0, 5]}, series=["probe", "gr-gacs"]))
    probe.hold_after(2)
    loopback = dict(host="127.0.0.1", protocol="tcp", scheduler_port=0, dashboard_address=None)
    # Dask serves health pages even without a dashboard, by default on every interface.
    web = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs=web, **loopback) as cluster:
        options = [
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
        ]
        options.append(f"--local-directory={tmp_path}")
        workers = [probe.python("-m", "distributed.cli.dask_worker", cluster.scheduler_address, *options) for _ in "ab"]
        probe.wait_until(lambda: len(cluster.scheduler.workers) == 2)
        sockets = [s for pid in (os.getpid(), *(w.pid for w in workers)) for s in psutil.Process(pid).net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}

        def kill_one():
            try:
                probe.wait_until(probe.held)
                victim = next(worker for worker in workers if worker.pid in probe.held())
                victim.kill()
                victim.wait()
            finally:
                probe.release()

        with ThreadPoolExecutor(1) as thread:
            killing = thread.submit(kill_one)
            result = run_study(study, tmp_path / "dask", scheduler=cluster.scheduler_address)
            killing.result()
    assert (result.completed, result.failed) == (12, 0)
    assert len(probe.started()) > 6
    run_study(study, tmp_path / "local", workers=1)
    assert table(tmp_path / "dask") == table(tmp_path / "local")


def test_without_dask_the_error_says_what_to_install(tmp_path, study_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[cluster\]"):
        run_study(load_study(study_file(series=["none"])), tmp_path / "out", scheduler="unused")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"set": {"seed": 4}}, "seed was 0"),
        ({"series": ["inma"]}, "other series"),
        ({"sweep": {"sensors": [3]}}, "another sweep"),
    ],
)
def test_a_different_study_is_refused(tmp_path, study_file, change, message):
    keys, journal = {"runs": 1, "series": ["none", "inma"]}, tmp_path / "out" / "journal.jsonl"
    with appending(journal.parent, load_study(study_file(**keys))):
        before = journal.read_bytes()
    with pytest.raises(InputError, match=message):
        run_study(load_study(study_file(**keys | change)), journal.parent)
    assert journal.read_bytes() == before


@pytest.mark.parametrize("name", ["results.csv", "journal.jsonl", "run.json"])
def test_someone_elses_files_are_left_alone(tmp_path, study_file, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        run_study(load_study(study_file(series=["none"])), tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_a_damaged_line_is_named(tmp_path, study_file):
    with appending(tmp_path, load_study(study_file(series=["none"]))) as record:
        record(Outcome((0, 0, 0), {"dead": "many"}))
    with pytest.raises(InputError, match="line 2: damaged"):
        read_journal(tmp_path)

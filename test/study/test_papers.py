"""What a paper needs of a study: tests, tables, figures, and rows that can be repeated and trusted."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from wrsn_charger import InputError
from wrsn_charger.errors import RunError
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.fingerprints import fingerprint
from wrsn_charger.study.latex import escaped
from wrsn_charger.study.runner import run_study
from wrsn_charger.study.statistics import Interval, holm
from wrsn_charger.study.work import perform

SMALL = {"sensors": 12, "mean_rate_w": 0.8, "duration_s": 9000, "report_period_s": 500}
POLICY = '''
from dataclasses import dataclass
from pathlib import Path

import helper
from wrsn_charger import ParameterGroup, Planner, parameter

BIAS = Path(__file__).with_name("bias.csv")  # we write that by hand


class Policy(Planner):
    @dataclass(frozen=True)
    class Parameters(ParameterGroup):
        policy_weights: str = parameter("", "A file")

    def plan(self, situation):
        return []


def spare(run):
    """Mean charge left, less a half."""
    return float((run.sample_energy_j[-1] / run.truth.network.capacity_j).mean()) - 0.5
'''


def rows(folder, name="results.csv"):
    with (folder / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def policy(install_plugin, tmp_path):
    (tmp_path / "own_policy.py").write_text(POLICY)
    folder = install_plugin(tmp_path / "own_policy.py", planners={"policy": "Policy"}, metrics={"spare": "spare"})
    for name in ("helper.py", "bias.csv", "weights.txt"):
        (folder / name).write_text("1\n")
    yield folder
    sys.modules.pop("helper", None)


def test_p_is_the_paired_t_tests_and_holm_steps_down():
    first, second = np.random.default_rng(0).normal(size=(2, 9))
    assert Interval.of(first - second).p == pytest.approx(stats.ttest_rel(first, second).pvalue)
    assert [Interval.of(values).p for values in ([1.0], [0.1] * 3, [0.0] * 3)] == [None, None, 1.0]
    assert holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_a_series_joins_a_finished_study_and_gets_tests_tables_and_figures(tmp_path, study_file, policy):
    keys = dict(title="50% of $x_1 & y", set=SMALL, runs=6, metrics=["spare"], sweep={"speed_m_s": [2, 5]})
    out = tmp_path / "out"
    run_study(load_study(study_file(series=["partial"], **keys)), out, workers=1)
    before = rows(out)
    result = run_study(load_study(study_file(series=["none", "partial"], **keys)), out, workers=1)
    assert result.completed == 24
    # Planning time is never the same twice.
    assert [row for row in rows(out) if row["series"] == "partial"] == before
    tests = [row for row in rows(out, "comparisons.csv") if row["metric"] == "failure_ratio"]
    assert [float(row["p_holm"]) for row in tests] == pytest.approx(holm([float(row["p"]) for row in tests]))
    table = (out / "tables" / "failure_ratio.tex").read_text()
    assert r"50\% of \$x\_1 \& y" in table
    assert len(re.findall(r"\\mathbf\{[\d.]+\} \\pm [\d.]+\^\\dagger", table)) == 2
    assert "Mean charge left, less a half" in (out / "tables" / "spare.tex").read_text()
    assert all(-0.5 < float(row["spare"]) < 0 for row in before)
    (last,) = [
        r for r in rows(out, "survival.csv") if (r["series"], r["speed_m_s"], r["time_s"]) == ("none", "5.0", "9000.0")
    ]
    assert float(last["mean"]) == pytest.approx(1 - result.samples.mean("failure_ratio", 1, 0).mean, abs=1e-5)

    from wrsn_charger.report.figures import draw_study

    for metric in ("spare", "survival"):
        draw_study(out, tmp_path / f"{metric}.svg", metric, column=True)
        assert 'width="244.8pt"' in (tmp_path / f"{metric}.svg").read_text()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (dict(fleet="fleet.yaml", sweep={"chargers": [1, 2]}), "the fleet file decides"),
        (dict(set={"targets": 5}, sweep={"mean_rate_w": [1, 2]}), "does not apply with targets"),
    ],
)
def test_a_sweep_that_would_change_nothing_is_refused(study_file, keys, message):
    with pytest.raises(InputError, match=message):
        load_study(study_file(series=["none"], **keys))


def test_an_installed_plug_ins_fingerprint_has_its_own_modules_and_no_libraries(policy, monkeypatch):
    monkeypatch.setattr("sysconfig.get_path", lambda _: str(policy))
    alone = fingerprint("planner policy")
    (policy / "helper.py").write_text("2")
    assert fingerprint("planner policy") == alone
    (policy / "own_policy-1.dist-info" / "top_level.txt").write_text("own_policy\nhelper\n")
    together = fingerprint("planner policy")
    (policy / "helper.py").write_text("3")
    assert fingerprint("planner policy") != together


def test_users_text_is_no_command_in_latex():
    assert escaped("a---b-c !`") == r"a-{}-{}-b-c !\textasciigrave{}"
    assert escaped("α≤Ω") == r"\ensuremath{\alpha}\ensuremath{\le}\ensuremath{\Omega}"
    assert escaped("\\input{x}~^#\n") == r"\textbackslash{}input\{x\}\textasciitilde{}\textasciicircum{}\#?"


@pytest.mark.parametrize("name", ["own_policy.py", "helper.py", "bias.csv", "weights.txt"])
def test_other_code_or_weights_are_never_averaged_in(tmp_path, study_file, policy, name):
    path = study_file(
        set=SMALL, runs=1, series=[{"planner": "policy", "policy_weights": str(policy / "weights.txt"), "label": "p"}]
    )
    study = load_study(path)
    assert run_study(study, tmp_path / "out", workers=1).completed == 1
    with (policy / name).open("a") as file:
        file.write("2\n")
    with pytest.raises(InputError, match="has changed"):
        run_study(load_study(path, runs=2), tmp_path / "out", workers=1)
    if name == "weights.txt":
        assert "differs here" in perform(study.job((0, 0, 0))).error


@pytest.mark.parametrize("kind", ["generated", "relaying", "files"])
def test_a_rows_command_repeats_it_with_its_site_fleet_and_settings(tmp_path, study_file, kind):
    square = [[520, 300], [600, 300], [600, 700], [520, 700], [520, 300]]
    area = {
        "type": "Feature",
        "properties": {"role": "keep_out"},
        "geometry": {"type": "Polygon", "coordinates": [square]},
    }
    (tmp_path / "my site.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [area]}))
    (tmp_path / "fleet.yaml").write_text("- {name: a, speed_m_s: 2}\n- {name: b}\n")
    (tmp_path / "robot.yaml").write_text("move_w: 3\nduration_s: 1\nreport_noise_j: 4\n")
    (tmp_path / "it's.csv").write_text("x,y,rate_w,energy_j\n900,500,0.9,3000\n100,300,0.7,2000\n")
    keys = {
        "generated": dict(set=SMALL),
        "relaying": dict(set={"sensors": 12, "duration_s": 9000, "targets": 6, "prob_gp": 30, "objective": "lifetime"}),
        "files": dict(set={"duration_s": 9000, "alpha": 3500}, networks="*.csv", depot=[-5, 500]),
    }[kind]
    keys |= dict(site="my site.geojson", fleet="fleet.yaml", settings="robot.yaml", actual={"alpha": 3000})
    run_study(load_study(study_file(runs=1, series=["partial"], **keys)), tmp_path / "out", workers=1)
    (row,) = rows(tmp_path / "out")
    assert (row["status"], row["chargers"], row["move_w"], row["duration_s"]) == ("ok", "2", "3.0", "9000.0")
    command = row["command"].replace("wrsn-charger ", f"{sys.executable} -m wrsn_charger ")
    printed = subprocess.run(f"{command} --json", shell=True, cwd=tmp_path / "out", capture_output=True, check=True)
    again = json.loads(printed.stdout)
    assert [again[name] for name in ("distance_m", "delivered_j")] == [
        float(row[name]) for name in ("distance_m", "delivered_j")
    ]
    (tmp_path / "fleet.yaml").write_text("- {name: a}\n- {name: b}\n")
    with pytest.raises(InputError, match="another site or fleet"):
        run_study(load_study(study_file(runs=1, series=["partial"], **keys)), tmp_path / "out")


def test_a_worker_of_another_version_that_joins_late_stops_the_study(tmp_path, study_file, probe):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "old" / "wrsn_charger").mkdir(parents=True)
    (tmp_path / "old" / "wrsn_charger" / "__init__.py").write_text('__version__ = "0.0.1"')
    loopback = dict(host="127.0.0.1", protocol="tcp", scheduler_port=0, dashboard_address=None)
    web = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs=web, **loopback) as cluster:

        def join(*_):
            worker = ("-m", "distributed.cli.dask_worker", cluster.scheduler_address, *options)
            probe.python(*worker, cwd=tmp_path / "old", env=os.environ | {"PYTHONPATH": str(tmp_path / "old")})

        study = load_study(study_file(set=SMALL, runs=2, series=["none"]))
        with pytest.raises(RunError, match=r"joined later has 0\.0\.1"):
            run_study(study, tmp_path / "out", scheduler=cluster.scheduler_address, progress=join)
    assert rows(Path(tmp_path / "out")) == []

import csv
import dataclasses
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from wrsn_charger.errors import InputError
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.report import plan_figure
from wrsn_charger.report.figures import draw_calibration, draw_plan, draw_run, draw_study
from wrsn_charger.report.geometry import track
from wrsn_charger.simulation.record import Step
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.journal import Outcome, appending
from wrsn_charger.ui.pages.writer import write_report


def words(path):
    """The text in an SVG, which matplotlib puts in a comment beside each outline."""
    ElementTree.parse(path)
    return "\n".join(re.findall(r"<!-- (.*?) -->", path.read_text(encoding="utf-8")))


def test_a_tour_goes_round_keep_outs_and_is_cut_at_the_depot(run, monkeypatch, tmp_path):
    home, figures = Stop((0.0, 0.0), kind="depot"), []
    plan = Plan(charger="charger", stops=(Stop((0.0, 300.0), 50), home, Stop((100.0, 0.0), 9), home))
    monkeypatch.setattr(plan_figure, "save", lambda figure, _: figures.append(figure))
    draw_plan(run.scenario, [plan], tmp_path / "plan.png")
    tours = [line.get_xydata() for line in figures[0].axes[0].lines if len(line.get_xydata()) > 1]
    assert sorted(map(len, tours)) == [3, 7]
    assert not any(shapely.LineString(tour).crosses(run.scenario.site.keep_out[0]) for tour in tours)


def test_a_plan_says_who_will_die_even_without_stops(run, tmp_path):
    draw_plan(run.scenario, [Plan(charger="charger", stops=(), deaths_s={"idle": 5.0})], tmp_path / "plan.svg")
    assert "0 charging stops, 0 m, 2 of 4 sensors expected to die" in words(tmp_path / "plan.svg")


def test_a_small_map_names_its_sensors_and_each_visit_to_a_place(run, monkeypatch, tmp_path):
    stop, figures = Stop((100.0, 0.0), 9), []
    plan = Plan(charger="charger", stops=(stop, Stop((0.0, 0.0), kind="depot"), stop), unserved=("idle",))
    monkeypatch.setattr(plan_figure, "save", lambda figure, _: figures.append(figure))
    draw_plan(run.scenario, [plan], tmp_path / "plan.png")
    assert {"idle", "1.1, 2.1"} <= {text.get_text() for text in figures[0].axes[0].texts}
    assert figures[0].axes[0].get_title().endswith("expected to die, 1 beyond help")


def test_a_run_names_its_mode_and_keeps_dollars(run, tmp_path):
    draw_run(run, tmp_path / "run.svg")
    assert "$x_$.csv, none (open-ended), 1 charger: 3 of 4 sensors dead" in words(tmp_path / "run.svg")


@pytest.mark.parametrize(("suffix", "magic"), [("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_only_a_different_earlier_file_is_kept(tmp_path, suffix, magic):
    path = tmp_path / f"fit.{suffix}"
    path.write_text("mine")
    assert draw_calibration([1, 10], [3.7, 2.3], 3600, 30, path).read_text() == "mine"
    assert path.read_bytes().startswith(magic)
    assert draw_calibration([1, 10], [3.7, 2.3], 3600, 30, path) is None


def test_paths_may_be_text(run, study_folder, tmp_path):
    draw_plan(run.scenario, [], str(tmp_path / "plan.png"))
    draw_run(run, str(tmp_path / "run.png"))
    draw_study(str(study_folder), str(tmp_path / "study.png"))
    draw_calibration([1, 10], [3.7, 2.3], 3600, 30, str(tmp_path / "fit.png"))
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [b"\x89PNG"] * 4


def test_another_suffix_is_refused(run, tmp_path):
    with pytest.raises(InputError, match=r"plan\.jpg.*\.png, \.svg or \.pdf"):
        draw_plan(run.scenario, [], tmp_path / "plan.jpg")


def test_a_study_has_figures_and_safe_tables(study_folder, tmp_path):
    draw_study(study_folder, tmp_path / "study.svg")
    for text in ("=1+1: paper", r"$\bad{$", "horizon (known end)", "Incomplete"):
        assert text in words(tmp_path / "study.svg")
    assert words(tmp_path / "study.svg") == words(study_folder / "figures" / "failure_ratio.svg")
    assert b"/Type3" not in (study_folder / "figures" / "failure_ratio.pdf").read_bytes()
    for name in ("results.csv", "means.csv", "comparisons.csv"):
        cells = {cell for row in csv.reader((study_folder / name).read_text().splitlines()) for cell in row}
        assert "'=1+1" in cells
        assert "=1+1" not in cells


def test_a_study_whose_rows_are_a_hair_below_zero_is_drawn(tmp_path):
    """As 0.1.0 stored them for the series none."""
    (tmp_path / "study.yaml").write_text("{runs: 2, series: [none]}")
    with appending(tmp_path, load_study(str(tmp_path / "study.yaml"))) as record:
        for run in range(2):
            metrics = dict(failure_ratio=0, first_death_s=None, duration_s=9, delivered_j=-1e-9 * (1 + run))
            record(Outcome((0, 0, run), metrics))
    draw_study(tmp_path, tmp_path / "study.svg", "delivered_j")
    assert "Means of 2 runs" in words(tmp_path / "study.svg")


def test_the_battery_is_full_when_the_dock_has_filled_it(run):
    charger = dataclasses.replace(run.scenario.fleet[0], recharge_w=10.0)
    rows = track(charger, [Step(Stop((0, 0), 500, "depot"), 100, 1000, 2000)])
    assert np.interp([150, 200, 600], rows[:, 0], rows[:, 3]).tolist() == [1500, 2000, 2000]


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"no run\.json and no study"):
        write_report(tmp_path)


def test_importing_the_package_loads_no_plotting_library():
    code = "import sys, wrsn_charger.report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

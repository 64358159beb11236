"""A study's tables agree with each other, wherever they are shown."""

import csv

import pytest

from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.simulation.scores import SCORES
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.journal import Outcome, appending
from wrsn_charger.study.result import read_study
from wrsn_charger.ui.pages.writer import write_report

RUNS = 4


def metrics_of(point, series, run):
    """At the first point the series waste nothing but rounding, and their distances differ by a hair."""
    return {
        "duration_s": 9000,
        "failure_ratio": 0.3625 + 0.2 * series,
        "first_death_s": 100.0 if run else None,
        "wasted_j": (500.0 if point else 3e-8) * (1 + series + 0.01 * run * series),
        "distance_m": 1000 + series * (0.01 + 0.001 * run),
    }


def made_up_study(folder, defaults):
    (folder / "study.yaml").write_text(f"{{runs: {RUNS}, series: [none, inma], sweep: {{sensors: [10, 20]}}}}")
    study = load_study(str(folder / "study.yaml"))
    with appending(folder, study) as record:
        for key in study.design.keys(RUNS):
            record(Outcome(key, defaults | metrics_of(*key)))
    return read_study(folder)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(36.25, 1, "36.3"), (100 * 0.3625, 1, "36.3"), (-2.5, 0, "-3"), (1.005, 2, "1.01"), (-0.04, 1, "0.0")],
)
def test_a_half_is_rounded_away_from_zero(value, digits, text):
    assert fixed_text(value, digits) == text


def test_values_that_read_the_same_get_no_mark(tmp_path):
    result = made_up_study(tmp_path, {})
    latex = result.latex_files()
    assert r"10 & $0 \pm 0$ & $0 \pm 0$ \\" in latex["wasted_j"]
    assert r"20 & $\mathbf{500} \pm 0$ & $1008 \pm 10^\dagger$ \\" in latex["wasted_j"]
    assert r"10 & $1000 \pm 0$ & $1000 \pm 0$ \\" in latex["distance_m"]
    for metric in ("wasted_j", "distance_m"):
        _, differences = result.tables(metric).values()
        assert differences[1] == ["10", "+0 +/- 0"]
    assert result.samples.comparisons(["wasted_j"])[0]["p"] == 1


def test_every_metric_is_in_a_table(tmp_path):
    result = made_up_study(tmp_path, dict.fromkeys(SCORES, 7200))
    result.write_tables()
    assert {path.stem for path in (tmp_path / "tables").iterdir()} == set(SCORES)
    for name in ("means.csv", "comparisons.csv"):
        assert {row["metric"] for row in csv.DictReader((tmp_path / name).read_text().splitlines())} == set(SCORES)
    assert result.tables("out_s")["Robot hours in h: mean and 95% interval"][1][1] == "2.00 +/- 0.00"
    assert "First death (s), in the runs that have one: means of 3 runs" in result.latex_files()["first_death_s"]


@pytest.mark.browser
def test_the_page_its_chart_the_terminal_and_latex_round_alike_and_star_no_tie(tmp_path, visit):
    result = made_up_study(tmp_path, {})
    reader = visit(write_report(tmp_path), screen=(360, 740))
    assert "36.3 +/- 0.0" in result.text()
    assert r"\mathbf{36.3} \pm 0.0" in result.latex_files()["failure_ratio"]
    assert reader.texts(".value:visible")[0] == "★ 36.3 ± 0.0"
    first, second = result.design.labels
    assert reader.read_by_keys("#panels .chart") == [f"{first}, at {x}: 36.3 ± 0.0 (4 runs)" for x in (10, 20)]
    reader.page.keyboard.press("ArrowDown")
    assert reader.text("#panels .tip") == f"{second}, at 20: 56.3 ± 0.0 (4 runs)"
    reader.page.select_option("#metric", "wasted_j")
    assert reader.texts(".value:visible")[:5] == ["0 ± 0", "0 ± 0", "★ 500 ± 0", "1008 ± 10", "+0 ± 0"]
    assert reader.page.locator(".best:visible").count() == 1

"""Long names stay apart wherever they are shortened, and a search finds them however they are typed."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from report_reader import page_of

from wrsn_charger import Network, Scenario, Settings, simulate
from wrsn_charger.model.plan import Plan
from wrsn_charger.report import plan_figure
from wrsn_charger.report.figures import draw_plan, draw_study
from wrsn_charger.report.names import labels_apart
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.journal import Outcome, appending
from wrsn_charger.ui import web
from wrsn_charger.ui.pages.writer import joined_script, write_report

AT_THE_END = [f"north orchard, soil moisture probe {k}" for k in (11, 12)]
IN_THE_MIDDLE = [f"south orchard, by the old gate, row {k}, soil moisture probe at a depth of 30 cm" for k in (3, 4)]
IDS = [*AT_THE_END, *IN_THE_MIDDLE, 'Anna\'s  "café"', "O’Neill"]
NETWORK = Network.of([(0, 70 * k) for k in range(len(IDS))], rate_w=0.1, energy_j=5000, ids=IDS, depot_m=(0, -90))


def words(path):
    return re.findall(r"<!-- (.*?) -->", path.read_text(encoding="utf-8"))


@given(st.sets(st.text("ab", max_size=14), max_size=30), st.integers(0, 12))
def test_different_names_never_share_a_label(names, longest):
    assert len(set(labels_apart(names, longest).values())) == len(names)


@pytest.mark.browser
def test_pages_shorten_names_as_figures_do(browser):
    names = [*IDS, *(f"{'a' * 20}{k}{'b' * 20}{m}{'c' * 20}" for k in "12" for m in "12"), "🌳" * 30]
    script = f"""([names, lengths]) => {{
        {joined_script(web.FOLDER / "text.js")}
        return lengths.map((longest) => Object.fromEntries(modules["web/text.js"].labelsApart(names, longest)));
    }}"""
    with browser.new_page() as page:
        assert page.evaluate(script, [names, list(range(40))]) == [labels_apart(names, k) for k in range(40)]


@pytest.mark.browser
def test_the_map_tells_long_names_apart_and_a_search_finds_them(tmp_path, visit):
    reader = visit(page_of(simulate(NETWORK, Settings(planner="none", duration_s=100)), tmp_path))
    labels = {own["text"] for own in reader.written() if "…" in own["text"]}
    assert len(labels) == 4
    assert max(map(len, labels)) <= 24
    for typed, name in [("anna’s “cafe”", IDS[-2]), ("O'Neill", IDS[-1]), (IDS[1].replace(" ", "  "), IDS[1])]:
        reader.page.fill("#find", typed)
        assert reader.page.text_content("#sensor-name") == f"Sensor {name}"


def test_a_plans_figure_tells_long_names_apart(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(plan_figure, "save", lambda figure, _: figures.append(figure))
    draw_plan(Scenario.of(NETWORK, Settings()), [Plan(charger="charger", stops=())], tmp_path / "plan.svg")
    assert len({text.get_text() for text in figures[0].axes[0].texts}) == len(IDS)


@pytest.mark.browser
def test_a_studys_ticks_and_legends_tell_long_names_apart(tmp_path, visit):
    for name in AT_THE_END:
        (tmp_path / f"{name}, as surveyed in May.csv").write_text("x,y,rate_w,energy_j\n1,1,1,900\n")
    series = [
        {"label": f"no charger at all, to compare the others with, in variant {k}", "planner": "none"} for k in "AB"
    ]
    (tmp_path / "study.yaml").write_text(
        json.dumps({"runs": 1, "networks": "*.csv", "preset": "paper", "series": series})
    )
    study = load_study(str(tmp_path / "study.yaml"))
    with appending(tmp_path / "out", study) as record:
        for key in study.design.keys(1):
            record(Outcome(key, dict(failure_ratio=0.5, first_death_s=None, duration_s=9)))
    draw_study(tmp_path / "out", tmp_path / "study.svg", column=True)
    assert len({text for text in words(tmp_path / "study.svg") if "…" in text}) == 4
    reader = visit(write_report(tmp_path / "out"), screen=(360, 740))
    assert len(set(reader.texts("#panels .x .tick"))) == 2

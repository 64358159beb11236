"""The page of a study, in Chromium on a phone."""

import json

import pytest

from wrsn_charger.study.definition import load_study
from wrsn_charger.study.journal import Outcome, appending
from wrsn_charger.ui.pages.writer import write_report

pytestmark = pytest.mark.browser
LABELS = [f"the planner with a long name, number {k}" for k in range(1, 7)]
PANEL = "#panels .chart"


def made_up_study(folder, sweep, labels=LABELS):
    """The last series loses the fewest sensors, and the second delivers the most."""
    keys = {"runs": 2, "sweep": sweep, "series": [{"label": label, "planner": "none"} for label in labels]}
    (folder / "study.yaml").write_text(json.dumps(keys))
    study = load_study(str(folder / "study.yaml"))
    with appending(folder, study) as record:
        for point, series, run in study.design.keys(2):
            metrics = {
                "failure_ratio": 0.6 - 0.1 * series + 0.1 * point + 0.01 * run,
                "first_death_s": None,
                "duration_s": 32000,
            }
            if len(labels) > 1:
                metrics["delivered_j"] = 9000 if series == 1 else 2000
                metrics["survival"] = [1 - 0.002 * step * (series + 1) for step in range(41)]
            record(Outcome((point, series, run), metrics))
    return write_report(folder)


@pytest.fixture(scope="module")
def wide_study(tmp_path_factory):
    return made_up_study(tmp_path_factory.mktemp("wide"), {"sensors": [25, 75, 130]})


def test_a_study_shows_curves_tables_and_files(study_folder, visit):
    reader = visit(study_folder / "report.html", on_phone=False)
    page = reader.page
    assert reader.text("h1") == "<script>alert(1)</script>"
    assert "<img src=x>" in reader.text("#failures")
    assert "Incomplete: 12 of 18 runs done, 1 failed, 5 not yet made" in reader.text("#caption")
    assert reader.texts(f"{PANEL} .legend button")[:3] == ["=1+1", "=1+1: paper", r"_<b>$\bad{$</b>"]
    assert page.locator("tbody tr").first.inner_text().split("\t") == ["10", "★ 31.0 ± 2.5", "41.0 ± 2.5", "-"]
    assert "77 (paper)" in reader.text("#tables")
    assert reader.read_out(PANEL, 0.1, 0.6) == "=1+1, at 10: 31.0 ± 2.5 (3 runs)"
    assert reader.read_out(PANEL, 0.9, 0.05) == "=1+1: paper, at 20: 77"
    zero_px, *_, eighty_px = reader.boxes(f"{PANEL} .grid")[:, 1]
    assert reader.texts(f"{PANEL} .y .tick")[-1] == "80"
    _, top_px, _, bottom_px = reader.boxes(f"{PANEL} .bars")[0]
    drawn = [80 * (zero_px - y_px) / (zero_px - eighty_px) for y_px in (bottom_px, top_px)]
    assert drawn == pytest.approx([31 - 2.484, 51 + 2.484], abs=0.3)
    page.tap(f"{PANEL} .legend button")
    assert not reader.read_out(PANEL, 0.1, 0.6).startswith("=1+1")
    page.tap(f"{PANEL} .legend button")
    page.select_option("#metric", "distance_m")
    assert reader.read_out(PANEL, 0.1).splitlines()[0] == "=1+1, at 10: 7.00 ± 0.00 (3 runs)"
    assert "paper" not in reader.text("#tables")
    for name, beside in (("distance_m.pdf", "figures/distance_m.pdf"), ("results.csv", "results.csv")):
        with page.expect_download() as download:
            page.click(f"a[download='{name}']")
        assert download.value.path().read_bytes() == (study_folder / beside).read_bytes()
    reader.resize(360, 740)
    assert reader.width_px == 360


def test_on_a_phone_the_winner_is_visible_and_no_table_is_cut_off(wide_study, visit):
    reader = visit(wide_study)
    winners = reader.page.locator(".best:visible").all_inner_texts()
    assert [" ".join(text.split()) for text in winners] == [f"{LABELS[-1]} ★ {mean}.5 ± 6.4" for mean in (10, 20, 30)]
    cells = reader.boxes("#tables td:visible, #tables td:visible > *")
    assert cells[:, 0].min() >= 0
    assert cells[:, 2].max() <= reader.width_px == 390


def test_chart_and_tables_follow_the_metric_also_after_back_and_a_reload(wide_study, visit):
    reader = visit(wide_study)
    reader.page.select_option("#metric", label="Energy delivered (J)")
    for come_back in (reader.settle, reader.leave_and_come_back, reader.reload):
        come_back()
        assert reader.text("#metric option:checked") == "Energy delivered (J)"
        assert reader.texts(f"{PANEL} .y .title") == ["Energy delivered (J)"]
        assert reader.read_out(PANEL, 0.9, 0.05) == f"{LABELS[1]}, at 130: 9000 ± 0 (2 runs)"
        means, differences = reader.texts("#tables h2:visible")
        assert means.startswith("Energy delivered in J")
        assert "in J: above zero is better" in differences
        assert " ".join(reader.text(".best:visible").split()) == f"{LABELS[1]} ★ 9000 ± 0"
        assert "delivered_j.svg" in reader.text("#files")


def test_the_ticks_are_the_swept_values_and_a_swipe_scrolls_the_page(wide_study, visit):
    reader = visit(wide_study)
    assert reader.texts(f"{PANEL} .x .tick") == ["25", "75", "130"]
    ticks = reader.boxes(f"{PANEL} .x .tick")
    first_px, second_px, third_px = (ticks[:, 0] + ticks[:, 2]) / 2
    assert (second_px - first_px) / (third_px - first_px) == pytest.approx(50 / 105, abs=0.01)
    assert reader.boxes(f"{PANEL} .line")[0, [0, 2]] == pytest.approx([first_px, third_px], abs=2)
    assert reader.boxes(f"{PANEL} .x .title")[0, 1] >= ticks[:, 3].max()
    middle_px = reader.bring_up(f"{PANEL} .sheet")
    scrolled_px = reader.scrolled_px
    reader.swipe((middle_px, middle_px - (0, 150)))
    assert reader.scrolled_px - scrolled_px > 100
    assert reader.read_out("#survival .chart", 0.99, 0.4) == f"{LABELS[-1]}: 52% after 32,000 s"


def test_long_categories_keep_clear_of_the_axis_title(tmp_path, visit):
    hours = ["06:00-10:00", "07:00-12:30", "08:00-16:00", "09:00-21:00", "10:00-23:00"]
    reader = visit(made_up_study(tmp_path, {"work_hours": hours}, LABELS[:1]))
    assert reader.texts(f"{PANEL} .x .tick") == hours
    ticks, (title,) = reader.boxes(f"{PANEL} .x .tick"), reader.boxes(f"{PANEL} .x .title")
    assert ticks[:, 0].min() >= 0
    assert ticks[:, 3].max() <= title[1] < title[3] <= reader.boxes(f"{PANEL} .sheet")[0, 3]

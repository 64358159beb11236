import dataclasses

import numpy as np
import pytest
from relays import DETOUR

from wrsn_charger.files.stored.runs import run_text
from wrsn_charger.model.plan import Reason
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.report.pages import write_report
from wrsn_charger.settings import Settings
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.generate import generate
from wrsn_charger.simulation.logbook import Entry

pytestmark = pytest.mark.browser


def report(run, folder):
    (folder / "run.json").write_text(run_text(run))
    return write_report(folder)


def trace(page, name):
    return page.evaluate("name => byId('map').data.find(trace => trace.name === name)", name)


def slide(page, permille, clock):
    page.fill("#time", str(permille))
    page.wait_for_function("text => byId('clock').textContent === text", arg=clock)


def point_at(page, at_m):
    """Move the mouse to a place on the map, and return its label once that shows."""
    x, y = page.evaluate(
        """([x, y]) => {
          const [{ xaxis, yaxis }, box] = [byId('map')._fullLayout, byId('map').getBoundingClientRect()];
          return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
        }""",
        list(map(float, at_m)),
    )
    page.mouse.move(x, y)
    return page.text_content("#map .hovertext")


def click(page):
    page.mouse.down()
    page.mouse.up()
    page.wait_for_selector("#history .scatterlayer .trace")


def assert_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")


def test_a_run_can_be_played_and_questioned(run, tmp_path, visit):
    page, ids = visit(report(run, tmp_path)), run.scenario.network.ids
    assert page.text_content("h1") == page.title() == "<i>&amp;$x_$.csv"
    assert "open-ended" in page.text_content("#subtitle")
    assert "assumed <u>something" in page.text_content("#notices")
    assert page.evaluate("byId('map').layout.shapes.map(shape => shape.name)") == ["discs", "keep-out"]

    slide(page, 10, "10 s, 1 of 4 dead")
    assert trace(page, "charger")["x"] == [50]
    slide(page, 120, "120 s, 1 of 4 dead")
    assert trace(page, "sensor")["marker"]["color"][0] == pytest.approx((640 - 120 + 400) / 108, abs=0.1)
    slide(page, 300, "300 s, 2 of 4 dead")
    assert trace(page, "dead")["x"] == [-300, -200]

    assert point_at(page, (-300, 400)).startswith(f"{ids[1]}: lost at")
    click(page)
    assert page.text_content("#sensor-name") == f"Sensor {ids[1]}"
    assert "disc of 30 m before then; the nearest stop was 566 m away" in page.text_content("#story")
    assert page.evaluate("byId('history').data[0].x.at(-1)") == pytest.approx(run.death_s[1], abs=1e-3)
    for name, words in [
        (ids[0], "Lost at 500 s. It was charged once, last until 120 s"),
        (ids[0], "took in 400 J. To last the run it needed 900 J"),
        (ids[2], "Alive at the end"),
        (ids[3], "Dead from the start"),
    ]:
        page.fill("#find", name)
        assert words in page.text_content("#story")
    page.click("#next-dead")
    assert page.text_content("#sensor-name") == f"Sensor {ids[1]}"

    page.check("#whole")
    slide(page, 990, "990 s, 3 of 4 dead")
    page.click("#play")
    page.wait_for_function(
        "() => byId('clock').textContent.startsWith('1,000 s') && byId('play').textContent == 'Play'"
    )
    assert_fits_a_phone(page)
    slide(page, 0, "0 s, 1 of 4 dead")
    assert page.locator("#map .nsewdrag").bounding_box()["height"] > 200


def test_the_planners_reasons_are_shown_as_text(run, tmp_path, visit):
    ids = run.scenario.network.ids
    entries = (Entry(0, Reason("</script><img src=x>", 20)), Entry(120, Reason("given up: too far")))
    page = visit(report(dataclasses.replace(run, reasons={ids[0]: entries}), tmp_path))
    page.fill("#find", ids[0])
    assert page.locator("#reasons li").all_inner_texts() == [
        "At 120 s, given up: too far.",
        "Visit at 20 s (planned at 0 s): </script><img src=x>.",
    ]
    assert_fits_a_phone(page)
    page.fill("#find", ids[2])
    assert page.is_hidden("#reasons")


def test_ten_thousand_sensors_and_a_fleet(tmp_path, visit):
    settings = Settings(planner="njnp", chargers=8, duration_s=4000, report_period_s=1000)
    run = Episode(Scenario.of(generate("grid", 10_000, side_m=7000), settings)).run()
    page = visit(report(run, tmp_path))
    slide(page, 1000, f"4,000 s, {len(run.dead)} of 10,000 dead")
    assert len(trace(page, "charger")["x"]) == page.locator("#charger option").count() == 8
    j = int(np.argmin(run.death_s))
    assert "lost at" in point_at(page, run.scenario.network.xy_m[j])
    click(page)
    assert page.text_content("#sensor-name") == f"Sensor {run.scenario.network.ids[j]}"
    assert "only other sensors were charged" in page.text_content("#story")


def test_a_study_shows_curves_tables_and_files(study_folder, visit):
    page = visit(study_folder / "report.html")
    assert page.text_content("h1") == "<script>alert(1)</script>"
    assert "<img src=x>" in page.text_content("#failures")
    assert "Incomplete: 12 of 18 runs done, 1 failed, 5 not yet made" in page.text_content("#caption")
    assert page.locator(".legendtext").all_text_contents()[:3] == ["=1+1", "=1+1: paper", r"_<b>$\bad{$</b>"]
    assert page.locator("tbody tr").first.locator("td").all_text_contents() == ["10", "31.0 ± 2.5", "41.0 ± 2.5", "-"]
    curve = page.evaluate("charts[0].data[0]")
    assert curve["y"] + curve["error_y"]["array"] == pytest.approx([31, 51, 2.484, 2.484], abs=1e-3)
    page.select_option("#metric", "distance_m")
    assert page.evaluate("charts[0].data[0].y") == [7, 7]
    for name, beside in (("distance_m.pdf", "figures/distance_m.pdf"), ("results.csv", "results.csv")):
        with page.expect_download() as download:
            page.click(f"a[download='{name}']")
        assert download.value.path().read_bytes() == (study_folder / beside).read_bytes()
    assert_fits_a_phone(page)


def test_the_map_of_a_relaying_network_shows_links_and_the_moment_that_a_target_is_lost(tmp_path, visit):
    run = Episode(Scenario.of(DETOUR, Settings(planner="none", prob_gp=20, duration_s=12000))).run()
    page = visit(report(run, tmp_path))
    assert (trace(page, "target")["x"], trace(page, "link")["x"].count(None)) == ([720], 4)
    page.click("#first-loss")
    page.wait_for_function("() => byId('clock').textContent.endsWith('2 of 5 dead, 1 of 1 targets lost')")
    assert (trace(page, "lost target")["x"], trace(page, "cut off")["x"]) == ([720], [690, 100])
    assert trace(page, "link")["x"] == [555, 500, None]

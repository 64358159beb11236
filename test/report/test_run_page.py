"""The page of a run, in Chromium with a touch screen."""

import dataclasses
import itertools
import re

import numpy as np
import pytest
from PIL import ImageColor
from relays import DETOUR
from report_reader import page_of

from wrsn_charger import read_network
from wrsn_charger.config.settings import Settings
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.model.network import UTM, Frame, Network
from wrsn_charger.model.plan import Reason, Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.report.style import ROUTES
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.generate import generate
from wrsn_charger.simulation.record import Entry, Step
from wrsn_charger.simulation.world import World
from wrsn_charger.ui import web
from wrsn_charger.ui.pages.writer import joined_script
from wrsn_charger.ui.web.earth import earth_json

pytestmark = pytest.mark.browser
GREEN, ORANGE = "#009e73", "#d55e00"
STOPS_M = [(-200.0, 100.0), (200.0, 100.0), (0.0, -200.0)]
GRID_M = list(itertools.product(range(-300, 301, 150), (-350, -50, 250, 400)))
IDS = ["84", "8", "40", "well 2", "Well 20", *(f"pit {k}" for k in range(15))]
LOST = range(11)


def sent_to(scenario, stops):
    """Each charger drives to its stop, and transmits there from 100 s to the end."""
    world = World(scenario)
    for robot, stop in zip(world.robots.values(), stops, strict=True):
        robot.go(stop.at_m)
    for until_s in (100, 1000):
        while world.now_s < until_s:
            world.measure()
            world.advance(until_s)
        for robot, stop in zip(world.robots.values(), stops, strict=True):
            robot.transmit(stop.aim)
    return world.finish(0.0)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Three chargers that broadcast, and twenty sensors of which eleven are lost by 500 s."""
    energy_j = [1000 + 100 * j if j in LOST else 10000 for j in range(len(IDS))]
    network = Network.of(GRID_M, rate_w=4, energy_j=energy_j, ids=IDS, depot_m=(0, 0))
    scenario = Scenario.of(network, Settings(planner="none", chargers=3, duration_s=1000))
    run = sent_to(scenario, [Stop(at_m) for at_m in STOPS_M])
    assert list(run.dead) == [IDS[j] for j in LOST]
    return page_of(run, tmp_path_factory.mktemp("fleet"))


def test_a_run_can_be_played_and_questioned(run, tmp_path, visit):
    reader, ids = visit(page_of(run, tmp_path), on_phone=False), run.scenario.network.ids
    page = reader.page
    assert reader.text("h1") == page.title() == "<i>&amp;$x_$.csv"
    assert "open-ended" in reader.text("#subtitle")
    assert "assumed <u>something" in reader.text("#notices")
    assert "keep-out" in reader.text("#legend")
    assert reader.shows("#cccccc", (0, 150), within_px=0)
    assert reader.shows("#9ad2f2", (100, 30), within_px=1)  # the edge of a disc
    page.uncheck("#discs")

    assert reader.slide(10) == "10 s, 1 of 4 dead"
    assert not reader.shows("#9ad2f2", (100, 30), within_px=1)
    assert reader.colour_at((50, 0), (0, 4)) == list(ImageColor.getrgb(ROUTES[0]))
    assert reader.slide(120) == "120 s, 1 of 4 dead"
    page.mouse.move(*reader.on_screen((100, 0)))
    assert reader.text("#sheet .tip") == f"{ids[0]}: {(640 - 120 + 400) / 108:.0f}%"
    assert reader.shows("#440154", (-300, 400), within_px=0)  # viridis, near empty
    assert reader.slide(300) == "300 s, 2 of 4 dead"
    assert reader.colour_at((-300, 400)) == reader.colour_at((-200, -100)) == [0, 0, 0]

    page.mouse.click(*reader.on_screen((-300, 400)))
    reader.settle()
    assert reader.text("#sheet .tip").startswith(f"{ids[1]}: lost at")
    assert reader.text("#sensor-name") == f"Sensor {ids[1]}"
    assert "disc of 30 m before then; the nearest stop was 566 m away" in reader.text("#story")
    (cross_px,) = reader.boxes("#history .markers")
    reader.tap((cross_px[:2] + cross_px[2:]) / 2)
    assert f"{run.death_s[1]:.0f} s: lost" in reader.text("#history .tip")
    assert reader.read_out("#history", 0.9).endswith("540 J, dead")
    assert reader.read_out("#deaths", 0.98) == "1,000 s: 3"
    for name, words in [
        (ids[0], "Lost at 500 s. It was charged once, last until 120 s"),
        (ids[0], "To last the run it needed 900 J"),
        (ids[2], "Alive at the end"),
        (ids[3], "Dead from the start"),
    ]:
        page.fill("#find", name)
        assert words in reader.text("#story")
    page.click("#next-dead")
    assert (reader.text("#sensor-name"), reader.text("#clock")) == (f"Sensor {ids[0]}", "500 s, 3 of 4 dead")
    assert reader.texts("#account td") == ["640 J", "+400 J", "-500 J", "540 J"]

    assert reader.slide(990) == "990 s, 3 of 4 dead"
    page.click("#play")
    page.wait_for_selector("#clock:has-text('1,000 s')")
    assert reader.text("#play") == "Play"
    cursor, edge = reader.boxes("#deaths .cursor")[0], reader.boxes("#deaths .edge")[0]
    assert cursor[2] == pytest.approx(edge[2], abs=1)
    reader.resize(360, 740)
    assert reader.width_px == 360
    assert page.locator("#map").bounding_box()["height"] > 200


def test_the_planners_reasons_are_shown_as_text(run, tmp_path, visit):
    ids = run.scenario.network.ids
    entries = (Entry(0, Reason("</script><img src=x>", 20)), Entry(120, Reason("given up: too far")))
    reader = visit(page_of(dataclasses.replace(run, reasons={ids[0]: entries}), tmp_path))
    reader.page.fill("#find", ids[0])
    assert reader.texts("#reasons li") == [
        "At 120 s, given up: too far.",
        "Visit at 20 s (planned at 0 s): </script><img src=x>.",
    ]
    assert reader.width_px == 390
    reader.page.fill("#find", ids[2])
    assert reader.page.is_hidden("#reasons")


def test_the_map_shows_the_current_round_and_earlier_ones_when_asked(run, tmp_path, visit):
    stops = [Stop((-300.0, 0.0), 10), Stop((0.0, 0.0), 10, "depot"), Stop((300.0, 0.0), 700)]
    steps = tuple(Step(stop, 100.0 * (k + 1), 1000, 1000) for k, stop in enumerate(stops))
    reader = visit(page_of(dataclasses.replace(run, steps=(steps,)), tmp_path))
    reader.page.tap("#discs")
    reader.slide(1000)
    assert reader.shows(ORANGE, (170, 0))
    assert not reader.is_inked((-150, 0))
    reader.page.tap("#whole")
    reader.settle()
    assert reader.is_inked((-150, 0))


def test_a_tap_on_a_lost_sensor_gives_that_sensor_and_nothing_moves(fleet, visit):
    reader = visit(fleet)
    reader.slide(1000)
    # With the account out of sight below, as when one has just scrolled down to the map.
    reader.page.locator("#map").evaluate("map => map.scrollIntoView({ block: 'end' })")
    reader.settle()
    places_px, scrolled_px = reader.on_screen([GRID_M[j] for j in LOST]), reader.scrolled_px
    for j, at_px in zip(LOST, places_px, strict=True):
        reader.tap(at_px + np.array([6, -5]))
        assert reader.text("#sensor-name") == f"Sensor {IDS[j]}"
        assert reader.text("#sheet .tip:visible").startswith(f"{IDS[j]}: lost at")
        assert reader.scrolled_px == scrolled_px


def test_after_back_and_after_a_reload_controls_and_charts_agree(fleet, visit):
    reader = visit(fleet)
    page = reader.page
    page.select_option("#charger", label="charger_3")
    page.select_option("#pace", label="2 min")
    page.tap("#discs")
    page.fill("#find", "well 2")
    page.tap("#nearer")
    clock = reader.slide(700)
    picture = reader.picture()
    for come_back in (reader.leave_and_come_back, reader.reload):
        come_back()
        assert reader.text("#charger option:checked") == "charger_3"
        assert "charger_3 has" in reader.read_out("#battery", 0.9)
        assert page.get_attribute("#battery .line", "stroke") == ROUTES[2]
        assert (page.input_value("#time"), reader.text("#clock")) == ("700", clock)
        assert (page.input_value("#find"), reader.text("#sensor-name")) == ("well 2", "Sensor well 2")
        assert (page.input_value("#pace"), page.is_checked("#discs")) == ("120", False)
        assert np.abs(reader.picture() - picture).mean() < 0.1


def test_a_dragged_zoom_stays_through_scrub_play_click_and_resize(fleet, visit):
    reader = visit(fleet, on_phone=False)

    def corners_px():
        return reader.on_map([(-300, 250), (-150, 400)])

    fitted_px = corners_px()
    reader.drag(reader.on_screen((-350, 420)), reader.on_screen((-100, 200)))
    zoomed_px = corners_px()
    assert np.ptp(zoomed_px, axis=0) == pytest.approx(np.ptp(fitted_px, axis=0) * 825 / 220 / 0.96, rel=0.05)
    assert reader.text("#sensor-name") == "Sensor"
    reader.slide(990)
    assert corners_px() == pytest.approx(zoomed_px)
    reader.page.tap("#play")
    reader.page.wait_for_selector("#clock:has-text('1,000 s')")
    reader.tap(reader.on_screen((-300, 400)))
    assert reader.text("#sensor-name") == "Sensor well 2"
    assert corners_px() == pytest.approx(zoomed_px)
    reader.resize(1100, 900)
    assert np.ptp(corners_px(), axis=0) == pytest.approx(np.ptp(zoomed_px, axis=0))
    reader.resize(1280, 1000)
    reader.page.keyboard.down("Shift")
    reader.drag(reader.on_screen((-200, 300)), reader.on_screen((-200, 300)) + np.array([60, 30]))
    reader.page.keyboard.up("Shift")
    assert corners_px() - zoomed_px == pytest.approx(np.array([[60, 30]] * 2))
    reader.page.tap("#fit")
    reader.settle()
    assert corners_px() == pytest.approx(fitted_px)


def test_two_fingers_and_the_buttons_move_the_map_and_not_the_page(fleet, visit):
    reader = visit(fleet)
    assert reader.text("#place") == "Two fingers move the map"
    middle_px = reader.bring_up("#map")
    scrolled_px = reader.scrolled_px

    def px_m():
        return np.polyfit(*reader.ticks(0), 1)[0]

    fitted_px_m, depot_px = px_m(), reader.on_screen((0, 0))
    aside_px, up_px = np.array([30, 0]), np.array([0, -60])
    left_px, right_px = middle_px - aside_px, middle_px + aside_px
    reader.swipe((left_px, left_px + up_px), (right_px, right_px + up_px))
    assert reader.on_screen((0, 0)) == pytest.approx(depot_px + up_px, abs=2)
    reader.swipe((left_px, left_px - 2 * aside_px), (right_px, right_px + 2 * aside_px))
    assert px_m() == pytest.approx(3 * fitted_px_m, rel=0.05)
    assert (reader.scrolled_px, reader.text("#sensor-name")) == (scrolled_px, "Sensor")
    pinched_px_m = px_m()
    reader.slide(500)
    reader.page.tap("#further")
    reader.settle()
    assert px_m() == pytest.approx(pinched_px_m / 2)


@pytest.mark.parametrize("figure", ["#map", "#deaths"])
def test_a_swipe_on_a_figure_scrolls_the_page(fleet, visit, figure):
    reader = visit(fleet)
    reader.page.tap("#scores summary")  # so that there is something above the map to scroll to
    middle_px = reader.bring_up(figure)
    scrolled_px, ticks = reader.scrolled_px, reader.ticks(1)
    reader.swipe((middle_px, middle_px + np.array([0, 150])))
    assert scrolled_px - reader.scrolled_px > 100
    assert (reader.ticks(1), reader.text("#sensor-name")) == (ticks, "Sensor")


def test_each_robot_is_named_on_the_map_in_its_own_colour(fleet, visit):
    reader, names = visit(fleet), ["charger_1", "charger_2", "charger_3"]

    def tags_px():
        return np.array([[own["x"], own["y"]] for name in names for own in reader.written() if own["text"] == name])

    in_the_dock_px = tags_px()
    assert len(in_the_dock_px) == 3
    assert all((abs(a - b) > (70, 16)).any() for a, b in itertools.combinations(in_the_dock_px, 2))
    reader.page.tap("#discs")
    reader.slide(500)
    picture = reader.picture()
    for name, at_m, tag_px, colour in zip(names, STOPS_M, tags_px(), ROUTES, strict=False):
        rgb = np.array(ImageColor.getrgb(colour))
        assert np.hypot(*(tag_px - reader.on_map(at_m))) < 70
        x, y = tag_px.astype(int)
        assert (picture[y - 12 : y, x] == rgb).all(axis=1).any(), "the frame round its name"
        assert reader.colour_at(at_m) == rgb.tolist()
        assert reader.colour_at(at_m, (-4, 16 * np.sign(-at_m[1]))) == pytest.approx(0.3 * rgb + 0.7 * 255, abs=3)
        assert reader.page.get_attribute(f"#legend .entry:has-text('{name}') path", "stroke") == colour


def test_find_shows_the_exact_id_or_else_near_ones_and_never_another_account(fleet, visit):
    reader = visit(fleet)
    page = reader.page
    for sought, near in [("840", ["84", "40"]), ("Well-2", ["well 2", "Well 20"]), ("<b>nothing", [])]:
        page.fill("#find", "8")
        assert reader.text("#sensor-name") == "Sensor 8"
        page.fill("#find", "")
        page.locator("#find").press_sequentially(sought)
        assert reader.text("#sensor-name") == "No such sensor"
        assert reader.texts("#story button") == near
        assert sought in reader.text("#story")
        assert "Lost" not in reader.text("#story")
        assert page.is_hidden("#history")
    page.fill("#find", "Well-2")
    page.tap("#story button")
    assert (page.input_value("#find"), reader.text("#sensor-name")) == ("well 2", "Sensor well 2")
    assert page.is_visible("#history .line")
    assert reader.boxes("#history .x .title")[0, 1] >= reader.boxes("#history .x .tick")[:, 3].max()


def test_a_beam_points_where_the_charger_aims(tmp_path, visit):
    network = Network.of([(-300, -300), (300, 300)], rate_w=0.1, energy_j=5000, depot_m=(-300, 0))
    scenario = Scenario.of(network, Settings(planner="none", transmitter="beam", duration_s=1000))
    reader = visit(page_of(sent_to(scenario, [Stop((0.0, 0.0), heading_deg=90.0)]), tmp_path))
    reader.slide(500)
    assert reader.text("#doing").endswith("transmitting towards 90°")
    assert reader.colour_at((0, 0), (0, -40)) == pytest.approx([242, 207, 178], abs=3)
    assert reader.colour_at((0, 0), (0, 18)) == [255, 255, 255]
    assert reader.page.is_hidden("#discs")


def test_a_field_in_degrees_is_shown_in_degrees(tmp_path, visit):
    rows = ["id,lat,lon,rate_w,energy_j", "hedge,52.0995,5.1995,1,900", "silo,52.102,5.203,1,900"]
    (tmp_path / "farm.csv").write_text("\n".join(rows))
    scenario = Scenario.of(read_network(tmp_path / "farm.csv"), Settings(planner="none", duration_s=100))
    reader = visit(page_of(Episode(scenario).run(), tmp_path))
    assert {"5.202° E", "52.101° N", "50 m"} <= {own["text"] for own in reader.written()}
    reader.bring_up("#map")
    at_px = reader.on_screen((5.203, 52.102))
    reader.tap(at_px)
    assert reader.text("#sensor-name") == "Sensor silo"
    assert "52.102000° N, 5.203000° E" in reader.text("#story")
    place = re.fullmatch(r"(.+)° N, (.+)° E", reader.text("#place"))
    assert list(map(float, place.groups())) == pytest.approx([52.102, 5.203], abs=2e-5)
    assert reader.on_screen((5.203, 52.102)) == pytest.approx(at_px)


@pytest.mark.parametrize("frame", [Frame((5.2, 52.1)), Frame((179.99, -17.0)), Frame((5.9, 52.1), UTM)])
def test_a_maps_degrees_are_right_to_a_metre_twenty_kilometres_out(browser, frame):
    at_m = [15000, -13000]
    script = f"""([earth, at_m]) => {{
        {joined_script(web.FOLDER / "earth.js")}
        const {{ placeText, toDegrees, toMetres }} = modules["web/earth.js"];
        return [placeText(earth, at_m), toMetres(earth, toDegrees(earth, at_m))];
    }}"""
    with browser.new_page() as page:
        text, back_m = page.evaluate(script, [earth_json(np.array([100.0, 50.0]), frame), at_m])
    shown = [float(value) * (-1 if side in "SW" else 1) for value, side in re.findall(r"([\d.]+)° (\w)", text)]
    assert shown[::-1] == pytest.approx(to_degrees(at_m, *frame)[0], abs=1e-5)
    assert back_m == pytest.approx(at_m, abs=0.01)


def test_ten_thousand_sensors_and_a_fleet_still_play(tmp_path, visit):
    settings = Settings(planner="njnp", chargers=8, duration_s=4000, report_period_s=1000)
    run = Episode(Scenario.of(generate("grid", 10_000, side_m=7000), settings)).run()
    reader = visit(page_of(run, tmp_path), on_phone=False)
    reader.slide(970)
    reader.page.click("#play")
    reader.page.wait_for_selector("#clock:has-text('4,000 s')")
    assert reader.text("#clock") == f"4,000 s, {len(run.dead)} of 10,000 dead"
    names = reader.texts("#charger option")
    assert len(names) == 8
    assert set(names) <= {own["text"] for own in reader.written()}
    colours = reader.page.locator("#legend [stroke-dasharray]").evaluate_all("all => all.map(own => own.outerHTML)")
    assert len(set(colours)) == 8
    j = int(np.argmin(run.death_s))
    reader.page.mouse.click(*reader.on_screen(run.scenario.network.xy_m[j]))
    assert reader.text("#sensor-name") == f"Sensor {run.scenario.network.ids[j]}"
    assert "only other sensors were charged" in reader.text("#story")


def test_the_map_of_a_relaying_network_shows_links_and_the_moment_that_a_target_is_lost(tmp_path, visit):
    run = Episode(Scenario.of(DETOUR, Settings(planner="none", prob_gp=20, duration_s=12000))).run()
    reader = visit(page_of(run, tmp_path), on_phone=False)
    on_links_m = [(600, 500), (655, 500), (527.5, 520)]

    def is_ringed(at_m):
        return reader.shows(ORANGE, at_m, within_px=10)

    assert reader.shows(GREEN, (720, 500), within_px=0)
    assert list(map(reader.is_inked, on_links_m)) == [True, True, True]
    assert [is_ringed(at_m) for at_m in ((690, 500), (100, 100))] == [False, True]
    assert "First target lost" in reader.text("#answer")
    reader.page.tap("#answer a")
    reader.settle()
    assert reader.text("#clock").endswith("2 of 5 dead, 1 of 1 targets lost")
    assert reader.text("#story").startswith(f"Lost at {run.summary()['target_lost_s']:,.0f} s")
    assert reader.shows(ORANGE, (720, 500), within_px=0)
    assert list(map(reader.is_inked, on_links_m)) == [False, False, True]
    assert [is_ringed(at_m) for at_m in ((690, 500), (100, 100))] == [True, True]

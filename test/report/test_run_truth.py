"""Nothing on the page of a run contradicts the record, or anything else on it."""

import json
import re

import numpy as np
import pytest
from report_reader import page_of

from wrsn_charger import Network, Settings, simulate
from wrsn_charger.config.dates import moment_text
from wrsn_charger.durations import DAY_S
from wrsn_charger.files.stored.runs import run_json
from wrsn_charger.ui.pages.writer import write_report

pytestmark = pytest.mark.browser
on_both_screens = pytest.mark.parametrize("screen", [(360, 740), (1280, 1000)], ids=["phone", "desktop"])
# Frames are drawn at once, since waiting for a thousand of them would take a minute.
EVERY_STEP = """(places_px) => {
  const [slider, map] = ["time", "map"].map((id) => document.getElementById(id));
  const text = (selector) => document.querySelector(selector).textContent;
  const [frames, steps, usual] = [[], [], window.requestAnimationFrame];
  window.requestAnimationFrame = (frame) => frames.push(frame);
  for (let step = 0; step <= slider.max; step++) {
    slider.value = step;
    slider.dispatchEvent(new Event("input"));
    for (const frame of frames.splice(0)) frame();
    const tips = places_px.map(([clientX, clientY]) => {
      map.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY, pointerType: "mouse" }));
      return text("#sheet .tip");
    });
    const cursor_px = Number(document.querySelector("#history .cursor").getAttribute("d").match(/[\\d.]+/)[0]);
    const isShaded = document.querySelector("#history .shaded").isPointInFill(new DOMPoint(cursor_px, 50));
    steps.push({ clock: text("#clock"), tips, story: text("#story"), isShaded });
  }
  window.requestAnimationFrame = usual;
  return steps;
}"""
EVERY_LOSS = """(count) => Array.from({ length: count }, () => {
  document.getElementById("next-dead").click();
  return ["sensor-name", "clock", "story"].map((id) => document.getElementById(id).textContent);
})"""


def spells_of(run):
    """Pairs of times for each sensor, straight from run.json."""
    stored = run_json(run)
    last = [[(stored["death_s"][name], np.inf)] if name in stored["dead"] else [] for name in run.scenario.network.ids]
    return [[tuple(spell[:2]) for spell in own] + end for own, end in zip(stored["spells"], last, strict=True)]


def down_since(spells, time_s):
    """By sensor, of those that are down."""
    return {j: from_s for j, own in enumerate(spells) for from_s, to_s in own if from_s <= time_s < to_s}


def number(text):
    return float(re.search(r"[-+]?[\d,.]+", text)[0].replace(",", ""))


def account_j(reader, name):
    reader.page.fill("#find", name)
    return dict(zip(reader.texts("#account th"), map(number, reader.texts("#account td")), strict=True))


def test_at_every_step_of_a_month_the_page_agrees_with_the_record_and_with_itself(month, tmp_path, visit):
    run, network, spells = month.run, month.run.scenario.network, spells_of(month.run)
    assert sum(map(len, spells)) > 30
    assert run.flows.overflow_j.any() and run.stored_j.any()
    reader = visit(page_of(run, tmp_path), screen=(360, 740))
    chosen = int(np.argmax(run.down_s))

    def moment(time_s):
        return moment_text(run.scenario.settings.start_date, time_s)

    reader.page.fill("#find", network.ids[chosen])
    reader.bring_up("#map")
    steps = reader.page.evaluate(EVERY_STEP, reader.on_screen(network.xy_m).tolist())
    lowest = 100 * run.lowest_j / network.capacity_j
    for time_s, shown in zip(np.linspace(0, 30 * DAY_S, 1001), steps, strict=True):
        down = down_since(spells, time_s)
        assert shown["clock"] == f"{moment(time_s)}, {len(down)} of {len(network)} dead"
        for j, tip in enumerate(shown["tips"]):
            if j in down:
                assert tip == f"{network.ids[j]}: lost at {moment(down[j])}"
            else:
                assert round(lowest[j]) <= int(re.fullmatch(rf"{network.ids[j]}: (\d+)%", tip)[1]) <= 100
        if chosen in down:
            assert shown["story"].startswith(f"Lost at {moment(down[chosen])}.")
            assert shown["isShaded"]
        assert f"It ran down {len(spells[chosen])} times" in shown["story"]
    assert not all(shown["isShaded"] for shown in steps)

    reader.slide(0)
    losses = sorted((from_s, j) for j, own in enumerate(spells) for from_s, _ in own)
    rounds = reader.page.evaluate(EVERY_LOSS, len(losses) + 1)
    for (from_s, j), (name, clock, story) in zip([*losses, losses[0]], rounds, strict=True):
        assert name == f"Sensor {network.ids[j]}"
        assert clock == f"{moment(from_s)}, {len(down_since(spells, from_s))} of {len(network)} dead"
        assert story.startswith(f"Lost at {moment(from_s)}.")

    changes_s = sorted({0, 30 * DAY_S, *(time_s for own in spells for spell in own for time_s in spell)} - {np.inf})
    counts = [f"{moment(time_s)}: {len(down_since(spells, time_s))}" for time_s in changes_s]
    assert reader.read_by_keys("#deaths") == counts
    assert f"{sum(map(bool, spells))} of {len(network)} sensors ran down" in reader.text("#answer")

    accounts_j = [account_j(reader, name) for name in network.ids]
    for j, own_j in enumerate(accounts_j):
        *rest_j, end_j = own_j.values()
        assert sum(rest_j) == pytest.approx(end_j, abs=1e-6)
        assert end_j == pytest.approx(month.steps[-1][2][j], abs=0.6)
        assert own_j["Used"] == pytest.approx(-network.rate_w[j] * (30 * DAY_S - run.down_s[j]), abs=3)
    delivered = reader.page.text_content(".figures div:has-text('Energy delivered') dd")
    assert sum(own_j["From chargers"] for own_j in accounts_j) / 1000 == pytest.approx(number(delivered), abs=0.06)


@on_both_screens
def test_every_spell_shows_on_the_map_the_clock_and_the_chart(f20, tmp_path, visit, screen):
    reader, network = visit(page_of(f20, tmp_path), screen=screen), f20.scenario.network
    assert reader.slide(500) == "16,000 s, 9 of 20 dead"
    crossed = [j for j, at_m in enumerate(network.xy_m) if reader.colour_at(at_m) == [0, 0, 0]]
    assert crossed == list(down_since(spells_of(f20), 16000))
    assert [text for text in reader.read_by_keys("#deaths") if number(text) <= 16000][-1].endswith(": 9")
    assert len({name for name, *_ in reader.page.evaluate(EVERY_LOSS, 40)}) == 16


def test_an_old_record_says_what_it_does_not_know(f20, tmp_path, visit):
    newer = ("spells", "flows", "lowest_s", "longest_wait")
    (tmp_path / "run.json").write_text(json.dumps({key: own for key, own in run_json(f20).items() if key not in newer}))
    reader, network, spells = visit(write_report(tmp_path)), f20.scenario.network, spells_of(f20)
    reader.page.fill("#find", next(network.ids[j] for j, own in enumerate(spells) if own and own[0][1] < np.inf))
    assert "at least" in reader.text("#story") and "The record does not say when" in reader.text("#story")
    reader.bring_up("#map")
    steps = reader.page.evaluate(EVERY_STEP.replace("step++", "step += 20"), reader.on_screen(network.xy_m).tolist())
    assert steps[25]["clock"] == "16,000 s, 5 to 13 of 20 dead"
    for time_s, shown in zip(np.linspace(0, 32000, 51), steps, strict=True):
        certain = {j for j, tip in enumerate(shown["tips"]) if "lost at" in tip}
        possible = {j for j, tip in enumerate(shown["tips"]) if "perhaps dead" in tip}
        assert certain <= down_since(spells, time_s).keys() <= certain | possible
    assert len({name for name, *_ in reader.page.evaluate(EVERY_LOSS, 40)}) == 16


def test_a_sensors_account_has_the_sun_and_adds_up(tmp_path, visit):
    network = Network.of([(0, 0), (9, 9)], rate_w=[0.05, 0.3], energy_j=5000, solar_w=0.6, restart_j=1000)
    run = simulate(network, Settings(planner="none", duration_s=2 * DAY_S, report_period_s=7200, dull_share=0))
    reader = visit(page_of(run, tmp_path), screen=(360, 740))
    thrifty_j, thirsty_j = (account_j(reader, name) for name in network.ids)
    for *rest_j, end_j in (thrifty_j.values(), thirsty_j.values()):
        assert sum(rest_j) == end_j
    # Two clear days, each half a sine wave of twelve hours.
    assert thrifty_j["From the sun"] == pytest.approx(2 * DAY_S * 0.6 / np.pi, rel=0.01)
    assert thrifty_j["Used"] == pytest.approx(-0.05 * 2 * DAY_S, abs=3)
    assert thrifty_j["Sun that a full battery could not take"] < -10000
    assert reader.width_px == 360


@on_both_screens
def test_each_extreme_leads_to_its_sensor_and_its_time(month, tmp_path, visit, screen):
    reader = visit(page_of(month.run, tmp_path), screen=screen)
    if not reader.page.is_visible(".figures"):
        reader.page.tap("#scores summary")
    assert reader.texts(".figures div:has(a) dt") == [
        "First death",
        "Downtime",
        "Lowest charge",
        "Time working on low charge",
    ]
    for link in reader.page.locator(".figures a, #answer a").all():
        reader.slide(1000)
        reader.zoom_in()
        name, date = re.search(r"sensor (.+) (?:at|from) (.+)", link.inner_text()).groups()
        link.tap()
        reader.settle()
        assert reader.text("#sensor-name") == f"Sensor {name}"
        assert reader.text("#clock").startswith(date)
        assert reader.text("#sheet .tip:visible").startswith(f"{name}: ")
        _, top_px, _, bottom_px = reader.boxes("#map")[0]
        assert reader.boxes(".player")[0, 3] <= top_px < bottom_px <= screen[1] + 1


def test_the_lowest_charge_is_found_between_two_samples(tmp_path, visit):
    network = Network.of([(0, 0), (50, 0)], rate_w=[0.01, 2], energy_j=9000, depot_m=(0, 600))
    run = simulate(network, Settings(planner="njnp", duration_s=8000, report_period_s=2000, request_fraction=0.5))
    lowest = 100 * run.summary()["lowest_ratio"]
    assert 100 * run.sample_energy_j.min() / 10800 > lowest + 1
    reader = visit(page_of(run, tmp_path))
    assert reader.text("#answer").startswith(f"No sensor ran down. Lowest charge: {lowest:.1f}% (sensor 2 at")
    reader.page.tap("#answer a")
    reader.settle()
    assert reader.text("#sheet .tip:visible") == f"2: {lowest:.0f}%"


@on_both_screens
def test_the_map_follows_next_lost_and_a_search_at_the_same_scale(f20, tmp_path, visit, screen):
    reader, network = visit(page_of(f20, tmp_path), screen=screen), f20.scenario.network
    reader.zoom_in()
    px_m = np.polyfit(*reader.ticks(0), 1)[0]
    for choose in [lambda: reader.page.tap("#next-dead")] * 3 + [lambda: reader.page.fill("#find", "10")]:
        choose()
        reader.settle()
        at_m = network.xy_m[network.index[reader.text("#sensor-name").removeprefix("Sensor ")]]
        left_px, top_px, right_px, bottom_px = reader.boxes("#map")[0]
        x_px, y_px = reader.on_screen(at_m)
        assert left_px < x_px < right_px and top_px < y_px < bottom_px
        assert np.polyfit(*reader.ticks(0), 1)[0] == pytest.approx(px_m)


def test_on_a_phone_the_answer_and_the_map_come_first(f20, tmp_path, visit):
    reader = visit(page_of(f20, tmp_path), screen=(360, 740))
    assert reader.boxes("#map")[0, 3] <= 740
    assert reader.text("#answer").startswith("16 of 20 sensors ran down, and 9 are dead at the end.")
    assert reader.boxes("#answer")[0, 3] < reader.boxes("#map")[0, 1]
    reader.page.tap("#scores summary")
    assert reader.page.locator(".figures div:visible").count() == 14
    assert reader.width_px == 360


@on_both_screens
def test_keys_reach_and_read_all_of_it(f20, tmp_path, visit, screen):
    reader = visit(page_of(f20, tmp_path), screen=screen)
    page, read = reader.page, {}
    for _ in range(30):
        page.keyboard.press("Tab")
        place = page.evaluate("document.activeElement.closest('[id]')?.id")
        if place in ("answer", "next-dead"):
            page.keyboard.press("Enter")
        if place in ("history", "deaths", "battery"):
            first = reader.text(f"#{place} .tip:visible")
            page.keyboard.press("End")
            read[place] = (first, reader.text(f"#{place} .tip:visible"))
        if place == "battery":
            break
    assert read["deaths"] == ("0 s: 0", "32,000 s: 9")
    assert read["battery"][0] == "0 s: charger has 108 kJ"
    assert read["history"][1] == f"32,000 s: {reader.texts('#account td')[-1]}" + ", dead" * (
        "Dead at" in reader.text("#story")
    )
    assert page.is_hidden("#deaths .tip")
    page.focus("#history .sheet")
    page.keyboard.press("ArrowDown")
    assert reader.text("#history .tip:visible") == reader.text("#clock").partition(" s,")[0] + " s: lost"

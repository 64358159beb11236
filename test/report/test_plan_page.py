"""The page of a plan, on a phone without JavaScript and on paper."""

import re
from pathlib import Path

import pytest
from printed_plans import BY_HAND, FARM, printed_trips

pytestmark = pytest.mark.browser


def test_it_fits_a_phone_has_boxes_to_tick_and_prints_one_trip_a_sheet(plan_for, browser):
    layout = FARM.replace("well", "w" * 120).replace("gate key 7", "over the stile " * 20)
    trips = printed_trips(plan_for(layout, *BY_HAND, "--duration=45d", "--out=out").out)
    context = browser.new_context(viewport={"width": 360, "height": 740}, java_script_enabled=False, offline=True)
    page, errors = context.new_page(), []
    page.on("console", lambda message: errors.append(message.text))
    page.goto(Path("out/report.html").absolute().as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    boxes = page.get_by_role("checkbox")
    assert boxes.count() == sum(len(trip.stops) for trip in trips)
    assert boxes.first.bounding_box()["width"] >= 30
    assert page.locator(".trip .map").count() == len(trips) > 1
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1 + len(trips)
    context.close()
    assert not errors

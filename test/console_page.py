"""An operator's hands on the console's page."""

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()


def answered(page, text):
    expect(page.locator("#said")).to_contain_text(text)


def pick(page, *shares):
    canvas = page.locator("#canvas")
    for x, y in shares:
        box = canvas.bounding_box()
        position = {"x": x * box["width"], "y": y * box["height"]}
        canvas.tap(position=position) if page.viewport_size["width"] < 900 else canvas.click(position=position)


def open_sensor(page, name):
    press(page, "Sensors", "nav")
    page.get_by_label("Search").fill(name)
    expect(page.locator("#rows tr")).to_have_count(1)
    page.locator("#rows button").click()

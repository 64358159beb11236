"""The example's console in Chromium, at a desk and on a phone: what it shows holds, and each press counts once."""

import re
import subprocess

import pytest
from console_client import READ_TOKEN, TOKEN
from console_page import DESKTOP, PHONE, answered, expect, pick, press

from wrsn_charger.deploy.processes import end_with_parent, python_running
from wrsn_charger.field.edits import TUNABLE

pytestmark = [pytest.mark.browser, pytest.mark.long]
MOMENT = r"\w{3} 2027-\d\d-\d\d \d\d:\d\d"
CONTROLS = "#stop, nav button, #robots button, #closing, #hold"


@pytest.fixture
def example(client, tmp_path):
    command = ["up", "--preset", "pad-rover", "--console", str(client.port), "--real-time-factor", "50000"]
    with (tmp_path / "log").open("w") as log:
        process = subprocess.Popen(
            [*python_running("wrsn_charger"), *command, "--set=effort=0.1"],
            cwd=tmp_path,
            stderr=log,
            preexec_fn=end_with_parent,
        )
    yield
    process.terminate()
    process.wait()
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_the_examples_console_at_a_desk_and_on_a_phone(example, client, visit, firefox):
    """One simulation for all the checks, since it takes long to get to its first trip."""
    client.until(lambda found: any("came home" in event["text"] for event in found["events"]), "events")
    client.ask("pace", paused=True)
    assert not [event for event in client.ask("events")["events"] if event["kind"] in ("alert", "fault")]
    for screen in (DESKTOP, PHONE):
        page = visit(screen)
        check_the_outlook(page, client)
        check_the_controls(page)
        check_the_search(page)
        check_drawing(page, client)
        check_the_settings(page, client)
        check_the_timeline(page)
        check_the_roles(page, client)
    check_in_firefox(firefox, client)


def check_the_outlook(page, client):
    if client.ask("state")["chargers"][0]["trip"] != "likely":
        client.ask("pace", paused=False, factor=3000)
        client.until(lambda state: state["chargers"][0]["trip"] == "likely")
        client.ask("pace", paused=True)
    expect(page.locator("#robots")).to_contain_text(re.compile(f"Next out: likely {MOMENT}; between {MOMENT} and "))
    press(page, "Sensors", "nav")
    page.locator("#rows tr", has_text="≈").first.get_by_role("button").click()
    expect(page.locator("#facts")).to_contain_text(
        re.compile(f"Next visitlikely {MOMENT}; between.*Planned on{MOMENT}")
    )
    press(page, "← All sensors")
    press(page, "Now", "nav")


def check_the_controls(page):
    def places():
        return page.locator(CONTROLS).evaluate_all("all => all.map(own => [own.offsetLeft, own.offsetTop])")

    before = places()
    for label, answer, alert, enabled in (
        ("Pause", "charger is paused.", "it is paused", ["Resume", "Send home", "Stop"]),
        ("Send home", "charger has been sent home.", "it has been sent home", ["Pause", "Resume", "Stop"]),
        ("STOP", "charger has stopped.", "it is stopped", ["Reset"]),
        ("Reset", "charger is reset, and can be armed.", "it is not armed", ["Arm", "Stop"]),
        ("Arm", "charger is armed.", "Nothing", ["Pause", "Send home", "Stop"]),
    ):
        press(page, label)
        expect(page.locator("#said")).to_have_text(answer)
        expect(page.locator("#robots button:enabled")).to_have_text(enabled)
        expect(page.locator("#alerts")).to_contain_text(alert)
        assert page.locator("#alerts > li").count() == 1
        assert "call " not in page.locator("#now").inner_text()
        assert places() == before
    press(page, "Dismiss")


def check_the_search(page):
    press(page, "Sensors", "nav")
    page.get_by_label("Search").fill(" Working ")
    expect(page.locator("#rows tr")).to_have_count(100)
    page.get_by_label("Search").fill("zebra")
    expect(page.locator("#nobody")).to_contain_text("No sensor has “zebra”")
    page.get_by_label("Search").fill("")


def check_drawing(page, client):
    if page.viewport_size["width"] < 900:
        press(page, "Map", "nav")
    client.ask("edit", action="visit", id="7")
    expect(page.locator("#undoes")).to_have_text(re.compile("^Takes back: asked for a visit"))
    before = client.ask("state")["field"]
    press(page, "Draw keep-out")
    pick(page, (0.9, 0.3), (0.95, 0.3), (0.95, 0.35), (0.5, 0.5))
    expect(page.locator("#undoes")).to_have_text("Removes the last corner")
    press(page, "Undo", "#undoing")
    # The first answer is lost on its way back, and then Save is tapped twice.
    page.route("**/api/edit*", lambda route: route.fetch() and route.abort(), times=1)
    press(page, "Save", "#pick")
    answered(page, "may not have been done")
    page.locator("#pick").evaluate("form => { form.requestSubmit(); form.requestSubmit(); }")
    answered(page, "drew the keep-out")
    after = client.until(lambda state: state["field"]["revision"] > before["revision"])["field"]
    assert (after["revision"], after["visits"]) == (before["revision"] + 1, ["7"])
    assert [len(area["rings"][0]) for area in after["areas"]] == [4]
    expect(page.locator("#said")).not_to_contain_text("Not done")
    client.ask("edit", action="discard")
    press(page, "Dismiss")


def check_the_settings(page, client):
    press(page, "Settings", "nav")
    expect(page.locator("#tunables input")).to_have_count(len(TUNABLE))
    expect(page.get_by_label("Comfort level", exact=True)).to_have_value("0.05")
    expect(page.locator("#calendar")).to_contain_text(re.compile(r"Fri [\d-]{10}08:00.18:00Sat [\d-]{10}day off"))
    hours = page.get_by_label("Working hours", exact=True)
    expect(hours).to_have_value("08:00-18:00")
    hours.fill("25-3")
    hours.press("Enter")
    answered(page, "Not done: work_hours must be")
    hours.fill("6-9,15-19")
    press(page, "Save Working hours")
    expect(page.locator("#calendar")).to_contain_text(re.compile("06:00.09:00, 15:00.19:00"))
    client.ask("edit", action="discard")
    expect(hours).to_have_value("08:00-18:00")


def check_the_timeline(page):
    press(page, "Timeline", "nav")
    page.get_by_label("From").fill("2027-01-04T00:30")
    page.get_by_label("Filter").fill("LEFT  dock")
    expect(page.locator("#events li").last).to_have_text(re.compile(f"^{MOMENT}charger left its dock$"))
    left = page.locator("#events li").last.inner_text()[4:20].replace(" ", "T")
    page.get_by_label("Filter").fill("")
    page.get_by_label("To", exact=True).fill(left[:-5] + "07:00")
    expect(page.locator("#events")).not_to_contain_text("left its dock")
    expect(page.locator("#events")).not_to_contain_text("the console started")
    expect(page.locator("#events")).to_contain_text("planned anew, because")
    page.get_by_label("Filter").fill("zebra")
    expect(page.locator("#quiet")).to_have_text("Nothing on record fits.")


def check_the_roles(page, client):
    second = page.context.new_page()
    second.goto(f"{client.url}/?token={READ_TOKEN}")
    for tab in (page, second):
        tab.reload()
    expect(second.locator("#clock")).to_contain_text("watching only")
    expect(second.locator("#stop")).to_be_hidden()
    press(page, "STOP")
    answered(page, "has stopped")
    for command in ("reset", "arm"):
        assert client.ask("command", command=command)["success"]

    page.close()
    second.context.clear_cookies()
    second.goto(client.url)
    expect(second.get_by_role("alert")).to_have_count(0)
    for token, shown in (("wrong", second.get_by_text("That token is wrong")), (f"{TOKEN} ", second.locator("#stop"))):
        second.get_by_label("Token").fill(token)
        press(second, "Open")
        expect(shown).to_be_visible()
    second.close()


def check_in_firefox(tab, client):
    def shows(selector, text):
        tab.wait_until(f"document.querySelector({selector!r}).innerText.includes({text!r})")

    tab.open(f"{client.url}/?token={TOKEN}", width_px=360)
    tab.wait_until("document.querySelector('#robots [value=pause]:enabled')")
    tab.click("#robots [value=pause]")
    shows("#said", "charger is paused.")
    tab.click("nav [data-tab=settings]")
    shows("#calendar", "day off")
    tab.click("nav [data-tab=timeline]")
    tab.fill("#filter [name=words]", "zebra")
    shows("#quiet", "Nothing on record fits.")
    assert tab.evaluate("document.getElementById('side').scrollWidth <= innerWidth")

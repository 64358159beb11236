"""An operator's day, in Chromium against real nodes."""

import http.server
import io
import json
import re
import signal
import subprocess
import threading
from urllib.parse import quote

import pytest
from console_client import READ_TOKEN, TOKEN
from console_page import DESKTOP, PHONE, answered, expect, open_sensor, pick, press
from orchards import as_geojson
from PIL import Image

from wrsn_charger import msg
from wrsn_charger.cli.main import main
from wrsn_charger.deploy.processes import end_with_parent, python_running
from wrsn_charger.files.stored.runs import read_run
from wrsn_charger.model.ways.joining import Line
from wrsn_charger.ros import qos

pytestmark = [pytest.mark.browser, pytest.mark.long]
OURS = '<meta name="generator" content="wrsn_charger '
EARLIER = {name: OURS + name for name in ("run.json", "report.html", "history.sqlite", "history.html")}
ODD_NAME = "<img src=x onerror=alert(1)>"


def arm(page, client):
    """It is refused until the robot's pose and battery have been heard."""
    client.until(lambda state: not state["chargers"][0]["silent"] and not state["chargers"][0]["fault"])
    press(page, "Arm", "#robots")
    answered(page, "charger is armed; but no alert would reach anybody")


def test_a_day_at_the_desk_with_a_reload_and_a_restart_of_every_node(site, client, visit, tmp_path):
    site.start(console=True, console_port=client.port, motion="cmd_vel", pose_source="odom", run_down_warning_s=20)
    page = visit(DESKTOP)
    assert TOKEN not in page.url
    expect(page.locator("#alerts")).to_contain_text("Robot charger: it is not armed")
    assert client.ask("command", command="resume")["message"] == "charger: not armed"
    expect(page.locator("#outlets")).to_contain_text("Alerts reach nobody")
    press(page, "Send a test alert")
    answered(page, "Not done: alerts go nowhere")
    arm(page, client)
    expect(page.locator("#verdict")).to_have_text("All is well")
    site.probe.until(lambda: site["rounds"] >= 1 and site["speed"] > 0.3)
    press(page, "STOP")
    answered(page, "charger has stopped")
    assert abs(site["speed"]) < 0.06
    expect(page.locator("#alerts .error")).to_contain_text("Robot charger: it is stopped")
    press(page, "Acknowledge", "#alerts .error")
    expect(page.locator("#verdict")).to_contain_text("known problem")

    press(page, "Draw keep-out")
    pick(page, (0.1, 0.1), (0.25, 0.1), (0.2, 0.25))
    page.get_by_label("Name").fill(ODD_NAME)
    press(page, "Save", "#pick")
    answered(page, f"drew the keep-out '{ODD_NAME}'")
    open_sensor(page, "b")
    expect(page.locator("#visits")).to_contain_text("charger, for")
    expect(page.locator("#trace .readings")).to_have_attribute("d", re.compile("^M"))
    expect(page.locator("#trace .forecast")).to_have_count(1)
    page.get_by_label("Critical").check()
    press(page, "Save", "#change")
    expect(page.locator("#name")).to_have_text("Critical sensor b")
    page.reload()
    expect(page.locator("#name")).to_have_text("Critical sensor b")
    press(page, "Retire")
    client.until(lambda state: [sensor["id"] for sensor in state["sensors"]] == ["a"])

    site.kill("base_station")
    expect(page.locator("#banner")).to_contain_text("The base station is silent")
    for name in site.specs.keys() - {"base_station"}:
        site.kill(name)
    expect(page.locator("#verdict")).to_have_text("No connection")
    press(page, "STOP")
    answered(page, "may not have been done")
    for name in site.specs:
        site.restart(name)
    expect(page.locator("#banner")).to_be_hidden()
    press(page, "Field", "nav")
    expect(page.locator("#areas")).to_contain_text(ODD_NAME)
    expect(page.locator("#retired")).to_contain_text("b")
    press(page, "Undo", "#undoing")
    answered(page, "took back: retired sensor 'b'")
    with page.expect_download() as download:
        page.get_by_role("link", name="layout.csv").click()
    assert re.search(r"^b,.*True", download.value.path().read_text(), re.MULTILINE | re.IGNORECASE)

    press(page, "Now", "nav")
    client.until(lambda state: state["chargers"] and state["chargers"][0]["phase"] == "stopped")
    press(page, "Reset", "#robots")
    answered(page, "charger is reset")
    arm(page, client)
    press(page, "Send home", "#robots")
    site.probe.until(lambda: site["charging"])
    press(page, "Timeline", "nav")
    for text in ("charger: stop: done", "console, from 127.0.0.1", ODD_NAME, "nothing was recorded for", "left its"):
        expect(page.locator("#events")).to_contain_text(text)
    assert main(["report", str(tmp_path / "state"), "--since", "1h"]) == 0
    assert "retired sensor" in (tmp_path / "state/history.html").read_text()


@pytest.fixture
def tiles():
    image, asked = io.BytesIO(), []
    Image.new("RGB", (256, 256), "#b4e6b4").save(image, "PNG")

    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(image.getvalue())

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", asked
        server.shutdown()


@pytest.fixture
def simulation(tmp_path, client, tiles):
    """A field in degrees. The critical sensor `pump` uses more than the pad can give."""
    rows = ["well,48.1010,11.5010,0.002,4000,", "gate,48.1000,11.5030,0.002,4200,", "pump,48.1015,11.5035,3,4660,yes"]
    (tmp_path / "farm.csv").write_text("\n".join(["id,lat,lon,rate_w,energy_j,critical", "dock,48.1,11.5,,,", *rows]))
    (tmp_path / "tiles.yaml").write_text(json.dumps({"console": {"ros__parameters": {"tile_url": tiles[0]}}}))
    (tmp_path / "out").mkdir()
    for name, text in EARLIER.items():
        (tmp_path / "out" / name).write_text(text)
    settings = [
        "work_hours=",
        "report_period_s=120",
        "report_step_j=0",
        "report_loss=0",
        "effort=0.1",
        "restart_j=unset",
    ]
    command = [
        *python_running("wrsn_charger"),
        "up",
        "farm.csv",
        "--preset",
        "pad-rover",
        "--console",
        str(client.port),
    ]
    command += ["--params-file", "tiles.yaml", "--out", "out", *(f"--set={text}" for text in settings)]
    with (tmp_path / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=tmp_path, stderr=log, preexec_fn=end_with_parent)
    yield process
    process.terminate()
    process.wait()
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_a_practice_day_on_a_phone(simulation, client, visit, tiles, tmp_path):
    page = visit(PHONE)
    assert f"{client.url}/?token={TOKEN}" in (tmp_path / "log").read_text()
    expect(page.locator("#alerts")).to_contain_text(re.compile("Critical sensor pump (will|has) run down"))
    page.get_by_label("Speed").select_option("1000")
    answered(page, "running at 1000 times real time")
    expect(page.locator("#alerts")).to_contain_text("Critical sensor pump has run down")
    press(page, "Pause time")
    paused_s = client.until(lambda state: state["pace"]["paused"])["time_s"]
    page.locator("#alerts li", has_text="pump has run down").get_by_role("button", name="Show").click()
    expect(page.locator("#facts")).to_contain_text("48.101500° N, 11.503500° E")
    press(page, "Battery swapped")
    expect(page.locator("#facts")).to_contain_text("100%")
    press(page, "Retire")
    answered(page, "retired sensor 'pump'")

    press(page, "Map", "nav")
    press(page, "Add sensor")
    pick(page, (0.5, 0.6))
    expect(page.locator("#cursor")).to_contain_text(re.compile(r"48\.\d{6}° N, 11\.50\d{4}° E"))
    page.get_by_label("Name").fill(ODD_NAME)
    press(page, "Save", "#pick")
    answered(page, f"added sensor '{ODD_NAME}'")
    zoom, x, y = map(int, re.findall(r"\d+", tiles[1][0]))
    assert (x / 2**zoom, y / 2**zoom) == pytest.approx((0.53195, 0.34720), abs=5e-5)
    corner = Image.open(io.BytesIO(page.locator("#canvas").screenshot())).getpixel((8, 8))
    assert corner[:3] == (180, 230, 180)
    open_sensor(page, "gate")
    press(page, "Show on the map")
    pick(page, (0.5, 0.5))
    expect(page.locator("#name")).to_be_focused()
    expect(page.locator("#name")).to_have_text("Sensor gate")
    press(page, "Ask for a visit")
    answered(page, "asked for a visit")
    assert client.ask("state")["time_s"] == paused_s
    page.reload()
    for tab in ("Map", "Sensors", "Field", "Settings", "Timeline", "Now"):
        press(page, tab, "nav")
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
        assert page.evaluate(
            "[document.documentElement, document.getElementById('side')].every(box => box.scrollWidth <= 360)"
        )
    press(page, "Run time")
    client.until(lambda found: any("had its visit" in event["text"] for event in found["events"]), "events")
    client.ask("edit", action="set", id="comfort_fraction", value="0.5")
    client.until(lambda found: found["visits"], f"sensor?id={quote(ODD_NAME)}")
    expect(page.locator("#verdict")).to_have_text("All is well")

    watcher = visit(PHONE, READ_TOKEN)
    expect(watcher.locator("#clock")).to_contain_text("watching only")
    expect(watcher.locator("#stop")).to_be_hidden()
    simulation.send_signal(signal.SIGINT)
    assert simulation.wait() == 1
    expect(page.locator("#verdict")).to_have_text("No connection")
    run = read_run(tmp_path / "out/run.json")
    assert paused_s < run.scenario.settings.duration_s < 300 * 86400
    assert {step.stop.only for step in run.steps[0]} >= {"gate", ODD_NAME}
    assert {name: (tmp_path / "out" / name.replace(".", ".1.")).read_text() for name in EARLIER} == EARLIER
    assert not list((tmp_path / "out").glob("*[a-z].html"))
    assert main(["report", str(tmp_path / "out")]) == 0


def tab_to(page, selector, back=False):
    for _ in range(60):
        if page.locator(selector).first.evaluate("node => node === document.activeElement"):
            return
        page.keyboard.press("Shift+Tab" if back else "Tab")
    pytest.fail(f"the keyboard does not reach {selector}")


def test_the_keyboard_alone_reaches_commands_list_and_map(simulation, client, visit):
    page = visit(DESKTOP)
    keys = page.keyboard
    expect(page.locator("#robots")).to_contain_text("charger")
    keys.press("Tab")
    keys.press("Enter")
    answered(page, "charger has stopped")
    for label, answer in (("Reset", "is reset"), ("Arm", "is armed"), ("Pause", "is paused")):
        expect(page.locator(f"#robots button:text-is('{label}')")).to_be_enabled()
        tab_to(page, f"#robots button:text-is('{label}')", back=label == "Arm")
        keys.press("Enter")
        answered(page, answer)
    tab_to(page, "nav [data-tab=sensors]", back=True)
    keys.press("Enter")
    tab_to(page, "[data-sort=id]")
    keys.press("Enter")
    keys.press("Enter")
    expect(page.locator("#rows button")).to_have_text(["well", "pump ★", "gate"])
    tab_to(page, "#rows button")
    keys.press("Enter")
    expect(page.locator("#name")).to_be_focused()
    tab_to(page, "#change [name=north]")
    keys.type("48,1012")
    keys.press("Enter")
    expect(page.locator("#facts")).to_contain_text("48.101200° N, 11.501000° E")
    tab_to(page, "#draw")
    keys.press("Enter")
    for key in ("ArrowDown", "ArrowRight", "ArrowDown"):
        keys.press(key)
        keys.press("Enter")
    tab_to(page, "#pick [name=for_s]", back=True)
    keys.press("ArrowDown")
    tab_to(page, "#pick button")
    keys.press("Enter")
    answered(page, "for 1 h")
    tab_to(page, "#revert")
    keys.press("Enter")
    answered(page, "took back: closed")
    client.until(lambda state: not state["field"]["areas"])


def test_a_stranger_that_was_heard_is_accepted_with_one_press(site, probe, client, visit):
    site.start(("base_station", "charger_controller", "console"), console=True, console_port=client.port)
    reports = probe.node.create_publisher(msg.EnergyReports, "energy_reports", qos.STREAM)
    batch = msg.EnergyReports(ids=[ODD_NAME], energy_j=[80.0], x_m=[7.0], y_m=[8.0])
    probe.until(lambda: reports.publish(batch) or probe.fact("/base_station", "heard_but_not_in_the_layout"))
    page = visit(DESKTOP)
    press(page, "Field", "nav")
    expect(page.locator("#strangers")).to_contain_text(f"{ODD_NAME} at 7, 8 m")
    press(page, "Accept")
    answered(page, "added sensor")
    expect(page.locator("#strangers")).to_contain_text("None.")
    client.until(lambda state: ODD_NAME in {sensor["id"] for sensor in state["sensors"]})


def test_a_lane_and_the_field_are_closed_and_opened_again(site, client, visit, tmp_path):
    ring = Line([(0, 0), (2.5, 0), (2.5, 4), (0, 4), (0, 0)])
    (tmp_path / "lanes.geojson").write_text(as_geojson([ring, Line([(0, 3), (2.5, 3)], is_one_way=True)]))
    site.start(console=True, console_port=client.port, motion="cmd_vel", site="", lanes=str(tmp_path / "lanes.geojson"))
    page = visit(DESKTOP)
    press(page, "Close lane")
    pick(page, (0.5, 0.3))
    page.get_by_label("Name").fill("puddle")
    press(page, "Save", "#pick")
    answered(page, "closed 'puddle'")
    press(page, "Close the field for today")
    expect(page.locator("#closure")).to_contain_text(re.compile(r"closed for \d{4}-"))
    press(page, "Open it again")
    expect(page.locator("#closure")).to_be_empty()
    press(page, "Field", "nav")
    expect(page.locator("#areas")).to_contain_text(re.compile("puddle.*closed for good"))
    press(page, "Remove", "#areas")
    answered(page, "opened 'puddle'")

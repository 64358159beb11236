"""A person in front of a report's page: fingers on it, and what can be read from it."""

import base64
import io
import re

import numpy as np
from PIL import Image, ImageColor

from wrsn_charger.files.stored.runs import run_text
from wrsn_charger.ui.pages.writer import write_report

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
DESKTOP = {"viewport": {"width": 1280, "height": 1000}, "has_touch": True}
RECORDER = """
const fillText = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
  const { e, f, b } = this.getTransform();
  this.canvas.written.push({ text, x: e / devicePixelRatio, y: f / devicePixelRatio, upright: Math.abs(b) > 0.5 });
  fillText.call(this, text, ...rest);
};
const width = Object.getOwnPropertyDescriptor(HTMLCanvasElement.prototype, "width");
Object.defineProperty(HTMLCanvasElement.prototype, "width", {
  ...width,
  set(value) {
    this.written = [];
    width.set.call(this, value);
  },
});
"""
"""Notes the words on a canvas, which no element holds. Setting its width wipes it."""
_MAP = "() => { const map = document.getElementById('map'); return [map.getBoundingClientRect(), map.written]; }"
_EVERY_POINT = """(sheet) => {
  const [texts, tip, ring] = [[], sheet.querySelector(".tip"), sheet.querySelector(".ring")];
  for (let before = null; before !== ring.outerHTML; ) {
    before = ring.outerHTML;
    texts.push(tip.textContent);
    sheet.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
  }
  return texts;
}"""
_STEPS = 6  # of a finger's way
_GUTTER_PX = 20


def page_of(run, folder):
    (folder / "run.json").write_text(run_text(run))
    return write_report(folder)


def _placed(axes, places):
    along = np.transpose(places)
    return np.transpose([np.polyval(np.polyfit(*ticks, 1), along[axis]) for axis, ticks in enumerate(axes)])


class Reader:
    def __init__(self, page):
        self.page = page
        self._input = page.context.new_cdp_session(page)
        self.wait_until_ready()

    def wait_until_ready(self):
        self.page.wait_for_selector("body[data-ready]")
        self.settle()

    def settle(self):
        """A change is drawn in the next frame, and one of size in the frame after that."""
        self.page.evaluate("async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame); }")

    def text(self, selector):
        return self.page.inner_text(selector)

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def slide(self, permille):
        self.page.fill("#time", str(permille))
        self.settle()
        return self.text("#clock")

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})
        self.settle()

    def leave_and_come_back(self):
        self.page.goto("about:blank")
        self.page.go_back()
        self.wait_until_ready()

    def reload(self):
        self.page.reload()
        self.wait_until_ready()

    @property
    def scrolled_px(self):
        return self.page.evaluate("scrollY")

    @property
    def width_px(self):
        return self.page.evaluate("document.documentElement.scrollWidth")

    def bring_up(self, selector):
        """Scroll it to the middle of the screen, and return its middle there."""
        self.page.locator(selector).first.evaluate("node => node.scrollIntoView({ block: 'center' })")
        self.settle()
        box = self.page.locator(selector).first.bounding_box()
        return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])

    def tap(self, at_px):
        self.page.touchscreen.tap(*map(float, at_px))
        self.settle()

    def swipe(self, *ways_px):
        """Each finger has a start and an end. They rest before they lift, so that nothing glides on."""
        for step in (*range(_STEPS + 1), _STEPS):
            places = [np.add(start, np.subtract(end, start) * step / _STEPS).tolist() for start, end in ways_px]
            points = [{"id": k, "x": x, "y": y} for k, (x, y) in enumerate(places)]
            self._touch("touchMove" if step else "touchStart", points)
        self.page.wait_for_timeout(100)
        self._touch("touchEnd", [])
        self.settle()

    def _touch(self, kind, points):
        self._input.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def drag(self, start_px, end_px):
        mouse = self.page.mouse
        mouse.move(*map(float, start_px))
        mouse.down()
        mouse.move(*map(float, end_px), steps=_STEPS)
        mouse.up()
        self.settle()

    def written(self):
        """The map's words, with the middle of each."""
        return self.page.evaluate("document.getElementById('map').written")

    def _map(self):
        """Its corner on the screen, and for each axis the ticks' values, in metres or degrees, and their pixels."""
        box, written = self.page.evaluate(_MAP)
        axes = []
        for axis, name in enumerate("xy"):
            labels = [own for own in written if (own["upright"] if axis else own["y"] > box["height"] - _GUTTER_PX)]
            values = [float(re.match(r"[-\d.]+", own["text"].replace(",", ""))[0]) for own in labels]
            axes.append((values, [own[name] for own in labels]))
        return np.array([box["x"], box["y"]]), axes

    def ticks(self, axis):
        return self._map()[1][axis]

    def on_map(self, places):
        """The pixel of the canvas at which the map's axes put a place, or those of several."""
        return _placed(self._map()[1], places)

    def on_screen(self, places):
        corner_px, axes = self._map()
        return corner_px + _placed(axes, places)

    def picture(self):
        """The map's pixels on white paper, by row and column."""
        address = self.page.evaluate("document.getElementById('map').toDataURL()")
        image = Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))
        return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image), dtype=float)[..., :3]

    def colour_at(self, place, offset_px=(0, 0)):
        x, y = (self.on_map(place) + offset_px).astype(int)
        return self.picture()[y, x].tolist()

    def shows(self, colour, place, within_px=2):
        """Whether a pixel near the place has about that colour."""
        x, y = self.on_map(place).astype(int)
        patch = self.picture()[y - within_px : y + within_px + 1, x - within_px : x + within_px + 1]
        return bool((np.abs(patch - ImageColor.getrgb(colour)).max(axis=2) < 40).any())

    def is_inked(self, place):
        """Whether even a thin, faint line crosses the place."""
        x, y = self.on_map(place).astype(int)
        return bool(self.picture()[y - 1 : y + 2, x].min() < 230)

    def read_out(self, chart, share_x, share_y=0.5):
        """Tap a chart at shares of its width and height, and return what it says."""
        self.bring_up(f"{chart} .sheet")
        box = self.page.locator(f"{chart} .sheet").first.bounding_box()
        self.tap((box["x"] + share_x * box["width"], box["y"] + share_y * box["height"]))
        return self.text(f"{chart} .tip:visible")

    def read_by_keys(self, chart):
        """What a chart says of each point of its first series."""
        self.page.locator(f"{chart} .sheet").first.press("Home")
        return self.page.locator(f"{chart} .sheet").first.evaluate(_EVERY_POINT)

    def zoom_in(self):
        self.page.tap("#fit")
        for key in ["+"] * 4 + ["ArrowLeft"] * 3:
            self.page.press("#map", key)
        self.settle()

    def boxes(self, selector):
        """The left, top, right and bottom of each."""
        edges = "nodes => nodes.map(node => node.getBoundingClientRect()).map(b => [b.left, b.top, b.right, b.bottom])"
        return np.array(self.page.locator(selector).evaluate_all(edges))

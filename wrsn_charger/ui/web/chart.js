// A chart in SVG, as wide as its container. It takes no gesture but a tap, so a swipe on it scrolls the page.

import { Axes } from "./axes.js";
import { element, shape } from "./dom.js";
import { swatch } from "./legend.js";
import { lookOf, ruleShape, seriesShape } from "./series.js";
import { Tip } from "./tip.js";

const UPRIGHT_WEIGHT = 0.25; // the read-out follows the pointer along x, more than up and down
const SAME_PLACE_PX = 1; // points so near hide each other, and are read out together
const RING_PX = 7;

export class Chart {
  content = null;
  axes = null;
  cursorAt = null;
  pointer_px = null;
  hiddenLabels = new Set();

  // `plot_px` is the height of the part with the data.
  constructor(container, plot_px) {
    this.plot_px = plot_px;
    this.legend = element("div", { className: "legend" });
    this.svg = shape("svg", { role: "img" });
    this.cursor = shape("path", { class: "cursor" });
    this.ring = shape("circle", { class: "ring" });
    this.sheet = element("div", { className: "sheet" }, this.svg);
    this.tip = new Tip(this.sheet);
    container.classList.add("chart");
    container.append(this.legend, this.sheet);
    this.sheet.onpointermove = (event) => event.pointerType === "touch" || this.point(event);
    this.sheet.onpointerleave = (event) => event.pointerType === "touch" || this.point(null);
    this.sheet.onclick = (event) => this.point(event);
    // A finger never leaves, so its next touch puts the read-out away.
    document.addEventListener("pointerdown", () => this.point(null));
    // A drawing may change the height, which an observer must not do within its own frame.
    new ResizeObserver(() => requestAnimationFrame(() => this.drawIfResized())).observe(this.sheet);
  }

  // `content` has a `label`, the axes `x` and `y` (axes.js), `series`, and perhaps `rules` (series.js).
  show(content) {
    this.content = content;
    this.svg.setAttribute("aria-label", content.label);
    this.legend.replaceChildren(...content.series.filter((own) => own.label).map((own) => this.legendButton(own)));
    this.draw();
  }

  moveCursor(x) {
    const { axes } = this;
    this.cursorAt = x;
    if (axes && x !== null) this.cursor.setAttribute("d", `M${axes.x(x)} ${axes.top_px}V${axes.bottom_px}`);
  }

  get shown() {
    return this.content.series.filter((own) => !this.hiddenLabels.has(own.label));
  }

  legendButton(series) {
    const { hiddenLabels } = this;
    const button = element("button", { type: "button", className: "entry" }, swatch(lookOf(series)), series.label);
    const showState = () => button.setAttribute("aria-pressed", !hiddenLabels.has(series.label));
    button.onclick = () => {
      if (!hiddenLabels.delete(series.label)) hiddenLabels.add(series.label);
      showState();
      this.draw();
    };
    showState();
    return button;
  }

  drawIfResized() {
    if (this.sheet.clientWidth === this.axes?.width_px) return;
    this.pointer_px = null;
    this.draw();
  }

  draw() {
    const { content, svg } = this;
    const width_px = this.sheet.clientWidth;
    if (!content || !width_px) {
      this.axes = null; // it is drawn when it is shown again
      return;
    }
    const axes = new Axes(content.x, content.y, width_px, this.plot_px);
    const rules = (content.rules ?? []).map((rule) => ruleShape(axes, rule));
    const series = this.shown.map((own) => seriesShape(axes, own));
    this.axes = axes;
    svg.setAttribute("height", Math.ceil(axes.height_px));
    svg.replaceChildren(...axes.shapes(), ...rules, ...series, this.cursor, this.ring);
    this.moveCursor(this.cursorAt);
    this.readOut();
  }

  point(event) {
    const { left, top } = this.sheet.getBoundingClientRect();
    this.pointer_px = event && [event.clientX - left, event.clientY - top];
    this.readOut();
  }

  readOut() {
    const points = this.pointer_px && this.axes ? this.pointsAtPointer() : [];
    this.ring.setAttribute("r", points.length ? RING_PX : 0);
    if (!points.length) {
      this.tip.hide();
      return;
    }
    const { at_px } = points[0];
    this.ring.setAttribute("cx", at_px[0]);
    this.ring.setAttribute("cy", at_px[1]);
    this.tip.show(points.map(({ series, k }) => series.describe(k)).join("\n"), at_px);
  }

  // The nearest point, and those of other series in the same place.
  pointsAtPointer() {
    const described = this.shown.filter((series) => series.describe && series.x.length);
    const points = described.map((series) => this.nearestOf(series)).sort((a, b) => a.away_px - b.away_px);
    const isBeside = ({ at_px }) => at_px.every((own, axis) => Math.abs(own - points[0].at_px[axis]) < SAME_PLACE_PX);
    return points.filter(isBeside);
  }

  nearestOf(series) {
    const [x_px, y_px] = this.pointer_px;
    const points = series.x.map((x, k) => {
      const at_px = [this.axes.x(x), this.axes.y(series.y[k])];
      return { series, k, at_px, away_px: Math.hypot(at_px[0] - x_px, UPRIGHT_WEIGHT * (at_px[1] - y_px)) };
    });
    return points.reduce((nearest, point) => (point.away_px < nearest.away_px ? point : nearest));
  }
}

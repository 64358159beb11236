// A chart in SVG, as wide as its container. It takes no gesture but a tap, so a swipe on it scrolls the page.
// With the focus, keys move the read-out from point to point.

import { Axes } from "./axes.js";
import { element, shape } from "./dom.js";
import { swatch } from "./legend.js";
import { clamp, least } from "./numbers.js";
import { lookOf, ruleShape, seriesShape, shadeShape } from "./series.js";
import { Tip } from "./tip.js";

const UPRIGHT_WEIGHT = 0.25; // the read-out follows the pointer along x, more than up and down
const SAME_PLACE_PX = 1; // points so near hide each other, and are read out together
const RING_PX = 7;
const PAGES = 10; // presses of Page Down that cross a series
const KEYS_TEXT = "Left and right read its points, up and down change the series.";

export class Chart {
  content = null;
  axes = null;
  cursorAt = null;
  pointer_px = null;
  keyed = null; // the point that keys have reached: the index of its series, `row`, and its own, `k`
  hiddenLabels = new Set();

  // `plot_px` is the height of the part with the data.
  constructor(container, plot_px) {
    this.plot_px = plot_px;
    this.legend = element("div", { className: "legend" });
    this.svg = shape("svg", { "aria-hidden": true });
    this.cursor = shape("path", { class: "cursor" });
    this.ring = shape("circle", { class: "ring" });
    this.sheet = element("div", { className: "sheet", tabIndex: 0 }, this.svg);
    this.sheet.setAttribute("role", "application");
    this.tip = new Tip(this.sheet);
    container.classList.add("chart");
    container.append(this.legend, this.sheet);
    this.sheet.onpointermove = (event) => event.pointerType === "touch" || this.point(event);
    this.sheet.onpointerleave = (event) => event.pointerType === "touch" || this.point(null);
    this.sheet.onclick = (event) => this.point(event);
    this.sheet.onkeydown = (event) => this.key(event);
    this.sheet.onfocus = () => this.sheet.matches(":focus-visible") && this.reach(0, 0);
    this.sheet.onblur = () => this.keyed && this.point(null);
    // A finger never leaves, so its next touch puts the read-out away.
    document.addEventListener("pointerdown", () => this.point(null));
    // A drawing may change the height, which an observer must not do within its own frame.
    new ResizeObserver(() => requestAnimationFrame(() => this.drawIfResized())).observe(this.sheet);
  }

  // `content` has a `label`, the axes `x` and `y` (axes.js), `series`, and perhaps `rules` and `shaded` (series.js).
  show(content) {
    this.content = content;
    this.sheet.setAttribute("aria-label", `${content.label}. ${KEYS_TEXT}`);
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

  get described() {
    return this.shown.filter((series) => series.describe && series.x.length);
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
    const shading = shadeShape(axes, content.shaded ?? []);
    svg.replaceChildren(shading, ...axes.shapes(), ...rules, ...series, this.cursor, this.ring);
    this.moveCursor(this.cursorAt);
    this.readOut();
  }

  point(event) {
    const { left, top } = this.sheet.getBoundingClientRect();
    this.pointer_px = event && [event.clientX - left, event.clientY - top];
    this.keyed = null;
    this.readOut();
  }

  key(event) {
    if (event.altKey || event.ctrlKey || event.metaKey || !this.axes || !this.described.length) return;
    const { row, k, series } = this.within(this.keyed ?? { row: 0, k: 0 });
    const page = Math.ceil(series.x.length / PAGES);
    const along = { ArrowLeft: -1, ArrowRight: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity };
    const across = { ArrowUp: -1, ArrowDown: 1 };
    if (event.key in along) this.reach(row, k + along[event.key]);
    else if (event.key in across) this.reachSeries(row + across[event.key], series.x[k]);
    else if (event.key === "Escape") this.point(null);
    else return;
    event.preventDefault();
  }

  // At its point nearest to `x`. After the last series comes the first.
  reachSeries(wanted, x) {
    const { described } = this;
    const row = (wanted + described.length) % described.length;
    const gaps = described[row].x.map((own) => Math.abs(own - x));
    this.reach(row, gaps.indexOf(least(gaps)));
  }

  reach(row, k) {
    this.keyed = { row, k };
    this.pointer_px = null;
    this.readOut();
  }

  // The nearest point that there is. New content may have fewer.
  within({ row, k }) {
    const { described } = this;
    const ownRow = Math.min(row, described.length - 1);
    const series = described[ownRow];
    return { series, row: ownRow, k: clamp(k, 0, series.x.length - 1) };
  }

  readOut() {
    const points = this.axes && this.described.length ? this.pointsRead() : [];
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

  pointsRead() {
    if (!this.keyed) return this.pointer_px ? this.pointsAtPointer() : [];
    const { series, k } = this.within(this.keyed);
    return [{ series, k, at_px: this.placeOf(series, k) }];
  }

  placeOf(series, k) {
    return [this.axes.x(series.x[k]), this.axes.y(series.y[k])];
  }

  // The nearest point, and those of other series in the same place.
  pointsAtPointer() {
    const points = this.described.map((series) => this.nearestOf(series)).sort((a, b) => a.away_px - b.away_px);
    const isBeside = ({ at_px }) => at_px.every((own, axis) => Math.abs(own - points[0].at_px[axis]) < SAME_PLACE_PX);
    return points.filter(isBeside);
  }

  nearestOf(series) {
    const [x_px, y_px] = this.pointer_px;
    const points = series.x.map((_, k) => {
      const at_px = this.placeOf(series, k);
      return { series, k, at_px, away_px: Math.hypot(at_px[0] - x_px, UPRIGHT_WEIGHT * (at_px[1] - y_px)) };
    });
    return points.reduce((nearest, point) => (point.away_px < nearest.away_px ? point : nearest));
  }
}

// Draws one series of a chart, one rule across it, or its shading.
//
// A series has `x`, `y` and `colour`, and any of:
//   line          "straight" or "steps", with a `dash`
//   marker        with `radius_px` and `isHollow`
//   spread        "bars" or "band", from `low` to `high`, which are lists like `y`
//   label         for the legend
//   describe(k)   the read-out of a point
//   name          the class of its line and its markers
//
// A rule has `x` or `y`, a `colour`, and any of `dash` and `label`.

import { shape } from "./dom.js";
import { linePath, markerPath } from "./markers.js";

const LINE_PX = 2;
const THIN_PX = 1.3;
const MARKER_PX = 4;
const CAP_PX = 4; // of an error bar, to each side
const BAND_OPACITY = 0.2;
const LABEL_LIFT_PX = 8;
const LEAST_SHADE_PX = 1;

export function lookOf({ colour, line, dash, marker, radius_px = MARKER_PX, isHollow }) {
  const paint = isHollow ? { fill: "none", outline: colour } : { fill: colour, outline: "none" };
  return { line: line && colour, dash, marker, radius_px, ...paint };
}

export function seriesShape(axes, series) {
  const { colour, name = "", dash = "" } = series;
  const pointsOf = (values) => values.map((value, k) => [axes.x(series.x[k]), axes.y(value)]);
  const points_px = pointsOf(series.y);
  const group = shape("g", { class: "series" });
  const add = (attributes) => group.append(shape("path", attributes));
  if (series.spread === "band") {
    const d = linePath([...pointsOf(series.low), ...pointsOf(series.high).reverse()]);
    add({ class: "band", d, fill: colour, opacity: BAND_OPACITY });
  }
  if (series.spread === "bars") {
    const d = barsPath(pointsOf(series.low), pointsOf(series.high));
    add({ class: "bars", d, stroke: colour, "stroke-width": THIN_PX });
  }
  if (series.line) {
    const d = series.line === "steps" ? stepsPath(points_px) : linePath(points_px);
    add({ class: `line ${name}`, d, fill: "none", stroke: colour, "stroke-width": LINE_PX, "stroke-dasharray": dash });
  }
  if (series.marker) {
    const { fill, outline, radius_px } = lookOf(series);
    const d = points_px.map((at_px) => markerPath(series.marker, at_px, radius_px)).join("");
    add({ class: `markers ${name}`, d, fill, stroke: outline, "stroke-width": LINE_PX });
  }
  return group;
}

const stepsPath = (points_px) => points_px.map(([x, y], k) => (k ? `H${x}V${y}` : `M${x} ${y}`)).join("");

function barsPath(lows_px, highs_px) {
  const bars = lows_px.map(([x_px, low_px], k) => {
    const high_px = highs_px[k][1];
    const cap = (y_px) => `M${x_px - CAP_PX} ${y_px}h${2 * CAP_PX}`;
    return low_px === high_px ? "" : `M${x_px} ${low_px}V${high_px}${cap(low_px)}${cap(high_px)}`;
  });
  return bars.join("");
}

export function ruleShape(axes, { x, y, colour, dash = "", label = "" }) {
  const isLevel = x === undefined;
  const from_px = isLevel ? [axes.left_px, axes.y(y)] : [axes.x(x), axes.bottom_px];
  const to_px = isLevel ? [axes.right_px, axes.y(y)] : [axes.x(x), axes.top_px];
  const line = shape("path", { d: linePath([from_px, to_px]), stroke: colour, "stroke-dasharray": dash });
  const place = { x: to_px[0], y: to_px[1] - LABEL_LIFT_PX, "text-anchor": isLevel ? "end" : "middle" };
  return shape("g", { class: "rule" }, line, shape("text", place, label));
}

// `ranges` are pairs of values along x. However short, each is wide enough to be seen.
export function shadeShape({ x, top_px, bottom_px }, ranges) {
  const box = ([from, to]) => {
    const width_px = Math.max(x(to) - x(from), LEAST_SHADE_PX);
    return `M${x(from)} ${top_px}h${width_px}V${bottom_px}h${-width_px}Z`;
  };
  return shape("path", { class: "shaded", d: ranges.map(box).join("") });
}

// A legend's entries, for maps and charts.

import { element, shape } from "./dom.js";
import { markerPath } from "./markers.js";

const HEIGHT_PX = 16;
const LINE_PX = 30; // shows a whole period of the longest dash

// `look` has any of `line` (a colour), `marker` with `fill`, `outline` and `radius_px`, and a `dash` for either.
export function swatch({ line, dash = "", marker, fill = "none", outline = "none", radius_px = 5 }) {
  const width_px = line ? LINE_PX : HEIGHT_PX;
  const middle_px = [width_px / 2, HEIGHT_PX / 2];
  const picture = shape("svg", { width: width_px, height: HEIGHT_PX, "aria-hidden": true });
  if (line) {
    const d = `M0 ${middle_px[1]}H${width_px}`;
    picture.append(shape("path", { d, stroke: line, "stroke-width": 2, "stroke-dasharray": dash }));
  }
  if (marker) {
    const d = markerPath(marker, middle_px, radius_px);
    const dashed = dash && !line ? { "stroke-dasharray": dash } : {};
    picture.append(shape("path", { d, fill, stroke: outline, "stroke-width": 1.3, ...dashed }));
  }
  return picture;
}

export const legendEntry = (text, look) => element("span", { className: "entry" }, swatch(look), text);

export function rampEntry(lowText, colours, highText) {
  const ramp = element("span", { className: "ramp" });
  ramp.style.background = `linear-gradient(to right, ${colours.join(", ")})`;
  return element("span", { className: "entry" }, lowText, ramp, highText);
}

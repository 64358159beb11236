// Draws on a map's canvas, in pixels.

import { markerPath } from "./markers.js";

export const INK = "#222222";
export const PAPER = "#ffffff";
export const FONT = "12px system-ui, sans-serif";
const HALO_PX = 3; // of paper round a letter, so that it reads over lines

// A look has any of `fill`, `outline`, `width_px`, `dash` (as in SVG) and `opacity`.
export class Pen {
  constructor(context) {
    this.context = context;
    context.lineJoin = "round";
  }

  lines(lines_px, look, isClosed = false) {
    const { context } = this;
    context.beginPath();
    for (const line_px of lines_px) {
      line_px.forEach((at_px, k) => (k ? context.lineTo(...at_px) : context.moveTo(...at_px)));
      if (isClosed) context.closePath();
    }
    this.paint(look);
  }

  polygon(rings_px, look) {
    this.lines(rings_px, look, true);
  }

  box([left_px, top_px, width_px, height_px], look) {
    this.context.beginPath();
    this.context.rect(left_px, top_px, width_px, height_px);
    this.paint(look);
  }

  circle(at_px, radius_px, look) {
    this.context.beginPath();
    this.context.arc(at_px[0], at_px[1], radius_px, 0, 2 * Math.PI);
    this.paint(look);
  }

  // Headings run anticlockwise from the right.
  wedge(at_px, radius_px, heading_deg, width_deg, look) {
    const edges = [-1, 1].map((side) => ((side * width_deg) / 2 - heading_deg) * (Math.PI / 180));
    this.context.beginPath();
    this.context.moveTo(...at_px);
    this.context.arc(...at_px, radius_px, ...edges);
    this.context.closePath();
    this.paint(look);
  }

  marker(at_px, look, radius_px = look.radius_px) {
    if (look.marker === "circle") this.circle(at_px, radius_px, look);
    else this.paint(look, new Path2D(markerPath(look.marker, at_px, radius_px)));
  }

  // Without a `path`, the one that was last begun.
  paint({ fill, outline, width_px = 1, dash, opacity = 1 }, ...path) {
    const { context } = this;
    context.globalAlpha = opacity;
    if (fill) {
      context.fillStyle = fill;
      context.fill(...path, "evenodd");
    }
    if (outline) {
      context.strokeStyle = outline;
      context.lineWidth = width_px;
      if (dash) context.setLineDash(dash.split(" ").map(Number));
      context.stroke(...path);
      if (dash) context.setLineDash([]);
    }
    context.globalAlpha = 1;
  }

  width_px(text, font = FONT) {
    this.context.font = font;
    return this.context.measureText(text).width;
  }

  // `at_px` is the middle of the text.
  text(text, at_px, { colour = INK, font = FONT, isUpright = false } = {}) {
    const { context } = this;
    context.save();
    context.translate(...at_px);
    if (isUpright) context.rotate(-Math.PI / 2);
    Object.assign(context, { font, textAlign: "center", textBaseline: "middle" });
    Object.assign(context, { fillStyle: colour, strokeStyle: PAPER, lineWidth: HALO_PX });
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
  }
}

// A chart's axes: the room that they take, their ticks and their titles.
//
// An axis has a `range`, and any of `title`, `ticks` ({ value, text }; otherwise round ones) and `leastStep`.

import { shape } from "./dom.js";
import { most, multiples, roundStep, stepText } from "./numbers.js";
import { labelsApart } from "./text.js";

const FONT = "12px system-ui, sans-serif"; // as in web.css
const LINE_PX = 16;
const TICK_PX = 4;
const GAP_PX = 6; // between a label and what is beside it
const TOP_PX = 14; // for a rule's label, and half a marker
const RIGHT_PX = 10;
const LEAST_X_STEP_PX = 60;
const LEAST_Y_STEP_PX = 24;
const MOST_LETTERS = 24; // of a tick's label
const SLANT = Math.SQRT1_2; // of a label at 45°, the share of its length that goes down, and that goes left

const ruler = document.createElement("canvas").getContext("2d");

function widthOf(text) {
  ruler.font = FONT;
  return ruler.measureText(text).width;
}

function ticksOf({ range, ticks, leastStep = 0 }, length_px, leastStep_px) {
  const measured = ({ value, text }) => ({ value, text, width_px: widthOf(text) });
  if (ticks) {
    const labels = labelsApart(ticks.map(({ text }) => text), MOST_LETTERS);
    return ticks.map(({ value, text }) => ({ ...measured({ value, text: labels.get(text) }), name: text }));
  }
  const step = roundStep(Math.max(((range[1] - range[0]) * leastStep_px) / length_px, leastStep));
  return multiples(step, range).map((value) => measured({ value, text: stepText(value, step) }));
}

function scale([low, high], from_px, to_px) {
  return (value) => from_px + ((to_px - from_px) * (value - low)) / (high - low);
}

// Those ticks whose labels have room, from the left. `extent` gives a label's two ends.
function withRoom(ticks, extent) {
  let free_px = -Infinity;
  return ticks.filter((tick) => {
    const [from_px, to_px] = extent(tick);
    if (from_px < free_px) return false;
    free_px = to_px + GAP_PX;
    return true;
  });
}

export class Axes {
  // `plot_px` is the height of the part with the data. The labels add theirs, so that they never overlap.
  constructor(xAxis, yAxis, width_px, plot_px) {
    Object.assign(this, { xAxis, yAxis, width_px });
    this.top_px = TOP_PX;
    this.bottom_px = TOP_PX + plot_px;
    this.y = scale(yAxis.range, this.bottom_px, this.top_px);
    this.yTicks = ticksOf(yAxis, plot_px, LEAST_Y_STEP_PX);
    const title_px = yAxis.title ? LINE_PX + GAP_PX : 0;
    this.left_px = title_px + most([0, ...this.yTicks.map((tick) => tick.width_px)]) + GAP_PX;
    this.right_px = width_px - RIGHT_PX;
    this.x = scale(xAxis.range, this.left_px, this.right_px);
    this.placeXTicks();
    this.height_px = this.bottom_px + TICK_PX + this.labels_px + (xAxis.title ? GAP_PX + LINE_PX : 0);
  }

  placeXTicks() {
    const { xAxis } = this;
    const longest_px = most([LEAST_X_STEP_PX, ...xAxis.range.map((end) => widthOf(stepText(end, 1)) + 2 * GAP_PX)]);
    this.xTicks = ticksOf(xAxis, this.right_px - this.left_px, longest_px).sort((a, b) => a.value - b.value);
    const level = (tick) => [-0.5, 0.5].map((side) => this.middleOf(tick) + side * tick.width_px);
    const slanted = ({ value }) => [this.x(value), this.x(value) + LINE_PX - GAP_PX];
    const withLevelRoom = withRoom(this.xTicks, level);
    const withSlantedRoom = withRoom(this.xTicks, slanted);
    this.isSlanted = withSlantedRoom.length > withLevelRoom.length;
    this.labelled = this.isSlanted ? withSlantedRoom.map((tick) => this.cutAtEdge(tick)) : withLevelRoom;
    this.labels_px = LINE_PX + (this.isSlanted ? SLANT * most(this.labelled.map((tick) => tick.width_px)) : 0);
  }

  // A level label at either end moves in, so as not to be cut.
  middleOf({ value, width_px }) {
    return Math.max(Math.min(this.x(value), this.width_px - width_px / 2), width_px / 2);
  }

  cutAtEdge(tick) {
    const share = this.x(tick.value) / (SLANT * tick.width_px);
    if (share >= 1 || !tick.name) return tick;
    const names = this.xTicks.map(({ name }) => name);
    const text = labelsApart(names, Math.floor(share * tick.text.length)).get(tick.name);
    return { ...tick, text, width_px: widthOf(text) };
  }

  shapes() {
    return [shape("g", { class: "y axis" }, ...this.yShapes()), shape("g", { class: "x axis" }, ...this.xShapes())];
  }

  yShapes() {
    const { left_px, right_px, yAxis } = this;
    const parts = this.yTicks.flatMap(({ value, text }) => [
      shape("path", { class: "grid", d: `M${left_px} ${this.y(value)}H${right_px}` }),
      shape("text", { class: "tick", x: left_px - GAP_PX, y: this.y(value), "text-anchor": "end" }, text),
    ]);
    const transform = `translate(${LINE_PX / 2} ${(this.top_px + this.bottom_px) / 2}) rotate(-90)`;
    return yAxis.title ? [...parts, shape("text", { class: "title", transform }, yAxis.title)] : parts;
  }

  xShapes() {
    const { left_px, right_px, bottom_px, xAxis } = this;
    const marks = this.xTicks.map(({ value }) => `M${this.x(value)} ${bottom_px}v${TICK_PX}`);
    const line = shape("path", { class: "edge", d: `M${left_px} ${bottom_px}H${right_px}${marks.join("")}` });
    const y_px = bottom_px + TICK_PX + LINE_PX / 2;
    const labels = this.labelled.map((tick) => {
      const slanted = { transform: `translate(${this.x(tick.value)} ${y_px}) rotate(-45)`, "text-anchor": "end" };
      const level = { x: this.middleOf(tick), y: y_px, "text-anchor": "middle" };
      return shape("text", { class: "tick", ...(this.isSlanted ? slanted : level) }, tick.text);
    });
    const title = { class: "title", x: (left_px + right_px) / 2, y: this.height_px - LINE_PX / 2 };
    return xAxis.title ? [line, ...labels, shape("text", title, xAxis.title)] : [line, ...labels];
  }
}

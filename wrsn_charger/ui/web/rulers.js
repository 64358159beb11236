// What tells lengths and places on a map: the scale, and axes in metres or degrees.

import { latitude, longitude, toDegrees, toMetres } from "./earth.js";
import { decimalsFor, multiples, roundStep, stepText } from "./numbers.js";
import { INK, PAPER } from "./pen.js";

export const GUTTER_PX = 20; // one line of text
const LEAST_SCALE_PX = 50;
const SCALE_INSET_PX = 10;
const SCALE_END_PX = 4;
const TICK_PX = 4;
const LABEL_GAP_PX = 14; // between two ticks' labels
const LEAST_TICK_GAP_PX = 56; // even for the shortest labels
const LETTER_PX = 7; // a digit's width
const TICK_LOOK = { colour: "#555555" };
const FRAME = { outline: "#bbbbbb" };

export function drawScale(pen, viewport) {
  const [left_px, top_px, , height_px] = viewport.room_px;
  const length_m = roundStep(LEAST_SCALE_PX / viewport.px_m);
  const from_px = left_px + SCALE_INSET_PX;
  const to_px = from_px + length_m * viewport.px_m;
  const y_px = top_px + height_px - SCALE_INSET_PX;
  const bar_px = [[from_px, y_px - SCALE_END_PX], [from_px, y_px], [to_px, y_px], [to_px, y_px - SCALE_END_PX]];
  pen.lines([bar_px], { outline: INK, width_px: 1.5 });
  pen.text(`${stepText(length_m, length_m)} m`, [(from_px + to_px) / 2, y_px - SCALE_INSET_PX]);
}

export function drawAxes(pen, viewport, earth) {
  const [width_px, height_px] = viewport.size_px;
  const bottom_px = height_px - GUTTER_PX;
  pen.box([0, 0, GUTTER_PX, height_px], { fill: PAPER });
  pen.box([0, bottom_px, width_px, GUTTER_PX], { fill: PAPER });
  // Half a pixel makes a thin line sharp.
  pen.box([GUTTER_PX + 0.5, 0.5, width_px - GUTTER_PX - 1, bottom_px - 1], FRAME);
  const corner_px = [GUTTER_PX, bottom_px];
  for (const { at_px, text } of ticksAlong(viewport, earth, 0, [corner_px, [width_px, bottom_px]])) {
    pen.lines([[[at_px, bottom_px], [at_px, bottom_px + TICK_PX]]], FRAME);
    pen.text(text, [at_px, bottom_px + (GUTTER_PX + TICK_PX) / 2], TICK_LOOK);
  }
  for (const { at_px, text } of ticksAlong(viewport, earth, 1, [corner_px, [GUTTER_PX, 0]])) {
    pen.lines([[[GUTTER_PX, at_px], [GUTTER_PX - TICK_PX, at_px]]], FRAME);
    pen.text(text, [(GUTTER_PX - TICK_PX) / 2, at_px], { ...TICK_LOOK, isUpright: true });
  }
}

// Round values along one edge of the map, as many as have room for their labels.
function ticksAlong(viewport, earth, axis, ends_px) {
  const ends_m = ends_px.map((end_px) => viewport.toMetres(end_px));
  const ends = earth ? ends_m.map((at_m) => toDegrees(earth, at_m)) : ends_m;
  const range = ends.map((end) => end[axis]);
  const [from_px, to_px] = ends_px.map((end_px) => end_px[axis]);
  const per_px = (range[1] - range[0]) / Math.abs(to_px - from_px);
  if (!(per_px > 0)) return []; // zoomed out past a pole
  const inDegrees = (value, step) => [longitude, latitude][axis](value, decimalsFor(step));
  const textOf = earth ? inDegrees : (value, step) => `${stepText(value, step)} m`;
  const finest = roundStep(per_px * LEAST_TICK_GAP_PX);
  const label_px = LETTER_PX * Math.max(...range.map((end) => textOf(end, finest).length));
  const step = roundStep(per_px * Math.max(label_px + LABEL_GAP_PX, LEAST_TICK_GAP_PX));
  const project = viewport.projector();
  const ticks = multiples(step, range).map((value) => {
    const share = (value - range[0]) / (range[1] - range[0]);
    const place = ends[0].map((first, own) => first + share * (ends[1][own] - first));
    return { at_px: project(earth ? toMetres(earth, place) : place)[axis], text: textOf(value, step) };
  });
  // A label may reach into the corner, but not beyond the canvas, nor into the other axis's labels.
  const spare_px = (end_px, { at_px, text }) => Math.abs(end_px - at_px) - (LETTER_PX * text.length) / 2;
  return ticks.filter((tick) => spare_px(to_px, tick) > 0 && spare_px(from_px, tick) > (axis ? 0 : -GUTTER_PX));
}

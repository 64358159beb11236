// Which part of the field a map shows.

import { clamp, least, most } from "./numbers.js";

const LEAST_PX_M = 1e-4; // a continent
const MOST_PX_M = 500; // a robot's footprint
const LEAST_FITTED_M = 4; // a lone sensor still gets some ground
const MARGIN_PX = 30; // room for a sensor's ring and its read-out

export class Viewport {
  middle_m = [0, 0];
  px_m = 1;
  isFitted = true; // until it is moved, it follows the field's extent

  // Axes take `gutter_px` on the left and at the bottom.
  constructor(canvas, gutter_px, moved) {
    this.canvas = canvas;
    this.gutter_px = gutter_px;
    this.moved = moved;
  }

  get size_px() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  // The box that is left to the field: its left, top, width and height.
  get room_px() {
    return [this.gutter_px, 0, ...this.size_px.map((length_px) => length_px - this.gutter_px)];
  }

  get centre_px() {
    const [left_px, top_px, width_px, height_px] = this.room_px;
    return [left_px + width_px / 2, top_px + height_px / 2];
  }

  // Whether a point of the canvas is within the room. Like `projector`, it serves a whole drawing.
  viewTest() {
    const [left_px, , width_px, height_px] = this.room_px;
    return ([x_px, y_px]) => x_px > left_px && x_px < left_px + width_px && y_px > 0 && y_px < height_px;
  }

  // Read once for a whole drawing, since asking the canvas for its size is slow.
  projector() {
    const [x_px, y_px] = this.centre_px;
    const [x_m, y_m] = this.middle_m;
    const { px_m } = this;
    return (at_m) => [x_px + (at_m[0] - x_m) * px_m, y_px - (at_m[1] - y_m) * px_m];
  }

  toMetres(at_px) {
    const [x_px, y_px] = this.centre_px;
    return [this.middle_m[0] + (at_px[0] - x_px) / this.px_m, this.middle_m[1] - (at_px[1] - y_px) / this.px_m];
  }

  // The places then take `share` of the room.
  fit(places_m, share) {
    if (!places_m.length) return;
    const along_m = [0, 1].map((axis) => places_m.map((at_m) => at_m[axis]));
    const spans_m = along_m.map((values_m) => Math.max(most(values_m) - least(values_m), LEAST_FITTED_M));
    this.middle_m = along_m.map((values_m) => (least(values_m) + most(values_m)) / 2);
    this.px_m = share * least(this.room_px.slice(2).map((length_px, axis) => length_px / spans_m[axis]));
  }

  refit() {
    this.isFitted = true;
    this.moved();
  }

  moveTo(middle_m) {
    this.middle_m = middle_m;
    this.isFitted = false;
    this.moved();
  }

  // Moves to the place, at the same scale, unless it is well in view.
  include(at_m) {
    const [x_px, y_px] = this.projector()(at_m);
    const isInView = this.viewTest();
    const corners_px = [-MARGIN_PX, MARGIN_PX].map((step_px) => [x_px + step_px, y_px + step_px]);
    if (!this.isFitted && !corners_px.every(isInView)) this.moveTo(at_m);
  }

  pan([x_px, y_px]) {
    this.moveTo([this.middle_m[0] + x_px / this.px_m, this.middle_m[1] - y_px / this.px_m]);
  }

  zoom(factor, about_px = this.centre_px) {
    const about_m = this.toMetres(about_px);
    this.px_m = clamp(this.px_m * factor, LEAST_PX_M, MOST_PX_M);
    const now_px = this.projector()(about_m);
    this.pan([now_px[0] - about_px[0], now_px[1] - about_px[1]]);
  }

  zoomToBox([from_px, to_px]) {
    const factors = this.room_px.slice(2).map((length_px, axis) => length_px / Math.abs(to_px[axis] - from_px[axis]));
    this.middle_m = this.toMetres(from_px.map((end_px, axis) => (end_px + to_px[axis]) / 2));
    this.zoom(least(factors));
  }
}

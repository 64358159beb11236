// Writes names on a map so that none covers another. Those that come first get the best places.

import { FONT, INK, PAPER } from "./pen.js";
import { labelsApart } from "./text.js";

const MOST_LETTERS = 24;
const HEIGHT_PX = 14;
const TAG_HEIGHT_PX = 18;
const TAG_PADDING_PX = 5;
const TAG_FONT = `600 ${FONT}`;
// Rows above and below a point, the nearest first. A fleet in one dock takes them all.
const NEAR_ROWS = [-0.5, 0.5];
const TAG_ROWS = [0.5, -0.5, 1.5, -1.5, 2.5, -2.5, 3.5, -3.5, 4.5, -4.5];

function overlap([left, top, width, height], [otherLeft, otherTop, otherWidth, otherHeight]) {
  const across = left < otherLeft + otherWidth && otherLeft < left + width;
  return across && top < otherTop + otherHeight && otherTop < top + height;
}

const middleOf = ([left, top, width, height]) => [left + width / 2, top + height / 2];

export class Names {
  taken_px = [];

  // `room_px` is the box that names must keep within, and `names` are all that may be written.
  constructor(pen, room_px, names) {
    this.pen = pen;
    this.room_px = room_px;
    this.labels = labelsApart(names, MOST_LETTERS);
  }

  keepClear([x_px, y_px], radius_px) {
    this.taken_px.push([x_px - radius_px, y_px - radius_px, 2 * radius_px, 2 * radius_px]);
  }

  write(name, at_px, gap_px, colour = INK) {
    const text = this.labels.get(name);
    const box_px = this.take(at_px, gap_px, [this.pen.width_px(text), HEIGHT_PX], NEAR_ROWS);
    if (box_px) this.pen.text(text, middleOf(box_px), { colour });
  }

  // A name in a frame of its colour, since the lighter colours would not read as letters.
  tag(name, at_px, gap_px, colour) {
    const text = this.labels.get(name);
    const width_px = this.pen.width_px(text, TAG_FONT) + 2 * TAG_PADDING_PX;
    const box_px = this.take(at_px, gap_px, [width_px, TAG_HEIGHT_PX + TAG_PADDING_PX], TAG_ROWS);
    if (!box_px) return;
    const frame_px = [box_px[0], middleOf(box_px)[1] - TAG_HEIGHT_PX / 2, width_px, TAG_HEIGHT_PX];
    this.pen.box(frame_px, { fill: PAPER, outline: colour, width_px: 2 });
    this.pen.text(text, middleOf(box_px), { font: TAG_FONT });
  }

  take([x_px, y_px], gap_px, [width_px, height_px], rows) {
    const lefts_px = [x_px + gap_px, x_px - gap_px - width_px];
    const tops_px = rows.map((row) => y_px + (row - 0.5) * height_px);
    const boxes_px = tops_px.flatMap((top_px) => lefts_px.map((left_px) => [left_px, top_px, width_px, height_px]));
    const free_px = boxes_px.find((box_px) => this.isFree(box_px));
    if (free_px) this.taken_px.push(free_px);
    return free_px;
  }

  isFree(box_px) {
    const { room_px } = this;
    const fits = (axis) =>
      box_px[axis] >= room_px[axis] && box_px[axis] + box_px[axis + 2] <= room_px[axis] + room_px[axis + 2];
    return fits(0) && fits(1) && !this.taken_px.some((other_px) => overlap(box_px, other_px));
  }
}

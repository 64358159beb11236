// Which part of the field the map shows, and the gestures and keys that change it.

const TAP_PX = 6;
const KEY_STEP_PX = 20;
const ZOOM = 1.5;
const MARGIN = 0.85; // of the canvas, for a fitted field
const [LEAST_PX_M, MOST_PX_M] = [1e-4, 500];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Viewport {
  middle_m = [0, 0];
  px_m = 1;
  isFitted = true; // until it is moved, it follows the field's extent

  constructor(canvas, { moved, picked, pointed }) {
    Object.assign(this, { canvas, moved, picked, pointed, pointers: new Map(), dragged_px: 0 });
    canvas.onpointerdown = (event) => this.press(event);
    canvas.onpointermove = (event) => this.drag(event);
    canvas.onpointerup = canvas.onpointercancel = (event) => this.release(event);
    canvas.onkeydown = (event) => this.key(event);
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(ZOOM ** -Math.sign(event.deltaY / 2), [event.offsetX, event.offsetY]);
    }, { passive: false });
  }

  get size_px() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  get centre_px() {
    return this.size_px.map((length) => length / 2);
  }

  // Read once for a whole drawing, since asking the canvas for its size is slow.
  projector() {
    const [[x_px, y_px], [x_m, y_m], px_m] = [this.centre_px, this.middle_m, this.px_m];
    return ([x, y]) => [x_px + (x - x_m) * px_m, y_px - (y - y_m) * px_m];
  }

  toMetres([x, y]) {
    const [x_px, y_px] = this.centre_px;
    return [this.middle_m[0] + (x - x_px) / this.px_m, this.middle_m[1] - (y - y_px) / this.px_m];
  }

  fit(places_m) {
    if (!places_m.length || !this.size_px[0]) return;
    const ends = (pick) => [0, 1].map((axis) => places_m.reduce((end, place) => pick(end, place[axis]), places_m[0][axis]));
    const [low, high] = [ends(Math.min), ends(Math.max)];
    this.middle_m = low.map((end, axis) => (end + high[axis]) / 2);
    this.px_m = MARGIN * Math.min(...this.size_px.map((length, axis) => length / Math.max(high[axis] - low[axis], 4)));
  }

  pan([x_px, y_px]) {
    this.middle_m = [this.middle_m[0] + x_px / this.px_m, this.middle_m[1] - y_px / this.px_m];
    this.isFitted = false;
    this.moved();
  }

  zoom(factor, about_px = this.centre_px) {
    const about_m = this.toMetres(about_px);
    this.px_m = Math.min(Math.max(this.px_m * factor, LEAST_PX_M), MOST_PX_M);
    const now_px = this.projector()(about_m);
    this.pan([now_px[0] - about_px[0], now_px[1] - about_px[1]]);
  }

  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.dragged_px = this.pointers.size ? Infinity : 0;
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  }

  drag(event) {
    const now = [event.offsetX, event.offsetY];
    const before = this.pointers.get(event.pointerId);
    this.pointed(this.toMetres(now));
    if (!before) return;
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    this.pointers.set(event.pointerId, now);
    this.dragged_px += apart(now, before);
    if (other) this.zoom(apart(now, other) / Math.max(apart(before, other), 1), other);
    else if (this.dragged_px > TAP_PX) this.pan([before[0] - now[0], before[1] - now[1]]);
  }

  release(event) {
    const wasDown = this.pointers.delete(event.pointerId);
    if (wasDown && event.type === "pointerup" && this.dragged_px <= TAP_PX) this.picked(this.toMetres([event.offsetX, event.offsetY]));
  }

  key(event) {
    if (event.key in ARROWS) this.pan(ARROWS[event.key].map((way) => way * KEY_STEP_PX));
    else if (event.key === "+" || event.key === "=") this.zoom(ZOOM);
    else if (event.key === "-") this.zoom(1 / ZOOM);
    else if (event.key === "Enter" || event.key === " ") this.picked(this.middle_m);
    else return;
    event.preventDefault();
    this.pointed(this.middle_m);
  }
}

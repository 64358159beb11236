// The gestures and keys that move a map, and pick on it.

const TAP_PX = 6; // a hand that moves less has not dragged
const KEY_STEP_PX = 20;
const ZOOM = 1.5; // for a key, or a notch of the wheel
const WHEEL_NOTCH_PX = 30; // a trackpad's pinch comes as many smaller turns
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const placeOf = (event) => [event.offsetX, event.offsetY];
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

// A map that `isInPage` leaves one finger and the plain wheel to the page's scrolling, and a mouse drags a box to
// zoom into. On any other map, all three move the map.
export class Gestures {
  pointers = new Map();
  dragged_px = 0;
  tapped_px = null;
  box_px = null; // two corners, while it is being dragged

  constructor(viewport, { isInPage, picked, pointed }) {
    Object.assign(this, { viewport, isInPage, picked, pointed });
    const { canvas } = viewport;
    canvas.style.touchAction = isInPage ? "pan-x pan-y" : "none";
    canvas.onpointerdown = (event) => this.press(event);
    canvas.onpointermove = (event) => this.drag(event);
    canvas.onpointerup = (event) => this.release(event);
    canvas.onpointercancel = (event) => this.cancel(event);
    canvas.onpointerleave = (event) => event.pointerType === "touch" || pointed(null);
    canvas.onclick = () => this.click();
    canvas.onkeydown = (event) => this.key(event);
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    // Otherwise two fingers would scroll the page, as one does.
    const claim = (event) => event.touches.length > 1 && event.cancelable && event.preventDefault();
    canvas.addEventListener("touchmove", claim, { passive: false });
  }

  press(event) {
    if (event.button) return;
    this.viewport.canvas.setPointerCapture(event.pointerId);
    this.dragged_px = this.pointers.size ? Infinity : 0;
    this.tapped_px = null;
    this.pointers.set(event.pointerId, placeOf(event));
    const isBox = this.isInPage && event.pointerType === "mouse" && !event.shiftKey;
    this.box_px = isBox ? [placeOf(event), placeOf(event)] : null;
  }

  drag(event) {
    const now_px = placeOf(event);
    const before_px = this.pointers.get(event.pointerId);
    const isPages = this.isInPage && event.pointerType !== "mouse";
    if (!isPages || !before_px) this.pointed(now_px);
    if (!before_px) return;
    this.pointers.set(event.pointerId, now_px);
    const other_px = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other_px) {
      this.pinch(before_px, now_px, other_px);
    } else if (this.box_px) {
      this.box_px[1] = now_px;
      this.viewport.moved();
    } else if (!isPages) {
      this.dragged_px += apart(now_px, before_px);
      if (this.dragged_px > TAP_PX) this.viewport.pan([before_px[0] - now_px[0], before_px[1] - now_px[1]]);
    }
  }

  // The ground follows the point between the fingers.
  pinch(before_px, now_px, other_px) {
    const between_px = now_px.map((end_px, axis) => (end_px + other_px[axis]) / 2);
    this.viewport.pan(before_px.map((end_px, axis) => (end_px - now_px[axis]) / 2));
    this.viewport.zoom(Math.max(apart(now_px, other_px), 1) / Math.max(apart(before_px, other_px), 1), between_px);
  }

  release(event) {
    if (!this.pointers.has(event.pointerId)) return;
    if (this.box_px && apart(...this.box_px) > TAP_PX) this.viewport.zoomToBox(this.box_px);
    else if (this.dragged_px <= TAP_PX) this.tapped_px = placeOf(event);
    this.cancel(event);
  }

  cancel(event) {
    this.pointers.delete(event.pointerId);
    this.box_px = null;
    this.viewport.moved();
  }

  // A pick waits for the click, a tap's last event. If it changed the page sooner, the click would hit something else.
  click() {
    if (this.tapped_px) this.picked(this.tapped_px);
    this.tapped_px = null;
  }

  wheel(event) {
    if (this.isInPage && !event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const share = event.ctrlKey ? Math.min(Math.abs(event.deltaY) / WHEEL_NOTCH_PX, 1) : 1;
    this.viewport.zoom(ZOOM ** (-Math.sign(event.deltaY) * share), placeOf(event));
  }

  key(event) {
    const { viewport } = this;
    if (event.altKey || event.ctrlKey || event.metaKey) return; // the browser's own, such as Back
    if (event.key in ARROWS) viewport.pan(ARROWS[event.key].map((way) => way * KEY_STEP_PX));
    else if (event.key === "+" || event.key === "=") viewport.zoom(ZOOM);
    else if (event.key === "-") viewport.zoom(1 / ZOOM);
    else if (event.key === "Enter" || event.key === " ") this.picked(viewport.centre_px);
    else return;
    event.preventDefault();
    this.pointed(viewport.centre_px);
  }
}

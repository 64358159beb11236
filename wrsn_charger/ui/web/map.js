// The map of a field, on a canvas.

import { BLUE, drawScene } from "./drawing.js";
import { placeText } from "./earth.js";
import { Gestures } from "./gestures.js";
import { Pen } from "./pen.js";
import { GUTTER_PX, drawAxes, drawScale } from "./rulers.js";
import { Viewport } from "./viewport.js";

const REACH_PX = 22; // of a finger
const BUTTON_ZOOM = 2;
const FITTED_SHARE = 0.85; // of the canvas; the rest is for names
const CROSS_PX = 12;
const BOX = { fill: `${BLUE}22`, outline: BLUE };

// `page` has these, of which the last four may be left out:
//   scene()                what to draw, as drawing.js describes it, or null
//   picked(at_m, sensor)   a tap, a click or Enter; `sensor` is the nearest within reach, or null
//   controls               the buttons `nearer`, `further` and `fit`, and `place`, which tells where the pointer is
//   isInPage               for a map that is one figure of a page that scrolls; it also gets axes
//   fittedShare            of the canvas, that the scene's extent takes
//   underlay(context)      draws beneath the scene
//   looked()               after each drawing, and each move of the pointer
export class FieldMap {
  scene = null;
  pointer_px = null;
  isDue = false;

  constructor(canvas, page) {
    this.canvas = canvas;
    this.page = page;
    this.viewport = new Viewport(canvas, page.isInPage ? GUTTER_PX : 0, () => this.redraw());
    this.gestures = new Gestures(this.viewport, {
      isInPage: page.isInPage,
      picked: (at_px) => this.pick(at_px),
      pointed: (at_px) => this.point(at_px),
    });
    page.controls.nearer.onclick = () => this.viewport.zoom(BUTTON_ZOOM);
    page.controls.further.onclick = () => this.viewport.zoom(1 / BUTTON_ZOOM);
    page.controls.fit.onclick = () => this.viewport.refit();
    canvas.onfocus = () => this.redraw();
    canvas.onblur = () => this.redraw();
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  // However often it is asked, it draws once a frame.
  redraw() {
    if (!this.isDue) requestAnimationFrame(() => this.isDue && this.draw());
    this.isDue = true;
  }

  draw() {
    const { canvas, page, viewport } = this;
    this.isDue = false;
    if (!canvas.clientWidth) return;
    this.scene = page.scene();
    if (!this.scene) return;
    if (viewport.isFitted) viewport.fit(this.scene.extent_m, page.fittedShare ?? FITTED_SHARE);
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    page.underlay?.(context);
    const pen = new Pen(context);
    drawScene(pen, viewport, this.scene);
    // Axes in metres are a scale already.
    if (this.scene.earth || !page.isInPage) drawScale(pen, viewport);
    if (page.isInPage) drawAxes(pen, viewport, this.scene.earth);
    this.drawGestures(pen);
    page.looked?.();
  }

  drawGestures(pen) {
    if (this.gestures.box_px) {
      const [from_px, to_px] = this.gestures.box_px;
      pen.box([...from_px, to_px[0] - from_px[0], to_px[1] - from_px[1]], BOX);
    }
    if (this.canvas.matches(":focus-visible")) {
      const [x_px, y_px] = this.viewport.centre_px;
      const across_px = [[x_px - CROSS_PX, y_px], [x_px + CROSS_PX, y_px]];
      const down_px = [[x_px, y_px - CROSS_PX], [x_px, y_px + CROSS_PX]];
      pen.lines([across_px, down_px], { outline: BLUE, width_px: 2 });
    }
  }

  // Of sensors in one place, the one that lies on top.
  sensorAt(at_px) {
    const [x_m, y_m] = this.viewport.toMetres(at_px);
    let nearest = null;
    let nearest_m = REACH_PX / this.viewport.px_m;
    for (const sensor of this.scene?.sensors ?? []) {
      const away_m = Math.hypot(sensor.at_m[0] - x_m, sensor.at_m[1] - y_m);
      if (away_m > nearest_m) continue;
      nearest = sensor;
      nearest_m = away_m;
    }
    return nearest;
  }

  point(at_px) {
    this.pointer_px = at_px;
    if (at_px) this.tellPlace(at_px);
    this.page.looked?.();
  }

  pick(at_px) {
    this.tellPlace(at_px);
    this.page.picked(this.viewport.toMetres(at_px), this.sensorAt(at_px));
  }

  tellPlace(at_px) {
    this.page.controls.place.textContent = placeText(this.scene?.earth, this.viewport.toMetres(at_px));
  }
}

// The map, and the edits that are made on it.

import { chosenSensor } from "./detail.js";
import { byId, element, setText } from "./dom.js";
import { BANDS, DOWN, NOT_KNOWN, drawCross, drawField } from "./drawing.js";
import { edit, say, system } from "./link.js";
import { drawTiles, toDegrees } from "./tiles.js";
import { Viewport } from "./viewport.js";
import { degrees } from "./words.js";

const REACH_PX = 22; // of a finger
const canvas = byId("canvas");
const form = byId("pick");
const viewport = new Viewport(canvas, { moved: redraw, picked, pointed });
let openSensor = null;
let task = null; // the edit whose places are being picked
let marks = [];
let isDue = false;

const TASKS = {
  draw: () => ({
    prompt: "Pick the keep-out's corners.", least: 3, hasName: true, lasts: true,
    save: (id, for_s) => edit("keep_out", { id, polygon_m: marks.flat(), for_s }),
  }),
  add: () => ({
    prompt: "Pick the new sensor's place, and give the id that it reports with.", hasName: true,
    save: (id) => edit("add", { id, position_m: marks[0] }),
  }),
  move: ({ id }) => ({ prompt: `Pick the new place of ${id}.`, save: () => edit("change", { id, position_m: marks[0] }) }),
  park: ({ id, parking }) => ({
    prompt: `Pick where the robot stands for ${id}.`,
    save: () => edit("change", { id, parking: [...marks[0], ...(parking?.[2] == null ? [] : [parking[2]])] }),
  }),
};

export function setUpMap(open, showMap) {
  openSensor = open;
  for (const [button, taskFor] of Object.entries(TASKS)) {
    byId(button).onclick = () => {
      showMap();
      begin(taskFor(chosenSensor()));
      canvas.focus();
    };
  }
  byId("locate").onclick = () => {
    showMap();
    viewport.middle_m = [chosenSensor().x, chosenSensor().y];
    viewport.pan([0, 0]);
  };
  for (const [colour, text] of [[DOWN, "down"], ...BANDS.map((band) => band.slice(1)), [NOT_KNOWN, "not known"]]) {
    const swatch = element("i");
    swatch.style.background = colour;
    byId("legend").append(element("span", {}, swatch, text));
  }
  new ResizeObserver(redraw).observe(canvas);
}

export function showMap() {
  const { undo } = system.field;
  byId("undo").disabled = !undo;
  byId("undo").title = undo && `Take back: ${undo}`;
  redraw();
}

function begin(next) {
  [task, marks] = [next, []];
  form.hidden = !task;
  form.reset();
  if (task) {
    setText(byId("prompt"), task.prompt);
    byId("named").hidden = !task.hasName;
    byId("lasting").hidden = !task.lasts;
  }
  redraw();
}

function picked(at_m) {
  pointed(at_m);
  if (task) {
    marks = [...(task.least ? marks : []), at_m.map((value) => Number(value.toFixed(3)))];
    redraw();
    return;
  }
  const away_px = (sensor) => Math.hypot(sensor.x - at_m[0], sensor.y - at_m[1]) * viewport.px_m;
  const near = system.sensors.filter((sensor) => away_px(sensor) <= REACH_PX).sort((a, b) => away_px(a) - away_px(b));
  if (near.length) openSensor(near[0].id);
}

function pointed(at_m) {
  const earth = system.field?.earth;
  setText(byId("cursor"), earth ? degrees(...toDegrees(earth, at_m)) : `${at_m[0].toFixed(1)}, ${at_m[1].toFixed(1)} m`);
}

function redraw() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function draw() {
  isDue = false;
  const { state, sensors, field } = system;
  if (!field || !canvas.clientWidth) return;
  if (viewport.isFitted) viewport.fit([...sensors.map(({ x, y }) => [x, y]), ...state.chargers.map((robot) => robot.depot)]);
  [canvas.width, canvas.height] = viewport.size_px.map((length) => Math.round(length * devicePixelRatio));
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  if (field.earth && state.tile_url) drawTiles(pen, viewport, field.earth, state.tile_url, redraw);
  drawField(pen, viewport, system, { chosen: chosenSensor(), marks });
  if (canvas.matches(":focus-visible")) drawCross(pen, viewport);
}

form.onsubmit = async (event) => {
  event.preventDefault();
  if (marks.length < (task.least ?? 1)) {
    say(`Not done. ${task.least ? `Pick at least ${task.least} corners` : "Pick a place"} on the map first.`, { failed: true });
  } else if ((await task.save(form.elements.name.value.trim(), Number(form.elements.for_s.value))).stored) {
    begin(null);
  }
};
document.addEventListener("keydown", (event) => event.key === "Escape" && begin(null));
byId("cancel").onclick = () => begin(null);
byId("undo").onclick = () => edit("undo", { revision: system.field.revision });
byId("nearer").onclick = () => viewport.zoom(2);
byId("further").onclick = () => viewport.zoom(1 / 2);
byId("fit").onclick = () => {
  viewport.isFitted = true;
  redraw();
};
canvas.onfocus = canvas.onblur = redraw;

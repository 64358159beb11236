// The map, and the edits that are made on it.

import { byId, setText } from "../../web/dom.js";
import { legendEntry } from "../../web/legend.js";
import { FieldMap } from "../../web/map.js";
import { chosenSensor } from "./detail.js";
import { edit, say, system } from "./link.js";
import { LEGEND, sceneOf } from "./scene.js";
import { drawTiles } from "./tiles.js";

const canvas = byId("canvas");
const form = byId("pick");
const map = new FieldMap(canvas, {
  scene: () => system.field && sceneOf(system, chosenSensor(), marks),
  picked,
  underlay,
  controls: { nearer: byId("nearer"), further: byId("further"), fit: byId("fit"), place: byId("cursor") },
});
let openSensor = null;
let task = null; // the edit whose places are being picked
let marks = [];

const TASKS = {
  draw: () => ({
    prompt: "Pick the keep-out's corners.", least: 3, hasName: true, lasts: true,
    save: (id, for_s) => edit("keep_out", { id, polygon_m: marks.flat(), for_s }),
  }),
  close: () => ({
    prompt: "Pick a place on the lane. It is closed from junction to junction.", hasName: true, lasts: true,
    save: (id, for_s) => edit("close_lane", { id, position_m: marks[0], for_s }),
  }),
  add: () => ({
    prompt: "Pick the new sensor's place, and give the id that it reports with.", hasName: true,
    save: (id) => edit("add", { id, position_m: marks[0] }),
  }),
  move: ({ id }) => ({
    prompt: `Pick the new place of ${id}.`,
    save: () => edit("change", { id, position_m: marks[0] }),
  }),
  park: ({ id, parking }) => ({
    prompt: `Pick where the robot stands for ${id}.`,
    save: () => edit("change", { id, parking: [...marks[0], ...(parking?.[2] == null ? [] : [parking[2]])] }),
  }),
};

export function setUpMap(open, openMap) {
  openSensor = open;
  for (const [button, taskFor] of Object.entries(TASKS)) {
    byId(button).onclick = () => {
      openMap();
      begin(taskFor(chosenSensor()));
      canvas.focus();
    };
  }
  byId("locate").onclick = () => {
    openMap();
    // On a phone the map may not have been drawn yet, and so has no scale.
    map.draw();
    map.viewport.moveTo([chosenSensor().x, chosenSensor().y]);
  };
  byId("legend").append(...LEGEND.map(({ text, look }) => legendEntry(text, look)));
}

export function showMap() {
  const { undo, lanes } = system.field;
  byId("close").hidden = !lanes.length;
  const ofSketch = marks.length ? `Removes the last ${task.least ? "corner" : "place"}` : "Nothing is picked yet";
  byId("undo").disabled = task ? !marks.length : !undo;
  setText(byId("undoes"), task ? ofSketch : undo ? `Takes back: ${undo}` : "Nothing to take back");
  map.redraw();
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
  if (system.field) showMap();
}

function picked(at_m, sensor) {
  if (task) {
    marks = [...(task.least ? marks : []), at_m.map((value) => Number(value.toFixed(3)))];
    showMap();
  } else if (sensor) {
    openSensor(sensor.id);
  }
}

function underlay(context) {
  const { state, field } = system;
  if (field.earth && state.tile_url) drawTiles(context, map.viewport, field.earth, state.tile_url, () => map.redraw());
}

form.onsubmit = async (event) => {
  event.preventDefault();
  if (!task) return;
  if (marks.length < (task.least ?? 1)) {
    const missing = task.least ? `at least ${task.least} corners` : "a place";
    say(`Not done: pick ${missing} on the map first.`, { failed: true });
  } else if ((await task.save(form.elements.name.value.trim(), Number(form.elements.for_s.value))).stored) {
    begin(null);
  }
};
document.addEventListener("keydown", (event) => event.key === "Escape" && begin(null));
byId("cancel").onclick = () => begin(null);
byId("undo").onclick = () => {
  if (task) marks = marks.slice(0, -1);
  else edit("undo", { revision: system.field.revision });
  showMap();
};

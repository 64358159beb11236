// One sensor: how it stands, why the planner does what it does, and its edits.

import { byId, element, setText, showList } from "../../web/dom.js";
import { degrees } from "../../web/earth.js";
import { edit, get, say, system } from "./link.js";
import { levelOf } from "./list.js";
import { drawTrace } from "./trace.js";
import { DAY_S, STATES, days, expected, moment, percent, power, span, why } from "./words.js";

const RELOAD_MS = 3000;
const form = byId("change");
let chosen = null;
let past = { readings: [], visits: [] };
let loaded_ms = -Infinity;
let filled = {};

export const chosenSensor = () => system.index.get(chosen);

export function choose(id) {
  chosen = id;
  past = { readings: [], visits: [] };
  loaded_ms = -Infinity;
  filled = {};
  showDetail();
}

export function showDetail() {
  const sensor = chosenSensor();
  byId("detail").hidden = !sensor;
  byId("list").hidden = Boolean(sensor);
  if (!sensor) return;
  setText(byId("name"), `${sensor.critical ? "Critical sensor" : "Sensor"} ${sensor.id}`);
  showList(byId("facts"), facts(sensor).flatMap(([term, text]) => [["dt", term, term], ["dd", term, text]]), ([tag, term]) => tag + term, ([tag]) => {
    const node = element(tag);
    return { node, update: ([, , text]) => setText(node, text) };
  });
  setText(byId("visit"), isWanted() ? "Call off the visit" : "Ask for a visit");
  fill(sensor);
  drawTrace(sensor, past, system.state.time_s);
  const lines = past.visits.map((visit) =>
    `${moment(visit.begin_s)}: ${visit.charger}, for ${span(visit.end_s - visit.begin_s)}${visit.reason && ` – ${visit.reason}`}`);
  byId("visits").replaceChildren(...(lines.length ? lines : ["None on record."]).map((line) => element("li", {}, line)));
  if (performance.now() - loaded_ms > RELOAD_MS) load(sensor.id);
}

const isWanted = () => system.field.visits.includes(chosen);

function facts(sensor) {
  const isComing = (sensor.visit_s ?? -Infinity) > system.state.time_s;
  return [
    ["State", STATES[sensor.health]],
    ["Level", percent(levelOf(sensor))],
    ["Days left", days(sensor.days_left)],
    ["Drain", sensor.rate_w === null ? "not known" : `${power(sensor.rate_w)} ± ${power(sensor.rate_sigma_w)}`],
    ["Next visit", isComing ? expected(sensor.visit_s, sensor.visit_window_s) : isWanted() ? "asked for" : "none planned"],
    ["Why", why(sensor)],
    ["Planned on", "planned_s" in sensor ? moment(sensor.planned_s) : "–"],
    ["Place", "lon" in sensor ? degrees(sensor.lon, sensor.lat) : `${sensor.x.toFixed(1)}, ${sensor.y.toFixed(1)} m`],
  ];
}

async function load(id) {
  loaded_ms = performance.now();
  const until_s = Math.ceil(system.state.time_s);
  const since_s = Math.max(until_s - DAY_S * byId("span").value, 0);
  try {
    const found = await get(`/api/sensor?${new URLSearchParams({ id, since_s, until_s })}`);
    if (id === chosen) past = found;
  } catch (error) {
    if (error.status) say(`No trace: ${error.message}`, { failed: true });
  }
}

// Only what has changed at the base station is written, so that typing is not overwritten.
function fill(sensor) {
  const inDegrees = "lon" in sensor;
  setText(form.querySelector(".east"), inDegrees ? "Longitude" : "x (m)");
  setText(form.querySelector(".north"), inDegrees ? "Latitude" : "y (m)");
  const values = {
    east: String(inDegrees ? sensor.lon : sensor.x),
    north: String(inDegrees ? sensor.lat : sensor.y),
    weight: String(sensor.weight),
    critical: sensor.critical,
    parking: (sensor.parking ?? []).filter((value) => value !== null).map((value) => Number(value.toFixed(3))).join(", "),
  };
  for (const [name, value] of Object.entries(values)) {
    if (filled[name] !== value) form.elements[name][name === "critical" ? "checked" : "value"] = value;
  }
  filled = values;
}

function changes() {
  const typed = (name) => form.elements[name].value.trim();
  const decimal = (name) => Number(typed(name).replace(",", "."));
  const fields = {};
  if (typed("east") !== filled.east || typed("north") !== filled.north) {
    fields["lon" in chosenSensor() ? "position_deg" : "position_m"] = [decimal("east"), decimal("north")];
  }
  if (typed("weight") !== filled.weight) fields.weight = decimal("weight");
  if (form.elements.critical.checked !== filled.critical) fields.critical = form.elements.critical.checked;
  if (typed("parking") !== filled.parking) fields.parking = typed("parking").split(/[,;\s]+/).filter(Boolean).map(Number);
  return fields;
}

form.onsubmit = (event) => {
  event.preventDefault();
  const fields = changes();
  if (Object.values(fields).flat().some(Number.isNaN)) say("Not done: positions and weights must be numbers.", { failed: true });
  else edit("change", { id: chosen, ...fields });
};
byId("span").onchange = () => load(chosen);
byId("visit").onclick = () => edit(isWanted() ? "cancel_visit" : "visit", { id: chosen });
byId("swap").onclick = () => edit("swap_battery", { id: chosen });
byId("retire").onclick = () => edit("retire", { id: chosen });

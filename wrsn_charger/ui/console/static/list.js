// The sortable, searchable list of sensors.

import { byId, element, setText, showList } from "../../web/dom.js";
import { folded } from "../../web/text.js";
import { system } from "./link.js";
import { STATES, days, percent, span, why } from "./words.js";

const PAGE = 100;
const NAMES = new Intl.Collator(undefined, { numeric: true });
let [sortKey, direction, most] = ["days_left", 1, PAGE];
let open = null;

export const levelOf = (sensor) => (sensor.energy_j === null ? null : sensor.energy_j / sensor.capacity_j);

export function setUpList(openSensor) {
  open = openSensor;
  byId("search").oninput = () => {
    most = PAGE;
    showSensors();
  };
  byId("more").onclick = () => {
    most += PAGE;
    showSensors();
  };
  for (const button of document.querySelectorAll("[data-sort]")) {
    button.onclick = () => {
      direction = button.dataset.sort === sortKey ? -direction : 1;
      sortKey = button.dataset.sort;
      showSensors();
    };
  }
}

export function showSensors() {
  const typed = byId("search").value;
  const wanted = folded(typed);
  const words = (sensor) => `${STATES[sensor.health]} ${sensor.critical ? "critical" : ""} ${why(sensor)}`;
  // "12" is in many reasons, but means the sensor of that name.
  const named = system.sensors.filter((sensor) => folded(sensor.id).includes(wanted));
  const found = named.length ? named : system.sensors.filter((sensor) => folded(words(sensor)).includes(wanted));
  const nobody = wanted ? `No sensor has “${typed.trim()}” in its name, state or reason.` : "There are no sensors.";
  setText(byId("nobody"), found.length ? "" : nobody);
  const listed = found.sort(compare);
  showList(byId("rows"), listed.slice(0, most), (sensor) => sensor.id, row);
  byId("more").hidden = listed.length <= most;
  setText(byId("more"), `Show more of ${listed.length}`);
  for (const button of document.querySelectorAll("[data-sort]")) {
    const order = direction > 0 ? "ascending" : "descending";
    button.parentElement.setAttribute("aria-sort", button.dataset.sort === sortKey ? order : "none");
  }
}

function compare(a, b) {
  if (sortKey === "id") return direction * NAMES.compare(a.id, b.id);
  const [first, second] = [a, b].map((sensor) => (sortKey === "level" ? levelOf(sensor) : sensor[sortKey] ?? null));
  if (first === null || second === null) return (first === null) - (second === null);
  return direction * (first - second);
}

function row({ id }) {
  const name = element("button", { onclick: () => open(id) });
  const [level, left, visit] = [element("td"), element("td"), element("td")];
  const node = element("tr", {}, element("td", {}, name), level, left, visit);
  const update = (sensor) => {
    const until_s = (sensor.visit_s ?? -Infinity) - system.state.time_s;
    setText(name, sensor.critical ? `${id} ★` : id);
    setText(level, percent(levelOf(sensor)));
    setText(left, sensor.health === "ok" ? days(sensor.days_left) : STATES[sensor.health]);
    left.className = sensor.health === "ok" ? "" : "bad";
    setText(visit, until_s > 0 ? `${sensor.visit_window_s ? "≈ " : ""}${span(until_s)}` : system.field.visits.includes(id) ? "asked" : "–");
  };
  return { node, update };
}

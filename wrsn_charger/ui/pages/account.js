// The part of a run's page that is about one sensor.

import { byId, element } from "../web/dom.js";
import { degrees } from "../web/earth.js";
import { data } from "./data.js";
import { sensors } from "./replay.js";
import { nearMatches } from "./search.js";
import { reasonsFor, story } from "./story.js";
import { showEnergy } from "./timelines.js";

const quiet = (text) => element("p", { className: "quiet" }, text);

export function showAccount(j) {
  const place = data.earth ? [quiet(`At ${degrees(...sensors.lon_lat_deg[j])}`)] : [];
  showParts(`Sensor ${sensors.id[j]}`, [...story(j).map((text) => element("p", {}, text)), ...place], reasonsFor(j));
  byId("history").hidden = false;
  showEnergy(j);
}

// `sought` is no sensor's id, and may be empty.
export function showNoAccount(sought, select) {
  byId("history").hidden = true;
  if (!sought.trim()) {
    showParts("Sensor", [quiet("Tap or click a sensor on the map for its history.")], []);
    return;
  }
  const choice = (j) => element("button", { type: "button", onclick: () => select(j) }, sensors.id[j]);
  const choices = nearMatches(sensors.id, sought).map(choice);
  const absent = element("p", {}, `No sensor has the id “${sought}”.`, choices.length ? " These are like it:" : null);
  showParts("No such sensor", [absent, element("p", { className: "controls" }, ...choices)], []);
}

function showParts(heading, paragraphs, reasons) {
  byId("sensor-name").textContent = heading;
  byId("story").replaceChildren(...paragraphs);
  byId("reason-list").replaceChildren(...reasons.map((text) => element("li", {}, text)));
  byId("reasons").hidden = !reasons.length;
}

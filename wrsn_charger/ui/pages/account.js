// The part of a run's page that is about one sensor.

import { byId, element } from "../web/dom.js";
import { degrees } from "../web/earth.js";
import { data } from "./data.js";
import { latestSpell, spells } from "./downtime.js";
import { sensors } from "./replay.js";
import { nearMatches } from "./search.js";
import { reasonsFor, story } from "./story.js";
import { showEnergy } from "./timelines.js";

const quiet = (text) => element("p", { className: "quiet" }, text);

let told = null; // the sensor and the spell that the story is about

export function showAccount(j) {
  showParts(`Sensor ${sensors.id[j]}`, [], reasonsFor(j));
  byId("flows").replaceChildren(...flowRows(j));
  byId("account").hidden = false;
  byId("history").hidden = false;
  showEnergy(j);
}

// Of the latest spell by then, or else the first. It is only written when that changes, since it is read aloud.
export function showStory(j, time_s) {
  const spell = latestSpell(j, time_s) ?? spells[j][0];
  if (told?.j === j && told.spell === spell) return;
  told = { j, spell };
  const place = data.earth ? [quiet(`At ${degrees(...sensors.lon_lat_deg[j])}`)] : [];
  byId("story").replaceChildren(...story(j, spell).map((text) => element("p", {}, text)), ...place);
}

function flowRows(j) {
  const { titles, texts } = data.accounts;
  const row = (title, k) => {
    const cells = [element("th", { scope: "row" }, title), element("td", {}, `${texts[j][k]} J`)];
    return element("tr", {}, ...cells);
  };
  return titles.map(row);
}

// `sought` is no sensor's id, and may be empty.
export function showNoAccount(sought, select) {
  byId("account").hidden = true;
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
  told = null;
  byId("sensor-name").textContent = heading;
  byId("story").replaceChildren(...paragraphs);
  byId("reason-list").replaceChildren(...reasons.map((text) => element("li", {}, text)));
  byId("reasons").hidden = !reasons.length;
}

// The state of a run at any time.

import { simulatedMoment } from "../web/dates.js";
import { ownColour } from "../web/markers.js";
import { amount, whole } from "../web/numbers.js";
import { data } from "./data.js";

const ROUNDING_S = 1e-3; // of the page's times

export const sensors = data.sensors;
export const chargers = data.chargers;
export const everySensor = sensors.id.map((_, j) => j);

export const isLost = (target, time_s) => (data.relaying.lost_s[target] ?? Infinity) <= time_s;
export const chargerColour = (k) => ownColour(data.style.routes, k);
export const inUnit = (time_s) => time_s / data.time_unit.s;

export function moment(time_s) {
  if (data.time_unit.s === 1) return `${amount(time_s)} s`;
  return simulatedMoment(data.start_date, time_s);
}

// The last index whose time has come, and a function that interpolates any list beside `times_s`.
export function locate(times_s, time_s) {
  let low = 0;
  let high = times_s.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times_s[middle] <= time_s) low = middle;
    else high = middle;
  }
  const next = Math.min(low + 1, times_s.length - 1);
  const span_s = times_s[next] - times_s[low];
  const share = span_s > 0 ? Math.max(time_s - times_s[low], 0) / span_s : 0;
  return { index: low, between: (valueAt) => valueAt(low) + share * (valueAt(next) - valueAt(low)) };
}

// For each sensor: another's index, the number of sensors for the base station, or -1 without a route.
export function nextHopsAt(time_s) {
  const hops = everySensor.map(() => -1);
  for (const [from_s, sensor, hop] of data.relaying.next_hops) if (from_s <= time_s) hops[sensor] = hop;
  return hops;
}

export function chargerAt(charger, time_s) {
  const { index, between } = locate(charger.time_s, time_s);
  const [x_m, y_m, battery_j] = [charger.x_m, charger.y_m, charger.battery_j].map((list) => between((k) => list[k]));
  const lastsUntilNow = ({ to_s }) => time_s < to_s || to_s >= data.duration_s - ROUNDING_S;
  const stay = charger.stays.find((own) => own.from_s <= time_s && lastsUntilNow(own));
  return { index, x_m, y_m, battery_j, stay };
}

// The index in a charger's track at which it last left its depot.
export function roundStart(charger, time_s) {
  const docked = charger.stays.findLast((stay) => stay.kind === "depot" && stay.to_s < time_s - ROUNDING_S);
  return docked ? locate(charger.time_s, docked.from_s).index : 0;
}

export function activity({ stay }) {
  if (!stay) return "driving";
  if (stay.kind !== "charge") return stay.kind === "depot" ? "at the depot" : "waiting";
  if (stay.only !== null) return `charging sensor ${stay.only}`;
  return stay.heading_deg === null ? "broadcasting" : `transmitting towards ${whole(stay.heading_deg)}°`;
}

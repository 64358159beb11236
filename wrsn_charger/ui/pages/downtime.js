// When each sensor was down. The map, the clock, the charts, the story and "Next lost" all ask here.

import { whole } from "../web/numbers.js";
import { data } from "./data.js";
import { everySensor, sensors } from "./replay.js";

// It holds from `from_s` until just before `to_s`. With a `restart_j`, the sensor is known to have started again then.
const spellOf = (j, [from_s, to_s, restart_j = null]) => ({ j, from_s, to_s: to_s ?? Infinity, restart_j });
const holds = (spell, time_s) => spell.from_s <= time_s && time_s < spell.to_s;

// Each sensor's, in order.
export const spells = sensors.spells.map((own, j) => own.map((spell) => spellOf(j, spell)));
// For each sensor null, or a time in which it was down in spells that the record lacks.
export const untold = sensors.untold_s.map((own_s, j) => own_s && spellOf(j, own_s));
export const hasUntold = untold.some(Boolean);
export const losses = spells.flat().sort((a, b) => a.from_s - b.from_s || a.j - b.j);

export const latestSpell = (j, time_s) => spells[j].findLast(({ from_s }) => from_s <= time_s);
export const isUntold = (j, time_s) => untold[j] !== null && holds(untold[j], time_s);
export const countText = (fewest, highest) => whole(fewest) + (highest > fewest ? ` to ${whole(highest)}` : "");

export function spellAt(j, time_s) {
  const spell = latestSpell(j, time_s);
  return spell && holds(spell, time_s) ? spell : null;
}

// The fewest and the most that were down.
export function deadAt(time_s) {
  const known = everySensor.filter((j) => spellAt(j, time_s)).length;
  return [known, known + everySensor.filter((j) => isUntold(j, time_s)).length];
}

// The same counts at the start, at each change and at the end.
export function deadOverTime() {
  const gaps = untold.filter(Boolean);
  const edges_s = [...losses, ...gaps].flatMap(({ from_s, to_s }) => [from_s, to_s]);
  const within_s = edges_s.filter((time_s) => time_s < data.duration_s);
  const times_s = [...new Set([0, ...within_s, data.duration_s])].sort((a, b) => a - b);
  return { times_s, fewest: countsAt(times_s, losses), highest: countsAt(times_s, [...losses, ...gaps]) };
}

function countsAt(times_s, counted) {
  const changes = new Map();
  for (const { from_s, to_s } of counted) {
    changes.set(from_s, (changes.get(from_s) ?? 0) + 1);
    changes.set(to_s, (changes.get(to_s) ?? 0) - 1);
  }
  let count = 0;
  return times_s.map((time_s) => (count += changes.get(time_s) ?? 0));
}

// The first loss from the clock's time on, or after the one that is being shown. After the last comes the first.
export function nextLoss(time_s, chosen) {
  const shown = losses.findIndex(({ j, from_s }) => j === chosen && from_s === time_s);
  const next = shown < 0 ? losses.find(({ from_s }) => from_s >= time_s) : losses[shown + 1];
  return next ?? losses[0];
}

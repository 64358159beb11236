// What happened to one sensor, in sentences that the record supports.

import { amount, least, most, whole } from "../web/numbers.js";
import { data } from "./data.js";
import { spells, untold } from "./downtime.js";
import { activity, chargerAt, chargers, moment, sensors } from "./replay.js";

const gapTo = (j, place) => Math.hypot(place.x_m - sensors.x_m[j], place.y_m - sensors.y_m[j]);
const timesText = (count) => (count === 1 ? "once" : `${whole(count)} times`);

function chargesBefore(time_s) {
  return chargers.flatMap((charger) => charger.stays.filter((stay) => stay.kind === "charge" && stay.from_s < time_s));
}

// The stops at which the sensor was charged alone or from inside its preferred disc.
function visitsTo(j, before_s) {
  const radius_m = sensors.radius_m[j] ?? Infinity;
  return chargesBefore(before_s).filter((s) => (s.only === null ? gapTo(j, s) < radius_m : s.only === sensors.id[j]));
}

function whyLost(j, death_s) {
  const [radius_m, visits] = [sensors.radius_m[j], visitsTo(j, death_s)];
  if (visits.length) {
    const last_s = most(visits.map((stay) => stay.to_s));
    if (last_s >= death_s) return "It ran down while it was being charged: it used more than it received.";
    return `It was charged ${timesText(visits.length)}, last until ${moment(last_s)}, and no charger came back in time.`;
  }
  const charges = chargesBefore(death_s);
  if (!charges.length) return "No charger had transmitted anywhere by then.";
  const gaps_m = charges.filter((stay) => stay.only === null).map((stay) => gapTo(j, stay));
  if (!gaps_m.length) return "Until then, only other sensors were charged, one at a time.";
  if (!data.has_discs) return "What it received from the chargers did not make up for what it used.";
  if (radius_m === 0) {
    return "It uses as much as a broadcast gives at any distance, or more, and it was never charged alone.";
  }
  const nearest_m = least(gaps_m);
  return (
    `No charger broadcast inside its preferred disc of ${amount(radius_m)} m before then; ` +
    `the nearest stop was ${amount(nearest_m)} m away.`
  );
}

// What the planner said when it planned a visit to the sensor, or gave it up. Latest first.
export function reasonsFor(j) {
  const told = ({ planned_s, visit_s, text }) => {
    if (visit_s === null) return `At ${moment(planned_s)}, ${text}.`;
    return `Visit at ${moment(visit_s)} (planned at ${moment(planned_s)}): ${text}.`;
  };
  return sensors.reasons[j].map(told).reverse();
}

// `spell` is the one to tell of. A sensor that never ran down has none.
export function story(j, spell) {
  if (!spell) return ["Alive at the end. It never ran down.", use(j)];
  return [...spellStory(j, spell), outcome(j), use(j)];
}

function spellStory(j, spell) {
  const { from_s, to_s, restart_j } = spell;
  const restart = restart_j === null ? "" : ` It started again at ${moment(to_s)}.`;
  if (from_s === 0 && sensors.start_j[j] < sensors.minimum_j[j]) {
    return [`Dead from the start: it began below its minimum of ${amount(sensors.minimum_j[j])} J.${restart}`];
  }
  const states = chargers.map((charger) => ({ name: charger.name, ...chargerAt(charger, from_s) }));
  const nearest = states.reduce((a, b) => (gapTo(j, b) < gapTo(j, a) ? b : a));
  const who = chargers.length > 1 ? `the nearest charger, ${nearest.name},` : "the charger";
  return [
    `Lost at ${moment(from_s)}. ${whyLost(j, from_s)}${restart}`,
    `When it died, ${who} was ${amount(gapTo(j, nearest))} m away, ${activity(nearest)}.`,
  ];
}

function outcome(j) {
  const end = spells[j].at(-1).to_s === Infinity ? "Dead" : "Alive";
  const times = `${untold[j] ? "at least " : ""}${timesText(spells[j].length)}`;
  const down_h = amount(sensors.down_s[j] / 3600);
  const text = `${end} at the end. It ran down ${times}, and was down for ${down_h} h in all.`;
  if (!untold[j]) return text;
  const until_s = Math.min(untold[j].to_s, data.duration_s);
  return `${text} The record does not say when it was down from ${moment(untold[j].from_s)} to ${moment(until_s)}.`;
}

function use(j) {
  const rate_w = sensors.rate_w[j];
  if (data.drifts) return `Its stated use is ${amount(rate_w)} W, and its real use varied.`;
  const text = `It uses ${amount(rate_w)} W while it works.`;
  if (!spells[j].length) return text;
  const need_j = rate_w * data.duration_s - (sensors.start_j[j] - sensors.minimum_j[j]);
  const source = sensors.has_sun[j] ? " from chargers and the sun" : "";
  return need_j > 0 ? `${text} To last the run it needed ${amount(need_j)} J${source}.` : text;
}

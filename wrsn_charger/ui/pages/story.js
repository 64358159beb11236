// What happened to one sensor, in sentences that the record supports.

import { amount, least, most } from "../web/numbers.js";
import { data } from "./data.js";
import { activity, chargerAt, chargers, moment, sensors } from "./replay.js";

const gapTo = (j, place) => Math.hypot(place.x_m - sensors.x_m[j], place.y_m - sensors.y_m[j]);
const endOf = (j) => sensors.death_s[j] ?? data.duration_s;

function chargesBefore(time_s) {
  return chargers.flatMap((charger) => charger.stays.filter((stay) => stay.kind === "charge" && stay.from_s < time_s));
}

// The stops at which the living sensor was charged alone or from inside its preferred disc.
function visitsTo(j) {
  const radius_m = sensors.radius_m[j] ?? Infinity;
  return chargesBefore(endOf(j)).filter((s) => (s.only === null ? gapTo(j, s) < radius_m : s.only === sensors.id[j]));
}

function whyLost(j) {
  const [death_s, radius_m, visits] = [sensors.death_s[j], sensors.radius_m[j], visitsTo(j)];
  if (visits.length) {
    const last_s = most(visits.map((stay) => stay.to_s));
    const times = visits.length === 1 ? "once" : `${visits.length} times`;
    if (last_s >= death_s) return "It ran down while it was being charged: it used more than it received.";
    return `It was charged ${times}, last until ${moment(last_s)}, and no charger came back in time.`;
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

export function story(j) {
  const [death_s, rate_w, stored_j] = [sensors.death_s[j], sensors.rate_w[j], sensors.stored_j[j]];
  const spare_j = sensors.start_j[j] - sensors.minimum_j[j];
  const start =
    `It began with ${amount(sensors.start_j[j])} J, used ${amount(rate_w)} W${data.drifts ? " at first" : ""} ` +
    `and took in ${amount(Math.max(stored_j, 0))} J.`;
  const first_s = sensors.first_death_s[j];
  const restarted = first_s !== null && first_s !== death_s;
  const down_h = amount(sensors.down_s[j] / 3600);
  const outages = restarted ? [`It first ran down at ${moment(first_s)}, and was down for ${down_h} h in all.`] : [];
  if (death_s === null) return ["Alive at the end.", ...outages, start];
  if (spare_j < 0 && !restarted) {
    return [`Dead from the start: it began below its minimum of ${amount(sensors.minimum_j[j])} J.`];
  }
  // With a drifting rate, the record does not say what the rest of the run would have cost.
  const need = data.drifts ? "" : ` To last the run it needed ${amount(rate_w * data.duration_s - spare_j)} J.`;
  const states = chargers.map((charger) => ({ name: charger.name, ...chargerAt(charger, death_s) }));
  const nearest = states.reduce((a, b) => (gapTo(j, b) < gapTo(j, a) ? b : a));
  const who = chargers.length > 1 ? `the nearest charger, ${nearest.name},` : "the charger";
  return [
    `Lost at ${moment(death_s)}. ${whyLost(j)}`,
    ...outages,
    start + need,
    `When it died, ${who} was ${amount(gapTo(j, nearest))} m away, ${activity(nearest)}.`,
  ];
}

// A run at one time, as the map takes it, and the map's legend.

import { BLUE, LOOKS } from "../web/drawing.js";
import { legendEntry, rampEntry } from "../web/legend.js";
import { clamp } from "../web/numbers.js";
import { data } from "./data.js";
import { hasUntold, isUntold, spellAt } from "./downtime.js";
import { percentAt } from "./energies.js";
import {
  chargerAt, chargerColour, chargers, everySensor, isLost, moment, nextHopsAt, roundStart, sensors,
} from "./replay.js";

const CROWD = 1000; // in more sensors than this the living fade, so that the dead and the routes stand out
const LARGEST_DISC_M = 1e7; // a sensor that uses nothing has a disc without an edge
const LEGEND_MARKER_PX = 5;
const MOST_LISTED_CHARGERS = 12; // more would push the page apart; the map still names them

const LIVING = sensors.id.length > CROWD ? { opacity: 0.5 } : { outline: "#333333", width_px: 0.7 };
const ENERGY_LOOKS = data.style.energy.map((fill) => ({ marker: "circle", fill, ...LIVING }));
const DEAD = { marker: "cross", fill: data.style.dead };
const CUT_OFF = { outline: LOOKS.lostTarget.fill, width_px: 1.5 };
const UNTOLD = { outline: data.style.dead, dash: "2 3", width_px: 1.5 };
const DISC = { outline: data.style.disc, opacity: 0.6 };
const CHOSEN_DISC = { fill: `${data.style.disc}33`, outline: BLUE, width_px: 1.5 };
const AREAS = [
  { text: "keep-out", rings_m: data.keep_out_m, look: LOOKS.keep_out },
  { text: "no transmission", rings_m: data.no_transmit_m, look: LOOKS.no_transmit },
  { text: "boundary", rings_m: data.boundary_m, look: LOOKS.boundary },
].filter(({ rings_m }) => rings_m.length);

export const hasFewDiscs = sensors.id.length <= data.style.most_discs;
export const places_m = everySensor.map((j) => [sensors.x_m[j], sensors.y_m[j]]);
const tracks_m = chargers.map(({ x_m, y_m }) => x_m.map((own_m, k) => [own_m, y_m[k]]));

// Each sensor of the scene also has its index `j`, its `percent`, and the `spell` in which it is down, if any.
export function sceneAt(view) {
  const { time_s, selected } = view;
  const hops = data.relaying && nextHopsAt(time_s);
  const drawn = everySensor.map((j) => sensorOf(j, time_s, hops?.[j] < 0));
  return {
    extent_m: [0, 1].map((end) => data.extent_m.map((range_m) => range_m[end])),
    sensors: [...drawn.filter(({ look }) => look !== DEAD), ...drawn.filter(({ look }) => look === DEAD)],
    robots: chargers.map((_, k) => robotOf(k, view)),
    chosen: drawn[selected],
    areas: AREAS,
    lanes: data.lanes,
    discs: discsOf(view),
    earth: data.earth,
    ...(hops && relayingOf(hops, time_s)),
  };
}

function sensorOf(j, time_s, hasNoRoute) {
  const sensor = { j, id: sensors.id[j], at_m: places_m[j], percent: percentAt(j, time_s), spell: spellAt(j, time_s) };
  if (sensor.spell) return { ...sensor, look: DEAD };
  const shade = Math.round((clamp(sensor.percent, 0, 100) / 100) * (ENERGY_LOOKS.length - 1));
  const ring = isUntold(j, time_s) ? UNTOLD : hasNoRoute && CUT_OFF;
  return { ...sensor, look: ENERGY_LOOKS[shade], ring };
}

export function sensorText({ id, percent, spell, ring }) {
  if (spell) return `${id}: lost at ${moment(spell.from_s)}`;
  const remark = ring === UNTOLD ? ", perhaps dead" : ", cut off";
  return `${id}: ${Math.round(percent)}%${ring ? remark : ""}`;
}

function robotOf(k, { time_s, showsEarlier }) {
  const charger = chargers[k];
  const { index, x_m, y_m, stay } = chargerAt(charger, time_s);
  const first = roundStart(charger, time_s);
  const isBeam = data.beam_deg !== null && stay?.heading_deg !== null;
  return {
    name: charger.name,
    colour: chargerColour(k),
    at_m: [x_m, y_m],
    depot_m: charger.depot_m,
    route_m: [...tracks_m[k].slice(first, index + 1), [x_m, y_m]],
    earlier_m: showsEarlier ? tracks_m[k].slice(0, first + 1) : [],
    sending: stay?.kind === "charge" && (isBeam ? { heading_deg: stay.heading_deg, width_deg: data.beam_deg } : {}),
  };
}

function discsOf({ showsDiscs, selected }) {
  if (!data.has_discs) return [];
  const discOf = (j, look) => ({ at_m: places_m[j], radius_m: sensors.radius_m[j], look });
  const discs = showsDiscs && hasFewDiscs ? everySensor.map((j) => discOf(j, DISC)) : [];
  if (selected !== null && (showsDiscs || hasFewDiscs)) discs.push(discOf(selected, CHOSEN_DISC));
  return discs.filter(({ radius_m }) => radius_m > 0 && radius_m < LARGEST_DISC_M);
}

function relayingOf(hops, time_s) {
  const { base_m, targets_m } = data.relaying;
  return {
    links_m: everySensor.filter((j) => hops[j] >= 0).map((j) => [places_m[j], places_m[hops[j]] ?? base_m]),
    marks: targets_m.map((at_m, k) => ({ at_m, look: isLost(k, time_s) ? LOOKS.lostTarget : LOOKS.target })),
  };
}

export function legendEntries() {
  const small = (text, look) => legendEntry(text, { marker: "square", ...look, radius_px: LEGEND_MARKER_PX });
  const robots = chargers.slice(0, MOST_LISTED_CHARGERS).map(({ name }, k) => {
    const colour = chargerColour(k);
    return legendEntry(name, { line: colour, marker: "diamond", fill: colour });
  });
  const relaying = [
    legendEntry("link", { line: LOOKS.link.outline }),
    legendEntry("target", LOOKS.target),
    legendEntry("lost target", LOOKS.lostTarget),
    small("cut off", { marker: "circle", ...CUT_OFF }),
  ];
  return [
    rampEntry("Energy 0", data.style.energy, "100%"),
    small("dead", DEAD),
    ...(hasUntold ? [small("perhaps dead: not recorded", { marker: "circle", ...UNTOLD })] : []),
    small("depot", LOOKS.depot),
    ...robots,
    ...(chargers.length > robots.length ? [`and ${chargers.length - robots.length} more chargers`] : []),
    ...(data.relaying ? relaying : []),
    ...(data.lanes.length ? [legendEntry("lane", { line: LOOKS.lane.outline })] : []),
    ...AREAS.map(({ text, look }) => small(text, look)),
  ];
}

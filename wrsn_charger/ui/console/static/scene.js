// The system as the map takes it: sensors by days left, and robots with the routes ahead of them.

import { BLUE, LOOKS } from "../../web/drawing.js";
import { ownColour } from "../../web/markers.js";

const BANDS = [
  { below_d: 2, fill: "#d55e00", text: "under 2 d" },
  { below_d: 7, fill: "#f0c808", text: "under 7 d" },
  { below_d: 30, fill: "#56b4e9", text: "under 30 d" },
  { below_d: Infinity, fill: "#00508c", text: "longer" },
];
const DOWN = { fill: "#000000", text: "down" };
const NOT_KNOWN = { fill: "#ffffff", text: "not known" };
const ROBOT_COLOURS = ["#cc3399", "#009e73", "#e69f00", "#0072b2"]; // the first differ from every band's
const OUT_OF_TOUCH = ["silent", "unheard", "cut_off"];
const HEARD = { marker: "circle", outline: "#333333" };
const NOT_HEARD = { marker: "circle", outline: "#b3261e", width_px: 2 };
const WANTED = { outline: "#009e73", width_px: 2 };
const DRAWN = { fill: "#d0201a44", outline: "#b3261e" };
const CLOSED_LANE = { outline: "#b3261e", width_px: 3 };
const PASSING_DASH = "6 4";
const SKETCH = { fill: `${BLUE}33`, outline: BLUE, width_px: 2 };
const CORNER = { marker: "circle", radius_px: 5, fill: BLUE, outline: "#ffffff" };
const PARKING = { marker: "circle", radius_px: 4, fill: "#ffffff", outline: BLUE, width_px: 2 };

export const LEGEND = [DOWN, ...BANDS, NOT_KNOWN].map(({ fill, text }) => ({ text, look: { ...HEARD, fill } }));

// `sketch_m` has the places that have been picked for an edit.
export function sceneOf({ state, sensors, field }, chosen, sketch_m) {
  const wanted = new Set(field.visits);
  const drawn = urgentLast(sensors).map((sensor) => sensorOf(sensor, wanted));
  const targets = (field.targets ?? []).map(({ at, covered }) => ({
    at_m: at,
    look: covered ? LOOKS.target : LOOKS.lostTarget,
  }));
  const closedLanes = field.areas.filter((area) => area.kind === "closed_lane");
  const parking = chosen?.parking ? [{ at_m: chosen.parking, look: PARKING }] : [];
  return {
    extent_m: [...drawn.map((sensor) => sensor.at_m), ...state.chargers.map((robot) => robot.depot)],
    sensors: drawn,
    robots: state.chargers.map((robot, k) => robotOf(robot, k, state.beam_deg)),
    chosen: drawn.find((sensor) => sensor.id === chosen?.id),
    lanes: [...field.lanes, ...closedLanes.map(({ rings, until_s }) => ({ line_m: rings[0], look: closedLook(until_s) }))],
    areas: [...field.areas.filter((area) => !closedLanes.includes(area)).map(areaOf), { rings_m: [sketch_m], look: SKETCH }],
    links_m: field.links,
    marks: [...targets, ...parking, ...sketch_m.map((at_m) => ({ at_m, look: CORNER }))],
    earth: field.earth,
  };
}

function urgentLast(sensors) {
  const left_d = (sensor) => sensor.days_left ?? Number.MAX_VALUE;
  return [...sensors].sort((a, b) => left_d(b) - left_d(a));
}

function bandOf({ health, days_left }) {
  if (health === "down") return DOWN;
  return days_left === null ? NOT_KNOWN : BANDS.find(({ below_d }) => days_left < below_d);
}

function sensorOf(sensor, wanted) {
  return {
    id: sensor.id,
    at_m: [sensor.x, sensor.y],
    look: { ...(OUT_OF_TOUCH.includes(sensor.health) ? NOT_HEARD : HEARD), fill: bandOf(sensor).fill },
    isLarge: sensor.critical,
    ring: wanted.has(sensor.id) && WANTED,
  };
}

function robotOf({ name, x, y, depot, route, silent, transmitting }, k, beam_deg) {
  const heading_deg = transmitting?.heading_deg ?? null;
  return {
    name,
    colour: ownColour(ROBOT_COLOURS, k),
    at_m: x === null ? null : [x, y],
    depot_m: depot,
    route_m: route,
    isSilent: silent,
    sending: transmitting && (heading_deg === null ? {} : { heading_deg, width_deg: beam_deg }),
  };
}

const closedLook = (until_s) => ({ ...CLOSED_LANE, dash: until_s && PASSING_DASH });

function areaOf({ kind, drawn, name, rings, until_s }) {
  const look = drawn ? DRAWN : LOOKS[kind];
  return { rings_m: rings, name: drawn && name, look: until_s ? { ...look, dash: PASSING_DASH } : look };
}

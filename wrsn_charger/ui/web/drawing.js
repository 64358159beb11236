// Draws a scene: the site and its lanes, links and targets, routes, sensors and robots.
//
// A scene has these, of which all but the first three may be left out:
//   extent_m  places that a fitted map shows
//   sensors   { id, at_m, look, isLarge, ring }; later ones lie on top, and `ring` is the look of a ring round it
//   robots    { name, colour, at_m, depot_m, route_m, earlier_m, isSilent, sending }; `sending` is empty for a
//             halo, and has `heading_deg` and `width_deg` for a beam
//   chosen    one of the sensors
//   areas     { look, rings_m, name }
//   lanes     { line_m, one_way, look }; without a look, an ordinary one
//   discs     { look, at_m, radius_m }
//   links_m   pairs of places
//   marks     { look, at_m }, such as targets; they lie on top of the sensors
//   earth     for a field in degrees

import { Names } from "./names.js";
import { clamp } from "./numbers.js";
import { INK, PAPER } from "./pen.js";

export const BLUE = "#0072b2";
export const LOOKS = {
  boundary: { outline: "#666666", width_px: 1.5 },
  keep_out: { fill: "#80808066", outline: "#777777" },
  no_transmit: { fill: "#e69f0033", outline: "#e69f00", dash: "2 3", width_px: 1.5 },
  lane: { outline: "#c4c4c4", width_px: 1 },
  oneWay: { outline: "#8c8c8c", width_px: 1 },
  link: { outline: "#999999", width_px: 1.2 },
  target: { marker: "up", radius_px: 3.5, fill: "#009e73", outline: PAPER },
  lostTarget: { marker: "up", radius_px: 6, fill: "#d55e00", outline: PAPER },
  depot: { marker: "square", radius_px: 11, fill: PAPER, outline: INK, width_px: 2 },
  chosen: { outline: BLUE, width_px: 3 },
};

const MOST_NAMES = 60; // of sensors in view
const LEAST_NAMED_SPACING_PX = 55; // room for a short name between two sensors
const RADIUS_PER_SPACING = 0.18; // leaves ground between evenly spread sensors
const LEAST_RADIUS_PX = 2;
const MOST_RADIUS_PX = 5.5;
const LARGER_PX = 2;
const RING_GAP_PX = 4;
const CHOSEN_GAP_PX = 8;
const NAME_GAP_PX = 3;
const LARGE_FLEET = 10; // more robots than this get thinner routes and smaller marks
const ROBOT_PX = 8;
const FLEET_ROBOT_PX = 5.5;
const TAG_GAP_PX = 13; // clear of the depot's square
const HALO_PX = 22;
const BEAM_PX = 50; // shows the direction, not the reach
const BEAM_CLEAR_PX = 16; // round its middle, which no name may cover
const ARROW_PX = 5;
const SENDING_OPACITY = 0.3;
const EARLIER_OPACITY = 0.35;

export function drawScene(pen, viewport, scene) {
  const { areas = [], discs = [], links_m = [], marks = [], robots } = scene;
  const project = viewport.projector();
  const onCanvas = (lines_m) => lines_m.map((line_m) => line_m.map(project));
  const isLargeFleet = robots.length > LARGE_FLEET;
  const crowd = sensorsInView(viewport, scene.sensors);

  for (const { look, rings_m } of areas) pen.polygon(onCanvas(rings_m), look);
  drawLanes(pen, project, scene.lanes ?? []);
  for (const { look, at_m, radius_m } of discs) pen.circle(project(at_m), radius_m * viewport.px_m, look);
  pen.lines(onCanvas(links_m), LOOKS.link);
  for (const { colour, earlier_m = [], route_m } of robots) {
    pen.lines(onCanvas([earlier_m]), { outline: colour, opacity: EARLIER_OPACITY });
    pen.lines(onCanvas([route_m]), { outline: colour, width_px: isLargeFleet ? 1 : 2 });
  }
  for (const { depot_m } of robots) pen.marker(project(depot_m), LOOKS.depot);
  const placed = robots.filter((robot) => robot.at_m);
  for (const robot of placed) drawSending(pen, project(robot.at_m), robot);
  drawSensors(pen, crowd, scene.chosen);
  for (const { look, at_m } of marks) pen.marker(project(at_m), look);
  for (const robot of placed) drawRobot(pen, project(robot.at_m), robot, isLargeFleet ? FLEET_ROBOT_PX : ROBOT_PX);
  // Last, so that nothing hides a name.
  const named = { ...scene, robots: placed, areas };
  drawNames(new Names(pen, viewport.room_px, namesIn(named, crowd)), project, named, crowd);
}

function drawLanes(pen, project, lanes) {
  const onCanvas = ({ line_m }) => line_m.map(project);
  pen.lines(lanes.filter(({ look }) => !look).map(onCanvas), LOOKS.lane);
  pen.lines(lanes.filter(({ one_way }) => one_way).map(onCanvas).map(arrowhead), LOOKS.oneWay);
  for (const lane of lanes.filter(({ look }) => look)) pen.lines([onCanvas(lane)], lane.look);
}

// On the line's middle segment, if that is long enough on the screen.
function arrowhead(line_px) {
  const [[x0, y0], [x1, y1]] = line_px.slice((line_px.length >> 1) - 1);
  const length_px = Math.hypot(x1 - x0, y1 - y0);
  if (length_px < ARROW_PX) return [];
  const [dx, dy] = [(x1 - x0) / length_px, (y1 - y0) / length_px].map((part) => part * ARROW_PX);
  const [x, y] = [(x0 + x1) / 2, (y0 + y1) / 2];
  return [[x - dx - dy / 2, y - dy + dx / 2], [x, y], [x - dx + dy / 2, y - dy - dx / 2]];
}

function sensorsInView(viewport, sensors) {
  const project = viewport.projector();
  const isInView = viewport.viewTest();
  const [width_px, height_px] = viewport.size_px;
  const seen = sensors.map((sensor) => ({ sensor, at_px: project(sensor.at_m) })).filter((own) => isInView(own.at_px));
  const spacing_px = Math.sqrt((width_px * height_px) / seen.length);
  return {
    seen,
    radius_px: clamp(RADIUS_PER_SPACING * spacing_px, LEAST_RADIUS_PX, MOST_RADIUS_PX),
    isNamed: seen.length <= MOST_NAMES && spacing_px >= LEAST_NAMED_SPACING_PX,
  };
}

function drawSensors(pen, { seen, radius_px }, chosen) {
  for (const { sensor, at_px } of seen) {
    pen.marker(at_px, sensor.look, sensor.isLarge ? radius_px + LARGER_PX : radius_px);
    if (sensor.ring) pen.circle(at_px, radius_px + RING_GAP_PX, sensor.ring);
  }
  const own = seen.find(({ sensor }) => sensor === chosen);
  if (own) pen.circle(own.at_px, radius_px + CHOSEN_GAP_PX, LOOKS.chosen);
}

function drawSending(pen, at_px, { sending, colour }) {
  if (!sending) return;
  for (const look of [{ fill: colour, opacity: SENDING_OPACITY }, { outline: colour }]) {
    if (sending.width_deg) pen.wedge(at_px, BEAM_PX, sending.heading_deg, sending.width_deg, look);
    else pen.circle(at_px, HALO_PX, look);
  }
}

function drawRobot(pen, at_px, { colour, isSilent }, radius_px) {
  pen.marker(at_px, { marker: "diamond", fill: isSilent ? PAPER : colour, outline: INK, width_px: 1.5 }, radius_px);
}

function beamMiddle([x_px, y_px], heading_deg) {
  const heading_rad = (heading_deg * Math.PI) / 180;
  return [x_px + (Math.cos(heading_rad) * BEAM_PX) / 2, y_px - (Math.sin(heading_rad) * BEAM_PX) / 2];
}

function namesIn({ robots, areas, chosen }, { seen, isNamed }) {
  const sensors = isNamed ? seen.map(({ sensor }) => sensor) : [];
  const ids = (chosen ? [chosen, ...sensors] : sensors).map(({ id }) => id);
  const others = [...robots, ...areas.filter(({ name }) => name)];
  return [...ids, ...others.map(({ name }) => name)];
}

function drawNames(names, project, { robots, areas, chosen }, { seen, radius_px, isNamed }) {
  for (const { at_m, sending } of robots) {
    names.keepClear(project(at_m), ROBOT_PX);
    if (sending?.width_deg) names.keepClear(beamMiddle(project(at_m), sending.heading_deg), BEAM_CLEAR_PX);
  }
  for (const { name, at_m, colour } of robots) names.tag(name, project(at_m), TAG_GAP_PX, colour);
  if (chosen) names.write(chosen.id, project(chosen.at_m), radius_px + CHOSEN_GAP_PX + NAME_GAP_PX, BLUE);
  for (const { name, rings_m, look } of areas) {
    if (name) names.write(name, project(rings_m[0][0]), NAME_GAP_PX, look.outline);
  }
  if (!isNamed) return;
  for (const { at_px } of seen) names.keepClear(at_px, radius_px);
  for (const { sensor, at_px } of [...seen].reverse()) {
    if (sensor !== chosen) names.write(sensor.id, at_px, radius_px + NAME_GAP_PX);
  }
}

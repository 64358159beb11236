// Draws the site, the sensors by days left, and the robots with their routes and beams.

export const BANDS = [
  [2, "#d55e00", "under 2 d"], [7, "#f0c808", "under 7 d"], [30, "#56b4e9", "under 30 d"], [Infinity, "#00508c", "longer"],
];
export const [DOWN, NOT_KNOWN] = ["#000000", "#ffffff"];
const ROUTES = ["#cc3399", "#009e73", "#e69f00", "#0072b2"];
const FILLS = { keep_out: "#80808066", drawn: "#d0201a44", no_transmit: "#e69f0033" };
const MOST_NAMES = 60; // in view
const BEAM_PX = 46;
const LEAST_SCALE_PX = 60;

export function drawField(pen, viewport, { sensors, field, state }, { chosen, marks }) {
  const project = viewport.projector();
  for (const area of field.areas) drawArea(pen, project, area);
  if (field.links) drawRelaying(pen, project, field);
  state.chargers.forEach((robot, k) => drawRoute(pen, project, robot, ROUTES[k % ROUTES.length]));
  drawSensors(pen, viewport, sensors, new Set(field.visits), chosen);
  state.chargers.forEach((robot, k) => drawRobot(pen, project, robot, ROUTES[k % ROUTES.length], state.beam_deg));
  path(pen, [marks.map(project)]);
  paint(pen, "#0072b233", "#0072b2", 2);
  for (const mark of marks) dot(pen, project(mark), 5, "#0072b2", "#fff");
  // Last, so that no sensor hides a name.
  for (const { drawn, name, rings } of field.areas) if (drawn) label(pen, name, project(rings[0][0]), "#b3261e");
  drawScale(pen, viewport);
}

function path(pen, rings, isClosed = true) {
  pen.beginPath();
  for (const ring of rings) {
    ring.forEach((at, k) => (k ? pen.lineTo(...at) : pen.moveTo(...at)));
    if (isClosed) pen.closePath();
  }
}

function paint(pen, fill, stroke, width = 1) {
  Object.assign(pen, { fillStyle: fill ?? "transparent", strokeStyle: stroke, lineWidth: width });
  if (fill) pen.fill("evenodd");
  pen.stroke();
}

function dot(pen, at, radius, fill, stroke, width = 1) {
  pen.beginPath();
  pen.arc(...at, radius, 0, 2 * Math.PI);
  paint(pen, fill, stroke, width);
}

function label(pen, text, [x, y], colour = "#222") {
  Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
  pen.strokeText(text.slice(0, 24), x, y);
  pen.fillText(text.slice(0, 24), x, y);
}

function drawArea(pen, project, { kind, drawn, rings, until_s }) {
  path(pen, rings.map((ring) => ring.map(project)));
  pen.setLineDash(until_s ? [6, 4] : []);
  paint(pen, FILLS[drawn ? "drawn" : kind], drawn ? "#d0201a" : "#555", kind === "boundary" ? 2 : 1);
  pen.setLineDash([]);
}

function drawRelaying(pen, project, { links, targets }) {
  path(pen, links.map((link) => link.map(project)), false);
  paint(pen, null, "#999");
  for (const { at, covered } of targets) {
    const [[x, y], half] = [project(at), covered ? 4 : 7];
    path(pen, [[[x, y - half], [x + half, y + half], [x - half, y + half]]]);
    paint(pen, covered ? "#009e73" : "#d55e00", "#fff");
  }
}

function drawRoute(pen, project, { route, depot }, colour) {
  path(pen, [route.map(project)], false);
  paint(pen, null, colour, 2);
  const [x, y] = project(depot);
  path(pen, [[[x - 11, y - 11], [x + 11, y - 11], [x + 11, y + 11], [x - 11, y + 11]]]);
  paint(pen, "#fff", "#222", 2);
}

function colourOf({ health, days_left }) {
  if (health === "down") return DOWN;
  return days_left === null ? NOT_KNOWN : BANDS.find(([below]) => days_left < below)[1];
}

function drawSensors(pen, viewport, sensors, wanted, chosen) {
  const [project, [width, height]] = [viewport.projector(), viewport.size_px];
  const seen = sensors.map((sensor) => [sensor, project([sensor.x, sensor.y])]).filter(([, [x, y]]) => x > 0 && y > 0 && x < width && y < height);
  const radius = seen.length > 500 ? 3 : 5.5;
  // The urgent ones last, so that they lie on top.
  seen.sort(([a], [b]) => (b.days_left ?? 1e9) - (a.days_left ?? 1e9));
  for (const [sensor, at] of seen) {
    const isSilent = ["silent", "unheard", "cut_off"].includes(sensor.health);
    dot(pen, at, sensor.critical ? radius + 2.5 : radius, colourOf(sensor), isSilent ? "#b3261e" : "#333", isSilent ? 2 : 1);
    if (wanted.has(sensor.id)) dot(pen, at, radius + 5, null, "#009e73", 2);
    if (sensor === chosen) dot(pen, at, radius + 9, null, "#0072b2", 3);
    if (seen.length <= MOST_NAMES || sensor === chosen) label(pen, sensor.id, [at[0] + radius + 4, at[1] - radius]);
  }
  if (chosen?.parking) dot(pen, project(chosen.parking), 4, "#fff", "#0072b2", 2);
}

function drawRobot(pen, project, { name, x, y, transmitting, silent }, colour, beam_deg) {
  if (x === null) return;
  const at = project([x, y]);
  if (transmitting) {
    const isBeam = beam_deg !== null && transmitting.heading_deg !== null;
    const [middle, half] = isBeam ? [-transmitting.heading_deg, beam_deg / 2].map((angle) => (angle * Math.PI) / 180) : [0, Math.PI];
    pen.beginPath();
    if (isBeam) pen.moveTo(...at);
    pen.arc(...at, isBeam ? BEAM_PX : BEAM_PX / 2, middle - half, middle + half);
    pen.closePath();
    paint(pen, "#f0c80866", "#e69f00");
  }
  path(pen, [[[0, -10], [10, 0], [0, 10], [-10, 0]].map(([east, south]) => [at[0] + east, at[1] + south])]);
  paint(pen, silent ? "#fff" : colour, "#222", 1.5);
  label(pen, name, [at[0] + 14, at[1] + 16], colour);
}

function drawScale(pen, viewport) {
  const power_m = 10 ** Math.floor(Math.log10(LEAST_SCALE_PX / viewport.px_m));
  const length_m = [1, 2, 5, 10].map((times) => times * power_m).find((own) => own * viewport.px_m >= LEAST_SCALE_PX);
  const y = viewport.size_px[1] - 10;
  path(pen, [[[10, y], [10 + length_m * viewport.px_m, y]]], false);
  paint(pen, null, "#222", 2);
  label(pen, `${Number(length_m.toPrecision(1))} m`, [10, y - 6]);
}

export function drawCross(pen, viewport) {
  const [x, y] = viewport.centre_px;
  path(pen, [[[x - 12, y], [x + 12, y]], [[x, y - 12], [x, y + 12]]], false);
  paint(pen, null, "#0072b2", 2);
}

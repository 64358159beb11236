// The map of a run at one time.
"use strict";

// SVG is sharper and works everywhere, but is slow with thousands of points.
const mapType = sensors.id.length > 1000 && document.createElement("canvas").getContext("webgl") ? "scattergl" : "scatter";
const fewDiscs = sensors.id.length <= data.style.most_discs;
const sensorNames = sensors.id.map(plain);

function discPath(j) {
  const radius_m = sensors.radius_m[j];
  if (!radius_m || radius_m > 1e7) return "";
  const corners = Array.from({ length: 48 }, (_, k) => (k * Math.PI) / 24);
  return ringPath(corners.map((a) => [sensors.x_m[j] + radius_m * Math.cos(a), sensors.y_m[j] + radius_m * Math.sin(a)]));
}

const ringPath = (ring) => `M${ring.map(([x_m, y_m]) => `${x_m.toFixed(2)},${y_m.toFixed(2)}`).join("L")}Z`;
const allDiscs = fewDiscs ? everySensor.map(discPath).join("") : "";

// A wedge as wide as the beam. Its length only shows the direction.
function beamPath({ x_m, y_m, stay }) {
  if (data.beam_deg === null || stay?.kind !== "charge") return "";
  const length_m = (data.extent_m[0][1] - data.extent_m[0][0]) / 10;
  const edges = [-0.5, -0.25, 0, 0.25, 0.5].map((share) => ((stay.heading_deg + share * data.beam_deg) * Math.PI) / 180);
  return ringPath([[x_m, y_m], ...edges.map((a) => [x_m + length_m * Math.cos(a), y_m + length_m * Math.sin(a)])]);
}

function groundShapes({ discs, selected }, states) {
  const chosen = selected === null || !(discs || fewDiscs) ? "" : discPath(selected);
  return [
    { name: "discs", path: discs ? allDiscs : "", line: { color: data.style.disc, width: 0.7 }, opacity: 0.6 },
    { name: "keep-out", path: data.keep_out_m.map(ringPath).join(""), fillcolor: data.style.keep_out, line: { width: 0 } },
    { name: "no transmission", path: data.no_transmit_m.map(ringPath).join(""), line: { color: data.style.no_transmit, dash: "dot" } },
    { name: "beams", path: states.map(beamPath).join(""), fillcolor: `${routeColour(0)}40`, line: { width: 0 } },
    { name: "boundary", path: data.boundary_m.map(ringPath).join(""), line: { color: "#777", width: 1.5, dash: "dash" } },
    { name: "chosen", path: chosen, fillcolor: `${data.style.disc}33`, line: { color: "#0072B2", width: 1.5 } },
  ]
    .filter((shape) => shape.path)
    .map((shape) => ({ type: "path", layer: "below", ...shape }));
}

// One trace for each colour, however large the fleet.
function routeTraces(states, time_s, earlier) {
  const traces = data.style.routes.slice(0, chargers.length).map((color, k) => ({
    name: "route", x: [], y: [], mode: "lines", hoverinfo: "skip", legendgroup: "route", showlegend: !earlier && k === 0,
    line: { color, width: earlier || chargers.length > 10 ? 1 : 2 }, opacity: earlier ? 0.35 : 0.9,
  }));
  chargers.forEach((charger, k) => {
    const [trace, state] = [traces[k % traces.length], states[k]];
    const docked = charger.stays.filter((stay) => stay.kind === "depot" && stay.to_s < time_s - 1e-3).pop();
    const first = earlier || !docked ? 0 : locate(charger.time_s, docked.from_s).index;
    trace.x = trace.x.concat(charger.x_m.slice(first, state.index + 1), state.x_m, null);
    trace.y = trace.y.concat(charger.y_m.slice(first, state.index + 1), state.y_m, null);
  });
  return traces;
}

function sensorTrace(name, members, marker, describe) {
  return {
    name, marker, mode: "markers", hoverinfo: "text", customdata: members,
    x: members.map((j) => sensors.x_m[j]),
    y: members.map((j) => sensors.y_m[j]),
    text: members.map((j) => `${sensorNames[j]}: ${describe(j)}`),
  };
}

function relayTraces(time_s, size) {
  if (!data.relaying) return [];
  const hops = nextHopsAt(time_s);
  const ends = (list, base_m) => hops.flatMap((hop, j) => (hop < 0 ? [] : [list[j], list[hop] ?? base_m, null]));
  const lost = lostTargets(time_s);
  const marks = (name, places, marker) => ({
    name, marker, mode: "markers", hoverinfo: "skip", x: places.map((at) => at[0]), y: places.map((at) => at[1]),
  });
  const cutOff = everySensor.filter((j) => hops[j] < 0 && !isDead(j, time_s)).map((j) => [sensors.x_m[j], sensors.y_m[j]]);
  const [x, y] = [ends(sensors.x_m, data.relaying.base_m[0]), ends(sensors.y_m, data.relaying.base_m[1])];
  return [
    { name: "link", x, y, mode: "lines", hoverinfo: "skip", line: { color: data.style.link, width: 1.2 } },
    marks("target", data.relaying.targets_m.filter((at) => !lost.includes(at)), { symbol: "triangle-up", size: 7, color: data.style.target }),
    marks("lost target", lost, { symbol: "triangle-up", size: 12, color: data.style.lost_target }),
    marks("cut off", cutOff, { symbol: "circle-open", size: size + 6, color: data.style.lost_target }),
  ];
}

function drawMap(view) {
  const { time_s, selected } = view;
  const percents = percentsAt(time_s);
  const states = chargers.map((charger) => chargerAt(charger, time_s));
  const living = everySensor.filter((j) => !isDead(j, time_s));
  const narrow = byId("map").clientWidth < 520;
  const size = Math.max(3, Math.min(12, byId("map").clientWidth / 4.5 / Math.sqrt(sensors.id.length)));
  const bar = { orientation: "h", x: 0, xanchor: "left", y: 1, yanchor: "bottom", ypad: 4, len: narrow ? 0.6 : 0.4 };
  const energy = {
    size, color: living.map((j) => percents[j]), colorscale: data.style.energy, cmin: 0, cmax: 100,
    // In a crowd the living fade, so that the dead and the routes stand out.
    opacity: size > 5 ? 1 : 0.5,
    line: { color: "#333", width: size > 5 ? 0.6 : 0 },
    colorbar: { title: { text: "Energy (%)", side: "top" }, thickness: 10, outlinewidth: 0, ...bar },
  };
  const cross = { symbol: "x", size: Math.max(6, size * 0.85), color: data.style.dead, line: { width: 0 } };
  const dead = everySensor.filter((j) => isDead(j, time_s));
  const robotSize = chargers.length > 10 ? 9 : 15;
  // Only sensors answer the pointer, so that one under a charger can still be clicked.
  const marks = (name, places, marker, more) => ({
    name, marker, mode: "markers", hoverinfo: "skip", x: places.map((p) => p.x_m), y: places.map((p) => p.y_m), ...more,
  });
  const depots = chargers.map(({ depot_m: [x_m, y_m] }) => ({ x_m, y_m }));
  const chosen = selected === null ? [] : [{ x_m: sensors.x_m[selected], y_m: sensors.y_m[selected] }];
  const sending = states.filter((state) => state.stay?.kind === "charge" && data.beam_deg === null);
  const traces = [
    ...relayTraces(time_s, size),
    ...(view.whole ? routeTraces(states, time_s, true) : []),
    ...routeTraces(states, time_s, false),
    marks("depot", depots, { symbol: "square", size: 13, color: "#fff", line: { color: "#000", width: 2 } }),
    { ...sensorTrace("sensor", living, energy, (j) => `${Math.round(percents[j])}%`), showlegend: false },
    sensorTrace("dead", dead, cross, (j) => `lost at ${moment(sensors.death_s[j])}`),
    marks("chosen", chosen, { symbol: "circle-open", size: size + 10, color: "#000", line: { width: 2 } }, { showlegend: false }),
    marks("transmitting", sending, { size: 2 * robotSize, color: routeColour(0), opacity: 0.25 }, { showlegend: false }),
    marks("charger", states, {
      symbol: "diamond", size: robotSize, color: chargers.map((_, k) => routeColour(k)), line: { color: "#fff", width: 1.5 },
    }),
  ].map((trace) => ({ type: mapType, ...trace }));
  if (data.keep_out_m.length) {
    traces.push(marks("keep-out", [{ x_m: null, y_m: null }], { symbol: "square", size: 13, color: data.style.keep_out }));
  }
  if (data.no_transmit_m.length) {
    const outline = { symbol: "square-open", size: 13, color: data.style.no_transmit };
    traces.push(marks("no transmission", [{ x_m: null, y_m: null }], outline));
  }
  const frame = { showgrid: false, showline: true, mirror: true, linecolor: "#bbb", tickformat: "~f" };
  const layout = {
    xaxis: axis("x (m)", { ...frame, range: [...data.extent_m[0]] }),
    yaxis: axis("y (m)", { ...frame, range: [...data.extent_m[1]], scaleanchor: "x" }),
    shapes: groundShapes(view, states),
    // Fixed margins keep the map still while the legend's entries come and go.
    margin: { l: 50, r: 8, t: 62, b: narrow ? 95 : 70 },
    showlegend: true,
    legend: { orientation: "h", x: 0, yref: "container", y: 0, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    hovermode: "closest",
    dragmode: narrow ? false : "zoom",
    uirevision: "keep the user's zoom",
  };
  return draw(byId("map"), traces, layout, ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]);
}

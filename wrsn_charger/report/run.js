// The controls of a run's page, and its charts over time.
"use strict";

const slider = byId("time");
const view = { time_s: 0, selected: null, discs: !data.relaying && (sensors.id.length <= 60 || !fewDiscs), whole: false, playing: false };
const lost = everySensor.filter((j) => sensors.death_s[j] !== null).sort((a, b) => sensors.death_s[a] - sensors.death_s[b]);

function overTime(id, title, traces, yaxis, shapes = []) {
  const now = { type: "line", x0: inUnit(view.time_s), x1: inUnit(view.time_s), yref: "paper", y0: 0, y1: 1, line: { color: "#777", width: 1 } };
  draw(byId(id), traces.map((trace) => ({ mode: "lines", hoverinfo: "x+y", ...trace, x: trace.x.map(inUnit) })), {
    xaxis: axis(`Time (${data.time_unit.name})`, { range: [0, inUnit(data.duration_s)], fixedrange: true, showline: true }),
    yaxis: axis(title, { rangemode: "tozero", fixedrange: true, ...yaxis }),
    shapes: [...shapes, now],
  });
}

function drawHistory(j) {
  const count = data.sample_s.filter((time_s) => !isDead(j, time_s)).length;
  const x = data.sample_s.slice(0, count);
  const y = data.permille.slice(0, count).map((row) => (row[j] * sensors.capacity_j[j]) / 1000);
  const minimum_j = sensors.minimum_j[j];
  const traces = [{ x, y, line: { color: "#0072B2" } }];
  if (sensors.death_s[j] !== null) {
    x.push(sensors.death_s[j]);
    y.push(Math.min(minimum_j, sensors.start_j[j]));
    traces.push({ x: x.slice(-1), y: y.slice(-1), mode: "markers", marker: { symbol: "x", size: 10, color: data.style.dead } });
  }
  const floor = {
    type: "line", xref: "paper", x0: 0, x1: 1, y0: minimum_j, y1: minimum_j, line: { color: "#D55E00", width: 1, dash: "dash" },
    label: { text: "minimum", textposition: "end", font: { size: 11 } },
  };
  overTime("history", "Energy (J)", traces, { range: [0, 1.03 * sensors.capacity_j[j]] }, [floor]);
}

function render() {
  const k = byId("charger").selectedIndex;
  const [charger, state] = [chargers[k], chargerAt(chargers[k], view.time_s)];
  const dead = lost.filter((j) => isDead(j, view.time_s)).length;
  const clock = moment(view.time_s);
  const targets = firstLoss_s <= view.time_s ? `, ${whole(lostTargets(view.time_s).length)} of ${whole(data.relaying.lost_s.length)} targets lost` : "";
  byId("clock").textContent = `${clock}, ${whole(dead)} of ${whole(sensors.id.length)} dead${targets}`;
  slider.setAttribute("aria-valuetext", clock);
  byId("doing").textContent = `${amount(state.battery_j / 1000)} kJ, ${activity(state)}`;
  const ranDown = data.deaths[1].at(-1);
  const staircase = { x: data.deaths[0], y: data.deaths[1], line: { color: data.style.dead, shape: "hv" } };
  overTime("deaths", "Sensors", [staircase], ranDown < 5 ? { dtick: 1, range: [-0.05, ranDown + 1] } : {});
  overTime("battery", "kJ", [{ x: charger.time_s, y: charger.battery_j.map((e) => e / 1000), line: { color: routeColour(k) } }]);
  if (view.selected !== null) drawHistory(view.selected);
  return drawMap(view);
}

// However fast the controls move, a large map is drawn once a frame.
let frameWanted = false;
function change(values) {
  Object.assign(view, values);
  slider.value = (slider.max * view.time_s) / data.duration_s;
  byId("play").textContent = view.playing ? "Pause" : "Play";
  if (frameWanted) return;
  frameWanted = true;
  const asked_ms = view.drawn_ms ?? performance.now();
  requestAnimationFrame(() => {
    frameWanted = false;
    view.drawn_ms = view.playing ? performance.now() : undefined;
    if (view.playing) {
      // A hidden tab gets no frames, and must not jump to the end when it is shown again.
      const share = Math.min(view.drawn_ms - asked_ms, 1000) / 1000 / byId("pace").value;
      const time_s = Math.min(view.time_s + share * data.duration_s, data.duration_s);
      change({ time_s, playing: time_s < data.duration_s });
    }
    render();
  });
}

function select(j) {
  byId("sensor-name").textContent = `Sensor ${sensors.id[j]}`;
  byId("story").replaceChildren(...story(j).map((textContent) => element("p", { textContent })));
  byId("history").hidden = false;
  byId("reason-list").replaceChildren(...reasonsFor(j).map((textContent) => element("li", { textContent })));
  byId("reasons").hidden = !sensors.reasons[j].length;
  change({ selected: j });
}

function find() {
  const text = byId("find").value;
  const j = sensors.id.indexOf(sensors.id.includes(text) ? text : text.trim());
  byId("find").setCustomValidity(j < 0 && text ? "No sensor has this id" : "");
  if (j >= 0) select(j);
}

byId("charger").append(...chargers.map((charger) => element("option", { textContent: charger.name })));
byId("charger").hidden = chargers.length === 1;
byId("charger").addEventListener("change", () => change({}));
byId("discs").parentElement.style.display = data.has_discs ? "" : "none";
if (!fewDiscs) byId("discs-label").textContent = "Preferred disc of the chosen sensor";
for (const name of ["discs", "whole"]) {
  byId(name).checked = view[name];
  byId(name).addEventListener("change", () => change({ [name]: byId(name).checked }));
}
slider.value = 0;
slider.addEventListener("input", () => change({ time_s: (data.duration_s * slider.value) / slider.max, playing: false }));
byId("play").addEventListener("click", () => change({ playing: !view.playing, time_s: view.time_s % data.duration_s }));
byId("find").addEventListener("input", find);
byId("find").addEventListener("change", () => byId("find").reportValidity());
byId("next-dead").disabled = !lost.length;
byId("next-dead").addEventListener("click", () => {
  const j = lost[(lost.indexOf(view.selected) + 1) % lost.length];
  change({ time_s: sensors.death_s[j], playing: false });
  select(j);
});
byId("first-loss").hidden = firstLoss_s === Infinity;
byId("first-loss").addEventListener("click", () => change({ time_s: firstLoss_s, playing: false }));
window.addEventListener("resize", () => change({}));
// A redraw between press and release would swallow the click.
byId("map").addEventListener("pointerdown", () => view.playing && change({ playing: false }), true);
render().then((map) => {
  map.on("plotly_click", ({ points }) => {
    select(points[0].customdata);
    byId("story").scrollIntoView({ block: "nearest" }); // in a narrow window it is under the map
  });
  document.body.dataset.ready = "true";
});

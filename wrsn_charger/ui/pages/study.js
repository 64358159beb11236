// The chosen metric: its curves, in a panel for each value of the other swept parameters, and its tables.
// Below them, survival over time.

import { Chart } from "../web/chart.js";
import { byId, element } from "../web/dom.js";
import { DASHES, MARKERS } from "../web/markers.js";
import { amount, least, most } from "../web/numbers.js";
import { data } from "./data.js";
import { recalled, rememberOnLeaving } from "./memory.js";

const PLOT_PX = 300;
const SURVIVAL_PLOT_PX = 200;
const HEADROOM = 1.06; // beyond the furthest interval
const SIDE_SHARE = 0.05; // of the swept range, to each side
const REFERENCE_PX = 7;

const menu = byId("metric");
const charts = data.metrics[menu.value].panels.map(({ title }) => newPanel(byId("panels"), title, PLOT_PX));

function newPanel(parent, title, plot_px) {
  const place = element("div");
  parent.append(element("section", {}, title ? element("h2", {}, title) : null, place));
  return new Chart(place, plot_px);
}

function sweptAxis() {
  const { title, ticks, labels, numeric } = data.axis;
  const span = most(ticks) - least(ticks);
  // A category has a place of width one. A lone number needs some width too.
  const side = numeric ? SIDE_SHARE * (span || Math.abs(ticks[0]) || 1) : 0.5;
  const range = [least(ticks) - side, most(ticks) + side];
  return { title, range, ticks: ticks.map((value, k) => ({ value, text: labels[k] })) };
}

// The series of a category stand beside its tick.
function whereText(x) {
  const { ticks, labels, numeric } = data.axis;
  const label = labels[numeric ? ticks.indexOf(x) : Math.round(x)];
  return label ? `, at ${label}` : "";
}

function seriesOf({ label, series, colour, x, y, below, above, texts, reference }) {
  const low = y.map((mean, k) => mean - below[k]);
  const high = y.map((mean, k) => mean + above[k]);
  const describe = (k) => `${label}${whereText(x[k])}: ${texts[k]}`;
  const points = { label, colour, x, y, low, high, describe, marker: MARKERS[series % MARKERS.length] };
  if (reference) return { ...points, isHollow: true, radius_px: REFERENCE_PX };
  return { ...points, spread: "bars", line: data.axis.numeric && "straight", dash: DASHES[series % DASHES.length] };
}

function showMetric() {
  const { title, caption, panels, files } = data.metrics[menu.value];
  const seriesByPanel = panels.map(({ curves }) => curves.map(seriesOf));
  const ends = [0, ...seriesByPanel.flat().flatMap(({ low, high }) => [...low, ...high])];
  const isFlat = least(ends) === most(ends);
  const y = { title, range: isFlat ? [0, 1] : [HEADROOM * least(ends), HEADROOM * most(ends)] };
  seriesByPanel.forEach((series, k) => charts[k].show({ label: title, x: sweptAxis(), y, series }));
  byId("caption").textContent = `${caption}.`;
  const links = Object.entries(files).map(([name, href]) => element("a", { href, download: name }, name));
  byId("files").replaceChildren(...links);
  for (const section of byId("tables").children) section.hidden = section.dataset.metric !== menu.value;
  fitTables();
}

// A table that would be cut off becomes a card for each row.
function fitTables() {
  for (const box of document.querySelectorAll("#tables > :not([hidden]) .scroll")) {
    box.classList.remove("cards");
    box.classList.toggle("cards", box.scrollWidth > box.clientWidth);
  }
}

function showSurvival({ title, unit, curves }) {
  const series = curves.map(({ label, series: k, colour, x, y }) => {
    const describe = (step) => `${label}: ${amount(y[step])}% after ${amount(x[step])} ${unit}`;
    return { label, colour, x, y, describe, line: "straight", dash: DASHES[k % DASHES.length] };
  });
  const end = most([0, ...curves.flatMap(({ x }) => x)]);
  newPanel(byId("survival"), title, SURVIVAL_PLOT_PX).show({
    label: data.survival.title,
    x: { title: `Time (${unit})`, range: [0, end || 1] },
    y: { title: data.survival.title, range: [0, 100] },
    series,
  });
}

menu.value = recalled().metric ?? menu.value;
menu.onchange = showMetric;
rememberOnLeaving(() => ({ metric: menu.value }));
addEventListener("resize", fitTables);
showMetric();
data.survival.panels.forEach(showSurvival);
document.body.dataset.ready = "true";

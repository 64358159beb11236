// The curves of the chosen metric, a panel for each value of the other swept parameters.
"use strict";

const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x", "star", "triangle-left", "triangle-right", "pentagon", "hexagon"];
const DASHES = ["solid", "dash", "dashdot", "dot", "longdashdot"];

function curveTrace(curve) {
  const symbol = SYMBOLS[curve.series % SYMBOLS.length];
  const detail = (k) => {
    if (curve.n[k] < 2) return "";
    return ` (${amount(curve.y[k] - curve.below[k])} to ${amount(curve.y[k] + curve.above[k])}, ${curve.n[k]} runs)`;
  };
  return {
    name: plain(curve.label),
    x: curve.x,
    y: curve.y,
    mode: data.axis.numeric && !curve.reference ? "lines+markers" : "markers",
    line: { color: curve.colour, dash: DASHES[curve.series % DASHES.length] },
    marker: curve.reference
      ? { color: curve.colour, symbol: `${symbol}-open`, size: 14, line: { width: 2 } }
      : { color: curve.colour, symbol, size: 8 },
    error_y: { visible: !curve.reference, array: curve.above, arrayminus: curve.below, color: curve.colour, thickness: 1.2 },
    text: curve.y.map((y, k) => `${plain(curve.label)}<br>${amount(y)}${detail(k)}`),
    hoverinfo: "text",
    cliponaxis: false,
  };
}

function showMetric() {
  const metric = data.metrics[byId("metric").value];
  byId("caption").textContent = `${metric.caption}.`;
  const tops = metric.panels.flatMap((panel) => panel.curves.flatMap((c) => c.y.map((y, k) => y + c.above[k])));
  const top = 1.06 * tops.reduce((a, b) => Math.max(a, b), 0) || 1;
  const bottoms = metric.panels.flatMap((panel) => panel.curves.flatMap((c) => c.y.map((y, k) => y - c.below[k])));
  const bottom = 1.06 * bottoms.reduce((a, b) => Math.min(a, b), 0);
  const step = Math.ceil(data.axis.ticks.length / 25);
  const sparse = (list) => list.filter((_, k) => k % step === 0);
  const categories = {
    tickvals: sparse(data.axis.ticks),
    ticktext: sparse(data.axis.labels).map(plain),
    range: [-0.5, data.axis.ticks.length - 0.5],
  };
  metric.panels.forEach((panel, k) => {
    draw(charts[k], panel.curves.map(curveTrace), {
      xaxis: axis(data.axis.title, { fixedrange: true, showgrid: false, showline: true, ...(data.axis.numeric ? {} : categories) }),
      yaxis: axis(metric.title, { fixedrange: true, range: [bottom, top] }),
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    });
  });
  const links = Object.entries(metric.files).map(([name, href]) => element("a", { href, download: name, textContent: name }));
  byId("files").replaceChildren(...links);
}

const charts = data.metrics.failure_ratio.panels.map((panel) => {
  const section = byId("panels").appendChild(element("section"));
  if (panel.title) section.append(element("h2", { textContent: panel.title }));
  return section.appendChild(element("div", { className: "panel" }));
});
byId("metric").addEventListener("change", showMetric);
showMetric();
document.body.dataset.ready = "true";

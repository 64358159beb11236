// What the pages of runs and studies share.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

// Plotly reads tags in its text, so users' text must not reach it bare.
const plain = (text) => text.replace(/[&<>]/g, (c) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[c]);
const whole = (value) => Math.round(value).toLocaleString("en");
const amount = (value) => (value >= 100 ? whole(value) : value.toLocaleString("en", { maximumSignificantDigits: 3 }));

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function axis(title, more) {
  return { title: { text: plain(title), standoff: 6 }, automargin: true, zeroline: false, gridcolor: "#e8e8e8", ...more };
}

function draw(target, traces, layout, buttons = []) {
  const common = { font: { family: "system-ui, sans-serif", size: 12, color: "#1a1a1a" }, margin: { l: 50, r: 12, t: 8, b: 38 } };
  const config = { responsive: true, displaylogo: false, showTips: false };
  Object.assign(config, buttons.length ? { modeBarButtons: [buttons] } : { displayModeBar: false });
  return Plotly.react(target, traces, { ...common, showlegend: false, ...layout }, config);
}

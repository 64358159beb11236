// One sensor's readings, its past visits, and its forecast.

import { Chart } from "../../web/chart.js";
import { byId } from "../../web/dom.js";
import { clamp } from "../../web/numbers.js";
import { moment, percent } from "./words.js";

const PLOT_PX = 136;
const SIGMAS = 3;
const LEAST_SPAN_S = 60;
// The forecast runs until the sensor is empty, but within these shares of the past that is shown.
const LEAST_AHEAD = 0.1;
const MOST_AHEAD = 2;
const FORECAST_POINTS = 40; // enough for the bend where the band meets empty or full
const READING_PX = 1.5;
const LEVELS = { range: [0, 1], ticks: [0, 0.5, 1].map((value) => ({ value, text: percent(value) })) };

const chart = new Chart(byId("trace"), PLOT_PX);

export function drawTrace(sensor, { readings, visits }, now_s) {
  const first_s = Math.min(readings[0]?.[0] ?? now_s, now_s - LEAST_SPAN_S);
  const past_s = now_s - first_s;
  const life_s = sensor.rate_w ? (sensor.energy_j - sensor.minimum_j) / sensor.rate_w : 0;
  const last_s = now_s + clamp(life_s, LEAST_AHEAD * past_s, MOST_AHEAD * past_s);
  const visits_s = [...visits.map((visit) => visit.begin_s), sensor.visit_s ?? -Infinity];
  const hasForecast = sensor.rate_w !== null && sensor.health !== "down";
  const ticks = [first_s, last_s].map((value) => ({ value, text: moment(Math.max(value, 0)) }));
  chart.show({
    label: "Readings and forecast",
    x: { range: [first_s, last_s], ticks },
    y: LEVELS,
    series: [...(hasForecast ? [forecast(sensor, now_s, last_s)] : []), dots(sensor, readings)],
    rules: [
      { y: shareOf(sensor, sensor.minimum_j), colour: "#000000", dash: "2 3" },
      ...visits_s.filter((time_s) => time_s >= first_s && time_s <= last_s).map((x) => ({ x, colour: "#009e73" })),
      { x: now_s, colour: "#777777", label: "now" },
    ],
  });
}

const shareOf = (sensor, energy_j) => clamp(energy_j / sensor.capacity_j, 0, 1);

function dots(sensor, readings) {
  const x = readings.map(([time_s]) => time_s);
  const y = readings.map(([, energy_j]) => shareOf(sensor, energy_j));
  const describe = (k) => `${moment(x[k])}: ${percent(y[k])}`;
  return { name: "readings", x, y, describe, colour: "#0072b2", marker: "circle", radius_px: READING_PX };
}

function forecast(sensor, now_s, last_s) {
  const x = Array.from({ length: FORECAST_POINTS + 1 }, (_, k) => now_s + ((last_s - now_s) * k) / FORECAST_POINTS);
  const levels = (sigmas) => {
    const energy_j = sensor.energy_j + sigmas * sensor.energy_sigma_j;
    const rate_w = sensor.rate_w - sigmas * sensor.rate_sigma_w;
    return x.map((time_s) => shareOf(sensor, energy_j - rate_w * (time_s - now_s)));
  };
  const y = levels(0);
  const describe = (k) => `${moment(x[k])}: about ${percent(y[k])}`;
  const band = { spread: "band", low: levels(-SIGMAS), high: levels(SIGMAS) };
  return { name: "forecast", x, y, describe, colour: "#d55e00", line: "straight", dash: "5 3", ...band };
}

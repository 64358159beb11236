// One sensor's readings, its past visits, and its forecast.

import { shape } from "./dom.js";
import { moment } from "./words.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [36, 394, 14, 150];
const SIGMAS = 3;
const LEAST_SPAN_S = 60;

export function drawTrace(svg, sensor, { readings, visits }, now_s) {
  const first_s = Math.min(readings[0]?.[0] ?? now_s, now_s - LEAST_SPAN_S);
  const life_s = sensor.rate_w ? (sensor.energy_j - sensor.minimum_j) / sensor.rate_w : 0;
  const last_s = now_s + Math.max(Math.min(life_s, 2 * (now_s - first_s)), (now_s - first_s) / 10);
  const x = (time_s) => LEFT + ((RIGHT - LEFT) * (time_s - first_s)) / (last_s - first_s);
  const y = (energy_j) => BOTTOM - (BOTTOM - TOP) * Math.min(Math.max(energy_j / sensor.capacity_j, 0), 1);
  const line = (from, to, more) => shape("line", { x1: from[0], y1: from[1], x2: to[0], y2: to[1], ...more });
  const label = (at, text, anchor) => shape("text", { x: at[0], y: at[1], "text-anchor": anchor }, text);
  const upright = (time_s, stroke) => line([x(time_s), TOP], [x(time_s), BOTTOM], { stroke });
  const parts = [0, 0.5, 1].flatMap((share) => {
    const level = y(share * sensor.capacity_j);
    return [line([LEFT, level], [RIGHT, level], { stroke: "#e3e6e9" }), label([LEFT - 4, level + 4], `${100 * share}%`, "end")];
  });
  parts.push(line([LEFT, y(sensor.minimum_j)], [RIGHT, y(sensor.minimum_j)], { stroke: "#000", "stroke-dasharray": "2 3" }));
  const visits_s = [...visits.map((visit) => visit.begin_s), sensor.visit_s ?? -1];
  parts.push(...visits_s.filter((time_s) => time_s >= first_s && time_s <= last_s).map((time_s) => upright(time_s, "#009e73")));
  parts.push(upright(now_s, "#777"), label([x(now_s), TOP - 3], "now", "middle"));
  if (sensor.rate_w !== null && sensor.health !== "down") {
    const at = (time_s, sigmas) => {
      const used_j = (sensor.rate_w + sigmas * sensor.rate_sigma_w) * (time_s - now_s);
      return [x(time_s), y(sensor.energy_j - sigmas * sensor.energy_sigma_j - used_j)];
    };
    const band = [at(now_s, SIGMAS), at(last_s, SIGMAS), at(last_s, -SIGMAS), at(now_s, -SIGMAS)];
    parts.push(shape("polygon", { points: band.join(" "), fill: "#d55e00", opacity: 0.2 }));
    parts.push(line(at(now_s, 0), at(last_s, 0), { class: "forecast", stroke: "#d55e00", "stroke-width": 2, "stroke-dasharray": "5 3" }));
  }
  const dots = readings.map(([time_s, energy_j]) => `M${x(time_s)} ${y(energy_j)}h0`).join("");
  parts.push(shape("path", { class: "readings", d: dots, stroke: "#0072b2", "stroke-width": 3, "stroke-linecap": "round" }));
  parts.push(label([LEFT, BOTTOM + 15], moment(Math.max(first_s, 0)), "start"), label([RIGHT, BOTTOM + 15], moment(last_s), "end"));
  svg.replaceChildren(...parts);
}

// Each sensor's energy over time: the run's samples, and between them the moments that are known exactly.

import { data } from "./data.js";
import { spells } from "./downtime.js";
import { everySensor, locate, sensors } from "./replay.js";

// The samples are rounded, and must not dip below the lowest charge.
function sampleOf(j, k) {
  return Math.max((data.permille[k][j] * sensors.capacity_j[j]) / 1000, sensors.lowest_j[j]);
}

// Pairs of a time and an energy.
function exactPoints(j) {
  const points = [[0, sensors.start_j[j]], [data.duration_s, sensors.end_j[j]]];
  if (sensors.lowest_s[j] !== null) points.push([sensors.lowest_s[j], sensors.lowest_j[j]]);
  spells[j].forEach(({ from_s, to_s, restart_j }, k) => {
    // Only at first can it be below its minimum.
    points.push([from_s, k ? sensors.minimum_j[j] : sensors.lowest_j[j]]);
    if (restart_j !== null) points.push([to_s, restart_j]);
  });
  return points;
}

function newTrace(j) {
  const samples = data.sample_s.map((time_s, k) => [time_s, sampleOf(j, k)]);
  const points = [...new Map([...samples, ...exactPoints(j)])].sort((a, b) => a[0] - b[0]);
  return { times_s: points.map(([time_s]) => time_s), energies_j: points.map(([, energy_j]) => energy_j) };
}

const traces = everySensor.map(newTrace);

export const traceOf = (j) => traces[j];

export function energyAt(j, time_s) {
  const { times_s, energies_j } = traces[j];
  return locate(times_s, time_s).between((k) => energies_j[k]);
}

export const percentAt = (j, time_s) => (100 * energyAt(j, time_s)) / sensors.capacity_j[j];

// A run's charts over time: one sensor's energy, the dead, and one charger's battery.

import { Chart } from "../web/chart.js";
import { byId } from "../web/dom.js";
import { BLUE } from "../web/drawing.js";
import { amount, most, whole } from "../web/numbers.js";
import { data } from "./data.js";
import { chargerColour, chargers, inUnit, isDead, moment, sensors } from "./replay.js";

const PLOT_PX = 125;
const HEADROOM = 1.05; // above the highest value
const CROSS_PX = 5;
const TIME_AXIS = { title: `Time (${data.time_unit.name})`, range: [0, inUnit(data.duration_s)] };

const energy = new Chart(byId("history"), PLOT_PX);
const deaths = new Chart(byId("deaths"), PLOT_PX);
const battery = new Chart(byId("battery"), PLOT_PX);

function overTime(times_s, y, valueText, look) {
  return { x: times_s.map(inUnit), y, describe: (k) => `${moment(times_s[k])}: ${valueText(y[k])}`, ...look };
}

export function showEnergy(j) {
  const times_s = data.sample_s.filter((time_s) => !isDead(j, time_s));
  const energies_j = times_s.map((_, k) => (data.permille[k][j] * sensors.capacity_j[j]) / 1000);
  const crosses = [];
  if (sensors.death_s[j] !== null) {
    times_s.push(sensors.death_s[j]);
    energies_j.push(Math.min(sensors.minimum_j[j], sensors.start_j[j]));
    const cross = { marker: "cross", radius_px: CROSS_PX, colour: data.style.dead };
    crosses.push(overTime(times_s.slice(-1), energies_j.slice(-1), () => "lost", cross));
  }
  const line = overTime(times_s, energies_j, (value_j) => `${amount(value_j)} J`, { line: "straight", colour: BLUE });
  energy.show({
    label: `Energy of sensor ${sensors.id[j]}`,
    x: TIME_AXIS,
    y: { title: "Energy (J)", range: [0, HEADROOM * sensors.capacity_j[j]] },
    series: [line, ...crosses],
    rules: [{ y: sensors.minimum_j[j], colour: "#d55e00", dash: "5 3", label: "minimum" }],
  });
}

export function showDeaths() {
  const [times_s, counts] = data.deaths;
  deaths.show({
    label: "Sensors that have run down",
    x: TIME_AXIS,
    y: { title: "Sensors", range: [0, HEADROOM * Math.max(counts.at(-1), 1)], leastStep: 1 },
    series: [overTime(times_s, counts, whole, { line: "steps", colour: data.style.dead })],
  });
}

export function showBattery(k) {
  const { name, time_s, battery_j } = chargers[k];
  const levels_kj = battery_j.map((level_j) => level_j / 1000);
  const look = { line: "straight", colour: chargerColour(k) };
  battery.show({
    label: `Battery of ${name}`,
    x: TIME_AXIS,
    y: { title: "Battery (kJ)", range: [0, HEADROOM * most(levels_kj)] },
    series: [overTime(time_s, levels_kj, (level_kj) => `${name} has ${amount(level_kj)} kJ`, look)],
  });
}

export function moveCursors(time_s) {
  for (const chart of [energy, deaths, battery]) chart.moveCursor(inUnit(time_s));
}

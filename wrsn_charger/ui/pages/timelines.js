// A run's charts over time: one sensor's energy, the dead, and one charger's battery.

import { Chart } from "../web/chart.js";
import { byId } from "../web/dom.js";
import { BLUE } from "../web/drawing.js";
import { amount, most } from "../web/numbers.js";
import { data } from "./data.js";
import { countText, deadOverTime, hasUntold, spellAt, spells } from "./downtime.js";
import { energyAt, traceOf } from "./energies.js";
import { chargerColour, chargers, inUnit, moment, sensors } from "./replay.js";

const PLOT_PX = 125;
const HEADROOM = 1.05; // above the highest value
const CROSS_PX = 5;
const MOST_CROSSES = 40; // more would hide the line; the shading still shows each spell
const LEVEL_LOOK = { line: "straight", colour: BLUE };
const TIME_AXIS = { title: `Time (${data.time_unit.name})`, range: [0, inUnit(data.duration_s)] };

const energy = new Chart(byId("history"), PLOT_PX);
const deaths = new Chart(byId("deaths"), PLOT_PX);
const battery = new Chart(byId("battery"), PLOT_PX);

function overTime(times_s, y, valueText, look) {
  return { x: times_s.map(inUnit), y, describe: (k) => `${moment(times_s[k])}: ${valueText(k)}`, ...look };
}

export function showEnergy(j) {
  const { times_s, energies_j } = traceOf(j);
  const state = (k) => (spellAt(j, times_s[k]) ? ", dead" : "");
  const line = overTime(times_s, energies_j, (k) => `${amount(energies_j[k])} J${state(k)}`, LEVEL_LOOK);
  const losses_s = spells[j].map(({ from_s }) => from_s);
  const cross = { marker: "cross", radius_px: CROSS_PX, colour: data.style.dead };
  const crosses = overTime(losses_s, losses_s.map((time_s) => energyAt(j, time_s)), () => "lost", cross);
  const ranges = spells[j].map(({ from_s, to_s }) => [from_s, Math.min(to_s, data.duration_s)].map(inUnit));
  energy.show({
    label: `Energy of sensor ${sensors.id[j]}`,
    x: TIME_AXIS,
    y: { title: "Energy (J)", range: [0, HEADROOM * sensors.capacity_j[j]] },
    series: losses_s.length > MOST_CROSSES ? [line] : [line, crosses],
    rules: [{ y: sensors.minimum_j[j], colour: "#d55e00", dash: "5 3", label: "minimum" }],
    shaded: ranges,
  });
}

export function showDeaths() {
  const { times_s, fewest, highest } = deadOverTime();
  const look = { line: "steps", colour: data.style.dead };
  const known = overTime(times_s, fewest, (k) => countText(fewest[k], highest[k]), look);
  const possible = { ...look, x: known.x, y: highest, dash: "2 3", label: "at most, where the record lacks spells" };
  deaths.show({
    label: "Dead sensors",
    x: TIME_AXIS,
    y: { title: "Sensors", range: [0, HEADROOM * Math.max(most(highest), 1)], leastStep: 1 },
    series: hasUntold ? [known, possible] : [known],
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
    series: [overTime(time_s, levels_kj, (point) => `${name} has ${amount(levels_kj[point])} kJ`, look)],
  });
}

export function moveCursors(time_s) {
  for (const chart of [energy, deaths, battery]) chart.moveCursor(inUnit(time_s));
}

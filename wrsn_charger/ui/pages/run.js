// The controls of a run's page. They change `view`, and all that is shown follows from it.

import { byId, element, setText } from "../web/dom.js";
import { FieldMap } from "../web/map.js";
import { amount, whole } from "../web/numbers.js";
import { Tip } from "../web/tip.js";
import { showAccount, showNoAccount, showStory } from "./account.js";
import { data } from "./data.js";
import { countText, deadAt, losses, nextLoss } from "./downtime.js";
import { recalled, rememberOnLeaving } from "./memory.js";
import { activity, chargerAt, chargers, isLost, moment, sensors } from "./replay.js";
import { hasFewDiscs, legendEntries, places_m, sceneAt, sensorText } from "./scene.js";
import { exactMatch } from "./search.js";
import { moveCursors, showBattery, showDeaths } from "./timelines.js";

const MOST_DISCS_AT_FIRST = 60; // more would hide the routes
const FITTED_SHARE = 0.96; // the extent has a margin of its own
const LONGEST_FRAME_MS = 1000; // a hidden tab gets no frames, and must not jump to the end when it is shown again
const SMALL_SCREEN = "(max-width: 850px), (max-height: 500px)"; // a phone, upright or on its side

const slider = byId("time");
const earlier = recalled();
const view = {
  time_s: 0,
  pace_s: Number(byId("pace").value),
  charger: 0,
  selected: null,
  sought: "",
  showsDiscs: !data.relaying && (sensors.id.length <= MOST_DISCS_AT_FIRST || !hasFewDiscs),
  showsEarlier: false,
  ...earlier.view,
  isPlaying: false,
};
let scene = null;
let frame = null;
let tapped = null; // the sensor whose tip stays until the next touch

const tip = new Tip(byId("sheet"));
const map = new FieldMap(byId("map"), {
  scene: () => (scene ??= sceneAt(view)),
  picked,
  looked: showTip,
  isInPage: true,
  fittedShare: FITTED_SHARE,
  controls: { nearer: byId("nearer"), further: byId("further"), fit: byId("fit"), place: byId("place") },
});

// The page does not scroll to the account, since a second tap would then hit another sensor.
function picked(_, sensor) {
  if (!sensor) return;
  tapped = sensor.j;
  select(sensor.j);
}

function showTip() {
  const chosen = tapped === view.selected ? map.scene?.chosen : null;
  const sensor = (map.pointer_px && map.sensorAt(map.pointer_px)) ?? chosen;
  const at_px = sensor && map.viewport.projector()(sensor.at_m);
  if (at_px && map.viewport.viewTest()(at_px)) tip.show(sensorText(sensor), at_px);
  else tip.hide();
}

function putTipAway() {
  tapped = null;
  showTip();
}

function change(values) {
  Object.assign(view, values);
  showControls();
  showTime();
  if ("charger" in values) showBattery(view.charger);
  if ("selected" in values) {
    if (view.selected === null) showNoAccount(view.sought, seek);
    else showAccount(view.selected);
  }
  if (view.selected !== null) showStory(view.selected, view.time_s);
  scene = null;
  map.redraw();
}

function showControls() {
  slider.value = (slider.max * view.time_s) / data.duration_s;
  setText(byId("play"), view.isPlaying ? "Pause" : "Play");
  byId("discs").checked = view.showsDiscs;
  byId("whole").checked = view.showsEarlier;
  // Setting a value that has not changed would disturb an open menu, or typing.
  for (const [id, value] of Object.entries({ pace: view.pace_s, charger: view.charger, find: view.sought })) {
    if (byId(id).value !== String(value)) byId(id).value = value;
  }
}

function showTime() {
  const { time_s } = view;
  const parts = [moment(time_s), `${countText(...deadAt(time_s))} of ${whole(sensors.id.length)} dead`];
  const targets_m = data.relaying?.targets_m ?? [];
  const uncovered = targets_m.filter((_, k) => isLost(k, time_s));
  if (uncovered.length) parts.push(`${whole(uncovered.length)} of ${whole(targets_m.length)} targets lost`);
  setText(byId("clock"), parts.join(", "));
  slider.setAttribute("aria-valuetext", moment(time_s));
  const state = chargerAt(chargers[view.charger], time_s);
  setText(byId("doing"), `${amount(state.battery_j / 1000)} kJ, ${activity(state)}`);
  moveCursors(time_s);
}

function select(j) {
  change({ selected: j, sought: sensors.id[j] });
}

// For a sensor that was not chosen on the map, and so may be out of view.
function seek(j) {
  select(j);
  map.viewport.include(places_m[j]);
}

function find() {
  const sought = byId("find").value;
  const j = exactMatch(sensors.id, sought);
  change({ selected: j < 0 ? null : j, sought });
  if (j >= 0) map.viewport.include(places_m[j]);
}

// Either may be null.
function goTo(j, time_s) {
  change({ time_s: time_s ?? view.time_s, isPlaying: false });
  map.point(null);
  tapped = j;
  if (j !== null) seek(j);
  byId("sheet").scrollIntoView({ block: "nearest" });
}

function showNextLost() {
  const { j, from_s } = nextLoss(view.time_s, view.selected);
  goTo(j, from_s);
}

function followLink(event) {
  const { sensor, time } = event.currentTarget.dataset;
  event.preventDefault();
  goTo(JSON.parse(sensor), JSON.parse(time));
}

function playOrPause() {
  cancelAnimationFrame(frame);
  change({ isPlaying: !view.isPlaying, time_s: view.time_s % data.duration_s });
  frame = requestAnimationFrame((now_ms) => play(now_ms, now_ms));
}

function play(before_ms, now_ms) {
  if (!view.isPlaying) return;
  const share = Math.min(now_ms - before_ms, LONGEST_FRAME_MS) / 1000 / view.pace_s;
  const time_s = Math.min(view.time_s + share * data.duration_s, data.duration_s);
  change({ time_s, isPlaying: time_s < data.duration_s });
  map.draw();
  frame = requestAnimationFrame((next_ms) => play(now_ms, next_ms));
}

byId("legend").append(...legendEntries());
byId("charger").append(...chargers.map(({ name }, value) => element("option", { value }, name)));
byId("charger").hidden = chargers.length === 1;
byId("discs").parentElement.hidden = !data.has_discs;
if (!hasFewDiscs) setText(byId("discs-label"), "Preferred disc of the chosen sensor");
byId("next-dead").disabled = !losses.length;
// The answer and the map then fit the first screen.
if (matchMedia(SMALL_SCREEN).matches) {
  for (const part of document.querySelectorAll("#notices, #scores")) part.open = false;
}

slider.oninput = () => change({ time_s: (data.duration_s * slider.value) / slider.max, isPlaying: false });
byId("play").onclick = playOrPause;
byId("pace").onchange = () => change({ pace_s: Number(byId("pace").value) });
byId("charger").onchange = () => change({ charger: Number(byId("charger").value) });
byId("discs").onchange = () => change({ showsDiscs: byId("discs").checked });
byId("whole").onchange = () => change({ showsEarlier: byId("whole").checked });
byId("find").oninput = find;
byId("next-dead").onclick = showNextLost;
for (const link of document.querySelectorAll("a[data-sensor]")) link.onclick = followLink;
document.addEventListener("pointerdown", putTipAway);

Object.assign(map.viewport, earlier.zoom);
rememberOnLeaving(() => {
  const { middle_m, px_m, isFitted } = map.viewport;
  return { view, zoom: { middle_m, px_m, isFitted } };
});
showDeaths();
change(view);
map.draw();
document.body.dataset.ready = "true";

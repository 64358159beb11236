// The first view: is all well, what needs a person, and what the robots do.

import { byId, element, setText, showList } from "../../web/dom.js";
import { edit, post, system } from "./link.js";
import { expected, moment, percent, plural, span } from "./words.js";

const LOST_MS = 3000;
const SHOWN_OF_A_KIND = 5;
const FACTORS = [1, 10, 60, 300, 1000, 3600, 20000];
const COMMANDS = { arm: "Arm", pause: "Pause", resume: "Resume", send_home: "Send home", stop: "Stop", reset: "Reset" };
const DONE = {
  arm: "is armed", pause: "is paused", resume: "is at work again", send_home: "has been sent home",
  stop: "has stopped", reset: "is reset, and can be armed",
};
const PHASES = {
  travel: "driving", settle: "lining up", dwell: "at a stop", recharge: "in its dock", idle: "waiting for a plan",
  disarmed: "not armed",
};
const TRIPS = {
  held: "It will not go out by itself.",
  leaving: "It is setting off.",
  learning: "Its first trip is planned once the sensors have reported.",
  planning: "Its next trip is being planned.",
};
const MANY = { down: "have run down", doomed: "will run down", silent: "are silent", unheard: "have not been heard", cut_off: "are cut off" };

export function showVerdict() {
  const { state, heard_ms, trouble } = system;
  const age_s = (performance.now() - heard_ms) / 1000;
  const isLost = trouble !== "" || (state !== null && 1000 * age_s > LOST_MS && !document.hidden);
  let [verdict, text, banner] = ["blind", "Connecting…", ""];
  if (isLost) {
    text = "No connection";
    banner = `${trouble || "the console does not answer"}. ${state ? `This page is ${span(age_s)} old, and` : "Here,"} STOP may not reach the robot.`;
  } else if (state?.stale) {
    text = state.starting ? "Starting…" : "Stale data";
    const since = state.state_time_s === null ? "" : ` The sensors are as of ${moment(state.state_time_s)}.`;
    banner = state.starting ? "" : `the base station is silent.${since}`;
  } else if (state) {
    [verdict, text] = judged(state);
  }
  document.body.dataset.verdict = verdict;
  setText(byId("verdict"), text);
  document.title = `${text} – console`;
  byId("banner").hidden = !banner;
  setText(byId("banner"), banner.charAt(0).toUpperCase() + banner.slice(1));
}

function judged({ alerts, unacknowledged, chargers }) {
  if (unacknowledged) {
    return [alerts[0].level, `${plural(unacknowledged, "thing")} ${unacknowledged === 1 ? "needs" : "need"} a person`];
  }
  if (alerts.length) return ["warning", `${plural(alerts.length, "known problem")}`];
  return chargers.length ? ["ok", "All is well"] : ["warning", "No robot heard yet"];
}

export function showNow(openSensor) {
  const { state } = system;
  const pace = state.pace && (state.pace.paused ? "simulation, paused" : "simulation");
  const role = state.role === "watcher" && "watching only";
  setText(byId("clock"), [moment(state.time_s), role, pace, plural(system.sensors.length, "sensor")].filter(Boolean).join(" · "));
  showList(byId("alerts"), condensed(state.alerts), (alert) => alert.key, (alert) => alertCard(alert, openSensor));
  showList(byId("robots"), state.chargers, (robot) => robot.name, robotCard);
  // A fleet's cards push the alerts off the screen.
  byId("urgent").hidden = state.chargers.length < 2;
  setText(byId("urgent"), state.alerts[0]?.text ?? "Nothing needs a person.");
  const { closed_for } = system.field;
  setText(byId("closure"), closed_for && `The field is closed for ${closed_for}.`);
  setText(byId("closing"), closed_for ? "Open it again" : "Close the field for today");
  showPace(state.pace);
  const outlets = state.alerts_go_to;
  setText(byId("outlets"), outlets.length ? `Alerts go to ${outlets.join(", ")}.` : "Alerts reach nobody who is not looking at this page.");
  byId("outlets").className = outlets.length || state.pace ? "faint" : "bad";
}

// Hundreds of sensors fall silent together when a gateway does, and must not bury the rest.
function condensed(alerts) {
  const seen = new Map();
  const shown = [];
  for (const alert of alerts) {
    const group = `${alert.kind} ${alert.acknowledged}`;
    const rest = seen.get(group) ?? { ...alert, key: `more ${group}`, count: 0, names: [] };
    seen.set(group, rest);
    rest.count += 1;
    if (rest.count <= SHOWN_OF_A_KIND || !(alert.kind in MANY)) shown.push(alert);
    else if (rest.names.push(alert.subject) === 1) shown.push(rest);
  }
  for (const rest of seen.values()) {
    rest.text = `More sensors ${MANY[rest.kind]}: ${rest.names.slice(0, 12).join(", ")}${rest.names.length > 12 ? " and others" : ""}`;
  }
  return shown.length ? shown : [{ key: "none", level: "ok", text: "Nothing.", isNone: true }];
}

function alertCard({ key, kind, subject, names, isNone }, openSensor) {
  const [text, since] = [element("p"), element("p", { className: "faint" })];
  const acknowledge = element("button", {
    className: "operator",
    onclick: () => post("acknowledge", names ? { kind } : { keys: [key] }),
  }, names ? "Acknowledge all" : "Acknowledge");
  const open = kind in MANY && !names && element("button", { onclick: () => openSensor(subject) }, "Show");
  const node = element("li", {}, text, !isNone && element("div", { className: "split" }, since, element("div", { className: "row" }, open, acknowledge)));
  const update = (alert) => {
    node.className = alert.acknowledged ? "acknowledged" : alert.level;
    acknowledge.hidden = alert.acknowledged;
    setText(text, alert.text);
    if (!isNone) setText(since, `since ${moment(alert.since_s)}${alert.acknowledged ? ", acknowledged" : ""}`);
  };
  return { node, update };
}

function robotCard({ name }) {
  const [headline, next, says] = [element("p"), element("p"), element("p", { className: "faint" })];
  const buttons = Object.entries(COMMANDS).map(([command, label]) =>
    element("button", { value: command, onclick: () => give(command, name) }, label));
  const about = element("div", { className: "about" }, headline, next, says);
  const node = element("li", {}, element("strong", {}, name), about, element("div", { className: "commands operator" }, ...buttons));
  const update = (robot) => {
    node.className = robot.silent ? "error" : robot.level;
    const doing = robot.transmitting ? "charging a sensor" : PHASES[robot.phase] ?? robot.phase;
    setText(headline, `${robot.silent ? "Silent; it was " : "It is "}${doing}, with ${percent(robot.battery)} in its battery.`);
    setText(next, robot.silent ? "" : outlook(robot));
    setText(says, robot.fault ? robot.says : "");
    for (const button of buttons) button.disabled = !robot.commands.includes(button.value);
  };
  return { node, update };
}

function outlook({ trip, leaves_s, leaves_window_s, replans_s }) {
  if (trip === "none") return `Its next trip is not planned yet. It gets a new plan by ${moment(replans_s)}.`;
  return TRIPS[trip] ?? `Next out: ${expected(leaves_s, leaves_window_s)}.`;
}

// Without a name, to every robot. After "; but", a controller has something to add.
function give(command, charger = "") {
  const sentence = ([name, [isDone, message]]) =>
    isDone ? `${name} ${DONE[command]}${message.match(/; but .*/)?.[0] ?? ""}.` : `${name}: ${message}.`;
  const worded = ({ chargers, message }) => (chargers ? Object.entries(chargers).map(sentence).join(" ") : message);
  post("command", { command, charger }, worded);
}

function showPace(pace) {
  byId("pace").hidden = !pace;
  if (!pace) return;
  setText(byId("hold"), pace.paused ? "Run time" : "Pause time");
  const factor = Number(pace.factor);
  const select = byId("factor");
  const factors = [...new Set([...FACTORS, factor])].sort((a, b) => a - b);
  showList(select, factors, (own) => own, (own) => ({ node: element("option", { value: own }, own ? `${own}×` : "fastest") }));
  if (document.activeElement !== select) select.value = factor;
}

byId("stop").onclick = () => give("stop");
byId("urgent").onclick = () => byId("alerts").scrollIntoView({ block: "center" });
byId("test").onclick = () => post("test_alert", {});
byId("closing").onclick = () => edit(system.field.closed_for ? "open_field" : "close_field", {});
byId("hold").onclick = () => post("pace", { paused: !system.state.pace.paused });
byId("factor").onchange = (event) => post("pace", { paused: system.state.pace.paused, factor: Number(event.target.value) });

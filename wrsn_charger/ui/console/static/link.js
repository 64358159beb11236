// Talks to the console's node, and shows each answer as it came.

import { byId, setText } from "../../web/dom.js";

const POLL_MS = 300;
const HIDDEN_POLL_MS = 3000;
const PATIENCE_MS = 4000;
const FIRST_PATIENCE_MS = 20000; // all sensors, over a slow link
const SHOWN_MS = 10000; // a success; a failure stays until it is dismissed

export const system = { state: null, sensors: [], index: new Map(), field: null, heard_ms: 0, trouble: "" };
let fading = null;
let shownRevision = null;

export async function get(path, patience_ms = PATIENCE_MS) {
  const response = await fetch(path, { signal: AbortSignal.timeout(patience_ms) });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.message), { status: response.status });
  return body;
}

export async function follow(changed) {
  let version = "";
  for (;;) {
    let hasBulk = false;
    try {
      const state = await get(`/api/state?version=${version}`, version ? PATIENCE_MS : FIRST_PATIENCE_MS);
      hasBulk = "sensors" in state;
      if (hasBulk) {
        version = state.version;
        system.sensors = state.sensors;
        system.field = state.field;
        system.index = new Map(state.sensors.map((sensor) => [sensor.id, sensor]));
      }
      Object.assign(system, { state, heard_ms: performance.now(), trouble: "" });
    } catch (error) {
      system.trouble = error.status === 401 ? "the token is no longer valid" : "the console does not answer";
    }
    changed(hasBulk);
    await new Promise((wake) => setTimeout(wake, document.hidden ? HIDDEN_POLL_MS : POLL_MS));
  }
}

export function say(text, { failed = false, revision = null, lasts = failed } = {}) {
  const box = byId("answer");
  box.hidden = false;
  box.className = failed ? "failed" : "";
  setText(byId("said"), text);
  shownRevision = revision;
  byId("revert").hidden = revision === null;
  clearTimeout(fading);
  if (!lasts) fading = setTimeout(() => (box.hidden = true), SHOWN_MS);
}

export async function post(kind, body, label = "") {
  const lead = label && `${label} – `;
  say(`${lead}waiting for the answer…`, { lasts: true });
  let answer;
  try {
    const headers = { "Content-Type": "application/json" };
    answer = await (await fetch(`/api/${kind}`, { method: "POST", headers, body: JSON.stringify(body) })).json();
  } catch {
    answer = { success: false, message: "no answer from the console, so this may not have been done" };
  }
  const revision = answer.stored && body.action !== "undo" ? answer.revision : null;
  say(`${answer.success || answer.stored ? "" : "Not done. "}${lead}${answer.message}`, { failed: !answer.success, revision });
  return answer;
}

export const edit = (action, fields = {}) => post("edit", { action, ...fields });

// The revision makes sure that it is this edit, and not somebody's later one, that is taken back.
byId("revert").onclick = () => edit("undo", { revision: shownRevision });
byId("dismiss").onclick = () => (byId("answer").hidden = true);

// Talks to the console's node, and shows its answers.

import { byId, setText } from "../../web/dom.js";

const POLL_MS = 300;
const HIDDEN_POLL_MS = 3000;
const PATIENCE_MS = 4000;
const FIRST_PATIENCE_MS = 20000; // all sensors, over a slow link
const SHOWN_MS = 10000; // a success; a failure stays until it is dismissed
const DOUBLE_TAP_MS = 2000; // after an answer, the same order is still the same wish
const RETRY_MS = 60000; // the same after no answer

// The address has the role, so each tab keeps its own.
export const ROLE_QUERY = document.body.dataset.role === "watcher" ? "as=watcher" : "";
export const system = { state: null, sensors: [], index: new Map(), field: null, heard_ms: 0, trouble: "" };
let fading = null;
let shownRevision = null;
let latest = null; // order: its body, its key, and until when a repeat counts as the same

export async function get(path, patience_ms = PATIENCE_MS) {
  const response = await fetch(`${path}&${ROLE_QUERY}`, { signal: AbortSignal.timeout(patience_ms) });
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

// `worded` turns the answer into a sentence.
export async function post(kind, body, worded = (answer) => answer.message) {
  say("Waiting for the answer…", { lasts: true });
  const order = orderFor(JSON.stringify(body));
  let answer;
  try {
    const headers = { "Content-Type": "application/json", "Idempotency-Key": order.key };
    answer = await (await fetch(`/api/${kind}?${ROLE_QUERY}`, { method: "POST", headers, body: order.body })).json();
    order.until_ms = performance.now() + (answer.success || answer.stored ? DOUBLE_TAP_MS : 0);
  } catch {
    order.until_ms = performance.now() + RETRY_MS;
    say("No answer from the console, so this may not have been done. Try again.", { failed: true });
    return { success: false };
  }
  const revision = answer.stored && body.action !== "undo" ? answer.revision : null;
  say(`${answer.success || answer.stored ? "" : "Not done: "}${worded(answer)}`, { failed: !answer.success, revision });
  return answer;
}

// The console carries out an order once, however often its key comes.
function orderFor(body) {
  if (latest?.body !== body || performance.now() >= latest.until_ms) {
    latest = { body, key: crypto.getRandomValues(new Uint32Array(4)).join("-"), until_ms: Infinity };
  }
  return latest;
}

export const edit = (action, fields = {}) => post("edit", { action, ...fields });

// The revision makes sure that it is this edit, and not somebody's later one, that is taken back.
byId("revert").onclick = () => edit("undo", { revision: shownRevision });
byId("dismiss").onclick = () => (byId("answer").hidden = true);

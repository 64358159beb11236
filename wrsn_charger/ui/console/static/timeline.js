// The view Timeline: what has happened, within the times and with the words that are asked for.

import { byId, element, setText, showList } from "../../web/dom.js";
import { folded } from "../../web/text.js";
import { get } from "./link.js";
import { moment } from "./words.js";

const RELOAD_MS = 1000;
const PAGE = 100; // as the server sends them
const MOST_EVENTS = 1000;
const LEADS = { alert: "Alert: ", cleared: "Cleared: ", acknowledged: "Acknowledged: " };
const OF_ROBOTS = ["command", "fault", "plan"];
const form = byId("filter");
let events = [];
let hasOlder = false;
let loaded_ms = -Infinity;

export function showTimeline() {
  if (performance.now() - loaded_ms > RELOAD_MS) load();
}

function filter() {
  const { from, to, words } = form.elements;
  return String(new URLSearchParams({ from: from.value, to: to.value, words: folded(words.value) }));
}

async function load(before = null) {
  loaded_ms = performance.now();
  const asked = filter();
  let found;
  try {
    found = (await get(`/api/events?${asked}${before ? `&before=${before}` : ""}`)).events;
  } catch (error) {
    if (error.status && !events.length) show(`No timeline: ${error.message}`);
    return;
  }
  if (asked !== filter()) return;
  // A page of new events that does not reach the old ones would hide a gap.
  const isJoined = before || found.length < PAGE || found.at(-1).number <= (events[0]?.number ?? 0);
  if (before || !isJoined || !events.length) hasOlder = found.length === PAGE;
  const merged = new Map([...(isJoined ? events : []), ...found].map((event) => [event.number, event]));
  const most = before ? Infinity : Math.max(MOST_EVENTS, events.length);
  hasOlder ||= merged.size > most;
  events = [...merged.values()].sort((a, b) => b.number - a.number).slice(0, most);
  show(events.length ? "" : "Nothing on record fits.");
}

function show(remark) {
  setText(byId("quiet"), remark);
  byId("older").hidden = !events.length || !hasOlder;
  showList(byId("events"), events, (event) => event.number, ({ kind, time_s, subject, origin, text }) => {
    const lead = LEADS[kind] ?? (OF_ROBOTS.includes(kind) ? `${subject}: ` : "");
    const when = element("div", { className: "faint" }, moment(time_s), origin && ` · ${origin}`);
    return { node: element("li", { className: kind }, when, lead + text) };
  });
}

form.oninput = () => {
  events = [];
  load();
};
form.onsubmit = (event) => event.preventDefault();
byId("older").onclick = () => load(events.at(-1).number);

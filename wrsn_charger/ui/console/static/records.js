// The views Field and Timeline.

import { byId, element, setText, showList } from "../../web/dom.js";
import { edit, get, system } from "./link.js";
import { moment } from "./words.js";

const RELOAD_MS = 1000;
const PAGE = 100; // as the server sends them
const MOST_EVENTS = 1000;
const LEADS = { alert: "Alert: ", cleared: "Cleared: ", acknowledged: "Acknowledged: " };
let events = [];
let loaded_ms = -Infinity;

export function showField() {
  const { areas, retired, strangers } = system.field;
  const keepOuts = areas.filter((area) => ["keep_out", "closed_lane"].includes(area.kind)).sort((a, b) => b.drawn - a.drawn);
  const origin = (area) => (area.kind === "closed_lane" ? "closed for good" : area.drawn ? "drawn" : "from the site's file");
  const about = (area) => (area.until_s ? `closed until ${moment(area.until_s)}` : origin(area));
  showCards("areas", keepOuts.map((area) => [area.name, about(area)]), "Remove", "remove_keep_out");
  const place = (at) => `at ${at.map(Math.round).join(", ")} m`;
  showCards("strangers", strangers.map(({ id, at }) => [id, place(at)]), "Accept", "add");
  showCards("retired", retired.map((id) => [id, ""]), "Reinstate", "reinstate");
  byId("site").hidden = areas.every((area) => area.until_s || area.kind === "closed_lane");
}

function showCards(list, entries, label, action) {
  showList(byId(list), entries.length ? entries : [[null, "None."]], JSON.stringify, ([id, about]) => {
    const text = element("p", {}, id ?? "", " ", element("span", { className: "faint" }, about));
    const button = id !== null && element("button", { className: "operator", onclick: () => edit(action, { id }) }, label);
    return { node: element("li", { className: "split" }, text, button) };
  });
}

export function showTimeline() {
  if (performance.now() - loaded_ms > RELOAD_MS) load("");
}

async function load(query) {
  loaded_ms = performance.now();
  let found;
  try {
    found = (await get(`/api/events${query}`)).events;
  } catch (error) {
    if (error.status && !events.length) setText(byId("events"), `No timeline: ${error.message}`);
    return;
  }
  if (!events.length) byId("events").replaceChildren();
  // A page of new events that does not reach the old ones would hide a gap.
  const isJoined = query || found.length < PAGE || found.at(-1).number <= (events[0]?.number ?? 0);
  const merged = new Map([...(isJoined ? events : []), ...found].map((event) => [event.number, event]));
  events = [...merged.values()].sort((a, b) => b.number - a.number).slice(0, query ? Infinity : Math.max(MOST_EVENTS, events.length));
  byId("older").hidden = !events.length || events.at(-1).number === 1;
  showList(byId("events"), events, (event) => event.number, ({ kind, time_s, subject, origin, text }) => {
    const lead = LEADS[kind] ?? (kind === "command" || kind === "fault" ? `${subject}: ` : "");
    const when = element("div", { className: "faint" }, moment(time_s), origin && ` · ${origin}`);
    return { node: element("li", { className: kind }, when, lead + text) };
  });
}

byId("older").onclick = () => load(`?before=${events.at(-1).number}`);

// Joins the views, and keeps the place in the address, so that a reload or the back button returns to it.

import { choose, showDetail } from "./detail.js";
import { byId } from "../../web/dom.js";
import { ROLE_QUERY, follow, system } from "./link.js";
import { setUpList, showSensors } from "./list.js";
import { setUpMap, showMap } from "./map.js";
import { showNow, showVerdict } from "./now.js";
import { showField } from "./records.js";
import { showSettings } from "./settings.js";
import { showTimeline } from "./timeline.js";

const VERDICT_MS = 500; // it must age even while no answer comes
const tabs = [...document.querySelectorAll("nav button")];
const isWide = matchMedia("(min-width: 900px)");
let sensor = null;

function go(tab, id = sensor) {
  history.pushState(null, "", `#${new URLSearchParams(id === null ? { tab } : { tab, id })}`);
  arrive();
}

function arrive() {
  const place = new URLSearchParams(location.hash.slice(1));
  const asked = tabs.find((button) => button.dataset.tab === place.get("tab"))?.dataset.tab ?? "now";
  // A wide page always shows the map.
  const tab = asked === "map" && isWide.matches ? "now" : asked;
  document.body.dataset.tab = tab;
  for (const button of tabs) {
    if (button.dataset.tab === tab) button.setAttribute("aria-current", "page");
    else button.removeAttribute("aria-current");
  }
  if (place.get("id") !== sensor) choose((sensor = place.get("id")));
  show(true);
}

function openSensor(id) {
  go("sensors", id);
  byId("side").scrollTop = 0;
  byId("name").focus();
}

function show(hasBulk) {
  showVerdict();
  if (!system.state) return;
  const tab = document.body.dataset.tab;
  showNow(openSensor);
  showMap();
  if (hasBulk) showField();
  if (tab === "sensors" && hasBulk) showSensors();
  if (tab === "sensors") showDetail();
  if (tab === "settings" && hasBulk) showSettings();
  if (tab === "timeline") showTimeline();
}

// The cookie has the token now, and the address bar should not show it.
history.replaceState(null, "", `/${ROLE_QUERY && `?${ROLE_QUERY}`}${location.hash}`);
for (const button of tabs) button.onclick = () => go(button.dataset.tab, button.dataset.tab === "map" ? sensor : null);
byId("back").onclick = () => {
  go("sensors", null);
  byId("search").focus();
};
addEventListener("popstate", arrive);
isWide.onchange = arrive;
setUpList(openSensor);
setUpMap(openSensor, () => isWide.matches || go("map"));
setInterval(showVerdict, VERDICT_MS);
arrive();
follow(show);

// Keeps a page's view over Back and a reload.
//
// The controls have autocomplete="off" and are set from the view. A browser would restore them, but not the charts.

import { byId } from "../web/dom.js";

// Another run's page may come to have the same address.
const KEY = `wrsn-report ${byId("data").dataset.digest}`;

export function recalled() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY)) ?? {};
  } catch {
    return {}; // storage is barred, as in a mail's preview
  }
}

export function rememberOnLeaving(view) {
  addEventListener("pagehide", () => {
    try {
      sessionStorage.setItem(KEY, JSON.stringify(view()));
    } catch {
      // The page then starts afresh.
    }
  });
}

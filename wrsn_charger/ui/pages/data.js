// What the page was made from.

import { byId } from "../web/dom.js";

export const data = JSON.parse(byId("data").textContent);

// The view Field.

import { byId, element, showList } from "../../web/dom.js";
import { edit, system } from "./link.js";
import { moment } from "./words.js";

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

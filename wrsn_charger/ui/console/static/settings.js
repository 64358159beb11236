// The view Settings: the coming days, and all that can be changed while the system runs.

import { byId, element, showList } from "../../web/dom.js";
import { edit, system } from "./link.js";
import { DAY_S, date, timeOfDay } from "./words.js";

const LEAST_WHOLE_DAY_S = DAY_S - 3600; // on the day when summer time begins

export function showSettings() {
  const { calendar, settings } = system.field;
  const rows = calendar.flatMap((day) => [element("dt", {}, date(day.date)), element("dd", {}, hoursOf(day))]);
  byId("calendar").replaceChildren(...rows);
  showList(byId("tunables"), settings, (setting) => setting.name, settingCard);
}

function hoursOf({ shifts_s, is_closed, rate_factor }) {
  const shifts = shifts_s.map(([from_s, until_s]) =>
    until_s - from_s >= LEAST_WHOLE_DAY_S ? "all day" : `${timeOfDay(from_s)}–${timeOfDay(until_s)}`);
  const hours = is_closed ? "closed" : shifts.join(", ") || "day off";
  return rate_factor === 1 ? hours : `${hours} · sensors use ${rate_factor}×`;
}

function settingCard({ name, label, about }) {
  const input = element("input", { id: `set-${name}`, readOnly: system.state.role === "watcher" });
  const save = element("button", { className: "operator", ariaLabel: `Save ${label}` }, "Save");
  const form = element("form", { className: "split" }, input, save);
  form.onsubmit = (event) => {
    event.preventDefault();
    edit("set", { id: name, value: input.value.trim() });
  };
  const title = element("label", { htmlFor: input.id }, label);
  const node = element("li", {}, title, element("p", { className: "faint" }, `${about} (${name})`), form);
  let shown = null;
  // Only a change at the base station is written, so that typing is not overwritten.
  const update = ({ value }) => {
    if (value !== shown) input.value = shown = value;
  };
  return { node, update };
}

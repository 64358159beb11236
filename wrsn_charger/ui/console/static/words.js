// Times, spans and amounts as people read them.

import { simulatedMoment } from "../../web/dates.js";
import { system } from "./link.js";

export const DAY_S = 86400;
const DATED_FROM_S = 1.1e9; // an earlier clock is a simulation's
let dates = null;

// In the field's time zone, wherever the page is read.
export function moment(time_s) {
  const { start_date, time_zone } = system.state;
  if (time_s < DATED_FROM_S) return simulatedMoment(start_date, time_s);
  dates ??= new Intl.DateTimeFormat(undefined, {
    weekday: "short", month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23",
    timeZone: time_zone || undefined,
  });
  return dates.format(time_s * 1000);
}

export function timeOfDay(time_s) {
  const timeZone = time_s < DATED_FROM_S ? "UTC" : system.state.time_zone || undefined;
  return new Date(time_s * 1000).toLocaleTimeString("en-GB", { hour: "2-digit", minute: "2-digit", timeZone });
}

// Such as "Mon 2027-01-04".
export const date = (isoDate) => simulatedMoment(isoDate, 0).slice(0, -" 00:00".length);

// A time that a later plan may move has a window, which may be open at its end.
export function expected(time_s, window_s) {
  if (!window_s) return moment(time_s);
  const [from_s, until_s] = window_s;
  if (until_s !== null && moment(until_s) === moment(from_s)) return `likely ${moment(time_s)}`;
  const window = until_s === null ? `not before ${moment(from_s)}` : `between ${moment(from_s)} and ${moment(until_s)}`;
  return `likely ${moment(time_s)}; ${window}`;
}

export function span(span_s) {
  if (span_s < 90) return `${Math.round(span_s)} s`;
  if (span_s < 90 * 60) return `${Math.round(span_s / 60)} min`;
  if (span_s < 2 * DAY_S) return `${Math.round(span_s / 3600)} h`;
  return `${Math.round(span_s / DAY_S)} d`;
}

export function days(count) {
  if (count === null) return "not known";
  if (count > 9999) return "many";
  return count.toFixed(count < 0.1 ? 2 : count < 10 ? 1 : 0);
}

export const STATES = { ok: "working", down: "run down", silent: "silent", unheard: "not heard yet", cut_off: "cut off" };

export function why({ reason, due_s, is_lost }) {
  if (!reason) return "the present plan has no stop for it";
  const due = due_s && `${due_s > system.state.time_s ? "due on" : "due since"} ${moment(due_s)}`;
  return [reason, due, is_lost && "it is expected to run down"].filter(Boolean).join("; ");
}

export const percent = (share) => (share === null ? "–" : `${Math.round(100 * share)}%`);

export const power = (power_w) =>
  power_w < 0.1 ? `${Number((1000 * power_w).toPrecision(3))} mW` : `${Number(power_w.toPrecision(3))} W`;

export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// Moments as people read them.

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

// Such as "Mon 2027-01-04 08:00". A simulation starts at midnight of `start_date`, and has no summer time.
export function simulatedMoment(start_date, time_s) {
  const date = new Date(Date.parse(start_date) + 1000 * Math.round(time_s));
  return `${WEEKDAYS[date.getUTCDay()]} ${date.toISOString().slice(0, 16).replace("T", " ")}`;
}

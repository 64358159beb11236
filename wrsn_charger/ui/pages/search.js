// Finds a sensor by its id, and ids that are like one which is absent.

import { folded } from "../web/text.js";

const MOST_MATCHES = 6;
const MOST_SLIPS = 2; // letters added, left out or changed
const LETTERS_A_SLIP = 3; // with more slips, any short id would be like any other
// Ranks, among the counts of slips.
const SAME_BUT_FOR_SPELLING = 0;
const CONTAINS = 0.5;

// The index of that id, or of the only one that differs from it just in case, accents, spaces and quotes. Else -1.
export function exactMatch(ids, text) {
  const exact = ids.indexOf(ids.includes(text) ? text : text.trim());
  if (exact >= 0) return exact;
  const wanted = folded(text);
  const alike = ids.filter((id) => folded(id) === wanted);
  return alike.length === 1 ? ids.indexOf(alike[0]) : -1;
}

// Indices, the likest first.
export function nearMatches(ids, text) {
  const wanted = bare(text);
  const ranked = ids.map((id, j) => ({ j, rank: rankOf(bare(id), wanted) }));
  const near = ranked.filter(({ rank }) => rank < Infinity).sort((a, b) => a.rank - b.rank);
  return near.slice(0, MOST_MATCHES).map(({ j }) => j);
}

// Without separators either.
const bare = (text) => folded(text).replace(/[ _:.-]/g, "");

function rankOf(id, wanted) {
  if (id === wanted) return SAME_BUT_FOR_SPELLING;
  if (wanted && id.includes(wanted)) return CONTAINS;
  const allowed = Math.min(Math.ceil(wanted.length / LETTERS_A_SLIP), MOST_SLIPS);
  const count = Math.abs(id.length - wanted.length) > allowed ? Infinity : slips(id, wanted);
  return count <= allowed ? count : Infinity;
}

// Levenshtein's distance.
function slips(one, other) {
  let above = Array.from({ length: other.length + 1 }, (_, k) => k);
  for (let i = 0; i < one.length; i++) {
    const row = [i + 1];
    for (let k = 0; k < other.length; k++) {
      const changed = above[k] + (one[i] === other[k] ? 0 : 1);
      row.push(Math.min(changed, row[k] + 1, above[k + 1] + 1));
    }
    above = row;
  }
  return above[other.length];
}

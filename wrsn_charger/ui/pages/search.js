// Finds a sensor by its id, and ids that are like one which is absent.

const MOST_MATCHES = 6;
const MOST_SLIPS = 2; // letters added, left out or changed
const LETTERS_A_SLIP = 3; // with more slips, any short id would be like any other
// Ranks, among the counts of slips.
const SAME_BUT_FOR_SPELLING = 0;
const CONTAINS = 0.5;

// The index, or -1.
export function exactMatch(ids, text) {
  return ids.indexOf(ids.includes(text) ? text : text.trim());
}

// Indices, the likest first.
export function nearMatches(ids, text) {
  const wanted = folded(text);
  const ranked = ids.map((id, j) => ({ j, rank: rankOf(folded(id), wanted) }));
  const near = ranked.filter(({ rank }) => rank < Infinity).sort((a, b) => a.rank - b.rank);
  return near.slice(0, MOST_MATCHES).map(({ j }) => j);
}

// Without case, accents and separators.
const folded = (text) => text.normalize("NFKD").replace(/[\p{M}\s_:.-]/gu, "").toLowerCase();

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

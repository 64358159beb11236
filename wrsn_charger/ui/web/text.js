// Text as people search for it, and long names shortened so that they stay apart. report/names.py does that too.

const SINGLE_QUOTES = /[‘’‚‛′ʼ]/g;
const DOUBLE_QUOTES = /[“”„‟″«»]/g;
const DASHES = /[‐-―−]/g;
const FEWEST_LETTERS = 5; // a head, a part that differs, and two ellipses

// Without case and accents, with plain quotes and dashes, and with one space between words.
// A phone's keyboard curls quotes unasked, and a page shows two spaces as one.
export function folded(text) {
  const plain = text.replace(SINGLE_QUOTES, "'").replace(DOUBLE_QUOTES, '"').replace(DASHES, "-");
  const unaccented = plain.normalize("NFKD").replace(/\p{M}/gu, "");
  return unaccented.toLowerCase().replace(/\s+/g, " ").trim();
}

// A map from each name to its label. Those that would look the same show where they differ, or else stay whole.
export function labelsApart(names, mostLetters) {
  const longest = Math.max(mostLetters, FEWEST_LETTERS);
  const labels = new Map(names.map((name) => [name, withoutMiddle([...name], longest)]));
  for (const group of alike(labels)) {
    const shared = sharedLetters(group);
    for (const name of group) labels.set(name, around([...name], shared, longest));
  }
  for (const name of alike(labels).flat()) labels.set(name, name);
  return labels;
}

// The groups of names that have one label.
function alike(labels) {
  const groups = new Map([...labels.values()].map((label) => [label, []]));
  for (const [name, label] of labels) groups.get(label).push(name);
  return [...groups.values()].filter((group) => group.length > 1);
}

// How many all the names begin with.
function sharedLetters(names) {
  const [first, ...others] = names.map((name) => [...name]);
  const differing = first.findIndex((letter, k) => others.some((other) => other[k] !== letter));
  return differing < 0 ? first.length : differing;
}

function withoutMiddle(letters, longest) {
  if (letters.length <= longest) return letters.join("");
  const head = Math.floor((longest - 1) / 2);
  return [...letters.slice(0, head), "…", ...letters.slice(head + 1 - longest)].join("");
}

// The head, and the part round `place`.
function around(letters, place, longest) {
  const head = Math.floor(longest / 3);
  const width = longest - head - 2;
  const start = place - Math.floor(width / 2);
  if (letters.length <= longest) return letters.join("");
  if (start <= head) return [...letters.slice(0, longest - 1), "…"].join("");
  return [...letters.slice(0, head), "…", ...letters.slice(start, start + width), "…"].join("");
}

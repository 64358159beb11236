// Builds elements. Text only ever becomes text nodes, so a sensor's name cannot become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== false));
  return made;
}

export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Shows `items` in `parent`. An item keeps its element, so that an update takes neither the focus nor a tap away.
// `make(item)` returns the element, and a function that brings it up to date.
export function showList(parent, items, keyOf, make) {
  const old = parent.shown ?? new Map();
  parent.shown = new Map();
  const keys = new Set(items.map(keyOf));
  for (const [key, { node }] of old) if (!keys.has(key)) node.remove();
  const focused = document.activeElement;
  items.forEach((item, place) => {
    const entry = old.get(keyOf(item)) ?? make(item);
    entry.update?.(item);
    parent.shown.set(keyOf(item), entry);
    if (parent.children[place] !== entry.node) parent.insertBefore(entry.node, parent.children[place] ?? null);
  });
  if (focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
}

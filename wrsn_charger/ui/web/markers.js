// Markers, dashes and colours that tell things apart, in black and white too. Outlines are SVG paths.

// In the order of the still figures' markers and dashes.
export const MARKERS = [
  "circle", "square", "up", "diamond", "down", "plus", "cross", "star", "left", "right", "pentagon", "hexagon",
];
export const DASHES = ["", "7 4", "8 3 2 3", "2 3", "9 2 2 2 2 2"];

const GOLDEN_DEG = 137.5; // no multiple of this turn comes back to an earlier hue
const ARM = 0.36; // half the width of a plus's arm, for a radius of one

function turned(corners, turn_deg) {
  const cos = Math.cos((turn_deg * Math.PI) / 180);
  const sin = Math.sin((turn_deg * Math.PI) / 180);
  return corners.map(([x, y]) => [x * cos - y * sin, x * sin + y * cos]);
}

// The same corners, `count` times round the middle.
function repeated(corners, count) {
  return Array.from({ length: count }, (_, k) => turned(corners, (360 * k) / count)).flat();
}

// Pointed shapes reach further than the radius, so that all look equally heavy.
const TRIANGLE = repeated([[0, -1.3]], 3);
const PLUS = repeated([[-ARM, -1.25], [ARM, -1.25], [ARM, -ARM]], 4);
const CORNERS = {
  square: repeated([[0.9, 0.9]], 4),
  diamond: repeated([[0, -1.25]], 4),
  up: TRIANGLE,
  right: turned(TRIANGLE, 90),
  down: turned(TRIANGLE, 180),
  left: turned(TRIANGLE, 270),
  plus: PLUS,
  cross: turned(PLUS, 45),
  star: repeated([[0, -1.45], ...turned([[0, -0.6]], 36)], 5),
  pentagon: repeated([[0, -1.15]], 5),
  hexagon: repeated([[0, -1.1]], 6),
};

export const linePath = (points_px) => points_px.map(([x, y], k) => `${k ? "L" : "M"}${x} ${y}`).join("");

export function markerPath(marker, [x_px, y_px], radius_px) {
  if (marker === "circle") {
    const half = (way) => `a${radius_px} ${radius_px} 0 0 0 ${2 * way * radius_px} 0`;
    return `M${x_px - radius_px} ${y_px}${half(1)}${half(-1)}Z`;
  }
  return `${linePath(CORNERS[marker].map(([x, y]) => [x_px + x * radius_px, y_px + y * radius_px]))}Z`;
}

// The palette's colours, and after them ever new ones.
export const ownColour = (palette, k) => palette[k] ?? `hsl(${(k * GOLDEN_DEG) % 360} 65% 38%)`;

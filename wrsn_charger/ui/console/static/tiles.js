// A tile server's map under the field.

import { toDegrees, toMetres } from "../../web/earth.js";

const TILE_PX = 256;
const MOST_ZOOM = 19;
const MOST_TILES = 100; // in view
const MOST_KEPT = 400;
const EQUATOR_M = 40075017;
const images = new Map();

const tileAt = ([lon, lat], count) =>
  [(lon + 180) / 360, (1 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / Math.PI) / 2].map((share) => share * count);

const cornerOf = (x, y, count) =>
  [(360 * x) / count - 180, (Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / count))) * 180) / Math.PI];

export function drawTiles(pen, viewport, earth, template, loaded) {
  const around_px = EQUATOR_M * Math.cos((earth.deg[1] * Math.PI) / 180) * viewport.px_m;
  const zoom = Math.min(Math.max(Math.round(Math.log2(around_px / TILE_PX)), 0), MOST_ZOOM);
  const [count, [width, height], project] = [2 ** zoom, viewport.size_px, viewport.projector()];
  const corners = [[0, 0], [width, 0], [0, height], [width, height]].map((at) => tileAt(toDegrees(earth, viewport.toMetres(at)), count));
  const ends = (pick) => [0, 1].map((axis) => Math.floor(pick(...corners.map((corner) => corner[axis]))));
  const [[west, north], [east, south]] = [ends(Math.min), ends(Math.max)];
  if (!((east - west + 1) * (south - north + 1) <= MOST_TILES)) return;
  for (let x = west; x <= east; x++) {
    for (let y = Math.max(north, 0); y <= Math.min(south, count - 1); y++) {
      const image = tile(template.replace("{z}", zoom).replace("{x}", (x + count) % count).replace("{y}", y), loaded);
      if (!image.complete || !image.naturalWidth) continue;
      // The map frame may be turned against north, so a tile is drawn between three of its corners.
      const [first, right, below] = [[x, y], [x + 1, y], [x, y + 1]].map((at) => project(toMetres(earth, cornerOf(...at, count))));
      pen.save();
      pen.transform(right[0] - first[0], right[1] - first[1], below[0] - first[0], below[1] - first[1], ...first);
      pen.drawImage(image, 0, 0, 1, 1);
      pen.restore();
    }
  }
}

function tile(address, loaded) {
  if (!images.has(address)) {
    if (images.size >= MOST_KEPT) images.delete(images.keys().next().value);
    images.set(address, Object.assign(new Image(), { onload: loaded, src: address }));
  }
  return images.get(address);
}

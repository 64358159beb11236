"""A site as a keepout mask for Nav2."""

from __future__ import annotations

import io
import json
import math
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError
from wrsn_charger.files.sites.occupancy import MASK
from wrsn_charger.model.arrays import Bools
from wrsn_charger.model.site import Site

_FINEST_M = 0.05  # Nav2's usual costmap
_MOST_PIXELS = 16_000_000  # a mask travels as one message, with a byte for each
_FENCE_M = 1.0  # beyond the mask Nav2 is free, so a boundary needs a band that no costmap's cells step over
_FENCE_CELLS = 4  # the same for coarse masks
_TOUCH_CELLS = 1e-6  # a shape that only touches a cell leaves it free


def mask_files(site: Site, path: Path) -> dict[Path, bytes]:
    """The image and the YAML for `path`. A cell is black if any of it is in a keep-out or outside the boundary."""
    from PIL import Image

    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: a mask's name must end in .yaml")
    if site.is_open:
        raise InputError(f"{path}: there is no boundary or keep-out to export; give --site")
    extent = shapely.GeometryCollection(site.keep_out) if site.boundary is None else site.boundary
    bounds_m = np.reshape(extent.bounds, (2, 2))
    resolution_m = _FINEST_M
    while np.prod((np.ptp(bounds_m, axis=0) + 2 * _FENCE_M) / resolution_m) > _MOST_PIXELS:
        resolution_m *= 2
    margin_cells = max(_FENCE_CELLS, math.ceil(_FENCE_M / resolution_m))
    low = np.floor(bounds_m[0] / resolution_m) - margin_cells
    width, height = (np.ceil(bounds_m[1] / resolution_m) + margin_cells - low).astype(int).tolist()
    passable = shapely.transform(site.passable, lambda xy_m: xy_m / resolution_m - low)
    blocked = _covered_cells(shapely.box(0, 0, width, height).difference(passable), width, height)
    image = io.BytesIO()
    Image.fromarray(np.where(blocked[::-1], np.uint8(0), np.uint8(255))).save(image, "PNG")
    image_path = path.with_suffix(".png")
    description = {
        "image": image_path.name,
        "mode": "trinary",
        "resolution": resolution_m,
        "origin": [*(low * resolution_m).round(6).tolist(), 0.0],
        "negate": 0,
        # The map saver's thresholds. Black and white are far from both.
        "occupied_thresh": 0.65,
        "free_thresh": 0.25,
        "role": MASK,
    }
    text = "".join(f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in description.items())
    return {image_path: image.getvalue(), path: text.encode(errors="surrogateescape")}


def _covered_cells(shape: BaseGeometry, width: int, height: int) -> Bools:
    """The cells that `shape` reaches into, bottom row first."""
    cells = np.zeros((height, width), dtype=bool)
    for row in range(height):
        strip = shapely.box(0, row + _TOUCH_CELLS, width, row + 1 - _TOUCH_CELLS)
        pieces = shapely.get_parts(shape.intersection(strip))
        for left, _, right, _ in shapely.bounds(pieces[shapely.area(pieces) > 0]).tolist():
            cells[row, math.floor(left + _TOUCH_CELLS) : math.ceil(right - _TOUCH_CELLS)] = True
    return cells

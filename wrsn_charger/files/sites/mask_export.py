"""A site as a keepout mask for Nav2."""

from __future__ import annotations

import io
import json
from pathlib import Path

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.sites.occupancy import MASK
from wrsn_charger.files.sites.raster import cells_outside, grid_around
from wrsn_charger.model.site import Site


def mask_files(site: Site, path: Path) -> dict[Path, bytes]:
    """The image and the YAML for `path`. A cell is black if any of it is in a keep-out or outside the boundary."""
    from PIL import Image

    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path}: a mask's name must end in .yaml")
    if not site.has_obstacles:
        raise InputError(f"{path}: there is no boundary or keep-out to export; give --site")
    grid = grid_around(site)
    blocked = cells_outside(site.passable, grid)
    image = io.BytesIO()
    Image.fromarray(np.where(blocked[::-1], np.uint8(0), np.uint8(255))).save(image, "PNG")
    image_path = path.with_suffix(".png")
    description = {
        "image": image_path.name,
        "mode": "trinary",
        "resolution": grid.resolution_m,
        "origin": [*grid.corner_m, 0.0],
        "negate": 0,
        # The map saver's thresholds. Black and white are far from both.
        "occupied_thresh": 0.65,
        "free_thresh": 0.25,
        "role": MASK,
    }
    text = "".join(f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in description.items())
    return {image_path: image.getvalue(), path: text.encode(errors="surrogateescape")}

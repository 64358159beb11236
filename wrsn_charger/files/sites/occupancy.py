"""Nav2's grids. In a map only cells known to be free are passable; a keepout mask forbids only occupied ones."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.affinity import affine_transform
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import number, numbers
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.text import read_bytes, shown
from wrsn_charger.model.arrays import MAX_COORDINATE_M, Bools, Floats, Point

MAX_PIXELS = 40_000_000
_MAX_EDGES = 100_000
_EXACT_VERTICES = 600  # beyond this, a slightly smaller free space is worth the much faster path search
TOLERANCES_CELLS = (0.75, 1.5, 3.0, 6.0)
_LETHAL_PERCENT = 100  # in a mask, anything less is only a cost
_UNKNOWN_GREY = 205
MAP = "map"
MASK = "keep_out"
_STATED = {"map": MAP, "boundary": MAP, "keepout": MASK, "mask": MASK}
_MASK_NAME = re.compile(r"keep[-_ ]?out|masks?(?![a-z])")


@dataclass(frozen=True)
class Outline:
    """The free space of a map, or what a mask forbids."""

    cells: BaseGeometry
    resolution_m: float
    corner_m: Point
    is_mask: bool

    def shape(self, tolerance_cells: float) -> BaseGeometry:
        """In metres. A long outline is simplified, and only by giving up free space."""
        cells = self.cells
        if shapely.get_num_coordinates(cells) > _EXACT_VERTICES:
            cells = _grown(cells, tolerance_cells) if self.is_mask else _shrunk(cells, tolerance_cells)
        return affine_transform(cells, [self.resolution_m, 0, 0, self.resolution_m, *self.corner_m])


def read_outline(
    description: dict[str, Any], path: Path, clearance_m: float, notices: list[str], *, is_mask: bool
) -> Outline:
    """Trace the image that a map's or a mask's YAML describes."""
    resolution_m = number(description.get("resolution"), f"{path}: resolution")
    x_m, y_m, yaw_rad = numbers(description.get("origin"), 3, f"{path}: origin")
    if not (1e-4 <= resolution_m <= 1e3 and max(abs(x_m), abs(y_m)) <= MAX_COORDINATE_M):
        raise InputError(f"{path}: the resolution must be 0.0001 to 1000 m, and the origin within {MAX_COORDINATE_M:g}")
    if yaw_rad:
        notices.append(f"{path}: ignored the origin's yaw of {yaw_rad:g} rad, as Nav2 does; turn the image instead")
    free, occupied = _classified(description, path)
    cells = (occupied if is_mask else free)[::-1]  # the origin is the image's lower left corner
    if not cells.any():
        if not is_mask:
            raise InputError(f"{path}: the map has no free cell; check negate and free_thresh")
        notices.append(f"{path}: the mask forbids no cell; check negate and occupied_thresh")
        return Outline(shapely.MultiPolygon(), resolution_m, (x_m, y_m), is_mask)
    while (edges := _edges(cells)) is None:
        cells = _halved_mask(cells) if is_mask else _halved(cells)
        resolution_m *= 2
    parts = _faces(edges, cells)
    if not is_mask:
        # Specks of free space that cannot hold the robot only add corners.
        parts = parts[shapely.area(parts) * resolution_m**2 >= math.pi * clearance_m**2]
    return Outline(shapely.MultiPolygon(list(parts)), resolution_m, (x_m, y_m), is_mask)


def _classified(description: dict[str, Any], path: Path) -> tuple[Bools, Bools]:
    """The free and the wholly occupied pixels as nav2_map_server finds them, top row first."""
    mode = str(description.get("mode", "trinary")).lower()
    negate = str(description.get("negate")).lower()
    if mode not in ("trinary", "scale", "raw"):
        raise InputError(f"{path}: mode must be trinary, scale or raw, not {shown(mode)}")
    if negate not in ("0", "1", "true", "false"):
        raise InputError(f"{path}: negate must be 0 or 1, not {shown(description.get('negate'))}")
    low, high = (number(description.get(key), f"{path}: {key}") for key in ("free_thresh", "occupied_thresh"))
    if not 0 <= low < high <= 1:
        raise InputError(f"{path}: needs 0 <= free_thresh < occupied_thresh <= 1")
    grey, opaque = _pixels(path.parent / Path(str(description["image"])).expanduser())
    if mode == "raw":
        return grey == 0, grey == _LETHAL_PERCENT
    shade = np.arange(256, dtype=np.float32) / np.float32(255)
    darkness = shade if negate in ("1", "true") else 1 - shade
    is_free = darkness <= np.float32(low)
    is_occupied = darkness >= np.float32(high)
    if mode == "scale":
        is_occupied |= np.round(100 * (darkness - low) / (high - low)) >= _LETHAL_PERCENT
    if mode == "trinary":
        # Map savers paint unexplored cells this grey, yet many write a free_thresh of 0.25 that would free them.
        is_free[_UNKNOWN_GREY] = False
    return is_free[grey] & opaque, is_occupied[grey] & opaque


def _pixels(path: Path) -> tuple[Any, Any]:
    """The image's grey levels from 0 to 255, and where it is opaque."""
    from PIL import Image

    data = read_bytes(path)
    too_large = InputError(f"{path}: has more than the limit of {MAX_PIXELS} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the size is checked below
            image = Image.open(io.BytesIO(data), formats=["PPM", "PNG", "BMP", "JPEG", "TIFF"])
        if image.width * image.height > MAX_PIXELS:
            raise too_large
        if image.mode.startswith("I"):  # 16 bits, which Pillow would clip rather than scale
            return (np.asarray(image) >> 8).astype(np.uint8), True
        if "A" in image.getbands() or "transparency" in image.info:
            colour = image.convert("RGBA")
            return np.asarray(colour.convert("L")), np.asarray(colour.getchannel("A")) == 255
        return np.asarray(image.convert("L")), True
    except (InputError, Image.DecompressionBombError):
        raise too_large from None
    except Exception:  # Pillow reports damage with many kinds of exception
        raise InputError(f"{path}: is damaged, or not a PGM, PNG, BMP, JPEG or TIFF image") from None


def _halved(free: Bools) -> Bools:
    """Merge blocks of four cells; a block is free only if all of it is."""
    even = free[: free.shape[0] // 2 * 2, : free.shape[1] // 2 * 2]
    return even[::2, ::2] & even[1::2, ::2] & even[::2, 1::2] & even[1::2, 1::2]


def _halved_mask(forbidden: Bools) -> Bools:
    """The same for a mask, whose odd last row or column must not be lost."""
    return ~_halved(~np.pad(forbidden, ((0, 1), (0, 1))))


def _edges(free: Bools) -> Floats | None:
    """The straight pieces of the outline, in cells; None if there are too many."""
    pieces = []
    padded = np.pad(free, 1)
    for cells, order in ((padded, [1, 0]), (padded.T, [0, 1])):
        # The two sides are traced apart, so that pieces end where two cells touch at a corner.
        for side in (cells[1:] & ~cells[:-1], ~cells[1:] & cells[:-1]):
            ends = side[:, 1:] != side[:, :-1]
            if np.count_nonzero(ends) > _MAX_EDGES // 2:
                return None
            pieces.append(np.argwhere(ends)[:, order].reshape(-1, 2, 2))
    return np.concatenate(pieces).astype(float)


def _faces(edges: Floats, free: Bools) -> Any:
    """The polygons that the free cells make."""
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(edges)))
    column, row = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    return faces[free[row, column]]


def _shrunk(area: BaseGeometry, tolerance: float) -> BaseGeometry:
    """A shape inside `area` with fewer vertices: simplifying moves an edge back by no more than it was moved in."""
    simple = area.buffer(-tolerance, join_style="mitre").simplify(0.99 * tolerance).buffer(0)
    return simple if area.covers(simple) else simple.intersection(area).buffer(0)


def _grown(area: BaseGeometry, tolerance: float) -> BaseGeometry:
    """The same, around `area`."""
    simple = area.buffer(tolerance, join_style="mitre").simplify(0.99 * tolerance).buffer(0)
    return simple if simple.covers(area) else simple.union(area)


def grid_roles(descriptions: Mapping[Path, dict[str, Any]], notices: list[str]) -> dict[Path, str]:
    """The role of each file: as it states, else as its name says, else one is the map and the others are masks."""
    stated = {path: _stated_role(description, path) for path, description in descriptions.items()}
    names = {path: f"{path.stem} {Path(str(own['image'])).stem}".lower() for path, own in descriptions.items()}
    plain = [path for path in descriptions if not stated[path] and not _MASK_NAME.search(names[path])]
    the_map = None if MAP in stated.values() else min(plain, key=lambda path: MAP not in names[path], default=None)
    roles = {path: stated[path] or (MAP if path == the_map else MASK) for path in descriptions}
    for path, role in roles.items():
        if stated[path]:
            continue
        if role == MASK and "speed" in names[path]:
            raise InputError(f"{path}: is named like a speed mask, which forbids no place; if not, add 'role: {MASK}'")
        if role == MASK:
            notices.append(f"read {path} as a keepout mask; if it is a map, add 'role: {MAP}' to it")
        elif len(roles) > 1:
            notices.append(f"read {path} as the map; if it is a keepout mask, add 'role: {MASK}' to it")
    return roles


def _stated_role(description: dict[str, Any], path: Path) -> str | None:
    if (role := description.get("role")) is None:
        return None
    if squashed(str(role)) not in _STATED:
        raise InputError(f"{path}: role must be {MAP!r} or {MASK!r}, not {shown(role)}")
    return _STATED[squashed(str(role))]

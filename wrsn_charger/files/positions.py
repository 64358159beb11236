"""Where a table's sensors are, in metres. Degrees are projected, and never taken for metres."""

from __future__ import annotations

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import MAX_RADIUS_M, in_range, looks_like_degrees, origin_for, to_metres
from wrsn_charger.files.headers import ANGLE
from wrsn_charger.files.tables import Table
from wrsn_charger.model.arrays import Floats, Point
from wrsn_charger.model.network import MAX_COORDINATE_M


def axes(table: Table, coordinates: str | None) -> tuple[str, str]:
    """The quantities that hold the position. Latitude and longitude win over x and y, unless metres are asked for."""
    planar = "x" in table and "y" in table
    if "longitude" in table and "latitude" in table and not (planar and coordinates == "metres"):
        return "longitude", "latitude"
    return "x", "y"


def pairs(table: Table, coordinates: str | None) -> Floats:
    """The positions as the table gives them: metres or degrees."""
    return np.column_stack([table.numbers(axis, required=True) for axis in axes(table, coordinates)])


def states_degrees(table: Table, coordinates: str | None) -> bool | None:
    """Whether the header says degrees or metres; None if it says neither."""
    east, north = axes(table, coordinates)
    if east == "longitude":
        return True
    units = [table.headings[axis].unit for axis in (east, north)]
    in_degrees = [unit in ANGLE for unit in units]
    scaled = any(table.unit(axis).factor != 1 for axis in (east, north))
    if in_degrees[0] != in_degrees[1] or (scaled and not all(units)):
        raise InputError(f"{table.grid.source}: give {table.name(east)!r} and {table.name(north)!r} the same unit")
    return in_degrees[0] if any(units) else None


def positions_m(table: Table, coordinates: str | None, notices: list[str]) -> tuple[Floats, Point | None]:
    """Return the positions, and the projection's origin if they came in degrees."""
    east, north = axes(table, coordinates)
    xy, degrees = pairs(table, coordinates), states_degrees(table, coordinates)
    if degrees is None:
        degrees = coordinates == "degrees"
        if coordinates is None and looks_like_degrees(xy):
            raise InputError(
                f"{table.grid.source}: positions such as {xy[0, 0]:.10g},{xy[0, 1]:.10g} look like degrees; add "
                "--coordinates degrees (x is longitude, y latitude) or --coordinates metres, or name them lon and lat"
            )
    elif coordinates and degrees != (coordinates == "degrees"):
        names = f"{table.name(east)!r} and {table.name(north)!r}"
        raise InputError(f"{table.grid.source}: --coordinates {coordinates} contradicts the columns {names}")
    if not degrees:
        for axis, values in zip((east, north), xy.T, strict=True):
            table.refuse(np.abs(values) > MAX_COORDINATE_M, axis, f"is beyond the limit of {MAX_COORDINATE_M:g} m")
        return xy, None
    xy_m, origin_deg = _projected(table, xy, east, north)
    lon, lat = origin_deg
    # Swapped columns can be valid positions elsewhere on Earth, so say where this is.
    where = f"{abs(lat):.2f} {'NS'[lat < 0]}, {abs(lon):.2f} {'EW'[lon < 0]}"
    notices.append(f"positions are in degrees: x and y are metres east and north of {where}")
    return xy_m, origin_deg


def _projected(table: Table, lon_lat: Floats, east: str, north: str) -> tuple[Floats, Point]:
    no_fix = (lon_lat[:, 0] == 0) & (lon_lat[:, 1] == 0)
    table.refuse(no_fix, north, "puts the sensor at 0,0, as a GPS without a fix does; correct the row")
    outside = np.abs(lon_lat) > (180, 90)
    if outside.any():
        row, axis = np.argwhere(outside)[0]
        cause = "is not a latitude (-90 to 90)" if axis else "is not a longitude (-180 to 180)"
        swapped = in_range(lon_lat[row, ::-1])
        advice = "latitude and longitude seem to be swapped" if swapped else "for metres, see --coordinates"
        raise table.error(int(row), north if axis else east, f"{cause}; {advice}")
    origin_deg = origin_for(lon_lat)
    xy_m = to_metres(lon_lat, origin_deg)
    range_m = np.hypot(*xy_m.T)
    # Near the diagonal a swapped row stays within the limit, but still stands far outside the field.
    strays = np.flatnonzero(range_m > min(MAX_RADIUS_M, max(10_000.0, 20 * float(np.median(range_m)))))
    for row in strays[:100].tolist():
        turned = lon_lat[row, ::-1]
        away = f"puts the sensor {range_m[row] / 1e3:.0f} km from the others"
        if in_range(turned) and np.hypot(*to_metres(turned, origin_deg)[0]) < range_m[row] / 10:
            raise table.error(row, north, f"{away}; latitude and longitude seem to be swapped")
    if range_m.max() > MAX_RADIUS_M:
        away = f"puts the sensor {range_m.max() / 1e3:.0f} km from the middle of the field"
        cause = f"{away} (the limit is {MAX_RADIUS_M / 1e3:.0f}); look for a lost sign or swapped values"
        row = int(range_m.argmax())
        raise table.error(row, (east, north)[int(np.abs(lon_lat[row] - origin_deg).argmax())], cause)
    return xy_m, origin_deg

"""Where a table's sensors are, in metres. Degrees are projected, and never taken for metres."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import (
    MAX_RADIUS_M,
    bulk,
    could_be_degrees,
    in_range,
    looks_like_degrees,
    origin_for,
    to_metres,
)
from wrsn_charger.files.gis.crs import Crs
from wrsn_charger.files.tabular.headers import ANGLE
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import listed, shown
from wrsn_charger.model.arrays import MAX_COORDINATE_M, Floats, Point

Coordinates = str | Crs | None
"""What --coordinates says, or a coordinate system."""
SWAPPED = "degrees-swapped"
"""Degrees, with the latitude where the longitude belongs."""
DEGREES_NOTICE = "positions are in degrees: x and y are metres east and north of"
_HEMISPHERES = {"latitude": ("north_south", "north", "south"), "longitude": ("east_west", "east", "west")}
_SURVEY_FOOT = 1e-5  # the feet of map grids differ by a few parts in a million
_OUTLIER_M, _STRAY_M, _GRID_M = 1e3, 1e4, 1e5


def axes(table: Table, coordinates: Coordinates) -> tuple[str, str]:
    """The quantities that hold the position. Latitude and longitude win over x and y, unless metres are asked for."""
    planar = "x" in table and "y" in table
    wants_planar = coordinates == "metres" or (isinstance(coordinates, Crs) and coordinates.is_grid)
    if "longitude" in table and "latitude" in table and not (planar and wants_planar):
        return "longitude", "latitude"
    return "x", "y"


def pairs(table: Table, coordinates: Coordinates) -> Floats:
    """The positions as the table gives them: metres or degrees. Those in a coordinate system become degrees."""
    xy = _stated(table, coordinates)
    if isinstance(coordinates, Crs):
        return grid_degrees(table, axes(table, coordinates), xy, coordinates)
    return xy


def grid_degrees(table: Table, keys: tuple[str, str], values: Floats, crs: Crs) -> Floats:
    """The degrees of two columns' numbers. A unit in their names can only confirm that of `crs`."""
    for key in keys:
        unit = table.headings[key].unit
        is_same = unit not in ANGLE and math.isclose(table.unit(key).factor, crs.unit_m, rel_tol=_SURVEY_FOOT)
        if unit and not (is_same if crs.is_grid else unit in ANGLE):
            cause = f"the unit of {shown(crs.name)} is the {crs.unit_name}, which contradicts {shown(table.name(key))}"
            raise InputError(f"{table.grid.source}: {cause}; correct --crs or that name")
    return crs.to_degrees(values / np.array([table.unit(key).factor for key in keys]), table.grid.source)


def applicable(table: Table, coordinates: Coordinates, notices: list[str]) -> Coordinates:
    """A table in plain degrees stays so, whatever grid its site is in."""
    if not isinstance(coordinates, Crs):
        return coordinates
    xy = _stated(table, coordinates)
    says_degrees = axes(table, coordinates)[0] == "longitude" and in_range(bulk(xy))
    if coordinates.is_grid and (says_degrees or not coordinates.could_hold(xy)):
        notices.append(f"--crs does not apply to {table.grid.source}, whose positions are degrees")
        return None
    if not coordinates.is_wgs84:
        notices.append(f"converted the positions from {shown(coordinates.name)}")
    return coordinates


def _stated(table: Table, coordinates: Coordinates) -> Floats:
    return np.column_stack([_signed(table, axis) for axis in _east_north(table, coordinates)])


def _east_north(table: Table, coordinates: Coordinates) -> tuple[str, str]:
    first, second = axes(table, coordinates)
    return (second, first) if coordinates == SWAPPED else (first, second)


def _signed(table: Table, axis: str) -> Floats:
    """GPS loggers and photos give the hemisphere in a column of its own."""
    values = table.numbers(axis, required=True)
    key, positive, negative = _HEMISPHERES.get(axis, ("", "", ""))
    if key not in table:
        return values
    words = [str(cell).lower() for cell in table.column(key)]
    plus, minus = (np.array([word in (name, name[0]) for word in words]) for name in (positive, negative))
    table.refuse(~(plus | minus) & np.array([*map(bool, words)]), key, f"must be {positive} or {negative}")
    table.refuse(plus & (values < 0), key, f"contradicts the negative {axis}")
    return np.where(minus, -np.abs(values), values)


def states_degrees(table: Table, coordinates: Coordinates) -> bool | None:
    """Whether the header says degrees or metres; None if it says neither."""
    east, north = axes(table, coordinates)
    if east == "longitude" or isinstance(coordinates, Crs):
        return True
    units = [table.headings[axis].unit for axis in (east, north)]
    in_degrees = [unit in ANGLE for unit in units]
    scaled = any(table.unit(axis).factor != 1 for axis in (east, north))
    if in_degrees[0] != in_degrees[1] or (scaled and not all(units)):
        raise InputError(f"{table.grid.source}: give {table.name(east)!r} and {table.name(north)!r} the same unit")
    return in_degrees[0] if any(units) else None


def positions_m(table: Table, coordinates: Coordinates, notices: list[str]) -> tuple[Floats, Point | None]:
    """Return the positions, and the projection's origin if they came in degrees."""
    east, north = _east_north(table, coordinates)
    xy, degrees = pairs(table, coordinates), states_degrees(table, coordinates)
    if degrees is None:
        degrees = coordinates in ("degrees", SWAPPED)
        if coordinates is None:
            _question_metres(table, xy, notices)
    elif coordinates and degrees == (coordinates == "metres"):
        names = f"{table.name(east)!r} and {table.name(north)!r}"
        raise InputError(f"{table.grid.source}: --coordinates {coordinates} contradicts the columns {names}")
    if not degrees:
        for axis, values in zip((east, north), xy.T, strict=True):
            table.refuse(np.abs(values) > MAX_COORDINATE_M, axis, f"is beyond the limit of {MAX_COORDINATE_M:g} m")
        _refuse_lost_positions(table, xy, north)
        if coordinates is None and np.abs(np.median(xy, axis=0)).min() > _GRID_M:
            notices.append("took the map grid for metres on the ground; for feet or Web Mercator, name it with --crs")
        _note_outliers(table, xy, notices)
        return xy, None
    xy_m, origin_deg = _projected(table, xy, east, north, coordinates)
    _note_outliers(table, xy_m, notices)
    # Swapped columns can be valid positions elsewhere on Earth, so say where this is.
    notices.append(f"{DEGREES_NOTICE} {_where(origin_deg)}")
    return xy_m, origin_deg


def _question_metres(table: Table, xy: Floats, notices: list[str]) -> None:
    """Stop where bare x and y are likely to be degrees, and speak up where they merely could be."""
    likely, most = looks_like_degrees(xy), bulk(xy)
    if not likely and not could_be_degrees(most):
        return
    options = " or ".join(
        f"--coordinates {name} ({first} first: near {_where(origin_for(lon_lat))})"
        for name, first, lon_lat in (("degrees", "longitude", most), (SWAPPED, "latitude", most[:, ::-1]))
        if in_range(lon_lat)
    )
    if likely:
        example = f"positions such as {xy[0, 0]:.10g},{xy[0, 1]:.10g}"
        raise InputError(f"{table.grid.source}: {example} look like degrees; add {options}, or --coordinates metres")
    size = "{:.3g} m x {:.3g} m".format(*np.ptp(xy.clip(-MAX_COORDINATE_M, MAX_COORDINATE_M), axis=0))
    notices.append(f"read x and y as metres, which makes a field of {size}; for degrees, add {options}")


def _where(lon_lat: Point) -> str:
    lon, lat = lon_lat
    return f"{abs(lat):.2f} {'NS'[lat < 0]}, {abs(lon):.2f} {'EW'[lon < 0]}"


def _note_outliers(table: Table, xy_m: Floats, notices: list[str]) -> None:
    """One mistyped digit can move a sensor by kilometres, and the default depot with it."""
    range_m = np.hypot(*(xy_m - np.median(xy_m, axis=0)).T)
    far = np.flatnonzero(range_m > max(_OUTLIER_M, 20 * float(np.quantile(range_m, 0.75, method="lower"))))
    if len(far):
        numbers = listed(table.rows[row].number for row in far)
        notices.append(f"check the position at {table.grid.noun} {numbers}: {range_m.max() / 1e3:.1f} km from the rest")


def _refuse_lost_positions(table: Table, xy_m: Floats, north: str) -> None:
    """On a map grid such as UTM, a row at 0,0 is far outside the field."""
    placed = np.asarray(xy_m.any(axis=1))
    rest_m = xy_m[placed]
    if 2 * len(rest_m) > len(xy_m) and np.abs(rest_m).min() > max(_GRID_M, 20 * np.ptp(rest_m, axis=0).max()):
        table.refuse(~placed, north, "puts the sensor at 0,0, far from all others; correct the row")


def _projected(table: Table, lon_lat: Floats, east: str, north: str, coordinates: Coordinates) -> tuple[Floats, Point]:
    no_fix = (lon_lat[:, 0] == 0) & (lon_lat[:, 1] == 0)
    table.refuse(no_fix, north, "puts the sensor at 0,0, as a GPS without a fix does; correct the row")
    outside = np.abs(lon_lat) > (180, 90)
    if outside.any():
        row, axis = np.argwhere(outside)[0]
        cause = "is not a latitude (-90 to 90)" if axis else "is not a longitude (-180 to 180)"
        swapped = in_range(lon_lat[row, ::-1])
        advice = (
            "latitude and longitude seem to be swapped" if swapped else "give decimal degrees, or a map grid's --crs"
        )
        if swapped and in_range(lon_lat[:, ::-1]):
            advice += f" in all rows, so use --coordinates {'degrees' if coordinates == SWAPPED else SWAPPED}"
        raise table.error(int(row), north if axis else east, f"{cause}; {advice}")
    origin_deg = origin_for(lon_lat)
    xy_m = to_metres(lon_lat, origin_deg)
    range_m = np.hypot(*xy_m.T)
    # Near the diagonal a swapped row stays within the limit, but still stands far outside the field.
    strays = np.flatnonzero(range_m > min(MAX_RADIUS_M, max(_STRAY_M, 20 * float(np.median(range_m)))))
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

"""Coordinate systems other than WGS 84, through PROJ."""

from __future__ import annotations

import re

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import bulk, looks_like_degrees, to_metres
from wrsn_charger.files.gis.layers import WGS84, Layer
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats, point

# PROJ would take any other text for a name, and use the system whose name is most like it.
_DEFINITION = re.compile(r"\s*(\d+\s*$|\w+:|\+proj=|\w+\[)")
_OVERLAP_DEG = 15  # countries use one zone well beyond its edges: Norway by 13 degrees
_PROBE = 100.0  # a step in the grid's own unit, to measure its scale
_SCALE_TOLERANCE = 0.005  # UTM and national grids stay within a fifth of this


class Crs:
    """The coordinate system of a file, as it declares it or as --crs names it."""

    def __init__(self, text: str, place: str) -> None:
        import pyproj

        unknown = InputError(f"{place} {shown(text)} is not a known coordinate system; give a code such as EPSG:32632")
        if not _DEFINITION.match(text):
            raise unknown
        try:
            crs = pyproj.CRS(f"EPSG:{text.strip()}" if text.strip().isdecimal() else text).to_2d()
            self.is_local = crs.is_engineering
            """A site's own grid, which is not tied to the Earth."""
            if not (self.is_local or crs.is_projected or crs.is_geographic):
                raise InputError(f"{place} {shown(crs.name)} is neither a map grid nor longitude and latitude")
            self._transformer = None if self.is_local else pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
        except (pyproj.exceptions.ProjError, UnicodeError):
            raise unknown from None
        self.name: str = crs.name
        self.is_grid: bool = not crs.is_geographic
        self.is_wgs84: bool = crs.equals(WGS84, ignore_axis_order=True)
        self.unit_m: float = crs.axis_info[0].unit_conversion_factor
        """Of a grid."""
        self.unit_name: str = crs.axis_info[0].unit_name
        known = crs if crs.area_of_use or not (code := crs.to_epsg()) else pyproj.CRS(code)
        self._bounds_deg = known.area_of_use.bounds if known.area_of_use else (-180, -90, 180, 90)

    def to_degrees(self, xy: Floats, place: str) -> Floats:
        """Longitudes and latitudes on WGS 84. `xy` has the easting or the longitude first."""
        lon_lat = self._transformed(xy)
        if not self._covers(self._transformed(bulk(xy))):
            is_swapped = self._covers(self._transformed(bulk(xy)[:, ::-1]))
            advice = "x must be the easting, and y the northing" if is_swapped else "check the coordinate system"
            raise InputError(f"{place}: {xy[0, 0]:.10g},{xy[0, 1]:.10g} is outside {shown(self.name)}; {advice}")
        if (lost := ~np.isfinite(lon_lat).all(axis=1)).any():
            x, y = xy[lost][0]
            raise InputError(f"{place}: {x:.10g},{y:.10g} is outside {shown(self.name)}; correct that position")
        return lon_lat

    def is_true_metres(self, xy: Floats) -> bool:
        """Whether a step in these coordinates is as many metres on the ground, around `xy`."""
        if not self.is_grid:
            return False
        if self.is_local:
            return self.unit_m == 1
        corner, *ends = self._transformed(np.median(xy, axis=0) + _PROBE * np.array([[0, 0], [1, 0], [0, 1]]))
        if not np.isfinite([corner, *ends]).all():
            return False
        steps_m = np.hypot(*to_metres(ends, point(corner)).T)
        return bool(np.abs(steps_m / _PROBE - 1).max() < _SCALE_TOLERANCE)

    def could_hold(self, xy: Floats) -> bool:
        """One --crs serves a layout and its site, of which one may be in plain degrees."""
        return not (self.is_grid and looks_like_degrees(bulk(xy)))

    def _transformed(self, xy: Floats) -> Floats:
        assert self._transformer is not None
        return np.column_stack(self._transformer.transform(*xy.T.tolist()))

    def _covers(self, lon_lat: Floats) -> bool:
        if not np.isfinite(lon_lat).all():
            return False
        west, south, east, north = self._bounds_deg
        width_deg = east - west if east > west else east - west + 360
        lon, lat = lon_lat.T
        is_beside = (lon - west + _OVERLAP_DEG) % 360 <= width_deg + 2 * _OVERLAP_DEG
        return bool((is_beside & (south - _OVERLAP_DEG <= lat) & (lat <= north + _OVERLAP_DEG)).all())


def named_crs(text: str | None) -> Crs | None:
    """Read --crs."""
    if not text:
        return None
    crs = Crs(str(text), "--crs")
    if crs.is_local:
        raise InputError(f"--crs {shown(crs.name)} is not tied to the Earth; put the unit in the columns' names")
    return crs


def declared_crs(layer: Layer, named: Crs | None) -> Crs | None:
    """The system that a layer declares. `named` stands in for a declaration that cannot be understood."""
    if not layer.crs:
        return None
    try:
        crs = Crs(layer.crs, "")
    except InputError:
        if named is None:
            cause = f"its coordinate system {shown(layer.crs)} is not understood"
            raise InputError(f"{layer.source}: {cause}; give its EPSG code with --crs") from None
        return named
    # GeoPackage's two ways to declare nothing
    return None if crs.name.lower().startswith("undefined") else crs

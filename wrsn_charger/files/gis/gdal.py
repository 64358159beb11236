"""Layers as GDAL reads them, through Fiona.

GDAL gets only private copies, under names of our own: it takes some names for addresses, and may write beside a file.
"""

from __future__ import annotations

import contextlib
import logging
import re
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.gis.layers import Feature, Layer, Request, parts
from wrsn_charger.files.tabular.rows import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, too_many_rows
from wrsn_charger.files.text import listed, shown
from wrsn_charger.files.values import MAX_VALUES, too_many_values

_SKIPPED = re.compile(r"Skipping field (.+): invalid type")
_DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".kml": "KML", ".gpx": "GPX"}


class _Complaints(logging.Handler):
    """Fiona logs some of GDAL's errors, and carries on with what is left."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []
        self.skipped: set[str] = set()
        """The columns of a type that Fiona cannot read."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            self.texts.append(record.getMessage())
        elif found := _SKIPPED.match(record.getMessage()):
            self.skipped.add(found[1])


class Dataset:
    """An open file."""

    def __init__(self, fiona: Any, path: Path, source: str, options: Mapping[str, str]) -> None:
        self._fiona = fiona
        self._path = path
        self._source = source
        self._options = options

    def names(self) -> list[str]:
        return self._fiona.listlayers(self._path)

    def features(self, name: str | None) -> list[Feature]:
        with self._open(name) as rows:
            return _features(rows, self._source)

    def layer(self, name: str | None, request: Request, place: str) -> Layer:
        """A layer of the other kind, such as the roads beside the sensors, comes back empty."""
        with self._open(name) as rows:
            kind = str(rows.schema["geometry"])
            is_mixed = kind.endswith(("Unknown", "Collection"))
            if kind == "None" or (not is_mixed and kind.endswith("Point") == request.for_site):
                return Layer(place, [], name=name or "")
            return Layer(place, _features(rows, place), rows.crs_wkt or "", name or "")

    def _open(self, name: str | None) -> Any:
        drivers = [_DRIVERS[self._path.suffix]]
        return self._fiona.open(
            self._path, layer=name, enabled_drivers=drivers, allow_unsupported_drivers=True, **self._options
        )


@contextlib.contextmanager
def opened(files: Mapping[str, bytes], request: Request, **options: str) -> Iterator[Dataset]:
    """`files` maps suffixes to contents, with the main file first."""
    source = request.source
    try:
        import fiona
    except ImportError:
        raise InputError(f"{source}: this format needs Fiona; install it, or export GeoJSON or CSV") from None
    settings = {"SHAPE_RESTORE_SHX": ".shx" not in files, "GPX_ELE_AS_25D": True}
    logger = logging.getLogger("fiona")
    complaints = _Complaints()
    was_propagating = logger.propagate
    logger.addHandler(complaints)
    logger.propagate = False
    try:
        with tempfile.TemporaryDirectory() as folder, fiona.Env(**settings):
            paths = [Path(folder, f"file{suffix}") for suffix in files]
            for path, content in zip(paths, files.values(), strict=True):
                path.write_bytes(content)
            try:
                if ".gpkg" in files:
                    _widen_floats(paths[0])
                yield Dataset(fiona, paths[0], source, options)
            except InputError:
                raise
            except Exception as error:  # Fiona reports damage with whatever exception it runs into
                complaints.texts.append(str(error) or type(error).__name__)
            if complaints.texts:
                cause = shown(complaints.texts[0].replace(f"{folder}/", ""))
                raise InputError(f"{source}: the file is damaged or incomplete ({cause}); export it again")
            if complaints.skipped:
                request.notices.append(f"ignored {listed(sorted(complaints.skipped))}, of a type that cannot be read")
    finally:
        logger.removeHandler(complaints)
        logger.propagate = was_propagating


def _widen_floats(path: Path) -> None:
    """Fiona 1.10 skips columns of single precision. In SQLite they differ from the others only by name."""
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        tables = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table' AND sql LIKE '%FLOAT%'")
        for name, sql in tables.fetchall():
            widened = re.sub(r"(?<= )FLOAT(?=[ ,)])", "REAL", sql, flags=re.IGNORECASE)
            database.execute("UPDATE sqlite_master SET sql = ? WHERE type = 'table' AND name = ?", (widened, name))


def _features(rows: Any, place: str) -> list[Feature]:
    columns = len(rows.schema["properties"])
    # Drivers for XML cannot count without reading, and the limits on XML have been applied to those.
    count = len(rows) if rows.driver in ("GPKG", "ESRI Shapefile") else 0
    if count > MAX_ROWS:
        raise too_many_rows(place)
    if columns > MAX_COLUMNS or count * columns > MAX_CELLS:
        raise InputError(f"{place}: has more than the limit of {MAX_COLUMNS} columns or {MAX_CELLS} cells")
    features = []
    values = 0
    for number, row in enumerate(rows, 1):
        properties = {key: None if isinstance(value, bytes) else value for key, value in row.properties.items()}
        own = parts(_geojson(row.geometry), number, properties, place)
        features += own
        values += sum(_count(part.coordinates) for part in own)
        if values > MAX_VALUES:
            raise too_many_values(place)
    return features


def _geojson(geometry: Any) -> dict[str, Any] | None:
    if geometry is None:
        return None
    if geometry.type == "GeometryCollection":
        return {"geometries": [_geojson(member) for member in geometry.geometries]}
    return {"type": geometry.type, "coordinates": geometry.coordinates}


def _count(coordinates: Any) -> int:
    """Fiona gives a position as a tuple, and everything above it as lists."""
    return sum(map(_count, coordinates)) if isinstance(coordinates, list) else len(coordinates or ())

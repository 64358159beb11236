"""Shapefiles and GeoPackages, with the files that belong to them."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

from wrsn_charger.errors import InputError
from wrsn_charger.files.gis import gdal
from wrsn_charger.files.gis.layers import Layer, Request
from wrsn_charger.files.text import known_encoding, shown

Companion = Callable[[str], bytes | None]
"""Gives the content of the file of the same name with another suffix, if there is one."""

_SHAPEFILE = b"\x00\x00\x27\x0a"
_SQLITE = b"SQLite format 3\x00"
_APPLICATION = slice(68, 70)  # of an SQLite header
_SHAPE_WORDS = slice(24, 28)  # a shapefile's length, in words of two bytes
_DBASE_HEADER_BYTES = slice(8, 10)
_DBASE_LANGUAGE = slice(29, 30)


def is_shapefile(data: bytes) -> bool:
    return data.startswith(_SHAPEFILE)


def is_geopackage(data: bytes) -> bool:
    return data.startswith(_SQLITE) and data[_APPLICATION] == b"GP"


def shapefile_layer(data: bytes, name: str, companion: Companion, request: Request) -> Layer:
    source = request.source
    if not is_shapefile(data) or len(data) < 2 * int.from_bytes(data[_SHAPE_WORDS], "big"):
        raise InputError(f"{source}: the file is damaged or incomplete; export it again")
    files = {".shp": data}
    files |= {suffix: own for suffix in (".shx", ".dbf", ".cpg") if (own := companion(suffix))}
    with gdal.opened(files, request, **_encoding(files, request)) as dataset:
        layer = dataset.layer(None, request, source)
    if layer.features and ".dbf" not in files:
        request.notices.append(f"{source} has no .dbf beside it, which holds the names and other columns")
    crs = (companion(".prj") or b"").decode("utf-8-sig", errors="replace").strip()
    return dataclasses.replace(layer, name=name, crs=crs)


def _encoding(files: dict[str, bytes], request: Request) -> dict[str, str]:
    """Nothing where the files state their code page themselves."""
    table = files.get(".dbf", b"")
    if request.code_page:
        known_encoding(request.code_page)
        return {"encoding": request.code_page}
    if ".cpg" in files:
        return {}
    try:
        table[int.from_bytes(table[_DBASE_HEADER_BYTES], "little") :].decode()
    except UnicodeError:
        if table[_DBASE_LANGUAGE] == b"\x00":
            request.notices.append(
                "there is no .cpg: read as Latin-1 (if ids look wrong, add --encoding cp1250 or such)"
            )
        return {}
    return {"encoding": "utf-8"}


def geopackage_layers(data: bytes, companion: Companion, request: Request) -> list[Layer]:
    files = {".gpkg": data}
    # While a GIS has the file open, its latest edits are in the log.
    if log := companion(".gpkg-wal"):
        files[".gpkg-wal"] = log
    with gdal.opened(files, request) as dataset:
        names = request.chosen(dataset.names(), "layer")
        return [dataset.layer(name, request, f"{request.source}, layer {shown(name)}") for name in names]

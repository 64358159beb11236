"""Tell what kind of file this is, by its content first and its name second."""

from __future__ import annotations

import re
from pathlib import Path, PurePosixPath
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import parse_document
from wrsn_charger.files.gis import databases
from wrsn_charger.files.gis.archives import Archive
from wrsn_charger.files.gis.gpx import gpx_layers
from wrsn_charger.files.gis.kml import kml_layer
from wrsn_charger.files.gis.layers import Layer, Request, Survey, geojson_layer, is_geojson
from wrsn_charger.files.networks.cooja import cooja_document
from wrsn_charger.files.tabular.headers import Vocabulary
from wrsn_charger.files.tabular.rows import Grid, text_grid
from wrsn_charger.files.tabular.workbooks import workbook_grid
from wrsn_charger.files.text import decode, read_bytes, shown
from wrsn_charger.files.xml_tree import check_size, declared_code_page, is_xml, parse_xml

_ZIP = b"PK\x03\x04"
_DOCUMENT = re.compile(
    r"^(?:[\s\x1e]{0,99}(?:\{|\[\s{0,99}[\[{])|(?:sensors|nodes):[ ]*(?:$|[\[{])|image: )", re.MULTILINE
)
_DOCUMENT_SUFFIXES = (".json", ".geojson", ".jsonl", ".ndjson", ".yaml", ".yml")
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".qmd", ".sbn", ".sbx")


def load(path: str | Path, vocabulary: Vocabulary, request: Request) -> Grid | Survey | Any:
    """Return the rows of a table, the layers of a GIS file, or the content of a document."""
    source = request.source
    if Path(path).suffix.lower() in SHAPEFILE_PARTS:
        raise InputError(f"{source}: is a part of a Shapefile; give {Path(path).with_suffix('.shp')}")
    data = read_bytes(path)
    if data.startswith(_ZIP):
        archive = Archive(data, source)
        if "[Content_Types].xml" in archive:
            return workbook_grid(data, source, vocabulary, request.sheet, request.notices)
        return Survey(_packed_layers(archive, request))

    def companion(suffix: str) -> bytes | None:
        paths = (Path(path).expanduser().with_suffix(own) for own in (suffix, suffix.upper()))
        return next((read_bytes(own) for own in paths if own.is_file()), None)

    if databases.is_geopackage(data):
        return Survey(databases.geopackage_layers(data, companion, request))
    if databases.is_shapefile(data):
        (name,) = request.chosen([Path(path).stem], "layer")
        return Survey([databases.shapefile_layer(data, name, companion, request)])
    text = _text(data, request)
    if is_xml(text):
        return _xml_content(text, request)
    if not source.lower().endswith(_DOCUMENT_SUFFIXES) and not _DOCUMENT.search(text[:2000]):
        request.refuse_sheet()
        return text_grid(text, source, vocabulary)
    document = parse_document(text, source, keep_digits=not request.for_site, is_stream=True)
    if not is_geojson(document):
        return document
    request.refuse_sheet()
    return Survey([geojson_layer(document, source)])


def _text(data: bytes, request: Request) -> str:
    return decode(data, request.source, request.notices, request.code_page or declared_code_page(data))


def _xml_content(text: str, request: Request) -> Survey | dict[str, Any]:
    if "<html" not in text[:2000].lower().partition("<kml")[0]:
        root = parse_xml(text, request.source)
        if root.tag == "kml":
            return Survey([kml_layer([root], request)])
        if root.tag == "gpx":
            request.refuse_sheet()
            return Survey(gpx_layers(root, request))
        if root.tag == "simconf":
            return cooja_document(root, request.source)
    raise InputError(f"{request.source}: of XML, only KML, GPX and Cooja's files are read; export CSV or GeoJSON")


def _packed_layers(archive: Archive, request: Request) -> list[Layer]:
    """Of a KMZ, or of zipped Shapefiles or a zipped GeoPackage."""

    def member(name: str) -> tuple[bytes, databases.Companion, Request]:
        def companion(suffix: str) -> bytes | None:
            return archive.read(name.rpartition(".")[0] + suffix)

        return archive.read(name) or b"", companion, request._replace(source=f"{request.source}, {shown(name)}")

    layers = []
    if names := archive.names(".shp"):
        stems = [PurePosixPath(name).stem for name in names]
        layer_names = stems if len(set(stems)) == len(stems) else [name.rpartition(".")[0] for name in names]
        chosen = request.chosen(layer_names, "layer")
        for name, layer_name in zip(names, layer_names, strict=True):
            if layer_name in chosen:
                data, companion, own = member(name)
                layers.append(databases.shapefile_layer(data, layer_name, companion, own))
    elif len(names := archive.names(".gpkg")) == 1 and databases.is_geopackage((found := member(names[0]))[0]):
        layers = databases.geopackage_layers(*found)
    elif names := archive.names(".kml"):
        # In a KMZ, the first file links to the others.
        texts = [(_text(data, own), own.source) for data, _, own in map(member, names)]
        check_size("".join(text for text, _ in texts), request.source)
        roots = [parse_xml(*own) for own in texts]
        layers = [kml_layer(roots, request)]
    else:
        cause = "an archive, but no Excel workbook, KMZ, Shapefile or GeoPackage"
        raise InputError(f"{request.source}: {cause}; unpack it, or export .xlsx or CSV")
    return layers

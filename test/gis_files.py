"""A square of five sensors with a fence and a pond, as GIS programs and receivers save it."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import fiona
import numpy as np
import pyproj
import pytest

SURVEYS = Path(__file__).parent / "files" / "surveys"
SQUARE = dict(
    hedge=(5.2, 52.1), ditch=(5.2, 52.1009), silo=(5.20146, 52.1), lane=(5.20146, 52.1009), pear=(5.20073, 52.10045)
)
ROOM = [[4, 20], [18, 20], [4, 35], [18, 35], [11, 27]]
FENCE = [(5.1997, 52.0998), (5.2018, 52.0998), (5.2018, 52.1011), (5.1997, 52.1011), (5.1997, 52.0998)]
POND = [(5.2002, 52.1002), (5.2004, 52.1002), (5.2004, 52.1003), (5.2002, 52.1003), (5.2002, 52.1002)]
POINTS = [(dict(name=name, rate_mw=2.5), dict(type="Point", coordinates=at)) for name, at in SQUARE.items()]
AREAS = [(dict(name=name), dict(type="Polygon", coordinates=[ring])) for name, ring in (("a", FENCE), ("b", POND))]


def assert_square(network, ids=tuple(SQUARE)):
    assert network.ids == tuple(ids)
    assert network.origin_deg == (5.2, 52.1)
    expected_m = [[0, 0], [0, 100.14], [100.05, 0], [100.05, 100.14], [50.02, 50.07]]
    assert network.xy_m == pytest.approx(np.array(expected_m), abs=0.02)


def on_grid(positions, crs):
    """Nested lists of degrees, in `crs`."""
    if isinstance(positions[0], float):
        return pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*positions)
    return [on_grid(inner, crs) for inner in positions]


def saved(driver, crs="EPSG:4326", **layers):
    """The files that GDAL writes, by name."""
    with tempfile.TemporaryDirectory() as folder:
        for name, features in layers.items():
            kinds = {key: type(value).__name__ for key, value in features[0][0].items()}
            schema = dict(geometry=features[0][1]["type"], properties=kinds)
            path = Path(folder, "field.gpkg" if driver == "GPKG" else f"{name}.shp")
            options = dict(layer=name) if driver == "GPKG" else dict(encoding="utf-8")
            with fiona.open(path, "w", driver, schema, crs, **options) as out:
                for properties, geometry in features:
                    geometry = geometry and geometry | {"coordinates": on_grid(geometry["coordinates"], crs)}
                    out.write(fiona.Feature.from_dict(properties=properties, geometry=geometry))
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def shapefiles(crs="EPSG:4326", **layers):
    return saved("ESRI Shapefile", crs, **layers)


def geopackage(crs="EPSG:4326", **layers):
    return saved("GPKG", crs, **layers)["field.gpkg"]


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def geojson(features, crs=None):
    items = [
        dict(
            type="Feature", properties=own, geometry=shape | {"coordinates": on_grid(shape["coordinates"], crs or 4326)}
        )
        for own, shape in features
    ]
    declared = {"crs": dict(type="name", properties=dict(name=crs))} if crs else {}
    return dict(type="FeatureCollection", features=items, **declared)


def json_lines(items, start=""):
    return "".join(f"{start}{json.dumps(item)}\n" for item in items)


def kml(*inner):
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(inner)}</Document></kml>'


def placemark(name, shape="", data=""):
    shape = shape or f"<Point>{coordinates([SQUARE[name]])}</Point>"
    return f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{shape}</Placemark>\n"


def coordinates(positions):
    return f"<coordinates>{' '.join(f'{lon},{lat},0' for lon, lat in positions)}</coordinates>"


def kml_polygon(outline, *holes):
    rings = [f"<LinearRing>{coordinates(ring)}</LinearRing>" for ring in (outline, *holes)]
    inner = f"<innerBoundaryIs>{''.join(rings[1:])}</innerBoundaryIs>" if holes else ""
    return f"<Polygon><outerBoundaryIs>{rings[0]}</outerBoundaryIs>{inner}</Polygon>"


def folder(name, *inner):
    return f"<Folder><name>{name}</name>{''.join(inner)}</Folder>"


def gpx(*inner):
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{"".join(inner)}</gpx>'


def gpx_points(tag, positions):
    return "".join(f'<{tag} lat="{lat}" lon="{lon}"/>' for lon, lat in positions)

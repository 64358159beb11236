"""Input past a limit is refused by name."""

import io
import zipfile

import pytest
from gis_files import POINTS, gpx, kml, shapefiles, zipped

from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.reader import read_network
from wrsn_charger.files.text import MAX_FILE_BYTES


def archive(xml):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("[Content_Types].xml", "<a/>")
        book.writestr("xl/sharedStrings.xml", xml)
    return out.getvalue()


def long_shapefile(count):
    """Its index is what states the number of features."""
    files = shapefiles(motes=POINTS[:1])
    index = files["motes.shx"]
    words = (50 + 4 * count).to_bytes(4, "big")
    return {"motes.shp": files["motes.shp"], "motes.shx": index[:24] + words + index[28:100] + index[100:] * count}


OVERSIZED = {
    "rows.csv": lambda: "x,y\n" + "1,2\n" * 100_001,
    "columns.csv": lambda: "x,y" + ",a" * 600 + "\n1,2\n",
    "line.csv": lambda: "x,y\n" + "1" * 30_000,
    "deep.json": lambda: "[" * 100_000,
    "deep.yaml": lambda: "a: " + "[" * 500,
    "values.json": lambda: "[" + "[]," * 1_300_000 + "[]]",
    "columns.json": lambda: '{"y": [], "x": [' + "1," * 200_000 + "1]}",
    "aliases.yaml": lambda: "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
    "chain.yaml": lambda: "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(60)),
    "tags.xlsx": lambda: archive("<a/>" * 2_000_000),
    "deep.xlsx": lambda: archive("<a>" * 5000),
    "lines.jsonl": lambda: '{"x": 1, "y": 2}\n' * 102_000,
    "deep.kml": lambda: kml("<Folder>" * 5000),
    "deep.kmz": lambda: zipped({"doc.kml": kml("<Folder>" * 5000)}),
    "elements.csc": lambda: "<simconf>" + "<a/>" * 2_600_000,
    "placemarks.kml": lambda: kml("<Placemark/>" * 102_000),
    "waypoints.gpx": lambda: gpx('<wpt lat="1" lon="1"/>' * 102_000),
    "large.kmz": lambda: zipped({"doc.kml": " " * (MAX_FILE_BYTES + 1)}),
    "elements.kmz": lambda: zipped({f"{number}.kml": kml("<a/>" * 900_000) for number in range(3)}),
    "members.zip": lambda: zipped(dict.fromkeys(map(str, range(10_001)), "")),
    "layers.zip": lambda: zipped({f"{number}.shp": "" for number in range(101)}),
    "rows.zip": lambda: zipped(long_shapefile(102_000)),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_past_a_limit(write, name):
    with pytest.raises(InputError, match="the limit of"):
        read_network(write(OVERSIZED[name](), name))


def test_file_size(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MB"):
        read_network(tmp_path / "big.csv")


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_not_a_file(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read_network(tmp_path / name)

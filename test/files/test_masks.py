"""Several site files at once, and Nav2's keepout masks in both directions."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image

from wrsn_charger import InputError, Settings, Site, read_network, read_site
from wrsn_charger.cli.main import main
from wrsn_charger.deploy.parameter_files import read_parameter_file
from wrsn_charger.deploy.rviz_view import fitted_config
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.sites.mask_export import mask_files
from wrsn_charger.files.sites.raster import COSTLY, FORBIDDEN, Grid, mask_costs

GREYS = [255, 205, 128, 90, 89, 0, 100]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def grid(name, pixels, **keys):
    Image.fromarray(np.array(pixels, dtype=np.uint8)).save(f"{name}.png")
    usual = dict(resolution=1, origin=[0, 0, 0], negate=0, free_thresh=0.25, occupied_thresh=0.65)
    Path(f"{name}.yaml").write_text(json.dumps({"image": f"{Path(name).name}.png"} | usual | keys))
    return f"{name}.yaml"


def drawn(name, role, *box):
    feature = dict(type="Feature", properties=dict(role=role), geometry=shapely.box(*box).__geo_interface__)
    Path(name).write_text(json.dumps(feature))
    return name


@pytest.mark.parametrize(
    ("keys", "forbidden"),
    [({}, [89, 0]), (dict(mode="scale"), [89, 0]), (dict(negate=1), [255, 205]), (dict(mode="raw"), [100])],
)
def test_a_mask_forbids_only_its_occupied_cells(keys, forbidden):
    site = read_site(grid("keepout_mask", [GREYS], **keys), clearance_m=0)
    assert [grey for x, grey in enumerate(GREYS) if not site.allows((x + 0.5, 0.5))[0]] == forbidden
    assert site.allows((-50, 50))[0]


def test_a_mask_that_forbids_nothing_says_so(caplog):
    assert read_site(grid("mask", [[(0, 0, 0, 254), (255, 255, 255, 255)]])).is_open
    assert "forbids no cell" in caplog.text


@pytest.mark.parametrize(
    ("ground", "zones", "mask_first", "keys"),
    [
        ("map", "keepout_mask", False, {}),
        ("barn", "barn_keepout", True, {}),
        ("barn", "zones", False, {}),
        ("barn_map", "zones", True, {}),
        ("mask_room", "zones", True, dict(role="map")),
    ],
)
def test_a_map_and_a_mask_apply_together(ground, zones, mask_first, keys):
    paths = [grid(ground, [[254, 254, 254, 254, 205]], **keys), grid(zones, [[205, 0]])]
    notices = []
    site = read_site(paths[::-1] if mask_first else paths, clearance_m=0, notices=notices)
    assert site.allows([(x + 0.5, 0.5) for x in range(6)]).tolist() == [True, False, True, True, False, False]
    assert f"read {zones}.yaml as a keepout mask" in "".join(notices)


def test_files_that_cannot_apply_are_named():
    with pytest.raises(InputError, match=r"a.json, b.json: the boundaries have no ground in common"):
        read_site([drawn("a.json", "boundary", 0, 0, 10, 10), drawn("b.json", "boundary", 10, 0, 20, 10)])
    with pytest.raises(InputError, match=r"speed_mask.yaml: is named like a speed mask"):
        read_site(grid("speed_mask", [[0]]))
    with pytest.raises(InputError, match=r"m.yaml: role must be"):
        read_site(grid("m", [[0]], role="wall"))


@pytest.mark.parametrize("side", [101, 601])
def test_a_ragged_mask_is_simplified_without_freeing_a_cell(side):
    forbidden = np.random.default_rng(0).random((side, side)) < 0.5
    site = read_site(grid("mask", ~forbidden * 255), clearance_m=0)
    row, column = np.nonzero(forbidden[::-1])
    assert not site.is_passable(np.column_stack([column, row]) + 0.5).any()


@pytest.mark.parametrize(("scale", "resolution_m"), [(1, 0.05), (100, 0.8)])
def test_an_exported_mask_reads_back_as_the_site(scale, resolution_m):
    fence = shapely.Polygon(scale * np.array([(-7.03, -3), (20, -5.5), (18, 12), (-5, 9)]))
    pond = shapely.Point(4 * scale, 5 * scale).buffer(2 * scale)
    post = shapely.box(1.01, -1.02, 1.02, -1.01)  # smaller than a cell
    site = Site(fence, [pond, post], no_transmit=[shapely.box(0, 0, 1, 1)])
    for path, data in mask_files(site, Path("out: 1.yaml")).items():
        path.write_bytes(data)
    assert yaml.safe_load(Path("out: 1.yaml").read_text())["resolution"] == resolution_m
    room = min(shapely.get_parts(read_site("out: 1.yaml", clearance_m=0).passable), key=shapely.Point(0, 0).distance)
    assert site.passable.buffer(1e-6).covers(room)
    assert room.covers(site.passable.buffer(-4 * resolution_m))


def test_site_is_repeatable_and_goes_with_degrees_once_the_origin_is_stated(capsys):
    Path("n.csv").write_text("lon,lat\n-47.62,-22.75\n-47.6199,-22.7499\n")
    ground = grid("map", np.full((30, 30), 254), origin=[-10, -10, 0.5])
    sites = ["--site", ground, "--site", drawn("a,b.yaml", "keep_out", -47.61991, -22.74991, -47.61989, -22.74989)]
    assert main(["check", "n.csv", *sites]) == 2
    assert "give --origin" in capsys.readouterr().err
    assert main(["check", "n.csv", *sites[2:], "--export-mask", "out.yaml"]) == 2
    assert "needs --origin" in capsys.readouterr().err
    assert main(["check", "n.csv", *sites, "--origin", "-47.62,-22.75", "--export-mask", "out.yaml"]) == 0
    out, err = capsys.readouterr()
    assert "1 sensors are where a charger cannot stand" in out
    assert "notice: map.yaml: ignored the origin's yaw" in err
    places_m = [*read_network("n.csv", origin=(-47.62, -22.75)).xy_m, (20.5, 0)]
    assert read_site("out.yaml").is_passable(places_m).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("value", "count"),
    [("a,b.json", 1), ("a,b.json, c.json", 2), (["c.json", "a,b.json"], 2), ("[c.json, a,b.json]", 2)],
)
def test_paths_in_a_parameter_file_count_from_its_folder_and_may_hold_commas(value, count):
    Path("x, y").mkdir()
    drawn("x, y/a,b.json", "keep_out", 0, 0, 1, 1)
    drawn("x, y/c.json", "keep_out", 5, 5, 6, 6)
    Path("x, y/p.yaml").write_text(json.dumps({"/**": {"ros__parameters": {"site": value}}}))
    sources = Sources.among(read_parameter_file("x, y/p.yaml")[""])
    assert len(sources.read_scenario(Settings()).site.keep_out) == count


def test_rviz_opens_on_the_site():
    Path("n.csv").write_text("x,y\n110,-20\n")
    values = dict(network="n.csv", site=drawn("s.json", "boundary", 100, -30, 140, -10), frame_id="farm", clearance_m=1)
    config = yaml.safe_load(fitted_config(Path(__file__).parents[2] / "config/wrsn_charger.rviz", values))
    view = config["Visualization Manager"]["Views"]["Current"]
    assert (view["X"], view["Y"]) == (120, -20)
    assert 0.5 < 40 * view["Scale"] / config["Window Geometry"]["Width"] < 1
    assert config["Visualization Manager"]["Global Options"]["Fixed Frame"] == "farm"


@pytest.mark.parametrize("seed", range(10))
def test_the_live_mask_forbids_every_keep_out_and_makes_only_its_clearance_costly(seed):
    rng = np.random.default_rng(seed)
    keep_out = [shapely.MultiPoint(rng.uniform(1, 6, (4, 2))).convex_hull, shapely.box(7, 1, 7.01, 5)]
    site, grid = Site(keep_out=keep_out, clearance_m=0.4), Grid((-1.03, -0.5), 0.05, 200, 160)
    costs, places_m = mask_costs(site, grid, (0, 0)), np.vstack([rng.uniform(0, 7.4, (3000, 2)), (7.005, 3)])
    columns, rows = ((places_m - grid.corner_m) / grid.resolution_m).astype(int).T
    cost, away_m = costs[rows, columns], shapely.distance(shapely.union_all(keep_out), shapely.points(places_m))
    assert (cost[away_m == 0] == FORBIDDEN).all()
    assert (cost[(away_m > 0.08) & (away_m < 0.4)] == COSTLY).all()
    assert not cost[away_m > 1].any()


def test_the_live_mask_leaves_a_robot_in_a_dock_at_a_wall_untouched():
    site = Site(shapely.box(0.12, 0, 5, 5), clearance_m=0.3)
    costs = mask_costs(site, Grid((0, 0), 0.05, 100, 100), (0.33, 2.5))
    assert (costs[50, 2], costs[20, 2]) == (COSTLY, FORBIDDEN)

import json
import math

import numpy as np
import pytest
import shapely

from wrsn_charger import InputError, read_network, read_site
from wrsn_charger.files.geo import to_metres

SQUARE = "name,lat,lon\ndock,48.1000,11.5000\nhedge,48.1000,11.5014\nsilo,48.1009,11.5014\npear,48.1009,11.5000\n"
CORNERS = [[48.0995, 11.4993], [48.0995, 11.5022], [48.1015, 11.5022], [48.1015, 11.4993]]
CENTRE = [48.1004, 11.5007]


def polygon(corners=CORNERS, inclusion=True, **more):
    return {"inclusion": inclusion, "polygon": corners, "version": 1, **more}


def circle(radius_m=15, inclusion=False, centre=CENTRE):
    return {"circle": {"center": centre, "radius": radius_m}, "inclusion": inclusion, "version": 1}


def plan(polygons=(), circles=(), **more):
    fence = {"version": 2, "polygons": polygons, "circles": circles}
    return {"fileType": "Plan", "version": 1, "geoFence": fence, "mission": {"items": []}, **more}


@pytest.fixture
def read(tmp_path):
    def read(document, layout=SQUARE, notices=None):
        (tmp_path / "layout.csv").write_text(layout)
        (tmp_path / "fence.plan").write_text(document if isinstance(document, str) else json.dumps(document))
        network = read_network(tmp_path / "layout.csv")
        return network, read_site(tmp_path / "fence.plan", network, clearance_m=0, notices=notices)

    return read


def test_a_geofence_is_a_boundary_and_a_keep_out_that_the_way_goes_round(read):
    network, site = read(plan([polygon()], [circle()]))
    corners_m = to_metres(np.fliplr(CORNERS), *network.frame)
    assert site.boundary.equals(shapely.Polygon(corners_m))
    silo_m = tuple(network.xy_m[network.index["silo"]])
    centre = shapely.Point(to_metres(CENTRE[::-1], *network.frame)[0])
    assert shapely.LineString([network.depot_m, silo_m]).distance(centre) < 15
    assert site.distance_m(network.depot_m, silo_m) > math.dist(network.depot_m, silo_m) + 1


def test_the_polygon_of_a_circle_errs_on_the_safe_side(read):
    network, site = read(plan(circles=[circle(200, inclusion=True), circle(15)]))
    centre = shapely.Point(to_metres(CENTRE[::-1], *network.frame)[0])
    assert 0.989 * 200 < site.boundary.exterior.distance(centre) < site.boundary.hausdorff_distance(centre) < 200
    assert 15 < site.keep_out[0].exterior.distance(centre) < site.keep_out[0].hausdorff_distance(centre) < 1.011 * 15


def test_a_vehicle_stays_inside_all_inclusion_fences(read):
    notices = []
    both = read(plan([polygon()], [circle(110, inclusion=True)]), notices=notices)[1].boundary
    each = [read(own)[1].boundary for own in (plan([polygon()]), plan(circles=[circle(110, inclusion=True)]))]
    assert both.area == pytest.approx(shapely.intersection_all(each).area)
    assert both.area < min(own.area for own in each)
    assert "only what they have in common" in notices[0]


def test_exclusions_alone_leave_the_field_open(read):
    site = read(plan([polygon([[48.1003, 11.5003], [48.1003, 11.5005], [48.1005, 11.5005]], False)]))[1]
    assert (site.boundary, len(site.keep_out)) == (None, 1)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (plan(), "has no geofence"),
        ({"fileType": "Plan", "version": 1}, "has no geofence"),
        (plan(geoFence={"version": 1, "polygon": CORNERS}), "of version 1"),
        (plan(geoFence={"version": 3, "polygons": [polygon()]}), "only version 2"),
        (plan(geoFence=[1]), "geoFence must be a JSON object"),
        (plan([polygon()], version=2), "only version 1"),
        (plan([polygon(version=2)]), "polygon 1: is of version"),
        (plan(polygon()), "must be a list"),
        (plan([polygon(inclusion="false")]), "true or false"),
        (plan([polygon(CORNERS[:2])]), "three corners"),
        (plan([polygon([CORNERS[k] for k in (0, 2, 1, 3)])]), "self-intersection"),
        (plan([polygon([corner[::-1] for corner in CORNERS])]), "far from the sensors"),
        (plan(circles=[circle(), circle(0)]), "circle 2: the radius"),
        (plan(circles=[circle(centre=None)]), "list of 2 numbers"),
        (plan([polygon()], [circle(inclusion=True, centre=[48.2, 11.5])]), "no ground in common"),
        (json.dumps(plan([polygon()]))[:-30], "not valid JSON"),
        ("QGC WPL 110\n0\t1\t0\t16\n", "no QGroundControl plan"),
    ],
)
def test_a_plan_without_a_usable_fence_is_refused(read, document, cause):
    with pytest.raises(InputError, match=f"fence.plan.*{cause}"):
        read(document)


def test_a_layout_in_metres_needs_an_origin(read):
    with pytest.raises(InputError, match=r"in degrees, so it needs .*--origin"):
        read(plan([polygon()]), "x,y\n10,0\n50,30\n")

"""How far, and which way: on lanes, round keep-outs and uphill."""

import itertools
import math

import numpy as np
import pytest
import shapely
from checks import assert_on_lanes
from orchards import beside, lanes_site, orchard, small_graph

from wrsn_charger import InputError, Site
from wrsn_charger.model.ways.joining import Line, joined
from wrsn_charger.model.ways.lanes import MAX_SEGMENTS
from wrsn_charger.model.ways.relief import Altitudes, Climbing
from wrsn_charger.planning.tours import short_path, short_tour

SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]


def all_pairs(lengths_m):
    """Floyd and Warshall."""
    for k in range(len(lengths_m)):
        lengths_m = np.minimum(lengths_m, lengths_m[:, [k]] + lengths_m[[k]])
    return lengths_m


def test_drawn_lines_join_where_they_cross_or_touch_and_a_graphs_edges_do_not():
    cross = [[(0, 50), (100, 50)], [(50, 0), (50, 100)]]
    assert lanes_site(*cross).distance_m((0, 50), (50, 100)) == pytest.approx(100)
    assert lanes_site(*(Line(own, is_edge=True) for own in cross)).distance_m((0, 50), (50, 100)) == math.inf
    assert lanes_site(cross[0], [(50, 50.04), (50, 100)]).connects((0, 50), (50, 100))
    apart = lanes_site(cross[0], [(50, 50.3), (50, 100)])
    assert not apart.connects((0, 50), (50, 100))
    assert apart.lanes.near_misses() == [((50, 50.3), pytest.approx(0.3))]


def test_the_way_back_on_a_one_way_is_round_the_block():
    site = lanes_site(Line(SQUARE, is_one_way=True))
    assert site.distances_m([(10, 0), (30, 0)], [(10, 0), (30, 0)]) == pytest.approx(np.array([[0, 20], [380, 0]]))
    assert site.path((30, 0), (10, 0)) == [*SQUARE[1:], (10, 0)]


def test_a_slow_lane_is_taken_only_by_a_robot_for_which_it_is_quicker():
    site = lanes_site(SQUARE, Line([(0, 0), (100, 100)], limit_m_s=0.5))
    assert site.at_speed(0.5).path((0, 0), (100, 100)) == [(100, 100)]
    assert site.at_speed(2).distance_m((0, 0), (100, 100)) == pytest.approx(200)
    assert site.at_speed(0.6).distance_m((0, 0), (100, 100)) == pytest.approx(1.2 * 100 * math.sqrt(2))
    assert site.at_speed(0.6).driven_m([(0, 0), (100, 100)]) == pytest.approx(100 * math.sqrt(2))


def test_a_narrow_row_is_left_at_its_other_end_and_a_narrow_dead_end_is_not_entered():
    site = lanes_site(SQUARE, Line([(50, 0), (50, 100)], is_narrow=True), Line([(20, 0), (20, 60)], is_narrow=True))
    assert site.round_trips_m((50, 0), [(50, 10)]).both_m == pytest.approx([300])
    assert site.nearest_free([(20, 55)], (0, 0))[0] == pytest.approx((0, 55))


def test_a_closed_lane_is_left_but_not_entered():
    site = lanes_site(SQUARE, [(50, 0), (50, 100)], closed_lanes=[shapely.LineString([(50, 0), (50, 100)])])
    assert site.distance_m((50, 0), (50, 100)) == pytest.approx(200)
    assert site.distance_m((50, 10), (0, 0)) == pytest.approx(60)
    assert not site.allows([(50, 10)])[0]


def test_a_keep_out_cuts_the_lane_under_it():
    site = lanes_site(SQUARE, keep_out=[shapely.box(45, -5, 55, 5)], clearance_m=1)
    assert site.distance_m((40, 0), (60, 0)) == pytest.approx(380)


def test_a_stop_is_on_a_lane_that_can_be_reached_and_left():
    site = lanes_site(SQUARE, Line([(50, 0), (50, 60)], is_one_way=True), [(20, 40), (30, 40)])
    assert site.nearest_free([(50, 55), (25, 41), (1, 70)], (0, 0)) == pytest.approx(
        np.array([(50, 100), (0, 41), (0, 70)])
    )


def test_within_reach_a_sensor_is_served_from_the_handier_side():
    """The nearer lane, at x = 3, is a long way round."""
    site = lanes_site([(0, 0), (0, 100), (3, 100), (3, 5)])
    assert site.nearest_free([(1.8, 10)], (0, 0))[0] == pytest.approx((3, 10))
    assert site.nearest_free([(1.8, 10)], (0, 0), reach_m=2)[0] == pytest.approx((0, 10))


@pytest.mark.parametrize("seed", range(12))
def test_ways_on_any_graph_are_the_shortest_and_keep_to_it(seed):
    rng = np.random.default_rng(seed)
    nodes_m, lines = small_graph(rng)
    lengths_m = np.where(np.eye(len(nodes_m)), 0, np.inf)
    for line in lines:
        a, b = (int(np.hypot(*(nodes_m - end_m).T).argmin()) for end_m in line.points_m)
        for pair in [(a, b)] if line.is_one_way else [(a, b), (b, a)]:
            lengths_m[pair] = min(lengths_m[pair], math.dist(*line.points_m) * max(1, 1 / line.limit_m_s))
    site = lanes_site(*lines).at_speed(1)
    assert site.distances_m(nodes_m, nodes_m) == pytest.approx(all_pairs(lengths_m), abs=0.01)
    stops_m = site.nearest_free(beside(lines, 6, rng), tuple(nodes_m[0]))
    between_m = site.distances_m(stops_m, stops_m)
    for (a, start_m), (b, end_m) in itertools.permutations(enumerate(map(tuple, stops_m)), 2):
        legs = site.way(start_m, end_m)
        places_m = [start_m, *(leg.to_m for leg in legs)]
        assert_on_lanes(places_m, lines)
        costs_m = np.hypot(*np.diff(places_m, axis=0).T) @ [leg.cost for leg in legs]
        assert costs_m == pytest.approx(between_m[a, b], abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_ways_round_keep_outs_are_those_of_a_search_over_every_pair_of_corners(seed):
    rng = np.random.default_rng(seed)
    shapes = [shapely.MultiPoint(at_m + rng.normal(0, 7, (4, 2))).convex_hull for at_m in rng.uniform(0, 100, (9, 2))]
    site = Site(keep_out=shapes)
    stops_m = site.nearest_free(rng.uniform(0, 100, (6, 2)), (-30, -30))
    blocked = shapely.union_all(shapes)
    places_m = np.vstack([stops_m, shapely.get_coordinates(blocked)])
    pairs_m = np.stack(np.broadcast_arrays(places_m[:, None], places_m[None]), axis=2)
    sights = shapely.linestrings(pairs_m)
    lengths_m = np.where(shapely.intersects(sights, blocked.buffer(-1e-4)), np.inf, shapely.length(sights))
    assert site.distances_m(stops_m, stops_m) == pytest.approx(all_pairs(lengths_m)[:6, :6], abs=0.01)


def test_probes_in_lines_of_trees_get_a_stand_beside_them():
    network, _, trees = orchard(20, 15, seed=0)
    site = Site(keep_out=trees, clearance_m=0.5)
    stands_m = site.nearest_free(network.xy_m, network.depot_m, reach_m=2)
    assert site.allows(stands_m).all()
    assert np.hypot(*(stands_m - network.xy_m).T).max() <= 2


def test_more_segments_than_the_limit_are_refused():
    with pytest.raises(InputError, match="limit"):
        joined([Line(np.column_stack([np.arange(MAX_SEGMENTS + 2), np.zeros(MAX_SEGMENTS + 2)]))])


def test_going_up_costs_more_than_coming_down():
    hill = Altitudes.of(np.array([(0.0, 0.0), (100.0, 0.0)]), np.array([400.0, 410.0]))
    trips = Site().with_relief(hill, Climbing(up=8, down=1)).round_trips_m((0, 0), [(100, 0)])
    assert [*trips.out_m, *trips.back_m] == pytest.approx([180, 110])


def test_a_lane_round_a_hill_is_taken_where_the_climb_costs_more():
    lanes = lanes_site([(0, 0, 0), (50, 0, 20), (100, 0, 0)], [(0, 0, 0), (0, 30, 0), (100, 30, 0), (100, 0, 0)])
    ways_m = [lanes.with_relief(Altitudes(), Climbing(up)).distance_m((0, 0), (100, 0)) for up in (1, 8)]
    assert ways_m == pytest.approx([120, 160])


def test_tours_heed_the_direction_and_are_near_the_best():
    tours = np.array([(0, *own) for own in itertools.permutations(range(1, 7))])
    paths = tours[tours[:, -1] == 6]
    excess = []
    for rng in map(np.random.default_rng, range(30)):
        lengths_m = all_pairs(rng.uniform(1, 100, (7, 7)) * ~np.eye(7, dtype=bool))
        tour, path = short_tour(lengths_m, rng, 20), short_path(lengths_m, rng, 20)
        best_tour_m = lengths_m[tours, np.roll(tours, -1, 1)].sum(1).min()
        best_path_m = lengths_m[paths[:, :-1], paths[:, 1:]].sum(1).min()
        excess.append(lengths_m[tour, np.roll(tour, -1)].sum() / best_tour_m - 1)
        excess.append(lengths_m[path[:-1], path[1:]].sum() / best_path_m - 1)
    assert np.mean(excess) < 0.01

"""Every planner on lanes, beside rows of trees, and on slopes."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
import shapely
from checks import assert_on_lanes, driven_m
from edited_run import EditedRun
from hardware import preset
from orchards import beside, is_worse, lanes_site, losses, orchard, small_graph

from wrsn_charger import InputError, Network, Settings, Site, plan, simulate
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.ways.joining import Line
from wrsn_charger.planning.bound.driving import distance_at_least_m

PLANNERS = ("horizon", "njnp", "inma", "partial", "periodic")
TRANSMITTERS = ("omni", "beam", "pad")


def charged(run):
    return {step.stop.only for step in run.steps[0] if step.stop.kind == "charge"}


def hungry_orchard(seed, **options):
    network, lines, trees = orchard(12, 8, seed, row_m=80, **options)
    return network.with_state(np.full(8, 5e-3), network.energy_j), lines, trees


@pytest.mark.parametrize(("planner", "transmitter"), [("gr-gacs", "omni"), *itertools.product(PLANNERS, TRANSMITTERS)])
def test_no_planner_leaves_the_lanes_or_goes_against_a_one_way(planner, transmitter):
    rng = np.random.default_rng(TRANSMITTERS.index(transmitter))
    nodes_m, lines = small_graph(rng)
    network = Network.of(beside(lines, 6, rng), 0.3, rng.uniform(2000, 4000, 6), depot_m=tuple(nodes_m[0]))
    quick = dict(duration_s=12000, report_period_s=200, generations=10, effort=0.1)
    run = simulate(
        network, Settings(planner=planner, transmitter=transmitter, reach_m=1.5, **quick), site=lanes_site(*lines)
    )
    assert run.stored_j.sum() > 0
    assert_on_lanes(driven_m(run), lines)


def test_a_robot_keeps_a_speed_limit():
    site = lanes_site([(0, 0), (100, 0)], Line([(100, 0), (200, 0)], limit_m_s=0.25))
    network = Network.of([(200, 1)], 2e-3, 700, depot_m=(0, 0))
    run = simulate(network, preset("pad-rover", duration_s="1d"), site=site)
    arrived = next(step for step in run.steps[0] if step.stop.at_m == (200, 0))
    assert arrived.arrive_s == pytest.approx(8 * 3600 + 100 + 400, abs=5)
    assert run.summary()["distance_m"] == pytest.approx(400)


@pytest.mark.parametrize("as_lanes", [True, False])
def test_probes_in_the_lines_of_trees_are_served_from_beside_them(as_lanes):
    network, lines, trees = hungry_orchard(0)
    site = lanes_site(*lines) if as_lanes else Site(keep_out=trees, clearance_m=0.5)
    settings = preset("pad-rover", duration_s="12d", effort=0.1, report_period_s="3h")
    run = simulate(network, settings, site=site)
    assert charged(run) == set(network.ids)
    assert run.summary()["downtime_ratio"] == 0
    assert not shapely.LineString(driven_m(run)).intersects(shapely.union_all(trees))
    assert set(plan(network, settings.updated({"reach_m": 1}), site=site)[0].unserved) == set(network.ids)


@pytest.mark.parametrize("seed", range(3))
def test_the_floor_on_driving_holds_on_one_way_rows_and_is_above_the_open_fields(seed):
    network, lines, _ = hungry_orchard(seed, one_way=True)
    settings, site = preset("pad-rover", duration_s="20d", effort=0.1, report_period_s="3h"), lanes_site(*lines)
    scores = simulate(network, settings, site=site).summary()
    open_m, on_lanes_m = (
        distance_at_least_m(Scenario.of(network, settings, site=own).completed()) for own in (None, site)
    )
    assert scores["downtime_ratio"] == 0
    assert open_m < on_lanes_m <= scores["distance_m"]


@pytest.mark.parametrize(("planner", "seed"), [("horizon", 0), ("horizon", 1), ("njnp", 1)])
def test_a_lane_that_is_closed_in_mid_sortie_is_never_entered(planner, seed):
    network, lines, _ = hungry_orchard(seed, one_way=bool(seed % 2))
    network = network.with_state(network.rate_w, np.full(8, 900.0))
    settings = preset("pad-rover", planner=planner, duration_s="1d", effort=0.1, report_period_s=20, report_step_j=0)
    closed = []

    def close_the_row_ahead(live):
        execution = live.mission.rounds.execution
        if not closed and execution is not None and execution.stop.kind == "charge" and 3 < live.robot.at_m[0] < 26:
            live.edit("close_lane", "wet", position_m=execution.stop.at_m)
            closed.append((live.world.now_s, shapely.LineString(live.editor.field.edits.keep_outs["wet"]["line_m"])))

    run = EditedRun(network, settings, close_the_row_ahead, lanes_site(*lines)).run()
    ((closed_s, lane),) = closed
    after = shapely.LineString([step.stop.at_m for step in run.steps[0] if step.arrive_s >= closed_s])
    assert after.intersection(lane.buffer(0.1)).length < 3
    assert_on_lanes(driven_m(run), lines)
    # The probes of that row are served from the next.
    assert charged(run) == set(network.ids)


def test_closing_the_field_sends_the_robot_home_until_the_next_day():
    network, lines, _ = hungry_orchard(0)
    network = network.with_state(network.rate_w, np.full(8, 1100.0))
    closed_s = []

    def close_once_out(live):
        if not closed_s and live.robot.at_m[1] > 20:
            live.edit("close_field")
            closed_s.append(live.world.now_s)

    settings = preset("pad-rover", duration_s="3d", effort=0.1, report_period_s=300)
    run = EditedRun(network, settings, close_once_out, lanes_site(*lines)).run()
    away_s = np.array([step.arrive_s for step in run.steps[0] if step.stop.kind != "depot"])
    next_day_s = 86400 * math.ceil(closed_s[0] / 86400)
    assert not ((closed_s[0] + 300 < away_s) & (away_s < next_day_s)).any()
    assert away_s.max() > next_day_s


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_when_more_are_overdue_than_a_shift_holds_those_go_first_that_cannot_wait_for_the_next(seed):
    network, lines, _ = orchard(30, 40, seed, row_m=300)
    rng = np.random.default_rng(seed)
    days_left = rng.uniform(1.7, 3.5, 40)
    days_left[rng.choice(40, 3, replace=False)] = rng.uniform(0.8, 1.3, 3)
    calendar = dict(duration_s="32h", work_days="mon-thu", closure_allowance_s="2d")
    settings = preset("pad-rover", report_period_s=600, report_step_j=0, **calendar)
    rate_w = np.maximum(2.5 * network.rate_w, 4e-3)
    network = network.with_state(rate_w, settings.minimum_j + rate_w * days_left * 86400)
    assert simulate(network, settings, site=lanes_site(*lines)).summary()["downtime_ratio"] == 0


@pytest.mark.long
@pytest.mark.parametrize("seed", [*range(6), 67, 272])
def test_horizon_loses_no_more_than_the_plain_rules_on_small_graphs_and_calendars(seed):
    lost = losses(seed)
    assert not is_worse(lost), lost


def masts(heights_m):
    return Network.of([(60, 0), (60, 40), (100, 20)], 3e-4, 100, depot_m=(0, 0), height_m=heights_m)


def test_a_drone_pays_for_every_climb_and_comes_home_above_its_reserve():
    settings = preset("drone", duration_s="2d")
    flat, high = (simulate(masts(heights_m), settings) for heights_m in (np.nan, [5, 35, 65]))
    assert charged(high) == charged(flat) == {"1", "2", "3"}
    climbing_s = 65 * (settings.climb_factor + settings.descent_factor) / settings.speed_m_s
    out_s = [run.summary()["out_s"] for run in (flat, high)]
    assert out_s[1] > out_s[0] + 0.9 * climbing_s
    assert min(step.arrive_j for step in high.steps[0]) > settings.reserve_j


def test_a_rover_uses_more_on_a_slope_and_allows_for_the_climb_home():
    network = Network.of([(300, 0)], 2e-3, 700, depot_m=(0, 0))
    valley = dataclasses.replace(network, altitude_m=np.array([400.0]), depot_altitude_m=450.0)
    settings = preset("pad-rover", duration_s="1d")
    flat, steep = (simulate(own, settings).steps[0] for own in (network, valley))
    homeward_j = [max(a.leave_j - b.arrive_j for a, b in zip(own[1:], own[2:], strict=False)) for own in (flat, steep)]
    assert homeward_j == pytest.approx([300 * 95, (300 + 8 * 50) * 95], rel=0.01)


def test_a_height_that_would_cost_nothing_is_refused():
    with pytest.raises(InputError, match="climb_factor"):
        plan(masts([5, 35, 65]), preset("drone", climb_factor=0))

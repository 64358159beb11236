"""Slow and plain restatements of the rules, which share no code with the product."""

import itertools
import math

import numpy as np


def stepped_death_times(network, spans, end_s, step_s):
    """`spans` holds (start, end, power at each sensor). Returns death times and final energies."""
    energy_j = network.energy_j.copy()
    death_s = np.where(energy_j < network.minimum_j, 0.0, np.inf)
    for now_s in np.arange(0, end_s, step_s):
        power_w = sum(w for start_s, stop_s, w in spans if start_s <= now_s + step_s / 2 < stop_s)
        moved_j = np.minimum(energy_j + (power_w - network.rate_w) * step_s, network.capacity_j)
        energy_j = np.where(np.isinf(death_s), moved_j, energy_j)
        death_s[np.isinf(death_s) & (energy_j < network.minimum_j)] = now_s + step_s
    return death_s, energy_j


def received_w(stop, network, settings):
    apart_m = np.hypot(*(network.xy_m - stop.at_m).T)
    if stop.only is not None:
        j = network.ids.index(stop.only)
        parking_m = network.parking_x_m[j], network.parking_y_m[j]
        assert math.dist(stop.at_m, network.xy_m[j] if math.isnan(parking_m[0]) else parking_m) < 1e-6
        assert settings.transmitter != "beam"
        return settings.point_w * (np.arange(len(network)) == j)
    assert settings.transmitter != "pad"
    assert apart_m.min() >= settings.standoff_m - 1e-3
    range_m = np.hypot(apart_m, np.nan_to_num(network.height_m))
    power_w = settings.alpha / (range_m + settings.beta_m) ** 2 * (range_m <= (settings.range_m or math.inf))
    if settings.transmitter == "omni":
        return power_w
    heading_rad = math.radians(stop.heading_deg)
    ahead_m = (network.xy_m - stop.at_m) @ (math.cos(heading_rad), math.sin(heading_rad))
    exponent = math.log(0.5, math.cos(math.radians(settings.beam_deg / 2)))
    return power_w * (np.maximum(ahead_m, 0) / np.maximum(range_m, 1e-300)) ** exponent


def assert_in_hours(start_s, end_s, work_hours):
    if work_hours and end_s - start_s > 1e-3:
        opens_s, closes_s = (3600 * int(time[:2]) + 60 * int(time[3:]) for time in work_hours.split("-"))
        assert (start_s - opens_s + 1e-3) % 86400 + end_s - start_s <= (closes_s - opens_s) % 86400 + 2e-3


def transmitted(run):
    """Replay the chargers: batteries, keep-outs, hours and setting up. Yields (start, end, power at each sensor)."""
    network, settings, site = run.truth.network, run.truth.settings, run.truth.site
    for spec, steps in zip(run.truth.fleet, run.steps, strict=True):
        now_s, here, battery_j, before = 0.0, spec.depot_m, spec.battery_j, None
        for stop in (step.stop for step in steps):
            assert site.is_open or site.is_passable(np.linspace(here, stop.at_m, 50)).all()
            leg_s, here = math.dist(here, stop.at_m) / spec.speed_m_s, stop.at_m
            assert_in_hours(now_s, now_s + leg_s + stop.dwell_s * (stop.kind != "depot"), settings.work_hours)
            now_s, battery_j = now_s + leg_s, battery_j - leg_s * (spec.move_w + spec.idle_w)
            if stop.kind == "charge" and stop.dwell_s:
                if settings.setup_s:
                    assert (before.kind, before.at_m) == ("wait", here) and before.dwell_s > settings.setup_s - 1e-3
                assert not site.is_silent(here)
                power_w = received_w(stop, network, settings)
                yield now_s, now_s + stop.dwell_s, power_w
                battery_j -= stop.dwell_s * (spec.transmit_w or power_w.sum())
            battery_j -= stop.dwell_s * spec.idle_w * (stop.kind != "depot")
            assert battery_j >= spec.reserve_j - 1e-3
            if stop.kind == "depot":
                assert here == spec.depot_m
                gain_j = math.inf if spec.recharge_w is None else spec.recharge_w * stop.dwell_s
                battery_j = min(spec.battery_j, battery_j + gain_j)
            now_s, before = now_s + stop.dwell_s, stop
        assert math.isclose(now_s, settings.duration_s, rel_tol=1e-9)


def assert_on_lanes(places_m, lines, within_m=0.05):
    """Every part of the way through the places lies along one of `lines`, and on a one-way in its direction."""
    segments = [
        (start[:2], end[:2], line.is_one_way)
        for line in lines
        for start, end in itertools.pairwise(np.asarray(line.points_m, dtype=float))
    ]
    starts_m, ends_m, is_one_way = map(np.array, zip(*segments, strict=True))
    along_m = ends_m - starts_m
    length_m = np.maximum(np.hypot(*along_m.T), 1e-9)
    for from_m, to_m in itertools.pairwise(np.asarray(places_m, dtype=float)):
        if (leg_m := math.dist(from_m, to_m)) <= within_m:
            continue
        cosine = along_m @ (to_m - from_m) / length_m / leg_m
        is_allowed = np.where(is_one_way, cosine, np.abs(cosine)) > 0.9
        for at_m in np.linspace(from_m, to_m, 9)[1:-1]:
            share = np.clip(((at_m - starts_m) * along_m).sum(axis=1) / length_m**2, 0, 1)
            gap_m = np.hypot(*(starts_m + share[:, None] * along_m - at_m).T)
            assert (gap_m[is_allowed] <= within_m).any(), f"from {from_m} to {to_m}"


def driven_m(run, charger=0):
    """The places that a charger went through, in order."""
    return [run.truth.fleet[charger].depot_m, *(step.stop.at_m for step in run.steps[charger])]


def assert_valid(run):
    """Replay a run: the chargers keep every rule, and those that ran down are the right ones."""
    network, settings = run.truth.network, run.truth.settings
    spans = list(transmitted(run))
    times_s = sorted({0.0, settings.duration_s, *(time_s for span in spans for time_s in span[:2])})
    energy_j = lowest_j = network.energy_j
    for first_s, last_s in zip(times_s, times_s[1:], strict=False):
        power_w = sum((w for start_s, end_s, w in spans if start_s <= first_s < end_s), np.zeros(len(network)))
        power_w = np.fmin(power_w, network.max_charge_w) * ~(power_w < network.sensitivity_w)
        energy_j = np.minimum(energy_j + (power_w - network.rate_w) * (last_s - first_s), network.capacity_j)
        lowest_j = np.minimum(lowest_j, energy_j)
    clear = np.abs(lowest_j - network.minimum_j) > np.minimum(1e-3, 1e-6 * network.capacity_j)
    assert ((lowest_j < network.minimum_j) == np.isfinite(run.first_death_s))[clear].all()

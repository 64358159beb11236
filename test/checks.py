"""Slow and plain restatements of the rules, which share no code with the product."""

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


def assert_valid(run):
    """Replay a run: no battery goes below its reserve, no keep-out is entered, and the dead are the right ones."""
    network, settings, site = run.truth.network, run.truth.settings, run.truth.site
    spans = []
    for spec, steps in zip(run.truth.fleet, run.steps, strict=True):
        now_s, here, battery_j = 0.0, spec.depot_m, spec.battery_j
        for stop in (step.stop for step in steps):
            assert site.is_passable(np.linspace(here, stop.at_m, 50)).all()
            leg_s, here = math.dist(here, stop.at_m) / spec.speed_m_s, stop.at_m
            now_s, battery_j = now_s + leg_s, battery_j - leg_s * (spec.move_w + spec.idle_w)
            if stop.kind == "charge":
                apart_m = np.hypot(*(network.xy_m - here).T)
                power_w = settings.alpha / (apart_m + settings.beta_m) ** 2
                if stop.only is not None:
                    power_w = settings.point_w * (np.array(network.ids) == stop.only)
                    assert apart_m[power_w > 0] < 1e-6
                spans.append((now_s, now_s + stop.dwell_s, power_w))
                battery_j -= stop.dwell_s * (spec.transmit_w or power_w.sum())
            battery_j -= stop.dwell_s * spec.idle_w * (stop.kind != "depot")
            assert battery_j >= spec.reserve_j - 1e-3
            if stop.kind == "depot":
                assert here == spec.depot_m
                gain_j = math.inf if spec.recharge_w is None else spec.recharge_w * stop.dwell_s
                battery_j = min(spec.battery_j, battery_j + gain_j)
            now_s += stop.dwell_s
        assert math.isclose(now_s, settings.duration_s, rel_tol=1e-9)
    times_s = sorted({0.0, settings.duration_s, *(time_s for span in spans for time_s in span[:2])})
    energy_j = lowest_j = network.energy_j
    for first_s, last_s in zip(times_s, times_s[1:], strict=False):
        power_w = sum(w for start_s, end_s, w in spans if start_s <= first_s < end_s)
        energy_j = np.minimum(energy_j + (power_w - network.rate_w) * (last_s - first_s), network.capacity_j)
        lowest_j = np.minimum(lowest_j, energy_j)
    clear = np.abs(lowest_j - network.minimum_j) > 1e-3
    assert ((lowest_j < network.minimum_j) == np.isfinite(run.death_s))[clear].all()

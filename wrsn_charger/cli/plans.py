"""plan."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from wrsn_charger.cli.inputs import load_scenario
from wrsn_charger.cli.missions import plans_asked_for
from wrsn_charger.cli.printing import notice, plain, print_json, some, table, wrote
from wrsn_charger.config.dates import moment_text
from wrsn_charger.config.settings import Settings
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.output import write_result
from wrsn_charger.files.stored.gps_plans import plans_gpx, plans_kml
from wrsn_charger.files.stored.plans import plans_csv, plans_geojson, plans_json
from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.model.energy import Transmission, forecast
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Plan, Stop, unserved_by
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.timeline import Visit, transmissions

_ON_EARTH = {".kml": plans_kml, ".gpx": plans_gpx}
_EXPORTS = (".json", ".csv", ".geojson", *_ON_EARTH)
_MOST_EXPLAINED = 10
_SERVED = 0.02  # of a sensor's capacity; less is spill-over
_MOST_TRIPS = 20


def plan(args: Namespace) -> None:
    for path in args.export:
        if path.suffix.lower() not in _EXPORTS:
            raise InputError(f"--export {path}: the name must end in {', '.join(_EXPORTS)}")
    if args.plot:
        from wrsn_charger.report import figures

        figures.image_format(args.plot)
    scenario = load_scenario(args)
    for path in args.export:
        if path.suffix.lower() in _ON_EARTH and scenario.network.origin_deg is None:
            needs = "needs a network with lat and lon, or one whose map grid --crs names"
            raise InputError(f"--export {path}: this format has only degrees, so it {needs}")
    if len(scenario.network) > 500:
        notice(f"planning for {len(scenario.network)} sensors...")
    plans = plans_asked_for(args, scenario)
    for path in [*args.export, *([args.out / "plan.json"] if args.out else [])]:
        wrote(path, write_result(path, _export(path, plans, scenario)))
    if scenario.network.origin_deg is None and any(path.suffix.lower() == ".geojson" for path in args.export):
        notice("notice: the GeoJSON is in the network's metres; a web map needs a network with lat and lon")
    if args.plot:
        wrote(args.plot, figures.draw_plan(scenario, plans, args.plot))
    if args.json:
        print_json(plans_json(plans, scenario))
        return
    visits = {plan.charger: scenario.visits(plan) for plan in plans}
    charging = transmissions(visit for own in visits.values() for visit in own)
    for name in (spec.name for spec in scenario.fleet):
        _print_stops(next(plan for plan in plans if plan.charger == name), visits[name], scenario)
        # Each line forecasts the whole fleet's charging, which a large one makes slow and nobody reads.
        if len(plans) <= _MOST_EXPLAINED:
            print(*trip_lines(name, visits[name], charging, scenario), "", sep="\n")
    _print_outcome(plans, scenario)


def _export(path: Path, plans: list[Plan], scenario: Scenario) -> str:
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return plans_csv(plans, scenario)
    if suffix == ".json":
        return json.dumps(plans_json(plans, scenario)) + "\n"
    collection = plans_geojson(plans, scenario)
    return _ON_EARTH[suffix](collection) if suffix in _ON_EARTH else json.dumps(collection) + "\n"


def _print_stops(plan: Plan, visits: list[Visit], scenario: Scenario) -> None:
    frame = scenario.network.frame
    rows = []
    for number, visit in enumerate(visits, 1):
        stop = visit.stop
        at = [f"{v:.6f}" for v in to_degrees(stop.at_m, *frame)[0]] if frame else []
        figures = (*stop.at_m, visit.arrive_s, visit.leave_s - visit.arrive_s, visit.used_j, max(visit.lowest_j, 0.0))
        arrive = moment_text(scenario.settings.start_date, visit.arrive_s)
        rows.append((number, _stop_text(stop), *(fixed_text(v, 1) for v in figures), *at, arrive))
    totals = f"{plan.distance_m / 1000:.2f} km, {plan.energy_j / 1000:.1f} kJ, for {duration_text(plan.end_s)}"
    print(f"{plan.charger}: {totals}")
    header = ("#", "stop", "x_m", "y_m", "arrive_s", "dwell_s", "used_j", "battery_j")
    print(table((*header, *(("lon", "lat") if frame else ()), "arrive"), rows))
    for note in plan.notes:
        print(f"Note: {plain(note)}")
    print()


def _stop_text(stop: Stop) -> str:
    heading = "" if stop.heading_deg is None else f" at {stop.heading_deg:.0f} deg"
    return stop.kind + (f" {stop.only}" if stop.only else "") + heading


def _print_outcome(plans: list[Plan], scenario: Scenario) -> None:
    network, settings = scenario.network, scenario.settings
    deaths = sorted((death_s, name) for plan in plans for name, death_s in plan.deaths_s.items())
    unserved = unserved_by(plans)
    dead = [name for name, low in zip(network.ids, network.energy_j < network.minimum_j, strict=True) if low]
    print(f"Planner: {settings.planner} ({settings.mode})")
    print(f"Alive and within a charger's reach: {len(network) - len({*dead, *unserved})} of {len(network)} sensors")
    if dead:
        print(f"Dead already: {some(dead)}")
    for reason in dict.fromkeys(unserved.values()):
        print(f"Unserved ({reason}): {some([name for name, own in unserved.items() if own == reason], 50)}")
    print(f"Expected to die during this plan: {len(deaths)}")
    if deaths:
        print("  " + some([f"{name} after {duration_text(death_s)}" for death_s, name in deaths], 50))


def trip_lines(
    charger: str, visits: Sequence[Visit], charging: Sequence[Transmission], scenario: Scenario
) -> Iterator[str]:
    """`visits` are that charger's, from time zero, and `charging` is the whole fleet's."""
    network, settings = scenario.network, scenario.settings
    spec = scenario.charger(charger)
    site, seasons = scenario.site.at_speed(spec.speed_m_s), settings.seasons()
    network = network.with_state(network.rate_w * seasons.planning_factor_at(0.0), network.energy_j)
    trips = list(_trips(visits))
    for number, (leave_s, own) in enumerate(trips[:_MOST_TRIPS], 1):
        before_j = forecast(network, charging, 0.0, leave_s, seasons).energy_j
        before = network.with_state(network.rate_w * seasons.change(0.0, leave_s), before_j)
        gained_j = forecast(before, transmissions(own), leave_s, own[-1].leave_s).stored_j
        served = np.flatnonzero(gained_j > _SERVED * network.capacity_j)
        driven_m = site.driven_m([spec.depot_m, *(visit.stop.at_m for visit in own)])
        extent = f"{duration_text(own[-1].arrive_s - leave_s)}, {driven_m:,.0f} m"
        yield f"Trip {number} leaves on {moment_text(settings.start_date, leave_s)} ({extent})"
        if len(served):
            yield f"  serves {some([network.ids[j] for j in served], 20)}"
            yield f"  because {_why(served, before, leave_s, settings)}"
    if len(trips) > _MOST_TRIPS:
        yield f"and {len(trips) - _MOST_TRIPS} more trips"
    if not trips:
        yield f"No trip before {moment_text(settings.start_date, visits[-1].leave_s)}"


def _trips(visits: Sequence[Visit]) -> Iterator[tuple[float, list[Visit]]]:
    leave_s = 0.0
    own: list[Visit] = []
    for visit in visits:
        own.append(visit)
        if visit.stop.kind == "depot" or visit is visits[-1]:
            if any(past.stop.kind == "charge" for past in own):
                yield leave_s, own
            leave_s = visit.leave_s
            own = []


def _why(served: np.ndarray, network: Network, leave_s: float, settings: Settings) -> str:
    """How the most urgent of those that it serves stands."""
    spare_j = (network.energy_j - network.minimum_j)[served]
    comfort_j = settings.comfort_fraction * (network.capacity_j - network.minimum_j)[served]
    rate_w = np.maximum(network.rate_w[served], 1e-30)
    first = int(((spare_j - comfort_j) / rate_w).argmin())
    name = plain(network.ids[served[first]])
    if spare_j[first] <= 0:
        return f"{name} has run down"
    empty = f"run down in {duration_text(spare_j[first] / rate_w[first])}"
    if spare_j[first] <= comfort_j[first]:
        return f"{name} would {empty}"
    due_s = (spare_j - comfort_j)[first] / rate_w[first]
    shift = settings.hours().shift_at(leave_s + due_s)
    after_hours = ", outside working hours" if shift.opens_s > leave_s + due_s else ""
    return f"{name} would be down to comfort_fraction in {duration_text(due_s)}{after_hours}, and {empty}"

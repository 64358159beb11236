"""horizon beside njnp on the presets, the cost of a field ten times as large, and its routes beside PyVRP's.

pip install ".[benchmark]"; python benchmarks/upkeep.py [presets] [scale] [routes]
"""

import multiprocessing
import resource
import sys
import time

import numpy as np

from wrsn_charger import Network, Settings, plan, read_network, read_site, simulate
from wrsn_charger.config.presets import HARDWARE_PRESETS, preset_example, preset_layout
from wrsn_charger.files.settings import preset_values
from wrsn_charger.model.arrays import distances_m
from wrsn_charger.model.defaults import settings_of, usual_defaults
from wrsn_charger.planning.horizon.upkeep.schedule import kernel

SCALE_DURATION = "60d"
SORTIES = 4
REGROUPING_STEPS = 400_000  # about the two seconds that PyVRP gets


def preset(name: str, **changes: object) -> tuple[Network, Settings]:
    stated = preset_values(name)
    return read_network(preset_layout(name)), settings_of(stated, usual_defaults(stated)).updated(changes)


def measure(label: str, network: Network, settings: Settings, lanes: str | tuple = ()) -> None:
    site = read_site((), network, lanes=lanes)
    started_s = time.process_time()
    plan(network, settings, site=site)
    planned_s = time.process_time()
    scores = simulate(network, settings, site=site).summary()
    run_s, peak_mb = time.process_time() - planned_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{label:24} downtime {scores['downtime_ratio']:.4%}, {scores['distance_m'] / 1000:6.1f} km, "
        f"{scores['trips']:3} trips; plan {planned_s - started_s:.2f} s, run {run_s:.1f} s, {peak_mb:.0f} MB",
        flush=True,
    )


def alone(*arguments: object) -> None:
    process = multiprocessing.get_context("spawn").Process(target=measure, args=arguments)
    process.start()
    process.join()


def presets() -> None:
    for name in HARDWARE_PRESETS:
        example = preset_example(name)
        for planner in ("horizon", "njnp"):
            stated = preset(name, planner=planner, work_days=example.get("work_days", ""))
            alone(f"{name}, {planner}", *stated, example.get("lanes", ()))


def scale() -> None:
    """Ten copies of the vineyard's sensors on open ground, turned about its dock."""
    network, settings = preset("pad-rover", duration_s=SCALE_DURATION)
    alone("100 sensors, 1 robot", network, settings)
    places = (network.xy_m - network.depot_m) @ (1, 1j) * np.exp(2j * np.pi * np.arange(10) / 10)[:, None]
    xy_m = np.column_stack([places.real.ravel(), places.imag.ravel()])
    large = Network.of(xy_m, np.tile(network.rate_w, 10), np.tile(network.energy_j, 10), depot_m=(0, 0))
    alone("1000 sensors, 10 robots", large, settings.updated({"chargers": 10}))


def routes() -> None:
    """The visits of four sorties in a row, all due at once: the search regroups them, and so does PyVRP."""
    for name in ("pad-rover", "drone"):
        network, settings = preset(name, duration_s="120d")
        trips: list[list] = [[]]
        for step in simulate(network, settings).steps[0]:
            if step.stop.kind == "charge":
                trips[-1].append(step.stop)
            elif step.stop.kind == "depot" and trips[-1]:
                trips.append([])
        totals_m = np.zeros(4)
        for first in range(0, len(trips) - SORTIES, SORTIES):
            stops = [stop for trip in trips[first : first + SORTIES] for stop in trip]
            totals_m[:2] += _ours_m(stops, network, settings), _pyvrp_m(stops, network, settings)
            for trip in trips[first : first + SORTIES]:
                route_m = [network.depot_m, *(stop.at_m for stop in trip), network.depot_m]
                totals_m[2:] += np.hypot(*np.diff(route_m, axis=0).T).sum(), _pyvrp_m(trip, network, settings, 0.1)
        regrouped, ordered = totals_m[::2] / totals_m[1::2] - 1
        print(f"{name}: over PyVRP by {regrouped:+.2%} in grouping visits, and {ordered:+.2%} in the sorties as driven")


def _problem(stops: list, network: Network, settings: Settings) -> tuple[np.ndarray, list[float], float, float]:
    """The distances with the depot last, each visit's energy, the battery, and the energy of a metre."""
    places_m = [*(stop.at_m for stop in stops), network.depot_m]
    idle_w = settings.idle_w
    visits_j = [settings.setup_s * idle_w + stop.dwell_s * (settings.transmit_w + idle_w) for stop in stops]
    travel_j_m = (settings.move_w + idle_w) / settings.speed_m_s
    # A sortie that used its battery to the last joule must still fit after rounding.
    return distances_m(places_m, places_m), visits_j, 1.001 * (settings.battery_j - settings.reserve_j), travel_j_m


def _ours_m(stops: list, network: Network, settings: Settings) -> float:
    """Each zone needs a second's dwell, at the visit's energy. As in a run, a visit may be split."""
    lengths_m, visits_j, battery_j, travel_j_m = _problem(stops, network, settings)
    setup_j, one, zero = settings.setup_s * settings.idle_w, np.ones(len(stops)), np.zeros(len(stops))
    needs = kernel.Needs(zero, zero, one, one, one, np.array(visits_j) - setup_j, setup_j * one, zero, zero, zero)
    problem = kernel.Problem(
        needs=needs,
        slots=[kernel.Slot(0, 0, 0, np.inf)] * (SORTIES + 1),
        end_s=1 - 1e-9,
        distances_m=lengths_m,
        battery_j=battery_j,
        travel_j_m=travel_j_m,
        speed_m_s=settings.speed_m_s,
    )
    sorties = kernel.improved(problem, [{}] * (SORTIES + 1), REGROUPING_STEPS, np.inf, np.random.default_rng(0))
    assert np.isclose(sum(sum(sortie.values()) for sortie in sorties), len(stops))
    return sum(lengths_m[[-1, *sortie], [*sortie, -1]].sum() for sortie in sorties)


def _pyvrp_m(stops: list, network: Network, settings: Settings, seconds: float = 2.0) -> float:
    """PyVRP's durations stand for joules, and its distances are centimetres."""
    import pyvrp

    lengths_m, visits_j, battery_j, travel_j_m = _problem(stops, network, settings)
    model = pyvrp.Model()
    places = [model.add_client(0, 0, service_duration=round(visit_j)) for visit_j in visits_j]
    places.append(model.add_depot(0, 0))
    model.add_vehicle_type(len(stops), shift_duration=round(battery_j))
    for (a, b), length_m in np.ndenumerate(lengths_m):
        model.add_edge(places[a], places[b], round(100 * length_m), round(travel_j_m * length_m))
    return model.solve(pyvrp.stop.MaxRuntime(seconds), seed=0, display=False).cost() / 100


if __name__ == "__main__":
    for part in sys.argv[1:] or ("presets", "scale", "routes"):
        {"presets": presets, "scale": scale, "routes": routes}[part]()

"""Small missions whose least driving is proved, and how much further a whole run of horizon drives.

python test/optima.py 30

A rover with a pad has one short shift a day, which limits what a sortie can give. A mixed-integer program picks each
day's sensors and their dwells. It is solved twice: as if each visit came at the best moment of its shift, which gives a
floor, and as if at the worst, which gives a plan that can be driven. A case counts only if the two agree.
"""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from hardware import preset
from scipy import optimize, sparse

from wrsn_charger import Network, simulate
from wrsn_charger.durations import DAY_S, HOUR_S
from wrsn_charger.model.arrays import distances_m

DAYS = 20
OPENS_S = 8 * HOUR_S
SAME = 1e-6


def case(seed):
    rng = np.random.default_rng([29, seed])
    count = int(rng.integers(4, 7))
    settings = preset(
        "pad-rover",
        duration_s=DAYS * DAY_S,
        open_ended=False,
        work_hours=f"08:00-{rng.choice(['09:45', '10:30', '11:30'])}",
        battery_j=1e8,
        recharge_w=None,
        reach_m=0,
        return_factor=1,
        report_period_s=600,
        report_step_j=0,
        report_loss=0,
        seed=seed,
    )
    rate_w = (settings.capacity_j - settings.minimum_j) / (rng.uniform(4, 16, count) * DAY_S)
    energy_j = rng.uniform(0.45, 1, count) * settings.capacity_j
    return Network.of(rng.uniform((-100, -300), (500, 300), (count, 2)), rate_w, energy_j, depot_m=(0, 0)), settings


def tours(network):
    """A row for every set of sensors, and the length of its shortest tour."""
    places_m = np.vstack([network.xy_m, network.depot_m])
    apart_m = distances_m(places_m, places_m)
    sets = np.array(list(itertools.product((0, 1), repeat=len(network)))[1:])
    orders = (itertools.permutations(np.flatnonzero(own)) for own in sets)
    return sets, np.array([min(apart_m[[-1, *order], [*order, -1]].sum() for order in own) for own in orders])


def least_m(network, settings, *, is_lucky):
    """The variables are each day's choice of a tour, and then the energy that each sensor gets on each day."""
    sets, length_m = tours(network)
    count, shift_s = len(network), settings.hours().length_s
    floor_j = settings.minimum_j + settings.comfort_fraction * (settings.capacity_j - settings.minimum_j)
    room_j = settings.capacity_j - floor_j
    opens_s = OPENS_S + DAY_S * np.arange(DAYS)
    reached_s, filled_s = (opens_s, opens_s + shift_s) if is_lucky else (opens_s + shift_s, opens_s)
    # By the next day's visit, or by the end.
    lacking_j = floor_j - network.energy_j + np.outer(np.r_[reached_s[1:], DAYS * DAY_S], network.rate_w)
    fitting_j = settings.capacity_j - network.energy_j + np.outer(filled_s, network.rate_w)
    most_j = room_j + network.rate_w * shift_s
    way_s = length_m / settings.speed_m_s + settings.setup_s * sets.sum(axis=1)
    each_day, so_far = sparse.identity(DAYS), np.tril(np.ones((DAYS, DAYS)))
    rows = [
        ([sparse.kron(each_day, np.ones((1, len(sets)))), None], 0, 1),
        (
            [sparse.kron(each_day, way_s[None]), sparse.kron(each_day, np.ones((1, count))) / settings.max_charge_w],
            0,
            shift_s,
        ),
        ([sparse.kron(each_day, -(sets * most_j).T), sparse.identity(DAYS * count)], -np.inf, 0),
        ([None, sparse.kron(so_far, sparse.identity(count))], lacking_j.ravel(), fitting_j.ravel()),
    ]
    # These follow from the others, and speed up the proof: the visits that each run of days must have.
    for first, last in itertools.combinations_with_replacement(range(DAYS), 2):
        had_j = fitting_j[first - 1] if first else 0.0
        days = (np.arange(DAYS) >= first) & (np.arange(DAYS) <= last)
        visits = np.ceil((lacking_j[last] - had_j) / most_j - SAME)
        if (visits > 0).any():
            rows.append(([sparse.kron(days[None], sets.T[visits > 0]), None], visits[visits > 0], np.inf))
    heights = [next(block.shape[0] for block in blocks if block is not None) for blocks, _, _ in rows]
    lower, upper = (
        np.concatenate([np.broadcast_to(row[k], n) for row, n in zip(rows, heights, strict=True)]) for k in (1, 2)
    )
    cost_m = np.r_[np.tile(length_m, DAYS), np.zeros(DAYS * count)]
    result = optimize.milp(
        cost_m,
        integrality=cost_m > 0,
        constraints=optimize.LinearConstraint(sparse.bmat([blocks for blocks, _, _ in rows]), lower, upper),
        options={"mip_rel_gap": SAME},
    )
    return result.fun if result.status == 0 else np.inf


def optimum_m(seed):
    """None if it is not proved."""
    floor_m, driven_m = (least_m(*case(seed), is_lucky=is_lucky) for is_lucky in (True, False))
    return floor_m if np.isfinite(floor_m) and driven_m <= floor_m * (1 + 2 * SAME) else None


def driven_m(seed):
    """None if a sensor falls below its comfort level, which the optimum may not."""
    network, settings = case(seed)
    run = simulate(network, settings)
    is_comfortable = run.lowest_j.min() >= settings.minimum_j + settings.comfort_fraction * (
        settings.capacity_j - settings.minimum_j
    )
    return run.summary()["distance_m"] if is_comfortable else None


if __name__ == "__main__":
    wanted, gaps, seeds = int(sys.argv[1]), [], itertools.count()
    with ProcessPoolExecutor() as pool:
        while len(gaps) < wanted:
            tried = list(itertools.islice(seeds, wanted - len(gaps)))
            for seed, best_m in zip(tried, pool.map(optimum_m, tried), strict=True):
                if best_m is not None:
                    gaps.append((driven_m(seed) or np.nan) / best_m - 1)
                    print(f"case {seed}: {best_m:.0f} m, and {gaps[-1]:+.2%}", flush=True)
    print(f"{wanted} of {next(seeds)} proved; mean gap {np.mean(gaps):.2%}, largest {np.max(gaps):.2%}")

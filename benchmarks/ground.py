"""What real ground costs, beside the open field in the same run.

python benchmarks/ground.py [first] [year] [segments] [corners] [orchards]
"""

import sys
import time
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from hardware import preset
from orchards import lanes_site, orchard, rain

from wrsn_charger import Site, plan, simulate

SEASONS = "1,1,1,1.5,2,2.5,2.5,2.5,1.5,1,1,1"
ORCHARDS = {
    "60 rows": (dict(rows=60, probes=70, row_m=150), "mon-fri", 2),
    "40 one-way rows": (dict(rows=40, probes=60, row_m=250, one_way=True), "mon-fri", 2),
    "90 short rows": (dict(rows=90, probes=100, row_m=120), "mon-sat", 1),
    "30 long rows": (dict(rows=30, probes=40, row_m=300), "mon-thu", 2),
}
"""Each with its work days, and the days of rain that it allows for, and gets twelve times."""


def first_plan_s(network, make_site):
    """With building the site, and every way on it."""
    started_s = time.process_time()
    (made,) = plan(network, preset("pad-rover"), site=make_site())
    assert not made.unserved
    return time.process_time() - started_s


def first():
    network, lines, trees = orchard(172, 80, seed=0)
    sites = {
        "open field": Site,
        "lanes": lambda: lanes_site(*lines),
        "keep-outs": lambda: Site(keep_out=trees, clearance_m=0.5),
    }
    first_plan_s(network, Site)  # loads the libraries
    for name, make_site in sites.items():
        print(f"172 rows and 80 probes, {name}: first plan in {first_plan_s(network, make_site):.2f} s", flush=True)


def seasonal_year(network, site, work_days, lost_days, seed, **changes):
    stated = dict(work_days=work_days, closure_allowance_s=86400 * lost_days, rate_by_month=SEASONS)
    actual = {"closed_dates": rain(seed, 360, lost_days, 12)}
    return simulate(network, preset("pad-rover", **stated, **changes), site=site, actual=actual).summary()


def year():
    network, lines, _ = orchard(60, 80, seed=0)
    took_s = []
    for site in (None, lanes_site(*lines)):
        started_s = time.process_time()
        seasonal_year(network, site, "mon-fri", 2, seed=0)
        took_s.append(time.process_time() - started_s)
    print(f"a year: {took_s[0]:.1f} s on open ground, {took_s[1]:.1f} s on lanes; {took_s[1] / took_s[0]:.2f} times")


def segments():
    """Ten times as many, by finer lines and by more rows."""
    for name, sizes in {"finer": [(172, 12), (172, 120)], "more": [(66, 30), (660, 30)]}.items():
        network, _, _ = orchard(sizes[0][0], 80, seed=0)
        took_s = []
        for rows, pieces in sizes:
            _, lines, _ = orchard(rows, 80, seed=0, pieces=pieces)
            took_s.append(first_plan_s(network, lambda lines=lines: lanes_site(*lines)))
            print(f"{name}: {len(lanes_site(*lines).lanes):,} segments, first plan in {took_s[-1]:.2f} s", flush=True)
        print(f"{name}: {took_s[1] / took_s[0]:.1f} times")


def corners():
    """Round posts at random, each with 16 corners."""
    network, _, _ = orchard(172, 80, seed=0)
    for count in (0, 50, 125, 1250):
        places_m = np.random.default_rng(0).uniform((10, 10), (650, 240), (count, 2))
        posts = shapely.buffer(shapely.points(places_m), 0.6, quad_segs=4).tolist()
        took_s = first_plan_s(network, lambda posts=posts: Site(keep_out=posts, clearance_m=0.3))
        print(f"{count} posts, {16 * count:,} corners: first plan in {took_s:.2f} s", flush=True)


def orchards():
    for seed, (name, (sizes, work_days, lost_days)) in enumerate(ORCHARDS.items()):
        network, lines, _ = orchard(seed=seed, **sizes)
        for planner in ("horizon", "njnp"):
            scores = seasonal_year(network, lanes_site(*lines), work_days, lost_days, seed, planner=planner)
            print(f"{name}, {planner}: downtime {scores['downtime_ratio']:.4%}, {scores['distance_m'] / 1000:.0f} km")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (first, year, segments, corners, orchards)}
    for name in sys.argv[1:] or parts:
        parts[name]()

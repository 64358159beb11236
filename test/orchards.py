"""Generated orchards, graphs and calendars. As a program: horizon beside the plain rules, on small ones.

python test/orchards.py 200
"""

import datetime
import json
import math
import sys
from multiprocessing import Pool

import numpy as np
import shapely
from hardware import preset

from wrsn_charger import Network, Site, simulate
from wrsn_charger.model.ways.joining import Line, joined

PLANNERS = ("horizon", "njnp", "inma")
MONDAY = datetime.date(2027, 1, 4)
ROW_GAP_M = 3.5
FIRST_ROW_M = 30.0
TREE_LINE_M = 0.6  # from the middle of a row of trees to where a robot may be


def lanes_site(*lines, **changes):
    """Of `Line`s, or of lists of points for ordinary lanes."""
    return Site(lanes=joined([line if isinstance(line, Line) else Line(line) for line in lines]), **changes)


def as_geojson(lines):
    features = [
        {
            "type": "Feature",
            "properties": {
                "oneway": line.is_one_way,
                "speed_m_s": None if math.isinf(line.limit_m_s) else line.limit_m_s,
            },
            "geometry": shapely.LineString(line.points_m).__geo_interface__,
        }
        for line in lines
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def orchard(rows, probes, seed, row_m=200.0, one_way=False, pieces=1):
    """Probes in the lines of trees, the alleys between those as lanes, and the same trees as keep-outs."""
    rng = np.random.default_rng([26, seed])
    trees_m = FIRST_ROW_M + ROW_GAP_M * np.arange(rows)
    alleys_m = np.append(trees_m, trees_m[-1] + ROW_GAP_M) - ROW_GAP_M / 2
    near_m, far_m = 20.0, 20.0 + row_m
    along_m = np.linspace(near_m, far_m, pieces + 1)
    lines = [
        Line([(x_m, y_m) for y_m in (along_m[::-1] if k % 2 else along_m)], is_one_way=one_way)
        for k, x_m in enumerate(alleys_m)
    ]
    lines += [Line([(alleys_m[0], y_m), (alleys_m[-1], y_m)]) for y_m in (near_m, far_m)]
    lines.append(Line([(0, 0), (alleys_m[0], near_m)]))
    xy_m = np.column_stack([rng.choice(trees_m, probes), rng.uniform(near_m + 5, far_m - 5, probes)])
    rate_w = np.minimum(rng.lognormal(np.log(1e-3), 0.6, probes), 2.5e-3)
    network = Network.of(xy_m, rate_w, rng.uniform(2500, 4600, probes), depot_m=(0, 0))
    trees = [shapely.LineString([(x_m, near_m + 3), (x_m, far_m - 3)]).buffer(TREE_LINE_M) for x_m in trees_m]
    return network, lines, trees


def rain(seed, days, lost_days, spells):
    """Spells of `lost_days` on end, at least a fortnight apart, as `closed_dates` takes them."""
    rng = np.random.default_rng([27, seed])
    firsts = np.sort(rng.choice(np.arange(days // 21), min(spells, days // 21), replace=False)) * 21
    dates = [MONDAY + datetime.timedelta(int(first + 7 + rng.integers(7))) for first in firsts]
    return ",".join(f"{date}..{date + datetime.timedelta(lost_days - 1)}" for date in dates)


def small_graph(rng):
    """A one-way ring, so that everything can be reached and left, with chords of every kind."""
    count, side_m = int(rng.integers(4, 10)), 10 ** rng.uniform(1.7, 2.8)
    angles = np.sort(rng.uniform(0, 2 * np.pi, count))
    nodes_m = side_m * rng.uniform(0.3, 1, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    lines = [Line(nodes_m[[k - 1, k]], is_one_way=rng.random() < 0.6, is_edge=True) for k in range(count)]
    for _ in range(rng.integers(0, count)):
        ends = rng.choice(count, 2, replace=False)
        limit_m_s = rng.choice([np.inf, np.inf, 0.4])
        lines.append(Line(nodes_m[ends], is_one_way=rng.random() < 0.5, limit_m_s=limit_m_s, is_edge=True))
    return nodes_m, lines


def beside(lines, count, rng, within_m=1.0):
    ends_m = np.array([np.asarray(lines[k].points_m)[:2] for k in rng.integers(len(lines), size=count)])
    on_m = ends_m[:, 0] + rng.random((count, 1)) * (ends_m[:, 1] - ends_m[:, 0])
    return on_m + rng.uniform(-within_m, within_m, (count, 2)) / np.sqrt(2)


def small_case(seed):
    """Five weeks. Sensors last from four days to a month, so some calendars lose a few whatever is done."""
    rng = np.random.default_rng([28, seed])
    nodes_m, lines = small_graph(rng)
    count = int(rng.integers(2, 16))
    rate_w = 4200 / 86400 / rng.uniform(rng.choice([4, 8, 12]), 30, count)
    network = Network.of(beside(lines, count, rng), rate_w, rng.uniform(2500, 4600, count), depot_m=tuple(nodes_m[0]))
    lost_days = int(rng.integers(0, 3))
    first_closed = MONDAY + datetime.timedelta(int(rng.integers(5, 30)))
    settings = preset(
        "pad-rover",
        duration_s="35d",
        start_date=str(MONDAY),
        work_hours=rng.choice(["08:00-18:00", "06:00-10:00,15:00-19:00", "22:00-05:00", "09:00-13:00"]),
        work_days=rng.choice(["mon-fri", "mon-sun", "mon,wed,fri", "tue-sat"]),
        closed_dates=rng.choice(["", f"{first_closed}..{first_closed + datetime.timedelta(int(rng.integers(5)))}"]),
        closure_allowance_s=86400 * lost_days,
        rate_by_month=rng.choice(["", "1,2,1,1,1,1,1,1,1,1,1,1", "1.5,0.7,1,1,1,1,1,1,1,1,1,1"]),
        battery_j=rng.choice([500e3, 972e3]),
        report_period_s="3h",
        seed=seed,
    )
    surprise = rain(seed, 35, lost_days, 1) if lost_days else ""
    closed = ",".join(filter(None, [settings.closed_dates, surprise]))
    return network, settings, lanes_site(*lines), {"closed_dates": closed} if surprise else {}


def losses(seed):
    """For each planner, the downtime as a share."""
    network, settings, site, actual = small_case(seed)
    runs = (simulate(network, settings.updated({"planner": name}), site=site, actual=actual) for name in PLANNERS)
    return dict(zip(PLANNERS, (run.summary()["downtime_ratio"] for run in runs), strict=True))


def is_worse(lost):
    return lost["horizon"] > min(lost["njnp"], lost["inma"]) + 1e-9


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:]))
    with Pool() as pool:
        results = pool.map(losses, seeds, chunksize=2)
    worse = {seed: lost for seed, lost in zip(seeds, results, strict=True) if is_worse(lost)}
    for seed, lost in worse.items():
        print(seed, {name: f"{share:.4%}" for name, share in lost.items()})
    means = {name: f"{np.mean([lost[name] for lost in results]):.4%}" for name in PLANNERS}
    print(means, f"worse in {len(worse)} of {len(seeds)}")
    sys.exit(bool(worse))

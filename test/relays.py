"""A small relaying network, and a plain restatement of the routing rules that shares no code with the product."""

import math

from wrsn_charger import Network
from wrsn_charger.simulation.generate import USUAL_RADIO

# "far" watches the target. It sends through "mid", and that through "near" for as long as it lives, or else "spare".
DETOUR = Network.of(
    [(560, 500), (555, 540), (620, 500), (690, 500), (100, 100)],
    energy_j=[1500, 10800, 10800, 10800, 10800],
    ids=["near", "spare", "mid", "far", "alone"],
    depot_m=(500, 500),
    targets_m=[(720, 500)],
    radio=USUAL_RADIO,
)


def plain_load(network, alive):
    """Each sensor's consumption, and whether each target is covered."""
    radio, places = network.radio, [*map(tuple, network.xy_m), network.depot_m]
    base = len(network)
    hop, level = {}, [base]
    while level:
        heard = {j: [k for k in level if math.dist(places[j], places[k]) <= radio.com_range] for j in alive - {*hop}}
        found = {j: min(ks, key=lambda k: math.dist(places[j], places[k])) for j, ks in sorted(heard.items()) if ks}
        hop, level = hop | found, list(found)
    rate_w, covered = [0.0] * (base + 1), []
    for target in network.targets_m:
        watchers = [j for j in hop if math.dist(places[j], target) <= radio.sen_range]
        covered.append(bool(watchers))
        for j in watchers:
            while j != base:
                d = math.dist(places[j], places[hop[j]])
                amplifier = radio.efs * d**2 if d <= math.sqrt(radio.efs / radio.emp) else radio.emp * d**4
                rate_w[j] += radio.prob_gp * radio.package_size * (radio.et + amplifier)
                j = hop[j]
                rate_w[j] += radio.prob_gp * radio.package_size * radio.er
    return rate_w[:base], covered


def replayed_lifetime_s(run, spans):
    """`spans` holds (start, end, power at each sensor)."""
    network, end_s = run.truth.network, run.truth.settings.duration_s
    energy_j, alive, now_s = list(network.energy_j), set(range(len(network))), 0.0
    rate_w, covered = plain_load(network, alive)
    for until_s in sorted({end_s, *(time_s for span in spans for time_s in span[:2])}):
        while now_s < until_s and all(covered):
            net_w = [sum(w[j] for a_s, b_s, w in spans if a_s <= now_s < b_s) - rate_w[j] for j in range(len(network))]
            left_s = {j: (network.minimum_j[j] - energy_j[j]) / net_w[j] for j in alive if net_w[j] < 0}
            step_s = min([until_s - now_s, *left_s.values()])
            energy_j = [
                min(e + w * step_s, full) for e, w, full in zip(energy_j, net_w, network.capacity_j, strict=True)
            ]
            now_s = until_s if step_s == until_s - now_s else now_s + step_s
            if dying := {j for j, own_s in left_s.items() if own_s <= step_s}:
                alive -= dying
                rate_w, covered = plain_load(network, alive)
    return now_s

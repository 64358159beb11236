"""check and generate."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

import numpy as np

from wrsn_charger.cli.inputs import load_scenario
from wrsn_charger.cli.lanes import lane_facts, lane_lines
from wrsn_charger.cli.printing import plain, print_json, table, wrote
from wrsn_charger.cli.relays import relay_facts, relay_lines
from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.output import write_result
from wrsn_charger.files.sites.mask_export import mask_files
from wrsn_charger.files.text import listed
from wrsn_charger.model.arrays import metres_text
from wrsn_charger.model.network import GUESSED, HARDWARE
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation import generate as generator

_SHOWN = 5


def check(args: Namespace) -> None:
    scenario = load_scenario(args, to_run=False)
    network = scenario.network
    if args.export_mask:
        _export_mask(scenario, args.export_mask)
    facts = {} if scenario.site.lanes is None else {"lanes": lane_facts(scenario.site.lanes, scenario)}
    if args.json:
        print_json(network_json(network) | facts | ({"relaying": relay_facts(network)} if network.is_relaying else {}))
        return
    if network.is_relaying:
        network = network.completed(scenario.settings)
    width_m, height_m = np.ptp(network.xy_m, axis=0)
    print(f"{plain(network.source)}: {len(network)} sensors in {width_m:.1f} m x {height_m:.1f} m")
    depot = ",".join(map(metres_text, network.depot_m))
    if network.frame is None:
        print(f"  depot       {depot}")
    else:
        print("  depot       {:.6f},{:.6f}".format(*to_degrees(network.depot_m, *network.frame)[0]), f"({depot} m)")
        origin = "longitude {:.12g}, latitude {:.12g}".format(*network.frame.origin_deg)
        print(f"  origin      {origin}; x is east, y is north ({network.projection or 'a guess; see --origin'})")
    for name in ("rate_w", "energy_j", "capacity_j", "minimum_j"):
        values = getattr(network, name)
        known = values[~np.isnan(values)]
        parts = [f"{known.min():g} to {known.max():g}"] if len(known) else []
        if len(known) < len(values):
            advice = f"to plan or simulate, add --log FILE or --set assume_{name}=VALUE"
            parts.append(f"not given for {len(values) - len(known)}; {advice}")
        print(f"  {name:<11} {', '.join(parts)}")
    for name in HARDWARE:
        if len(known := getattr(network, name)[~np.isnan(getattr(network, name))]):
            print(f"  {name:<11} {known.min():g} to {known.max():g}, for {len(known)}")
    if curves := sorted(set(network.discharge_curve) - {""}):
        print(f"  curves      {plain(listed(curves))}")
    if any(network.notes):
        print(f"  notes       for {sum(map(bool, network.notes))}")
    for name, text in relay_lines(network).items() if network.is_relaying else ():
        print(f"  {name:<11} {plain(text)}")
    if network.critical.any():
        print(f"  critical    {network.critical.sum()}")
    if facts:
        for name, text in lane_lines(facts["lanes"], scenario).items():
            print(f"  {name:<11} {text}")
    elif not scenario.site.is_open:
        print(f"  site        {(~scenario.site.allows(network.xy_m)).sum()} sensors are where a charger cannot stand")
    values = np.column_stack([network.rate_w, network.energy_j])[:_SHOWN]
    rows = [
        (name, *map(metres_text, at_m), *("-" if np.isnan(v) else f"{v:g}" for v in row))
        for name, at_m, row in zip(network.ids, network.xy_m, values, strict=False)
    ]
    print("\n" + table(("id", "x", "y", "rate_w", "energy_j"), rows))
    if len(network) > _SHOWN:
        print(f"and {len(network) - _SHOWN} more; --json lists all")


def _export_mask(scenario: Scenario, path: Path) -> None:
    if scenario.network.origin_deg is not None and scenario.network.projection == GUESSED:
        raise InputError("--export-mask: a mask is in the robot's map frame, so a network in degrees needs --origin")
    for file, data in mask_files(scenario.site, path).items():
        wrote(file, write_result(file, data))


def generate(args: Namespace) -> None:
    network = generator.generate(
        args.distribution, args.sensors, args.seed, mean_rate_w=args.mean_rate, side_m=args.side, targets=args.targets
    )
    if args.json or args.targets:  # a table has no place for the radio's figures
        print_json(network_json(network))
    else:
        sys.stdout.write(network_csv(network, with_depot=args.with_depot))

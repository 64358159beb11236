"""The network file that `replay` writes."""

from __future__ import annotations

import json
import shlex
from argparse import Namespace
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from wrsn_charger.cli.printing import notice, plain, some, wrote
from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.hindsight import Outlook, learned_network
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.output import write_result
from wrsn_charger.model.network import Network

_NEEDS_POSITIONS = "needs the sensors' positions: give the layout with --network"


def check_export(args: Namespace, path: Path | None, layout: str) -> None:
    if path is None:
        return
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path}: the name of a network file must end in .csv or .json")
    inputs = [Path(own).expanduser() for own in (*args.logs, *([layout] if layout and not args.export else []))]
    if path.exists() and any(own.exists() and path.samefile(own) for own in inputs):
        raise InputError(f"{path} is the layout or a log, and would be replaced; choose another place")


def export_network(
    args: Namespace,
    path: Path,
    layout: Network,
    unplaced: Collection[str],
    outlooks: Mapping[str, Outlook],
    settings: Settings,
) -> str:
    """As it was last heard. Returns what to do next with it, if it could be written."""
    is_placed = np.array([name not in unplaced for name in layout.ids])
    if not is_placed.any():
        if args.export:
            raise InputError(f"--export {_NEEDS_POSITIONS}")
        notice(f"notice: {path} {_NEEDS_POSITIONS}")
        return ""
    network = learned_network(layout, outlooks, settings)
    guessed = {name for name, own in outlooks.items() if own.forecast and not own.forecast.is_known}
    # One that has run down counts as refilled, so that a simulation has to serve it.
    is_down = network.energy_j <= network.minimum_j
    for is_so, fate in (
        (~is_placed, "left out, for lack of a position"),
        (is_placed & is_down, "written as full, though they had run down"),
        (is_placed & [name in guessed for name in network.ids], "written with a cautious guess for a rate"),
        (is_placed & np.isnan(network.rate_w), "written without a rate (see assume_rate_w)"),
    ):
        if is_so.any():
            notice(f"notice: {fate}: {some([network.ids[j] for j in np.flatnonzero(is_so)])}")
    energy_j = np.where(is_down, network.capacity_j, network.energy_j)
    network = network.with_state(network.rate_w, energy_j).only(np.flatnonzero(is_placed))
    if path.suffix.lower() == ".json":
        wrote(path, write_result(path, json.dumps(network_json(network))))
    else:
        wrote(path, write_result(path, network_csv(network, with_depot=not network.depot_notice)))
    hardware = [word for file in args.settings for word in ("--settings", file)]
    hardware += ["--preset", args.preset or "pad-rover"] if args.preset or not hardware else []
    command = shlex.join(["wrsn-charger", "size", str(path), *hardware, "--duration", "180d"])
    return f"next, to see how many robots it needs and how far they drive: {plain(command)}"

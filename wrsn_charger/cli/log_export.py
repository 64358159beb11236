"""The network file that `replay` writes."""

from __future__ import annotations

import datetime
import json
import shlex
from argparse import Namespace
from pathlib import Path

from wrsn_charger.cli.log_reading import LogFindings
from wrsn_charger.cli.log_start import day_after, days_past, network_on
from wrsn_charger.cli.printing import notice, some, wrote
from wrsn_charger.config.presets import TECHNICIAN
from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.field_export import layout_csv
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.output import write_result
from wrsn_charger.model.network import GUESSED, Network

_NEEDS_POSITIONS = "needs the sensors' positions: give the layout with --network"


def check_export(args: Namespace, path: Path | None, layout: str) -> None:
    if path is None:
        return
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path}: the name of a network file must end in .csv or .json")
    inputs = [Path(own).expanduser() for own in (*args.logs, *([layout] if layout and not args.export else []))]
    if path.exists() and any(own.exists() and path.samefile(own) for own in inputs):
        raise InputError(f"{path} is the layout or a log, and would be replaced; choose another place")


def export_network(args: Namespace, path: Path, found: LogFindings, settings: Settings) -> list[str]:
    """As it stands on the day after the log. Returns what to do next with it, if it could be written."""
    if len(found.unplaced) == len(found.network):
        if args.export:
            raise InputError(f"--export {_NEEDS_POSITIONS}")
        notice(f"notice: {path} {_NEEDS_POSITIONS}")
        return []
    if found.unplaced:
        notice(f"notice: left out, for lack of a position: {some(sorted(found.unplaced))}")
    start = day_after(found, settings)
    network, notices = network_on(start, found, settings)
    if start and days_past(start, settings):
        advice = "for a later day, give plan the layout with --log and --start"
        notices.append(f"{path} has the levels of {start}, the day after the last reading; {advice}")
    for text in notices:
        notice(f"notice: {text}")
    wrote(path, write_result(path, _text(path, network)))
    return _hints(args, path, start, settings)


def _text(path: Path, network: Network) -> str:
    if path.suffix.lower() == ".json":
        return json.dumps(network_json(network))
    # Maps and GPS routes need the degrees, but a stated origin asks for a robot's map frame.
    if network.frame and network.projection == GUESSED:
        return layout_csv(network, without=())
    return network_csv(network, with_depot=not network.depot_notice)


def _hints(args: Namespace, path: Path, start: datetime.date | None, settings: Settings) -> list[str]:
    """For the hardware that was given, or else for a person and for a robot."""
    hardware = [word for file in args.settings for word in ("--settings", file)]
    hardware += ["--preset", args.preset] if args.preset else []
    is_by_hand = settings.transmitter == "swap"

    def command(name: str, preset: str, *options: str) -> str:
        words = ["wrsn-charger", name, str(path), *(hardware or ["--preset", preset])]
        return shlex.join([*words, *(["--start", str(start)] if start else []), *options])

    hints = []
    if is_by_hand or not hardware:
        rounds = command("plan", TECHNICIAN, "--duration", "30d", "--out", "rounds")
        hints.append(f"next, for a month of rounds by hand: {rounds}")
    if not is_by_hand:
        sizing = command("size", "pad-rover", "--duration", "180d")
        hints.append(f"next, to see how many robots it needs and how far they drive: {sizing}")
    return hints

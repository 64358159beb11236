"""simulate and size, the commands that run whole missions in this process."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import sys
from argparse import Namespace
from functools import partial

from wrsn_charger.cli.inputs import given_actual, load_scenario
from wrsn_charger.cli.printing import Progress, chargers_text, notice, print_json, table
from wrsn_charger.cli.summary import conclude
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.files.output import ensure_writable
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.sizing import FleetSize, size_fleet


def simulate(args: Namespace) -> None:
    scenario = load_scenario(args)
    if args.out:
        ensure_writable(args.out)
    # A plug-in's prints must not spoil --json.
    with Progress() as progress, contextlib.redirect_stdout(sys.stderr):
        show = partial(progress.show_run, scenario.settings.duration_s)
        run = Episode(scenario, actual=given_actual(args), progress=show).run()
    conclude(run, args)


def size(args: Namespace) -> None:
    if args.fleet or args.chargers:
        raise InputError("size tries equal chargers: describe one with --set, and leave out --fleet and --chargers")
    if not (0 <= args.percent <= 100 and 1 <= args.most <= 1000):
        raise InputError("--percent must be between 0 and 100, and --most between 1 and 1000")
    scenario = load_scenario(args, planner="horizon")
    if scenario.settings.objective == LIFETIME:
        raise InputError(
            "size counts deaths over the whole duration: add --set objective=deaths, or sweep chargers in a study"
        )

    def show(tried: FleetSize) -> None:
        notice(f"{chargers_text(tried.chargers)}: {tried.dead} dead, at least {tried.dead_at_least} proved")

    with contextlib.redirect_stdout(sys.stderr):
        sizing = size_fleet(scenario, given_actual(args), args.percent, args.most, show)
    settings = scenario.settings
    if args.json:
        print_json(
            {
                "sensors": len(scenario.network),
                "planner": settings.planner,
                "mode": settings.mode,
                **dataclasses.asdict(sizing),
            }
        )
        return
    header = (
        "chargers",
        "dead at least",
        f"dead with {settings.planner}",
        "downtime",
        "km",
        "km at least",
        "utilisation",
    )
    rows = (
        (
            s.chargers,
            s.dead_at_least,
            s.dead,
            f"{s.downtime_ratio:.2%}",
            f"{s.distance_m / 1000:,.1f}",
            "" if s.distance_at_least_m is None else f"{math.floor(s.distance_at_least_m / 100) / 10:,.1f}",
            f"{s.utilisation:.0%}",
        )
        for s in sizing.curve
    )
    print(table(header, rows))
    print(f"For at most {sizing.allowed_deaths} deaths in {duration_text(settings.duration_s)} ({settings.mode}):")
    print(f"  proved too few   {'no count' if sizing.too_few is None else sizing.too_few}")
    print(f"  shown enough     {f'none up to {sizing.curve[-1].chargers}' if sizing.enough is None else sizing.enough}")

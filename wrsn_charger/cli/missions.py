"""simulate, bound and size."""

from __future__ import annotations

import contextlib
import dataclasses
import sys
from argparse import Namespace
from functools import partial

from wrsn_charger.cli.inputs import given_actual, load_scenario
from wrsn_charger.cli.printing import Progress, notice, plain, print_json, table, wrote
from wrsn_charger.declaration import point_text
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.files.output import ensure_writable, write_result
from wrsn_charger.files.stored.runs import run_text
from wrsn_charger.planning.bound.floor import deaths_at_least
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.run import Run
from wrsn_charger.simulation.scores import shown_scores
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


def conclude(run: Run, args: Namespace) -> None:
    """Store a finished run and print its summary."""
    if args.out:
        wrote(args.out / "run.json", write_result(args.out / "run.json", run_text(run)))
    for name in run.stranded:
        notice(f"warning: {name} ran flat in the field; reserve_j and return_factor allow for wrong figures")
    facts = run.summary()
    if args.bound:
        notice("proving a floor on deaths...")
        facts["dead_at_least"] = deaths_at_least(run.truth)
    if args.json:
        print_json(facts)
        return
    planner = f"{facts['planner']} ({facts['mode']})"
    extent = f"{facts['sensors']} sensors, {_chargers(facts['chargers'])}, {duration_text(facts['duration_s'])}"
    print(f"{plain(run.scenario.network.source)}: {planner}, {extent}")
    lines = {"In the world alone": plain(point_text(run.actual))} if run.actual else {}
    lines |= shown_scores(facts)
    if args.bound:
        floor = facts["dead_at_least"]
        lines["Floor"] = f"no schedule loses fewer than {floor}; the gap is {facts['dead'] - floor}"
    width = max(map(len, lines))
    for title, text in lines.items():
        print(f"  {title:{width}}  {text}")


def _chargers(count: int) -> str:
    return "1 charger" if count == 1 else f"{count} chargers"


def bound(args: Namespace) -> None:
    scenario = load_scenario(args)
    notice("proving a floor on deaths...")
    floor, sensors, chargers = deaths_at_least(scenario), len(scenario.network), len(scenario.fleet)
    duration_s = scenario.settings.duration_s
    if args.json:
        print_json({"dead_at_least": floor, "sensors": sensors, "chargers": chargers, "duration_s": duration_s})
    else:
        dying = f"At least {floor} of {sensors} sensors die within {duration_text(duration_s)}"
        print(f"{dying}, whatever {_chargers(chargers)} may do.")


def size(args: Namespace) -> None:
    if args.fleet or args.chargers:
        raise InputError("size tries equal chargers: describe one with --set, and leave out --fleet and --chargers")
    if not (0 <= args.percent <= 100 and 1 <= args.most <= 1000):
        raise InputError("--percent must be between 0 and 100, and --most between 1 and 1000")
    scenario = load_scenario(args, planner="horizon")

    def show(tried: FleetSize) -> None:
        notice(f"{_chargers(tried.chargers)}: {tried.dead} dead, at least {tried.dead_at_least} proved")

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
    header = ("chargers", "dead at least", f"dead with {settings.planner}", "downtime", "km", "utilisation")
    rows = (
        (
            s.chargers,
            s.dead_at_least,
            s.dead,
            f"{s.downtime_ratio:.2%}",
            f"{s.distance_m / 1000:,.1f}",
            f"{s.utilisation:.0%}",
        )
        for s in sizing.curve
    )
    print(table(header, rows))
    print(f"For at most {sizing.allowed_deaths} deaths in {duration_text(settings.duration_s)} ({settings.mode}):")
    print(f"  proved too few   {'no count' if sizing.too_few is None else sizing.too_few}")
    print(f"  shown enough     {f'none up to {sizing.curve[-1].chargers}' if sizing.enough is None else sizing.enough}")

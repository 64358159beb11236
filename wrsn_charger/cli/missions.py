"""simulate, bound and size."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.cli.inputs import given_actual, load_scenario
from wrsn_charger.cli.printing import Progress, notice, plain, print_json, table, wrote
from wrsn_charger.declaration import point_text
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.files.output import ensure_writable
from wrsn_charger.files.stored.runs import RECORD, run_text, write_run
from wrsn_charger.model.parameters import LIFETIME
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.bound.driving import distance_at_least_m, robots_at_least
from wrsn_charger.planning.bound.floor import deaths_at_least, run_down_at_least
from wrsn_charger.planning.bound.lifetime import first_death_at_most_s, lifetime_at_most_s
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


def store_run(directory: Path, text: str | bytes) -> None:
    kept = write_run(directory, text)
    wrote(directory / RECORD, kept.record)
    if kept.page:
        notice(f"the earlier page is kept as {kept.page}")


def conclude(run: Run, args: Namespace) -> None:
    """Store a finished run and print its summary."""
    if args.out:
        store_run(args.out, run_text(run))
    for name in run.stranded:
        notice(f"warning: {name} ran flat in the field; reserve_j and return_factor allow for wrong figures")
    facts = run.summary()
    if args.bound:
        facts |= _proved(run.truth)
    if args.json:
        print_json(facts)
        return
    planner = f"{facts['planner']} ({facts['mode']})"
    extent = f"{facts['sensors']} sensors, {_chargers(facts['chargers'])}, {duration_text(facts['duration_s'])}"
    print(f"{plain(run.scenario.network.source)}: {planner}, {extent}")
    lines = {"In the world alone": plain(point_text(run.actual))} if run.actual else {}
    lines |= shown_scores(facts)
    if "lifetime_at_most_s" in facts:
        lines["Limit"] = _limit_text(facts["lifetime_at_most_s"], facts["lifetime_s"])
    elif args.bound:
        lines |= _floor_lines(facts, run)
    width = max(map(len, lines))
    for title, text in lines.items():
        print(f"  {title:{width}}  {text}")


def _chargers(count: int) -> str:
    return "1 charger" if count == 1 else f"{count} chargers"


def _proved(scenario: Scenario) -> dict[str, Any]:
    """An infinite limit is None."""
    if not scenario.network.is_relaying and scenario.settings.objective != LIFETIME:
        notice("proving the floors...")
        return _floors(scenario)
    limits_s = {
        "lifetime_at_most_s": lifetime_at_most_s(scenario),
        "first_death_at_most_s": first_death_at_most_s(scenario),
    }
    finite_s = {name: limit_s if math.isfinite(limit_s) else None for name, limit_s in limits_s.items()}
    return {"dead_at_least": deaths_at_least(scenario), **finite_s}


def _floors(scenario: Scenario) -> dict[str, Any]:
    """Where nobody need run down, the question is how little driving that takes."""
    run_down = run_down_at_least(scenario)
    distance_m = math.inf if run_down else distance_at_least_m(scenario)
    run_down = max(run_down, math.isinf(distance_m))
    chargers = robots_at_least(scenario)
    are_alike = len({(spec.depot_m, *spec.parameters().values()) for spec in scenario.fleet}) == 1
    if chargers is not None and run_down and are_alike:
        chargers = max(chargers, len(scenario.fleet) + 1)
    return {
        "dead_at_least": 0 if scenario.network.has_restarts else int(run_down),
        "run_down_at_least": int(run_down),
        # A rate that drifts may fall to any value.
        "distance_at_least_m": None if run_down or scenario.settings.rate_drift else distance_m,
        "chargers_at_least": None if scenario.settings.rate_drift else chargers,
    }


def _floor_lines(facts: dict[str, Any], run: Run) -> dict[str, str]:
    floor, lost = facts["run_down_at_least"], int(np.isfinite(run.first_death_s).sum())
    lines = {"Floor": f"no schedule loses fewer than {floor}; the gap is {lost - floor}"}
    if least_m := facts["distance_at_least_m"]:
        gap = "" if lost else f"; this run drove {facts['distance_m'] / least_m:.2f} times that"
        lines["Least driving"] = f"{_way_text(least_m)} with no downtime{gap}"
    return lines


def _way_text(distance_m: float) -> str:
    """Rounded down, since it is a floor."""
    return f"{math.floor(distance_m)} m" if distance_m < 1000 else f"{math.floor(distance_m / 100) / 10:,.1f} km"


def _limit_text(limit_s: float | None, lifetime_s: float) -> str:
    if limit_s is None:
        return "none is proved"
    share = f"; this run reached {lifetime_s / limit_s:.1%} of that" if limit_s else ""
    return f"no schedule lasts longer than {duration_text(limit_s)}{share}"


def bound(args: Namespace) -> None:
    scenario = load_scenario(args)
    facts, sensors, chargers = _proved(scenario), len(scenario.network), len(scenario.fleet)
    duration_s = scenario.settings.duration_s
    if args.json:
        print_json(facts | {"sensors": sensors, "chargers": chargers, "duration_s": duration_s})
    elif "lifetime_at_most_s" in facts:
        _print_limits(facts, scenario)
    else:
        fate = "run down" if scenario.network.has_restarts else "die"
        dying = f"At least {facts['run_down_at_least']} of {sensors} sensors {fate} within {duration_text(duration_s)}"
        print(f"{dying}, whatever {_chargers(chargers)} may do.")
        if least_m := facts["distance_at_least_m"]:
            print(f"With no downtime, they drive at least {_way_text(least_m)} in all.")
        if least := facts["chargers_at_least"]:
            print(f"No downtime takes at least {_chargers(least)}.")


def _print_limits(facts: dict[str, Any], scenario: Scenario) -> None:
    events = {"A target is lost": "lifetime_at_most_s"} if scenario.network.is_relaying else {}
    for event, name in (events | {"A sensor dies": "first_death_at_most_s"}).items():
        if facts[name] is None:
            cause = "rates drift" if scenario.settings.rate_drift else "the chargers might keep up if driving were free"
            print(f"{event}: no limit is proved, since {cause}.")
        else:
            print(f"{event} within {math.ceil(facts[name]):,} s, whatever {_chargers(len(scenario.fleet))} may do.")
    print("This takes the stated rates, radio and power law as true. Driving, refills and full batteries cost nothing.")
    if events:
        print("For a target, any sensor may die, one watcher is enough, and packets may take any route.")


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

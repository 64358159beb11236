"""bound, and the floors in a run's summary."""

from __future__ import annotations

import math
from argparse import Namespace
from typing import Any

import numpy as np

from wrsn_charger.cli.inputs import load_scenario
from wrsn_charger.cli.printing import notice, print_json
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.durations import duration_text
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.bound.driving import distance_at_least_m, robots_at_least
from wrsn_charger.planning.bound.floor import deaths_at_least, run_down_at_least
from wrsn_charger.planning.bound.lifetime import first_death_at_most_s, lifetime_at_most_s
from wrsn_charger.report.captions import counted
from wrsn_charger.simulation.run import Run


def proved(scenario: Scenario) -> dict[str, Any]:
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


def gap_lines(facts: dict[str, Any], run: Run) -> dict[str, str]:
    """For a run's summary, which has the facts of `proved` too."""
    if "lifetime_at_most_s" in facts:
        return {"Limit": _limit_text(facts["lifetime_at_most_s"], facts["lifetime_s"])}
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
    facts, sensors, chargers = proved(scenario), len(scenario.network), len(scenario.fleet)
    duration_s = scenario.settings.duration_s
    if args.json:
        print_json(facts | {"sensors": sensors, "chargers": chargers, "duration_s": duration_s})
    elif "lifetime_at_most_s" in facts:
        _print_limits(facts, scenario)
    else:
        fate = "run down" if scenario.network.has_restarts else "die"
        dying = f"At least {facts['run_down_at_least']} of {sensors} sensors {fate} within {duration_text(duration_s)}"
        print(f"{dying}, whatever {counted(chargers, 'charger')} may do.")
        if least_m := facts["distance_at_least_m"]:
            print(f"With no downtime, they drive at least {_way_text(least_m)} in all.")
        if least := facts["chargers_at_least"]:
            print(f"No downtime takes at least {counted(least, 'charger')}.")


def _print_limits(facts: dict[str, Any], scenario: Scenario) -> None:
    events = {"A target is lost": "lifetime_at_most_s"} if scenario.network.is_relaying else {}
    for event, name in (events | {"A sensor dies": "first_death_at_most_s"}).items():
        if facts[name] is None:
            cause = "rates drift" if scenario.settings.rate_drift else "the chargers might keep up if driving were free"
            print(f"{event}: no limit is proved, since {cause}.")
        else:
            fleet = counted(len(scenario.fleet), "charger")
            print(f"{event} within {math.ceil(facts[name]):,} s, whatever {fleet} may do.")
    print("This takes the stated rates, radio and power law as true. Driving, refills and full batteries cost nothing.")
    if events:
        print("For a target, any sensor may die, one watcher is enough, and packets may take any route.")

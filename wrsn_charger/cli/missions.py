"""simulate and size, the commands that run whole missions in this process."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from wrsn_charger.cli.inputs import given_actual, load_scenario
from wrsn_charger.cli.printing import Progress, notice, print_json, some, table
from wrsn_charger.cli.summary import conclude, store_run
from wrsn_charger.config.settings import Settings
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.deploy.node_parameters import assignments
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.files.output import ensure_writable
from wrsn_charger.files.stored.runs import run_text
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.preview import first_plans
from wrsn_charger.report.captions import counted
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.rehearsal import span_plans
from wrsn_charger.simulation.sizing import FleetSize, Sizing, size_fleet
from wrsn_charger.simulation.world import SHORTEST_RUN_S

_MOST_NAMED = 50  # for each reason; --json has all


def simulate(args: Namespace) -> None:
    scenario = load_scenario(args)
    if args.out:
        ensure_writable(args.out)
    # A plug-in's prints must not spoil --json.
    with Progress() as progress, contextlib.redirect_stdout(sys.stderr), _interrupt_held() as heed_interrupt:

        def show(time_s: float, dead: int) -> None:
            heed_interrupt()
            progress.show_run(scenario.settings.duration_s, time_s, dead)

        episode = Episode(scenario, actual=given_actual(args), progress=show)
        try:
            run = episode.run()
        except KeyboardInterrupt:
            if args.out and episode.world.now_s >= SHORTEST_RUN_S:
                store_run(args.out, run_text(episode.cut_short()))
            raise
    conclude(run, args)


def plans_asked_for(args: Namespace, scenario: Scenario) -> list[Plan]:
    """For the span that is typed. The duration of a preset or a settings file is a simulation's, and far longer."""
    has_span = args.duration_s is not None or "duration_s" in assignments(args.set, "--set")
    with Progress() as progress, contextlib.redirect_stdout(sys.stderr):
        if not has_span:
            return first_plans(scenario)
        return span_plans(scenario, partial(progress.show_run, scenario.settings.duration_s))


@contextlib.contextmanager
def _interrupt_held() -> Iterator[Callable[[], None]]:
    """The first Ctrl-C waits for the function that this yields, so that the world is not left in mid-step."""
    before = signal.getsignal(signal.SIGINT)

    def hold(*_: object) -> None:
        signal.signal(signal.SIGINT, before)
        notice("stopping at the next report; another Ctrl-C stops at once")

    def heed() -> None:
        if is_held and signal.getsignal(signal.SIGINT) is not hold:
            raise KeyboardInterrupt

    if is_held := before is signal.default_int_handler:
        signal.signal(signal.SIGINT, hold)
    try:
        yield heed
    finally:
        if is_held:
            signal.signal(signal.SIGINT, before)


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

    scenario = _with_revived(scenario)

    def show(tried: FleetSize) -> None:
        notice(f"{counted(tried.chargers, 'charger')}: {tried.dead} dead, at least {tried.dead_at_least} proved")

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
                "by_hand": list(sizing.by_hand_reasons),
            }
        )
        return
    if sizing.curve:
        _print_curve(sizing, settings)
    print(_answer_text(sizing, "technician" if scenario.is_by_hand else "robot"))
    reasons = sizing.by_hand_reasons
    for reason in dict.fromkeys(reasons.values()):
        print(f"  {some([name for name in reasons if reasons[name] == reason], _MOST_NAMED)}: {reason}")


def _with_revived(scenario: Scenario) -> Scenario:
    """No fleet can prevent a death before the start, so with one, none would ever be enough."""
    network = scenario.network
    is_revived = (network.energy_j < network.minimum_j) & network.restarts
    if is_revived.any():
        names = some([network.ids[j] for j in np.flatnonzero(is_revived)])
        why = "size counts only deaths that a fleet can prevent"
        notice(f"notice: {why}, so it takes these as refilled before the start: {names}")
    energy_j = np.where(is_revived, network.capacity_j, network.energy_j)
    return dataclasses.replace(scenario, network=dataclasses.replace(network, energy_j=energy_j))


def _answer_text(sizing: Sizing, worker: str) -> str:
    if sizing.enough is None:
        answer = f"No fleet of up to {counted(sizing.curve[-1].chargers, worker)} was enough"
    else:
        answer = f"The answer: {counted(sizing.enough, worker) if sizing.enough else f'no {worker}'}"
    if not sizing.by_hand_reasons:
        return answer
    left = f"{counted(len(sizing.by_hand_reasons), 'sensor')} {'by hand' if worker == 'robot' else 'out of reach'}"
    return f"{answer}, even with {left}" if sizing.enough is None else f"{answer}, and {left}"


def _print_curve(sizing: Sizing, settings: Settings) -> None:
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

"""The end of a run: its record, and what is printed."""

from __future__ import annotations

import shlex
import sys
from argparse import Namespace
from pathlib import Path

from wrsn_charger.cli.printing import notice, plain, print_json, wrote
from wrsn_charger.config.declaration import point_text
from wrsn_charger.durations import duration_text
from wrsn_charger.files.stored.runs import RECORD, run_text, write_run
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.report.captions import counted, extreme_text
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.run import Run
from wrsn_charger.simulation.scores import shown_extremes, shown_scores

_COMPARED = {
    "none": "with no charger",
    "gr-gacs": "with GR-GACS, the paper's planner (the run above)",
    "horizon": "with horizon, our planner",
}


def store_run(directory: Path, text: str | bytes) -> None:
    kept = write_run(directory, text)
    wrote(directory / RECORD, kept.record)
    if kept.page:
        notice(f"the earlier page is kept as {kept.page}")


def compare_planners(run: Run) -> None:
    """The end of the demo, whose deaths mean little without something to compare them with."""
    scenario = run.scenario
    print(f"\nThe paper's world is overloaded on purpose. Dead of these {len(scenario.network)} sensors:")
    for planner, title in _COMPARED.items():
        settings = scenario.settings.updated({"planner": planner})
        own = run if settings == scenario.settings else Episode(Scenario.of(scenario.network, settings)).run()
        print(f"  {len(own.dead):3}  {title}", flush=True)
    print("\nNext, a rover in a vineyard, live in your browser:")
    print(f"  {plain(shlex.quote(sys.argv[0]))} up --preset pad-rover --console --real-time-factor 3600")


def conclude(run: Run, args: Namespace) -> None:
    """Store a finished run and print its summary."""
    if args.out:
        store_run(args.out, run_text(run))
    for name in run.stranded:
        notice(f"warning: {name} ran flat in the field; reserve_j and return_factor allow for wrong figures")
    facts = run.summary()
    gaps: dict[str, str] = {}
    if args.bound:
        from wrsn_charger.cli import bounds  # scipy's solvers take longer to load than all the rest

        facts |= bounds.proved(run.truth)
        gaps = bounds.gap_lines(facts, run)
    if args.json:
        print_json(facts)
        return
    planner = f"{facts['planner']} ({facts['mode']})"
    workers = counted(facts["chargers"], "technician" if run.scenario.is_by_hand else "charger")
    extent = f"{facts['sensors']} sensors, {workers}, {duration_text(facts['duration_s'])}"
    print(f"{plain(run.scenario.network.source)}: {planner}, {extent}")
    lines = {"In the world alone": plain(point_text(run.actual))} if run.actual else {}
    lines |= shown_scores(facts)
    for title, extreme in shown_extremes(run).items():
        lines[title] += f" ({plain(extreme_text(run.scenario, extreme))})"
    lines |= gaps
    width = max(map(len, lines))
    for title, text in lines.items():
        print(f"  {title:{width}}  {text}")

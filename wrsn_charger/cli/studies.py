"""experiment and report."""

from __future__ import annotations

from argparse import Namespace

from wrsn_charger.cli.inputs import given_actual, given_settings
from wrsn_charger.cli.printing import Progress, plain, print_json
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.runner import run_study


def experiment(args: Namespace) -> int:
    study = load_study(args.study, runs=args.runs, overrides=given_settings(args), actual=given_actual(args))
    with Progress() as progress:

        def show(done: int, total: int) -> None:
            progress.show(done, total, f"{done} of {total} runs")

        result = run_study(study, args.out, workers=args.workers, scheduler=args.scheduler, progress=show)
    if args.json:
        print_json(result.summary())
    else:
        print("\n".join(map(plain, result.text().splitlines())))
    return 1 if result.failed else 0


def report(args: Namespace) -> None:
    from wrsn_charger.report.pages import write_report  # a study needs no plotting library

    page = write_report(args.directory)
    if args.json:
        print_json({"report": str(page)})
    else:
        print(plain(page))

"""experiment and report."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from wrsn_charger.cli.inputs import given_actual, given_values
from wrsn_charger.cli.printing import Progress, notice, plain, print_json, wrote
from wrsn_charger.errors import InputError
from wrsn_charger.files.stored import plans, runs
from wrsn_charger.study import journal
from wrsn_charger.study.comparison import RECORD as COMPARISON
from wrsn_charger.study.definition import OF_THE_GROUND, load_study
from wrsn_charger.study.runner import run_study
from wrsn_charger.ui.console.history import FILE


def experiment(args: Namespace) -> int:
    overrides = given_values(args, OF_THE_GROUND)
    study = load_study(args.study, runs=args.runs, overrides=overrides, actual=given_actual(args), out=args.out)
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
    if history := _history_in(args):
        _report_history(history, args)
        return
    page = _write_page(args.directory)
    if args.json:
        print_json({"report": str(page)})
    else:
        print(plain(page))


def _results_in(directory: Path) -> list[Path]:
    names = (plans.RECORD, runs.RECORD, journal.NAME, COMPARISON)
    return [path for name in names if (path := directory / name).exists()]


def _write_page(directory: Path) -> Path:
    # A study needs no plotting library.
    from wrsn_charger.ui.pages.plan_page import write_plan_page
    from wrsn_charger.ui.pages.writer import write_report

    results = _results_in(directory)
    newest = max(results, key=lambda path: path.stat().st_mtime_ns)
    if len(results) > 1 and {plans.RECORD, COMPARISON} & {path.name for path in results}:
        notice(f"{directory} holds several kinds of result: showing the newest, {newest.name}")
    if newest.name == COMPARISON:
        if not (directory / runs.PAGE).exists():
            raise InputError(f"{directory}: the page of a comparison is missing, and only compare --out writes it")
        return directory / runs.PAGE
    if newest.name != plans.RECORD:
        return write_report(directory)
    if kept := write_plan_page(directory):
        notice(f"the earlier page is kept as {kept}")
    return directory / runs.PAGE


def _history_in(args: Namespace) -> Path | None:
    """None where a run, a plan or a study is meant."""
    path: Path = args.directory
    has_range = args.since is not None or args.until is not None
    if not path.exists():
        raise InputError(f"{path}: not a folder or a file; give the folder that --out named, or a history")
    if not path.is_dir():
        return path
    if _results_in(path) and not has_range:
        if args.out is not None:
            raise InputError(f"--out is for a history; the page of a run, a plan or a study is written into {path}")
        return None
    if (path / FILE).exists():
        return path / FILE
    if has_range:
        raise InputError(f"{path}: holds no {FILE}, which --since and --until need; give the console's state_dir")
    raise InputError(
        f"{path}: holds no run.json, no plan.json, no study and no {FILE}; give the folder that --out named"
    )


def _report_history(path: Path, args: Namespace) -> None:
    from wrsn_charger.ui.pages.history_page import account_lines, read_account, write_page

    account, clock = read_account(path, args.since, args.until)
    page, kept = write_page(account, clock, args.out or path.parent)
    if args.json:
        print_json({"report": str(page), **account.as_json()})
    else:
        print("\n".join(map(plain, account_lines(account, clock))))
    wrote(page, kept)

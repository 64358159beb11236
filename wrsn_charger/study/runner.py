"""Run a study, or what is left of it."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable
from pathlib import Path

from wrsn_charger import __version__
from wrsn_charger.errors import InputError
from wrsn_charger.simulation.scores import SCORES
from wrsn_charger.study.cluster import connected, run_on_cluster
from wrsn_charger.study.derived import refuse_others_files
from wrsn_charger.study.design import Study
from wrsn_charger.study.journal import appending, read_journal
from wrsn_charger.study.local import run_locally, usable_cores
from wrsn_charger.study.result import TABLES, StudyResult, read_study, run_text

__all__ = ["StudyResult", "run_study"]

MAX_WORKERS = 1024
_MOST_NOTICES = 10
_log = logging.getLogger(__name__)


def run_study(
    study: Study,
    out: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> StudyResult:
    """Make the runs that `out` lacks, failed ones included. `progress` gets the number finished and the total."""
    if workers is not None and scheduler is not None:
        raise InputError("--workers counts local processes, so it cannot go with --scheduler")
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers must be between 1 and {MAX_WORKERS}, not {workers}")
    design = study.design
    refuse_others_files(out, [*TABLES, *(f"tables/{metric}.tex" for metric in (*SCORES, *design.metrics))])
    with contextlib.ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        record = stack.enter_context(appending(out, study))
        for notice in study.notices[:_MOST_NOTICES]:
            _log.warning("%s", notice)
        if len(study.notices) > _MOST_NOTICES:
            _log.warning("%d more notices are in the report", len(study.notices) - _MOST_NOTICES)
        done = {key: outcome for key, outcome in read_journal(out).outcomes.items() if outcome.metrics is not None}
        for version in sorted({outcome.version for outcome in done.values()} - {__version__}):
            _log.warning("the runs that version %s made are kept; results.csv has each run's version", version)
        for name in design.metrics:
            if lacking := sum(name not in (outcome.metrics or ()) for outcome in done.values()):
                _log.warning(
                    "%d finished runs lack the metric %s; a new folder would measure it for all", lacking, name
                )
        left = [key for key in design.keys(study.runs) if key not in done]
        jobs, finished = map(study.job, left), study.total_runs - len(left)
        outcomes = run_locally(jobs, workers or usable_cores()) if client is None else run_on_cluster(jobs, client)
        progress = progress or (lambda *_: None)
        try:
            progress(finished, study.total_runs)
            for outcome in outcomes:
                record(outcome)
                if outcome.error is not None:
                    _log.warning("%s failed: %s", run_text(design, outcome.key), outcome.error)
                finished += 1
                progress(finished, study.total_runs)
        finally:
            outcomes.close()
            result = read_study(out)
            result.write_tables()
    return result

"""One run of a study, wherever it is made."""

from __future__ import annotations

import contextlib
import traceback
from pathlib import Path

from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.study.design import Job
from wrsn_charger.study.journal import Outcome


def perform(job: Job) -> Outcome:
    try:
        settings = job.settings()
        _limit_threads()  # only libraries that are already loaded can be limited, and the planner's now are
        run = Episode(Scenario.of(job.network(), settings), actual=job.actual).run()
        return Outcome(job.key, run.summary())
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        cause = " ".join(str(error).split())[:500]
        return Outcome(job.key, error=f"{type(error).__name__}: {cause} ({Path(frame.filename).name}:{frame.lineno})")


def _limit_threads() -> None:
    """The thread count changes rounding. It is not restored: a Dask worker may be in another run by then."""
    # threadpoolctl has no rosdep key. Without it, workers rely on the limit that the command puts in the environment.
    with contextlib.suppress(ModuleNotFoundError):
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)

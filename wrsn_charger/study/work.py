"""One run of a study, wherever it is made."""

from __future__ import annotations

import contextlib
import traceback
from pathlib import Path

from wrsn_charger.simulation.episode import Episode
from wrsn_charger.study import fingerprints
from wrsn_charger.study.design import Job
from wrsn_charger.study.journal import Outcome
from wrsn_charger.study.metrics import SURVIVAL, own_metric, survival


def perform(job: Job) -> Outcome:
    try:
        fingerprints.check(job.fingerprints)
        scenario = job.scenario()
        _limit_threads()  # only libraries that are already loaded can be limited, and the planner's now are
        run = Episode(scenario, actual=job.actual).run()
        own = {name: own_metric(name, run) for name in job.metrics}
        return Outcome(job.key, run.summary() | own | {SURVIVAL: survival(run, scenario.settings.duration_s)})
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

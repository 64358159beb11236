"""Runs the dispatcher in a process of its own, so that a long solve cannot starve the planner node's callbacks."""

from __future__ import annotations

import contextlib
import gc
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from multiprocessing.connection import Connection

from wrsn_charger.config.settings import Settings
from wrsn_charger.deploy.processes import end_with_parent, python_running
from wrsn_charger.errors import InputError, RunError
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import Estimate

_DEADLINES_ALLOWED = 2  # a search looks at the clock only between its steps
_GRACE_S = 10.0  # for a new process to load its libraries, and for making the plans safe
_MOST_DOUBLINGS = 20  # far beyond any useful limit; keeps the number finite


@dataclass(frozen=True)
class Answer:
    """The plans for one estimate, or why there are none."""

    plans: list[Plan]
    planning_s: float
    error: str
    quiet_until_s: float = -math.inf


class TimeLimit:
    """How long a solve may take. `useful_s` is the time after which no one would take its plans."""

    def __init__(self, deadline_s: float | None, useful_s: float) -> None:
        self._deadline_s = math.inf if deadline_s is None else deadline_s
        self._useful_s = useful_s
        self._doublings = 0

    def seconds(self, chargers: int) -> float:
        if math.isinf(self._deadline_s):
            return self._useful_s
        # Each charger's search gets the whole deadline.
        first_s = _DEADLINES_ALLOWED * max(chargers, 1) * self._deadline_s + _GRACE_S
        return max(first_s, min(first_s * 2**self._doublings, self._useful_s))

    def extend(self) -> None:
        """After an overrun: a planner that is only slow must get through in the end."""
        self._doublings = min(self._doublings + 1, _MOST_DOUBLINGS)


class Solver:
    """Takes one estimate at a time, and replaces a process that overruns or dies.

    `notify` is called from another thread when `take` has the answer. An overrun shows only in `has_answer`.
    """

    def __init__(self, settings: Settings, site: Site, notify: Callable[[], None], useful_s: float = math.inf) -> None:
        self._settings = settings
        self._site = site
        self._visits: Mapping[str, float] = {}
        self._notify = notify
        self._limit = TimeLimit(settings.deadline_s, useful_s)
        self._process = _Process(settings, site)
        self._answer: Future[Answer] | None = None
        self._submitted_s = 0.0
        self._allowed_s = math.inf

    @property
    def busy(self) -> bool:
        return self._answer is not None

    @property
    def has_answer(self) -> bool:
        if self._answer is None:
            return False
        return self._answer.done() or time.monotonic() - self._submitted_s > self._allowed_s

    def amend(self, settings: Settings, site: Site, visits: Mapping[str, float]) -> None:
        """Holds from the next estimate on."""
        self._settings = settings
        self._site = site
        self._visits = visits

    def submit(self, estimate: Estimate, patience_s: float = 0.0) -> None:
        """An answer that comes within `patience_s` is there on return, and without a call of `notify`."""
        self._submitted_s = time.monotonic()
        self._allowed_s = self._limit.seconds(len(estimate.chargers))
        self._answer = self._process.solve(estimate, self._settings, self._site, self._visits)
        if not wait([self._answer], patience_s).done:
            self._answer.add_done_callback(lambda _: self._notify())

    def take(self) -> Answer:
        answer = self._answer
        assert answer is not None
        self._answer = None
        if not answer.done():
            self._limit.extend()
            self._restart()
            cause = "it hangs, or needs a longer deadline_s"
            return Answer([], 0.0, f"{self._settings.planner} was stopped after {self._allowed_s:.0f} s: {cause}")
        try:
            return answer.result()
        except (OSError, EOFError):
            return Answer([], 0.0, f"the solver process ended with status {self._restart()}")

    def close(self) -> None:
        self._process.end()

    def _restart(self) -> int:
        """Returns the old process's exit status."""
        status = self._process.end()
        self._process = _Process(self._settings, self._site)
        return status


class _Process:
    """One child with its dispatcher, and the thread that waits for it."""

    def __init__(self, settings: Settings, site: Site) -> None:
        self._connection, theirs = multiprocessing.Pipe()
        # A process of the standard pools shares our Ctrl-C, and cannot be killed in the middle of a solve.
        with theirs:
            self._child = subprocess.Popen(
                [*python_running(__name__), str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=2,
                start_new_session=True,
            )
        self._settings = settings
        self._site = site
        self._thread = ThreadPoolExecutor(1)
        self._thread.submit(self._connection.send, (settings, site))

    def solve(self, estimate: Estimate, settings: Settings, site: Site, visits: Mapping[str, float]) -> Future[Answer]:
        # A site is sent only when it has changed, and so keeps the ways that it has worked out.
        news = (None if settings is self._settings else settings, None if site is self._site else site, visits)
        self._settings = settings
        self._site = site
        return self._thread.submit(self._exchange, (estimate, news))

    def end(self) -> int:
        if self._child.returncode is None:
            # The whole group: a plug-in's workers would hold the pipe open, and our thread with it.
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._child.pid, signal.SIGKILL)
        status = self._child.wait()
        self._thread.shutdown()
        self._connection.close()
        return status

    def _exchange(self, task: object) -> Answer:
        self._connection.send(task)
        return Answer(*self._connection.recv())


def _serve(connection: Connection) -> None:
    # Here, so that the planner's node starts this process without first loading scipy itself.
    from wrsn_charger.planning.dispatch import Dispatcher

    dispatcher = Dispatcher(*connection.recv())
    gc.freeze()  # the libraries, which every full collection would go through
    while True:
        estimate, news = connection.recv()
        plans: list[Plan] = []
        problem = ""
        try:
            dispatcher.amend(*news)
            plans = dispatcher.decide(estimate)
        except (InputError, RunError) as error:
            problem = str(error)
        except Exception as error:  # a plug-in may raise anything, and the operator must hear of it
            traceback.print_exc()
            problem = f"{type(error).__name__}: {error}"
        connection.send((plans, dispatcher.planning_s, problem, dispatcher.quiet_until_s()))


if __name__ == "__main__":
    end_with_parent(signal.SIGKILL)
    with contextlib.suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))

"""Runs the dispatcher in a process of its own, so that a long solve cannot starve the planner node's callbacks."""

from __future__ import annotations

import contextlib
import multiprocessing
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from multiprocessing.connection import Connection

from wrsn_charger.deploy.processes import end_with_parent, python_running
from wrsn_charger.errors import InputError, RunError
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import Estimate
from wrsn_charger.planning.dispatch import Dispatcher
from wrsn_charger.settings import Settings


@dataclass(frozen=True)
class Answer:
    """The plans for one estimate, or why there are none."""

    plans: list[Plan]
    planning_s: float
    error: str


class Solver:
    """Takes one estimate at a time. `notify` is called from another thread when `take` has the answer."""

    def __init__(self, settings: Settings, site: Site, notify: Callable[[], None]) -> None:
        self._connection, theirs = multiprocessing.Pipe()
        # A process of the standard pools shares our Ctrl-C, and cannot be killed in the middle of a solve.
        with theirs:
            self._process = subprocess.Popen(
                [*python_running(__name__), str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=2,
                start_new_session=True,
            )
        self._notify = notify
        self._thread = ThreadPoolExecutor(1)
        self._thread.submit(self._connection.send, (settings, site))
        self._answer: Future[Answer] | None = None

    @property
    def busy(self) -> bool:
        return self._answer is not None

    @property
    def has_answer(self) -> bool:
        return self._answer is not None and self._answer.done()

    def submit(self, estimate: Estimate) -> None:
        self._answer = self._thread.submit(self._exchange, estimate)
        self._answer.add_done_callback(lambda _: self._notify())

    def take(self) -> Answer:
        assert self._answer is not None
        try:
            return self._answer.result()
        except (OSError, EOFError):
            self._process.kill()
            raise RunError(f"the solver process ended with status {self._process.wait()}") from None
        finally:
            self._answer = None

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._thread.shutdown()
        self._connection.close()

    def _exchange(self, estimate: Estimate) -> Answer:
        self._connection.send(estimate)
        return Answer(*self._connection.recv())


def _serve(connection: Connection) -> None:
    dispatcher = Dispatcher(*connection.recv())
    while True:
        estimate = connection.recv()
        plans: list[Plan] = []
        problem = ""
        try:
            plans = dispatcher.decide(estimate)
        except (InputError, RunError) as error:
            problem = str(error)
        except Exception as error:  # a plug-in may raise anything, and the operator must hear of it
            traceback.print_exc()
            problem = f"{type(error).__name__}: {error}"
        connection.send((plans, dispatcher.planning_s, problem))


if __name__ == "__main__":
    end_with_parent(signal.SIGKILL)
    with contextlib.suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))

"""Runs the dispatcher in a process of its own, so that a long solve cannot starve the node's callbacks."""

from __future__ import annotations

import contextlib
import importlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field

from wrsn_charger.deploy.processes import end_with_parent, python_running
from wrsn_charger.errors import RunError
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import Estimate
from wrsn_charger.planning.dispatch import Dispatcher
from wrsn_charger.settings import Settings


@dataclass(frozen=True)
class Answer:
    plans: list[Plan] = field(default_factory=list)
    planning_s: float = 0.0
    error: str = ""


class Solver:
    """Takes one estimate at a time. `notify` is called from another thread when `take` has the answer."""

    def __init__(self, settings: Settings, site: Site, notify: Callable[[], None]) -> None:
        command = python_running(__name__)
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        self._notify, self._answer, self.busy = notify, Answer(), False
        self._setup: tuple[Settings, Site] | None = settings, site
        self._thread: threading.Thread | None = None

    def submit(self, estimate: Estimate) -> None:
        self.busy, self._thread = True, threading.Thread(target=self._exchange, args=(estimate,), daemon=True)
        self._thread.start()

    def take(self) -> Answer:
        self.busy = False
        if self._process.poll() is not None:
            raise RunError(f"the solver process ended with status {self._process.returncode}")
        return self._answer

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        if self._thread is not None:
            self._thread.join()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()  # type: ignore[union-attr]

    def _exchange(self, estimate: Estimate) -> None:
        assert self._process.stdin is not None and self._process.stdout is not None
        try:
            pickle.dump((self._setup, estimate), self._process.stdin)
            self._process.stdin.flush()
            self._setup, self._answer = None, pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._process.kill()
            self._process.wait()
        self._notify()


def serve() -> None:
    end_with_parent(signal.SIGKILL)
    # Whatever a planner prints must not land in the pipe.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            setup, estimate = pickle.load(sys.stdin.buffer)
            if setup is not None:
                dispatcher = Dispatcher(*setup)
            try:
                answer = Answer(dispatcher.decide(estimate), dispatcher.planning_s)
            except Exception as error:  # a plug-in may raise anything, and the operator must hear of it
                traceback.print_exc()
                answer = Answer(error=f"{type(error).__name__}: {error}")
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    # Under its own name, so that the answers unpickle in the node.
    importlib.import_module("wrsn_charger.ros.solver").serve()

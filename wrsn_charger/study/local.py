"""Runs on this machine's cores.

Each worker has a pipe of its own. In the standard pools one dead worker breaks all, and no run can be blamed.
"""

from __future__ import annotations

import contextlib
import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterable, Iterator
from multiprocessing.connection import wait
from typing import Any

from wrsn_charger.errors import RunError
from wrsn_charger.study.design import Job
from wrsn_charger.study.journal import Outcome
from wrsn_charger.study.work import perform

_WINDOWS_WAIT_LIMIT = 60


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Iterable[Job], count: int) -> Generator[Outcome, None, None]:
    """Yield outcomes as they come. Closing the generator ends every worker."""
    waiting = iter(jobs)
    workers: dict[Any, _Worker] = {}

    def hire() -> None:
        if (job := next(waiting, None)) is not None:
            worker = _Worker(job)
            workers[worker.pipe] = worker

    try:
        for _ in range(min(count, _WINDOWS_WAIT_LIMIT) if os.name == "nt" else count):
            hire()
        while workers:
            for pipe in wait(list(workers)):
                worker = workers[pipe]
                try:
                    outcome = worker.pipe.recv()
                except (EOFError, OSError):
                    yield workers.pop(pipe).lost()
                    hire()
                    continue
                if outcome is None:
                    worker.begin(worker.job)
                    continue
                yield outcome
                if (job := next(waiting, None)) is None:
                    workers.pop(pipe).end()
                else:
                    worker.begin(job)
    finally:
        for worker in workers.values():
            worker.end()


class _Worker:
    def __init__(self, job: Job) -> None:
        self.job, self._ready = job, False
        # Forking is unsafe beside threads, and macOS and Windows spawn anyway.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,))
        try:
            with theirs, _deaf_to_ctrl_c():
                self._process.start()
        except OSError as error:
            raise RunError(f"cannot start a worker: {error.strerror} (see --workers)") from None

    def begin(self, job: Job) -> None:
        self.job, self._ready = job, True
        with contextlib.suppress(OSError):  # a dead worker shows at the next read
            self.pipe.send(job)

    def lost(self) -> Outcome:
        self._process.join(1)
        self.end()
        code = self._process.exitcode or 0
        cause = f"signal {-code}" if code < 0 else f"exit status {code}"
        if not self._ready and code >= 0:
            raise RunError(f"a worker could not start ({cause}); a script needs `if __name__ == '__main__':`")
        return Outcome(self.job.key, error=f"the worker process died ({cause})")

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A child inherits this, and so prints no traceback if Ctrl-C comes while it is still importing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # a planner's prints must not spoil --json
    logging.disable(logging.WARNING)  # the notes of thousands of plans would bury the progress
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(perform(pipe.recv()))


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)

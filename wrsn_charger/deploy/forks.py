"""A node as a fork of this process, which saves it loading the libraries again."""

from __future__ import annotations

import contextlib
import importlib.util
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence

from wrsn_charger.deploy.processes import STOP_SIGNALS, end_with_parent

NodeMain = Callable[[str], int]
"""Runs the executable of that name with `sys.argv`, and unblocks the `STOP_SIGNALS` once it handles them."""


def prepare_names() -> None:
    """Call before a variable changes: setproctitle finds the command line from where the first one is stored."""
    os.environ.setdefault("SPT_NOENV", "1")  # or a name overwrites /proc/PID/environ, where people look up the domain
    with contextlib.suppress(ModuleNotFoundError):  # then nothing forks
        from setproctitle import getproctitle

        getproctitle()


def can_fork() -> bool:
    """A lock that another thread holds would never be freed in the fork. And `ps` must be able to name it."""
    is_alone = sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
    return is_alone and importlib.util.find_spec("setproctitle") is not None


@contextlib.contextmanager
def signals_held() -> Iterator[None]:
    """A signal would run our handler in a new fork, or interrupt us before we have noted that the fork exists."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Fork:
    """Has what a supervisor uses of `subprocess.Popen`. Make and store it within `signals_held`."""

    def __init__(self, name: str, main: NodeMain, arguments: Sequence[str]) -> None:
        self._process = multiprocessing.get_context("fork").Process(target=_run, name=name, args=(main, arguments))
        self._process.start()

    @property
    def returncode(self) -> int | None:
        return self._process.exitcode

    def poll(self) -> int | None:
        return self.returncode

    def wait(self, timeout: float | None = None) -> None:
        self._process.join(timeout)
        if timeout is not None and self.returncode is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout)

    def send_signal(self, number: int) -> None:
        if self.returncode is None and self._process.pid is not None:
            os.kill(self._process.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


def _run(main: NodeMain, arguments: Sequence[str]) -> None:
    os.setsid()
    end_with_parent()
    os.dup2(2, 1)
    from setproctitle import setproctitle

    setproctitle(multiprocessing.current_process().name)
    sys.argv[1:] = arguments
    sys.exit(main(arguments[0]))

"""Starting a process of ours, and tying its life to its parent's."""

from __future__ import annotations

import ctypes
import os
import signal
import sys

SIMULATED = "--simulated"
"""Tells a node's process that it need not look for another of its name, which takes a second round of discovery."""
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_PR_SET_PDEATHSIG = 1


def heeded_signals() -> list[int]:
    """The `STOP_SIGNALS` to handle. SIGHUP comes when a remote login drops, unless nohup has said to ignore it."""
    return [number for number in STOP_SIGNALS if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN]


def use_one_blas_thread() -> None:
    """Call before numpy loads. Our matrices are small, and idle BLAS threads spin on the cores of other nodes."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def python_running(module: str) -> list[str]:
    """`python -m module`, but blind to the current folder: a source tree there would hide the built messages."""
    script = f"import runpy, sys; del sys.path[: sys.path[0] == '']; runpy.run_module({module!r}, None, '__main__')"
    return [sys.executable, "-c", script]


def end_with_parent(number: int = signal.SIGTERM) -> None:
    """Have Linux send this process a signal when its parent dies, however that happens."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(number))

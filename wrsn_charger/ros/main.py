"""Runs one node: the same way under `ros2 launch`, `ros2 run` and `wrsn-charger up`."""

from __future__ import annotations

import gc
import importlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from wrsn_charger.deploy.processes import SIMULATED, STOP_SIGNALS, heeded_signals, use_one_blas_thread
from wrsn_charger.deploy.transport import confined, peers_among
from wrsn_charger.errors import InputError, RunError

_CLOSING_S = 1.5  # for the last stop to reach the robot; launch sends SIGTERM after 5 s
_CLOSING_SPIN_S = 0.05


def main(executable: str) -> int:
    # A signal only sets a flag: it may come twice, and the robot must still be told to stop.
    signals: list[int] = []
    for number in heeded_signals():
        signal.signal(number, lambda received, _: signals.append(received))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    use_one_blas_thread()
    gc.disable()  # until the libraries are loaded, which make no garbage
    try:
        with confined(peers_among(sys.argv, executable)):
            _serve(executable, signals)
    except (InputError, RunError) as error:
        print(f"{executable}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def _serve(executable: str, signals: list[int]) -> None:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor = SingleThreadedExecutor()
    stop_waking = _wake_on_signals(executor)
    try:
        is_over = False
        while not is_over and _wait_for_name(executable, executor, signals):
            is_over = _run(executable, executor, signals)
    finally:
        for number in heeded_signals():
            signal.signal(number, signal.SIG_IGN)
        stop_waking()
        executor.shutdown()
        rclpy.try_shutdown()


def _wake_on_signals(executor: Any) -> Callable[[], None]:
    """Python runs a handler only once the executor's wait ends, which may take a second. Returns how to undo this."""
    heard, told = os.pipe()
    os.set_blocking(told, False)
    signal.set_wakeup_fd(told)

    def wake() -> None:
        while os.read(heard, 1):
            executor.create_task(lambda: None)  # a bare wake-up would not end spin_once

    def undo() -> None:
        signal.set_wakeup_fd(-1)
        os.close(told)
        thread.join()

    thread = threading.Thread(target=wake, daemon=True)
    thread.start()
    return undo


def _wait_for_name(executable: str, executor: Any, signals: list[int]) -> bool:
    """Returns whether the node is to start."""
    from wrsn_charger.ros.presence import SINGULAR, Candidate

    if executable not in SINGULAR or SIMULATED in sys.argv:
        return True
    gc.enable()  # this may take long
    candidate = Candidate(executable)
    executor.add_node(candidate)
    while not signals and not candidate.may_start:
        executor.spin_once()
    executor.remove_node(candidate)
    candidate.destroy_node()
    return not signals


def _run(executable: str, executor: Any, signals: list[int]) -> bool:
    """Returns False if the node gave way to another of its name."""
    from wrsn_charger.ros.presence import SINGULAR, HearingCheck, Presence

    module = importlib.import_module(f"wrsn_charger.ros.nodes.{executable}")
    # They last as long as the process, so no collection need look at them, not even the one at its end.
    if not gc.get_freeze_count():
        gc.freeze()
    gc.enable()
    node = getattr(module, executable.title().replace("_", ""))()
    presence = Presence(node, is_waiting=False) if executable in SINGULAR and not node.simulated else None
    hearing = HearingCheck(node)
    executor.add_node(node)
    try:
        try:
            while not (signals or node.finished or node.is_displaced):
                executor.spin_once()
                hearing.check()
                node.is_displaced = presence is not None and bool(presence.rival)
        finally:
            node.close()
        deadline_s = time.monotonic() + _CLOSING_S
        while not node.is_closed() and time.monotonic() < deadline_s:
            executor.spin_once(timeout_sec=_CLOSING_SPIN_S)
    finally:
        executor.remove_node(node)
        node.destroy_node()
    return not node.is_displaced


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))

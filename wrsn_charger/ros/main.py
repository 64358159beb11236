"""Runs one node: the same way under `ros2 launch`, `ros2 run` and `wrsn-charger up`."""

from __future__ import annotations

import importlib
import signal
import sys
import time

from wrsn_charger.deploy.processes import use_one_blas_thread
from wrsn_charger.errors import InputError, RunError

_CLOSING_S = 1.5  # for the last stop to reach the robot; launch sends SIGTERM after 5 s
_CLOSING_SPIN_S = 0.05


def main(executable: str) -> int:
    # A signal only sets a flag: it may come twice, and the robot must still be told to stop.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    use_one_blas_thread()
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor = SingleThreadedExecutor()
    node = None
    try:
        module = importlib.import_module(f"wrsn_charger.ros.nodes.{executable}")
        node = getattr(module, executable.title().replace("_", ""))()
        executor.add_node(node)
        try:
            while not signals and not node.finished:
                executor.spin_once()
        finally:
            node.close()
        deadline_s = time.monotonic() + _CLOSING_S
        while not node.is_closed() and time.monotonic() < deadline_s:
            executor.spin_once(timeout_sec=_CLOSING_SPIN_S)
    except (InputError, RunError) as error:
        print(f"{executable}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        executor.shutdown()
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))

"""Starts a system's nodes as processes where `ros2 launch` is not installed, and leaves none behind."""

from __future__ import annotations

import contextlib
import os
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from wrsn_charger.deploy.forks import Fork, NodeMain, can_fork, signals_held
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.parameter_files import write_parameters
from wrsn_charger.deploy.processes import SIMULATED, end_with_parent, python_running
from wrsn_charger.errors import RunError

_GRACE_S = 5.0  # as long as launch waits
_SAFE_DOMAINS = range(1, 101)  # higher ones can collide with Linux's ephemeral ports


@contextlib.contextmanager
def own_domain(wanted: int | None = None, *, inherit: bool = True) -> Iterator[int]:
    """Hold a ROS domain that no other run of ours on this machine uses: ROS_DOMAIN_ID if it is free."""
    candidates = random.sample(_SAFE_DOMAINS, len(_SAFE_DOMAINS)) if wanted is None else [wanted]
    if wanted is None and inherit and os.environ.get("ROS_DOMAIN_ID"):
        candidates.insert(0, int(os.environ["ROS_DOMAIN_ID"]))
    with socket.socket(socket.AF_UNIX) as lock:
        for domain in candidates:
            try:
                # An abstract socket is a lock that needs no file and goes with the process.
                if sys.platform == "linux":
                    lock.bind(f"\0wrsn_charger.domain.{domain}")
            except OSError:
                continue
            yield domain
            return
    raise RunError("another run is using that ROS domain")


class Supervisor:
    """The processes of a system's nodes, by their names below its namespace."""

    def __init__(self, scratch: Path, namespace: str = "", *, verbose: bool = False) -> None:
        self.processes: dict[str, subprocess.Popen[bytes] | Fork] = {}
        self._scratch = scratch
        self._namespace = namespace
        self._verbose = verbose

    def __enter__(self) -> Supervisor:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, spec: NodeSpec, stdin: int = subprocess.DEVNULL, *, main: NodeMain | None = None) -> None:
        """With `main`, the node is a fork of this process where that is safe."""
        name = f"{spec.namespace}/{spec.name}".lstrip("/")
        parameters = self._scratch / f"{name.replace('/', '.')}.yaml"
        write_parameters(parameters, spec.parameters)
        namespace = "/" + "/".join(part for part in (self._namespace.strip("/"), spec.namespace) if part)
        level = "info" if self._verbose else "warn"
        arguments = ["-r", f"__node:={spec.name}", "-r", f"__ns:={namespace}", "--params-file", str(parameters)]
        for ours, theirs in spec.remappings:
            arguments += ["-r", f"{ours}:={theirs}"]
        arguments += ["--log-level", level, "--disable-external-lib-logs"]
        flags = [SIMULATED] if spec.parameters.get("simulated") else []
        arguments = [spec.executable, *flags, "--ros-args", *arguments]
        if main is not None and can_fork():
            with signals_held():
                self.processes[name] = Fork(name, main, arguments)
            return
        self.processes[name] = subprocess.Popen(
            [*python_running("wrsn_charger.ros.main"), *arguments],
            stdin=stdin,
            stdout=2,
            start_new_session=True,
            preexec_fn=end_with_parent,
        )

    def has_finished(self, last: str) -> bool:
        """Whether the node `last` has ended well. Any other end of a node is an error."""
        for name, process in self.processes.items():
            status = process.poll()
            if status is not None and (status or name != last):
                how = f"was killed by {signal.Signals(-status).name}" if status < 0 else f"ended with status {status}"
                raise RunError(f"the node {name} {how}")
        return self.processes[last].returncode == 0

    def stop(self) -> None:
        for process in self.processes.values():
            process.send_signal(signal.SIGINT)
        deadline_s = time.monotonic() + _GRACE_S
        for process in self.processes.values():
            try:
                process.wait(max(deadline_s - time.monotonic(), 0.0))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

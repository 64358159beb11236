"""Two computers on one cable, as network namespaces that reach nothing else and end with their processes.

As a script, it is a plain ROS program that prints each node whose diagnostics it hears.
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
import uuid

import psutil
import pytest

from wrsn_charger.deploy.processes import end_with_parent, python_running

_HOLD = ("sh", "-c", "echo made; exec cat")


def end(process):
    """rclpy can miss a signal that comes just as it begins to wait."""
    if process.poll() is None:
        process.terminate()
        for survivor in psutil.wait_procs([process], timeout=10)[1]:
            survivor.kill()


class Computer:
    def __init__(self, stack, address, *unshare):
        self.address, self._stack, self._enter = address, stack, ()
        holder = self.start(*unshare, *_HOLD, stdin=subprocess.PIPE)
        if not holder.stdout.readline():
            pytest.skip("network namespaces cannot be made here")
        self.pid = holder.pid
        self._enter = (
            "nsenter",
            f"--target={self.pid}",
            "--user",
            "--net",
            "--mount",
            "--wd",
            "--preserve-credentials",
        )

    def start(self, *command, **options):
        command = [*self._enter, *map(str, command)]
        process = psutil.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=end_with_parent, **options)
        self._stack.enter_context(process)
        self._stack.callback(end, process)
        return process

    def ip(self, words):
        if self.start("ip", *words.split()).wait():
            pytest.skip(f"ip {words} fails here")

    def node(self, executable, *arguments, variables=(), **options):
        """As `ros2 run` starts it."""
        command = [*python_running("wrsn_charger.ros.main"), executable, "--ros-args", *arguments]
        return self.start("env", *variables, *command, **options)

    def plain_program(self, *variables):
        return self.start("env", *variables, sys.executable, __file__)


@contextlib.contextmanager
def cabled():
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))):
        pytest.skip("needs unshare, nsenter and ip")
    with contextlib.ExitStack() as stack:
        first = Computer(stack, "10.9.0.1", "unshare", "--map-root-user", "--net", "--mount")
        second = Computer(stack, "10.9.0.2", *first._enter, "unshare", "--net", "--mount")
        # Fast DDS 3 takes two computers with one machine id for one, and then calls the other on loopback.
        identity = stack.enter_context(tempfile.NamedTemporaryFile("w", buffering=1))
        print(uuid.uuid4().hex, file=identity)
        second.start("mount", "--bind", identity.name, "/etc/machine-id").wait()
        first.ip(f"link add eth0 type veth peer name eth0 netns {second.pid}")
        for computer in (first, second):
            for words in (f"address add {computer.address}/24 dev eth0", "link set eth0 up", "link set lo up"):
                computer.ip(words)
        yield first, second


if __name__ == "__main__":
    import rclpy
    from diagnostic_msgs.msg import DiagnosticArray
    from rclpy.executors import ExternalShutdownException

    rclpy.init()
    node = rclpy.create_node("plain")
    node.create_subscription(DiagnosticArray, "/diagnostics", lambda m: print(m.status[0].name, flush=True), 10)
    print("listening", flush=True)
    with contextlib.suppress(ExternalShutdownException):
        rclpy.spin(node)

"""A node through which tests watch and command a system."""

import time
from collections import defaultdict

from diagnostic_msgs.msg import DiagnosticArray
from std_srvs.srv import Trigger

from wrsn_charger.ros import qos
from wrsn_charger.ros.observer import Listener

PATIENCE_S = 90


class Probe(Listener):
    def __init__(self, node):
        super().__init__(node)
        self.heard, self.diagnoses, self._clients = defaultdict(list), {}, {}
        node.create_subscription(DiagnosticArray, "diagnostics", self._diagnose, qos.BUSY_TELEMETRY)

    def listen(self, kind, topic, profile=qos.BUSY_TELEMETRY):
        self.node.create_subscription(kind, topic, self.heard[topic].append, profile)
        return self.heard[topic]

    def until(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (value := condition()):
            assert time.monotonic() < deadline_s, {name: status.message for name, status in self.diagnoses.items()}
            self.spin(0.02)
        return value

    def after(self, seconds):
        """A condition for `until`."""
        deadline_s = time.monotonic() + seconds
        return lambda: time.monotonic() > deadline_s

    def result(self, future):
        self.until(future.done)
        return future.result()

    def call(self, name, kind=Trigger, request=None):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        for _ in range(PATIENCE_S // 3):
            # A request or its answer can be lost while a server comes or goes.
            self.until(self._clients[name].service_is_ready)
            answer, deadline_s = self._clients[name].call_async(request or kind.Request()), time.monotonic() + 3
            self.until(lambda: answer.done() or time.monotonic() > deadline_s)  # noqa: B023
            if answer.done():
                return answer.result()
        raise TimeoutError(name, {node: status.message for node, status in self.diagnoses.items()})

    def says(self, node, text):
        self.until(lambda: node in self.diagnoses and text in self.diagnoses[node].message)

    def fact(self, node, key):
        values = self.diagnoses[node].values if node in self.diagnoses else ()
        return next((pair.value for pair in values if pair.key == key), None)

    def _diagnose(self, array):
        self.diagnoses.update({status.name: status for status in array.status})

"""An example transmitter driver. Copy it, and make `switch` work your hardware."""

from __future__ import annotations

import math
import time
from pathlib import Path

from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.errors import InputError
from wrsn_charger.mission.equipment import LEASE_S
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import OK, ChargerNode, Diagnosis

_CHECK_S = 0.05  # how late after the end of a lease it may switch off


class ExampleTransmitter(ChargerNode):
    """On only while `true` keeps coming on the topic `transmitter`."""

    def __init__(self) -> None:
        super().__init__("example_transmitter")
        self._on = False
        self._lease_until_s = -math.inf
        self._aim: msg.Stop | None = None
        self.switch(False)
        self._active_out = self.create_publisher(Bool, "transmitter_active", qos.LATCHED)
        self._active_out.publish(Bool(data=False))
        self.create_subscription(Bool, "transmitter", self._hear, qos.TELEMETRY)
        self.create_subscription(msg.Stop, "transmitter_aim", self._hear_aim, qos.TELEMETRY)
        self.every(_CHECK_S, self._apply)

    def switch(self, on: bool) -> None:
        if path := self.values["switch_file"]:
            try:
                Path(path).write_text("1\n" if on else "0\n")
            except OSError as error:
                raise InputError(f"switch_file: cannot write {path}: {error.strerror}") from error

    def close(self) -> None:
        self._hear(Bool(data=False))

    def diagnose(self) -> Diagnosis:
        return OK, "on" if self._on else "off", {"sensor": self.meant_sensor}

    @property
    def meant_sensor(self) -> str:
        """The id of the sensor that is to receive, for hardware that addresses one. Empty in a broadcast."""
        return self._aim.only if self._aim is not None and self._on else ""

    def _hear_aim(self, aim: msg.Stop) -> None:
        self._aim = aim

    def _hear(self, command: Bool) -> None:
        self._lease_until_s = time.monotonic() + LEASE_S if command.data else -math.inf
        self._apply()

    def _apply(self) -> None:
        on = time.monotonic() < self._lease_until_s
        if on != self._on:
            self.switch(on)
            self._on = on
            self._active_out.publish(Bool(data=on))

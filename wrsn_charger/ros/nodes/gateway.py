"""Publishes the readings of real motes, which do not speak ROS."""

from __future__ import annotations

import dataclasses
import math
import time

from wrsn_charger.errors import InputError
from wrsn_charger.files.measurements import read_discharge_curve
from wrsn_charger.gateway.decoder import Decoder
from wrsn_charger.gateway.lines import LineReader
from wrsn_charger.gateway.readings import Reading
from wrsn_charger.msg import EnergyReports
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import doubles
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis

_BATCH = 500  # keeps a message within one UDP datagram
_TICK_S = 0.2
_LINES_A_TICK = 10_000  # the default max_reports_per_s, so that a backlog is not shed
_TROUBLE_SHOWN_S = 30.0  # long enough for a person to see one bad line
_WARNING_PERIOD_S = 5.0
_MATCHING_S = 1.0  # the subscriber's side of discovery may end this much after ours


class Gateway(ChargerNode):
    """Forwards lines in batches, and counts those that it cannot read."""

    def __init__(self) -> None:
        super().__init__("gateway")
        values = self.values
        if not values["input"]:
            raise InputError("the parameter input must name a serial port, a file, or - for standard input")
        layout = self.sources.read_network(self.settings) if values["network"] else None
        self._decoder = Decoder.of(values, layout, self.settings.capacity_j, read_discharge_curve, None)
        self._reader = LineReader(values["input"], values["baud"])
        self._out = self.create_publisher(EnergyReports, "energy_reports", qos.STREAM)
        self._sequence = 0
        self._lines = 0
        self._refused = 0
        self._trouble = ""
        self._trouble_s = -math.inf
        self._unheard_s = time.monotonic()
        self._backlog: dict[str, Reading] = {}
        self.every(_TICK_S, self._forward)

    def diagnose(self) -> Diagnosis:
        facts: dict[str, object] = {"input": self.values["input"], "lines": self._lines, "refused": self._refused}
        if self._reader.problem:
            return ERROR, self._reader.problem, facts
        if time.monotonic() - self._trouble_s < _TROUBLE_SHOWN_S:
            return WARN, self._trouble, facts
        return (OK, "reading", facts) if self._lines else (WARN, "no line yet", facts)

    def _forward(self) -> None:
        # What is sent before discovery has ended at both ends would be lost.
        if not self._sequence and not (self._out.get_subscription_count() and self.has_clock()):
            self._unheard_s = time.monotonic()
        if time.monotonic() - self._unheard_s < _MATCHING_S:
            return
        readings = []
        lines = self._reader.lines
        for _ in range(min(len(lines), _LINES_A_TICK)):
            line, written_s = lines.popleft()
            if (reading := self._parse(line)) is None:
                continue
            if written_s is not None and reading.time_s is None:
                # Of old lines without a time only the last can be dated: by the file's.
                self._backlog[reading.id] = dataclasses.replace(reading, time_s=written_s)
            else:
                readings.append(reading)
        if not lines:
            readings = [*self._backlog.values(), *readings]
            self._backlog = {}
        for first in range(0, len(readings), _BATCH):
            self._publish(readings[first : first + _BATCH])

    def _parse(self, line: bytes) -> Reading | None:
        self._lines += 1
        try:
            return next(iter(self._decoder.line(line)), None)
        except InputError as error:
            self._refused += 1
            self._trouble = f"{self.values['input']}, line {self._lines}: {error}"
            self._trouble_s = time.monotonic()
            self.get_logger().warning(self._trouble, throttle_duration_sec=_WARNING_PERIOD_S)
            return None

    def _publish(self, readings: list[Reading]) -> None:
        self._sequence += 1
        unix_s = time.time()
        batch = EnergyReports(
            stamp=self.get_clock().now().to_msg(),
            ids=[reading.id for reading in readings],
            energy_j=doubles([reading.energy_j for reading in readings]),
            age_s=doubles([unix_s - (reading.time_s or unix_s) for reading in readings]),
            source=self.get_fully_qualified_name(),
            sequence=self._sequence,
        )
        if any(reading.at_m for reading in readings):
            places_m = [reading.at_m or (math.nan, math.nan) for reading in readings]
            batch.x_m = doubles([x_m for x_m, _ in places_m])
            batch.y_m = doubles([y_m for _, y_m in places_m])
        self._out.publish(batch)

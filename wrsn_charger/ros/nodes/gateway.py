"""Publishes the readings of real motes, which do not speak ROS."""

from __future__ import annotations

import math
import time
from typing import Any

from wrsn_charger.config.nodes import INPUT
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.origins import stated_frame
from wrsn_charger.files.stored.edits import edits_from_text
from wrsn_charger.files.text import listed
from wrsn_charger.gateway.decoder import Decoder, hearing_of
from wrsn_charger.gateway.hearing import ForeignError
from wrsn_charger.gateway.inputs import Listener, open_input
from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.outbox import Dated, Outbox, unix_s
from wrsn_charger.gateway.readings import Reading
from wrsn_charger.gateway.sources import Arrival
from wrsn_charger.msg import EnergyReports, Field
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import doubles
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis

_BATCH = 500  # keeps a message within one UDP datagram
_TICK_S = 0.2
_MOST_A_TICK = 5000  # under the base station's limit, so that a backlog is not shed
_TROUBLE_SHOWN_S = 30.0  # long enough for a person to see one bad line
_WARNING_PERIOD_S = 5.0
_BYSTANDERS = ("charger_controller", "console")  # they listen too, but readings must wait for the base station
_MATCHING_S = 1.0  # the subscriber's side of discovery may end this much after ours


class Gateway(ChargerNode):
    """Forwards readings in batches, keeps them while nobody listens, and counts what it cannot read."""

    def __init__(self) -> None:
        super().__init__("gateway")
        self._decoder = self._make_decoder()
        self._hearing = self._decoder.hearing
        self._outbox = Outbox()
        self._out = self.create_publisher(EnergyReports, "energy_reports", qos.STREAM)
        self._has_listener = False
        self._sequence = 0
        self._arrivals = 0
        self._readings = 0
        self._refused = 0
        self._trouble = ""
        self._trouble_s = -math.inf
        self._unheard_s = time.monotonic()
        self._own_notices = Notices()
        self._logged: set[str] = set()
        self._logged_problem = ""
        wake = self.create_guard_condition(self._forward).trigger
        listener = Listener(self.get_fully_qualified_name(), self._hearing.messages.subscriptions, wake)
        self._source = open_input(self.values, listener)
        self.create_subscription(Field, "field", self._hear_field, qos.LATCHED)
        self.every(_TICK_S, self._tick)

    def declare_parameters(self, namespace: str, parameters: list[Any], ignore_override: bool = False) -> Any:
        """rclpy first declares what was given, and announces it on /parameter_events, where it would be recorded."""
        for name, value, *_ in parameters:
            if name == INPUT.name:
                INPUT.parse(value)
        return super().declare_parameters(namespace, parameters, ignore_override)

    def diagnose(self) -> Diagnosis:
        source = self._source
        facts: dict[str, object] = {"input": self.values["input"], f"{source.noun}s": self._arrivals}
        facts |= {"readings": self._readings, "refused": self._refused, "waiting": len(self._outbox)}
        facts |= self._hearing.counts
        if notices := self._notices():
            facts["notice"] = notices[-1]
        if source.problem:
            return ERROR, source.problem, facts
        if self._outbox.is_full and not self._is_heard():
            return ERROR, "nobody listens on energy_reports, and no more readings can be kept", facts
        warnings = [self._trouble] if time.monotonic() - self._trouble_s < _TROUBLE_SHOWN_S else []
        if like_volts := self._hearing.levels.like_volts:
            warnings.append(f"the values of {listed(sorted(like_volts))} look like volts, but unit is percent")
        if self._outbox and not self._has_listener:
            warnings.append("nobody listens on energy_reports yet")
        if not warnings and not self._readings:
            what = f"no {source.noun} has had a level for our sensors" if self._arrivals else f"no {source.noun} yet"
            warnings = [text for text in (what, self._trouble, source.caveat) if text]
        return (WARN, "; ".join(warnings), facts) if warnings else (OK, "reading", facts)

    def close(self) -> None:
        self._forward()
        self._source.close()

    def is_closed(self) -> bool:
        return self._source.is_closed

    def _make_decoder(self) -> Decoder:
        sources = self.sources
        layout = sources.read_network(self.settings) if sources.network else None
        frame = stated_frame(sources.origin, sources.projection) if layout is None else layout.frame
        return Decoder(hearing_of(self.values, layout, self.settings, frame))

    def _hear_field(self, field: Field) -> None:
        try:
            self._hearing.roster.admit(edits_from_text(field.edits).sensors)
        except InputError as error:
            self.get_logger().error(str(error))

    def _tick(self) -> None:
        ends = self.get_subscriptions_info_by_topic(self._out.topic_name)
        self._has_listener = self._out.get_subscription_count() > sum(end.node_name in _BYSTANDERS for end in ends)
        self._forward()
        for text in self._notices():
            if text not in self._logged:
                self._logged.add(text)
                self.get_logger().warning(text)
        problem = self._source.problem
        if problem and problem != self._logged_problem:
            self.get_logger().error(problem)
        self._logged_problem = problem

    def _notices(self) -> list[str]:
        return [*self._hearing.notices.texts, *self._own_notices.texts]

    def _is_heard(self) -> bool:
        """What is sent before discovery has ended at both ends would be lost."""
        if not (self._has_listener and self._out.get_subscription_count() and self.has_clock()):
            self._unheard_s = time.monotonic()
        return time.monotonic() - self._unheard_s >= _MATCHING_S

    def _forward(self) -> None:
        if not self._outbox.is_full:
            arrivals = self._source.take(_MOST_A_TICK)
            for arrival in arrivals:
                self._hear(arrival)
            if not arrivals:
                self._outbox.end_old_lines()
        if not self._is_heard():
            return
        dated = self._outbox.take(_MOST_A_TICK)
        for first in range(0, len(dated), _BATCH):
            self._publish(dated[first : first + _BATCH])
        if not self._outbox:
            self._source.confirm()

    def _hear(self, arrival: Arrival) -> None:
        self._arrivals += 1
        try:
            readings = self._decode(arrival)
        except InputError as error:
            self._refused += 1
            place = (
                f"{self.values['input']}, line {self._arrivals}" if arrival.topic is None else repr(arrival.topic[:200])
            )
            if isinstance(error, ForeignError):
                self._own_notices.add(
                    f"cannot read some messages of other devices, such as {place}: {error}", "foreign"
                )
            else:
                self._warn(f"{place}: {error}")
                self.get_logger().warning(self._trouble, throttle_duration_sec=_WARNING_PERIOD_S)
            return
        for reading in readings:
            self._readings += 1
            if ahead_s := self._outbox.add(reading, arrival):
                text = f"the clock of sensor {shown(reading.id)} is {duration_text(ahead_s)} ahead"
                self._warn(f"{text}; its readings are dated by their arrival")
                self._own_notices.add(self._trouble, f"clock of {reading.id}")

    def _decode(self, arrival: Arrival) -> list[Reading]:
        arrival_s = unix_s(arrival.steady_s)
        if arrival.topic is not None:
            return self._decoder.message(arrival.topic, arrival.data, arrival_s, arrival.is_retained)
        if arrival.may_be_cut and not self._hearing.is_surely_whole(arrival.data):
            self._hearing.counts["cut"] += 1
            return []
        return self._decoder.line(arrival.data, arrival_s)

    def _warn(self, text: str) -> None:
        self._trouble = text
        self._trouble_s = time.monotonic()

    def _publish(self, dated: list[Dated]) -> None:
        self._sequence += 1
        readings = [own.reading for own in dated]
        stamp = self.get_clock().now().to_msg()
        steady_s = time.monotonic()
        batch = EnergyReports(
            stamp=stamp,
            ids=[reading.id for reading in readings],
            energy_j=doubles([reading.energy_j for reading in readings]),
            age_s=doubles([steady_s - own.steady_s for own in dated]),
            source=self.get_fully_qualified_name(),
            sequence=self._sequence,
        )
        if any(reading.at_m for reading in readings):
            places_m = [reading.at_m or (math.nan, math.nan) for reading in readings]
            batch.x_m = doubles([x_m for x_m, _ in places_m])
            batch.y_m = doubles([y_m for _, y_m in places_m])
        if any(reading.step_j for reading in readings):
            batch.step_j = doubles([reading.step_j for reading in readings])
        if any(reading.sigma_j for reading in readings):
            batch.sigma_j = doubles([reading.sigma_j for reading in readings])
        if any(reading.is_cached for reading in readings):
            batch.cached = [reading.is_cached for reading in readings]
        if any(reading.voltage_v for reading in readings):
            batch.voltage_v = doubles([reading.voltage_v or math.nan for reading in readings])
        self._out.publish(batch)

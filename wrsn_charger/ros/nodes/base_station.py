"""The base station: reports and charger statuses in, the network's state out."""

from __future__ import annotations

import dataclasses
import math
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wrsn_charger import msg
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.reports import MAX_REPORTS_PER_S, Intake
from wrsn_charger.estimation.station import Station
from wrsn_charger.field.edits import TUNABLE
from wrsn_charger.files.stored.discharges import DISCHARGES_FILE, load_discharges, save_discharges
from wrsn_charger.files.stored.edits import STATION_EDITS
from wrsn_charger.files.stored.origin import STATION_FILE, unstated_origin_warning
from wrsn_charger.files.stored.restart import DamagedStateError
from wrsn_charger.files.stored.station import load_station, save_station
from wrsn_charger.files.text import listed
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import Frame
from wrsn_charger.model.status import Health
from wrsn_charger.model.transmitter import transmitter_of
from wrsn_charger.ros import convert, qos, senders
from wrsn_charger.ros.field_server import FieldServer
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.simulation.sensors import as_simulated

_STATE_PERIOD_S = 1.0  # for displays; a charger that asks gets a state at once
_TROUBLE_SHOWN_S = 5.0  # several diagnostics in a row, so that a person sees it
_LEAST_SAVE_PERIOD_S = 2.0
_SAVED_SENSORS_PER_S = 1000  # keeps saving to a few per cent of a core
_DISCHARGES_PERIOD_S = 60.0  # they are ten times as large, and a lost minute does not show in them
_WARNING_PERIOD_S = 10.0


@dataclass
class _Trouble:
    count: int = 0
    shown_until_s: float = -math.inf


class BaseStation(ChargerNode):
    """Publishes at a steady rate, and at once when a charger asks; in a simulation, when the world says so."""

    def __init__(self) -> None:
        super().__init__("base_station", TUNABLE)
        network = self.sources.read_network(self.settings)
        self._station = Station(as_simulated(network, self.settings) if self.simulated else network, self.settings)
        self._frame = network.frame
        self._origin_warning = ""
        if self._frame is not None and not self.simulated:
            for text in network.notices:
                self.get_logger().info(text)
            self._check_origin(self._frame)
        self._transmitter = transmitter_of(self.settings)
        self._intake = Intake(MAX_REPORTS_PER_S)
        self._batches: list[tuple[msg.EnergyReports, Floats]] = []
        """Waiting to be digested, each with the times of its reports."""
        self._statuses: dict[str, msg.ChargerStatus] = {}
        self._barrier: msg.SimBarrier | None = None
        self._health_counts: np.ndarray = np.zeros(len(Health), dtype=int)
        self._troubles: dict[str, _Trouble] = {}
        self._lags_s: dict[str, float] = {}
        self._has_new_voltages = False
        self._sequence = 0
        self._started = self.simulated
        self._store_error = self._discharges_error = ""
        state_dir = "" if self.simulated else self.values["state_dir"]
        self._file = Path(state_dir, STATION_FILE) if state_dir else None
        self._discharges_file = Path(state_dir, DISCHARGES_FILE) if state_dir else None
        self._barrier_s = 0.0
        edits_path = Path(state_dir, STATION_EDITS) if state_dir else None
        layout = dataclasses.replace(network.layout(), depot_notice=network.depot_notice)
        self._field = FieldServer(
            self, layout, self._station, lambda: self._statuses, self._edit_s, self._edited, edits_path
        )
        self._state_out = self.create_publisher(msg.NetworkState, "network_state", qos.LATCHED)
        incoming = qos.LOSSLESS if self.simulated else qos.REPORTS_IN
        self.create_subscription(msg.EnergyReports, "energy_reports", self._hear_reports, incoming)
        self.create_subscription(msg.ChargerStatus, "charger_status", self._hear_charger, incoming)
        if self.simulated:
            self.create_subscription(msg.SimBarrier, "sim/barrier", self._hear_barrier, qos.LATCHED)
        else:
            self.every(_STATE_PERIOD_S, self._tick)
            self.every(max(_LEAST_SAVE_PERIOD_S, len(self._station.network) / _SAVED_SENSORS_PER_S), self._save)
            self.every(_DISCHARGES_PERIOD_S, self._save_discharges)

    def close(self) -> None:
        self._save()
        self._save_discharges()

    def diagnose(self) -> Diagnosis:
        intake = self._intake
        facts: dict[str, object] = {health.name.lower(): int(self._health_counts[health]) for health in Health}
        facts |= {"received": intake.received, "shed": intake.shed, "lost_batches": intake.lost_batches}
        facts |= {f"reports_{fate}": count for fate, count in self._station.counts.items()}
        if strangers_m := self._field.strangers_m:
            facts["heard_but_not_in_the_layout"] = listed(strangers_m)
        problems = self._recent_troubles()
        for health in (Health.UNKNOWN, Health.SILENT, Health.PREDICTED_DEAD, Health.CUT_OFF):
            if count := self._health_counts[health]:
                problems.append(f"{count} {health.name.lower().replace('_', ' ')}")
        if self._lags_s:
            problems.append(_lag_text(self._lags_s))
        if self._origin_warning:
            problems.append(self._origin_warning)
        if error := self._store_error or self._discharges_error or self._field.error:
            return ERROR, error, facts
        if not self._started:
            return ERROR, "waiting for the clock", facts
        counts = self._health_counts
        if not self.simulated and not counts[Health.OK] and counts.sum() > counts[Health.UNKNOWN]:
            return ERROR, "; ".join(["no sensor reports any more", *problems]), facts
        return (WARN, "; ".join(problems), facts) if problems else (OK, "all sensors report", facts)

    def _check_origin(self, frame: Frame) -> None:
        if not self.sources.origin:
            self._origin_warning = unstated_origin_warning(frame)
            self.get_logger().warning(self._origin_warning)

    def _recent_troubles(self) -> list[str]:
        counts = {
            f"reports shed above {MAX_REPORTS_PER_S:,} a second": self._intake.shed,
            "batches lost on the way": self._intake.lost_batches,
            "reports from unknown sensors": self._station.counts["unknown"],
            "reports with an impossible energy or time": self._station.counts["invalid"],
        }
        now_s = time.monotonic()
        for text, count in counts.items():
            if count != self._troubles.setdefault(text, _Trouble()).count:
                self._troubles[text] = _Trouble(count, now_s + _TROUBLE_SHOWN_S)
        return [text for text, trouble in self._troubles.items() if trouble.shown_until_s > now_s]

    def _hear_reports(self, batch: msg.EnergyReports) -> None:
        count = len(batch.ids)
        steady_s = None if self.simulated else time.monotonic()
        if not _is_parallel(batch):
            self._station.counts["invalid"] += max(count, 1)
        elif self._intake.admit(batch.source, batch.sequence, count, steady_s) and self._start():
            arrival_s = 0.0 if self.simulated else self.now_s()
            stamp_s = self.stamps.time_s(batch.stamp, arrival_s) + batch.stamp_rest_s
            self._batches.append((batch, stamp_s - np.array(batch.age_s or np.zeros(count))))
        self._pass_barrier()

    def _hear_charger(self, message: msg.ChargerStatus) -> None:
        if not self._start():
            return
        if not self.simulated:
            # A robot's clock may differ from ours, and its news is fresh when it arrives.
            message.header.stamp = self.stamps.stamp(self.now_s())
            message.stamp_rest_s = 0.0
        try:
            self._station.hear_charger(convert.to_status(message, self.stamps, self._transmitter))
        except ValueError as error:
            self.get_logger().warning(f"ignoring a charger status: {error}", throttle_duration_sec=_WARNING_PERIOD_S)
            return
        before = self._statuses.get(message.spec.name)
        self._statuses[message.spec.name] = message
        self._field.conclude()
        is_new_request = message.request and (before is None or before.request != message.request)
        if is_new_request and not self.simulated:
            self._tick()
        self._pass_barrier()

    def _hear_barrier(self, barrier: msg.SimBarrier) -> None:
        self._barrier = barrier
        self._pass_barrier()

    def _pass_barrier(self) -> None:
        """Publish once every message that the world has listed is here."""
        barrier = self._barrier
        if barrier is None:
            return
        heard = self._intake.sequences | {senders.controller_of(name): s.sequence for name, s in self._statuses.items()}
        if all(heard.get(sender, 0) >= n for sender, n in zip(barrier.senders, barrier.sequences, strict=True)):
            self._barrier = None
            self._barrier_s = barrier.time_s
            self._publish(barrier.time_s, barrier.turn)

    def _start(self) -> bool:
        """Begin as soon as there is a clock. Returns whether it has begun."""
        if not self._started and self.has_clock():
            self._started = True
            self._station.started_s = self.now_s()
            self._restore()
            self._field.note_swaps()
        return self._started

    def _edit_s(self) -> float:
        if self.simulated:
            return max([self._barrier_s, *(self.stamps.time_s(own.header.stamp) for own in self._statuses.values())])
        if not self._start():
            raise InputError("the base station is waiting for the clock")
        return self.now_s()

    def _edited(self) -> None:
        """In a simulation, the world calls for the next state."""
        if not self.simulated:
            self._tick()

    def _tick(self) -> None:
        if self._start():
            self._publish(self.now_s(), self._sequence + 1)

    def _publish(self, now_s: float, sequence: int) -> None:
        self._station.seasons = self.settings.seasons(self.clock.offset_s)
        self._digest(now_s)
        self._field.catch_up(now_s)
        estimate = self._station.estimate(now_s)
        self._sequence = sequence
        self._health_counts = np.bincount(estimate.health, minlength=len(Health))
        self._statuses = {status.name: self._statuses[status.name] for status in estimate.chargers}
        self._state_out.publish(convert.state_msg(estimate, self.stamps, sequence, list(self._statuses.values())))

    def _digest(self, now_s: float) -> None:
        """Take in all waiting reports at once: the filter's cost is mostly for each call."""
        if not self._batches:
            return
        batches, times_s = zip(*self._batches, strict=True)
        self._batches = []
        rows = (row for batch in batches for row in zip(batch.ids, batch.x_m, batch.y_m, strict=False))
        places_m = {name: (x_m, y_m) for name, x_m, y_m in rows if math.isfinite(x_m + y_m)}
        if self.settings.motes_may_join:
            self._station.add_sensors(places_m)
        else:
            self._field.hear_strangers(places_m)
        names = [name for batch in batches for name in batch.ids]
        sensors = self._station.indices(names)
        energy_j = np.concatenate([batch.energy_j for batch in batches])
        step_j = np.concatenate([batch.step_j or np.zeros(len(batch.ids)) for batch in batches])
        sigma_j = np.concatenate([batch.sigma_j or np.zeros(len(batch.ids)) for batch in batches])
        ignored = {*self._field.edits.retired, *self._field.strangers_m}
        heard = np.array([name not in ignored for name in names], dtype=bool) if ignored else slice(None)
        time_s = np.concatenate(times_s)
        is_cached = np.concatenate([batch.cached or np.zeros(len(batch.ids), dtype=bool) for batch in batches])
        voltage_v = None
        if any(batch.voltage_v for batch in batches):
            voltage_v = np.concatenate([batch.voltage_v or np.full(len(batch.ids), np.nan) for batch in batches])[heard]
            self._has_new_voltages = True
        errors_j = step_j[heard], sigma_j[heard]
        self._station.hear_reports(
            sensors[heard],
            time_s[heard],
            energy_j[heard],
            now_s,
            *errors_j,
            is_cached[heard],
            voltage_v,
            came_on_time=self.simulated,
        )
        self._notice_lags()

    def _notice_lags(self) -> None:
        lags_s = self._station.lags_s()
        if new := [name for name in lags_s if name not in self._lags_s]:
            self.get_logger().warning(_lag_text({name: lags_s[name] for name in new}))
        self._lags_s = lags_s

    def _restore(self) -> None:
        notices: list[str] = []
        try:
            if self._file and (snapshot := load_station(self._file, self._transmitter, self._frame, notices)):
                self._station.restore(snapshot, self.now_s())
        except DamagedStateError as error:
            self.get_logger().error(f"{error}; starting afresh")
        for text in notices:
            self.get_logger().warning(text)
        try:
            if self._discharges_file:
                self._station.recall(load_discharges(self._discharges_file), self.now_s())
        except DamagedStateError as error:
            self.get_logger().error(f"{error}; learning the batteries' curves afresh")

    def _save(self) -> None:
        if self._file is None or not self._started or self.is_displaced:
            return
        try:
            save_station(self._file, self._station.snapshot(self.now_s()).shifted(self.clock.offset_s), self._frame)
            self._store_error = ""
        except InputError as error:
            self._store_error = str(error)

    def _save_discharges(self) -> None:
        if self._discharges_file is None or not self._has_new_voltages or self.is_displaced:
            return
        memories = self._station.voltages.memories()
        try:
            save_discharges(
                self._discharges_file, {name: own.shifted(self.clock.offset_s) for name, own in memories.items()}
            )
            self._has_new_voltages = False
            self._discharges_error = ""
        except InputError as error:
            self._discharges_error = str(error)


def _lag_text(lags_s: dict[str, float]) -> str:
    late = duration_text(max(lags_s.values()))
    return f"the reports of {listed(lags_s)} always come late, by up to {late}: check their clocks and time zones"


def _is_parallel(batch: msg.EnergyReports) -> bool:
    """Whether each array has a value for each id, or is optional and empty."""
    columns = (batch.age_s, batch.x_m, batch.y_m, batch.step_j, batch.sigma_j, batch.cached, batch.voltage_v)
    optional = set(map(len, columns)) - {0}
    return {len(batch.energy_j), *optional} == {len(batch.ids)} and len(batch.x_m) == len(batch.y_m)

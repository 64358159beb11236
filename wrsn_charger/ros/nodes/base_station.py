"""The base station: reports and charger statuses in, the network's state out."""

from __future__ import annotations

import math
import time
from pathlib import Path

import numpy as np

from wrsn_charger import msg
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.intake import Intake
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.stored.state import DamagedStateError, restore_station, save_station
from wrsn_charger.model.status import Health
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis

_TROUBLE_SHOWN_S = 5.0


class BaseStation(ChargerNode):
    def __init__(self) -> None:
        super().__init__("base_station")
        self._station = Station(self.read_layout().network, self.settings)
        self._intake = Intake(self.settings.max_reports_per_s)
        self._batches: list[tuple[msg.EnergyReports, float]] = []
        self._statuses: dict[str, msg.ChargerStatus] = {}
        self._barrier: msg.SimBarrier | None = None
        self._health: np.ndarray = np.zeros(len(Health), dtype=int)
        self._sequence, self._started, self._store_error = 0, self.simulated, ""
        self._troubles: dict[str, tuple[int, float]] = {}
        self._state_out = self.create_publisher(msg.NetworkState, "network_state", qos.LATCHED)
        incoming = qos.LOSSLESS if self.simulated else qos.REPORTS_IN
        self.create_subscription(msg.EnergyReports, "energy_reports", self._hear_reports, incoming)
        self.create_subscription(msg.ChargerStatus, "charger_status", self._hear_charger, incoming)
        self._file = Path(self.values["state_dir"], "base_station.json") if self.values["state_dir"] else None
        if self.simulated:
            self.create_subscription(msg.SimBarrier, "sim/barrier", self._hear_barrier, qos.LATCHED)
        else:
            self.every(self.values["state_period_s"], self._tick)
            self.every(max(2.0, len(self._station.network) / 1000), self._save)

    def close(self) -> None:
        self._save()

    def diagnose(self) -> Diagnosis:
        counts, intake = self._station.counts, self._intake
        troubles = {
            "reports shed above max_reports_per_s": intake.shed,
            "batches lost on the way": intake.lost_batches,
            "reports from unknown sensors": counts["unknown"],
            "reports with an impossible energy or time": counts["invalid"],
        }
        for name, count in troubles.items():
            if count != self._troubles.get(name, (0, 0.0))[0]:
                self._troubles[name] = count, time.monotonic() + _TROUBLE_SHOWN_S
        problems = [name for name, (_, until_s) in self._troubles.items() if until_s > time.monotonic()]
        sensors = {health.name.lower(): int(self._health[health]) for health in Health}
        problems += [
            f"{sensors[k]} {k.replace('_', ' ')}" for k in ("unknown", "silent", "predicted_dead") if sensors[k]
        ]
        facts: dict[str, object] = {**sensors, "received": intake.received, "shed": intake.shed}
        facts |= {"lost_batches": intake.lost_batches, **{f"reports_{name}": n for name, n in counts.items()}}
        if self._store_error or not self._started:
            return ERROR, self._store_error or "waiting for the clock", facts
        return (WARN, "; ".join(problems), facts) if problems else (OK, "all sensors report", facts)

    def _hear_reports(self, batch: msg.EnergyReports) -> None:
        count = len(batch.ids)
        optional = {len(batch.age_s), len(batch.x_m), len(batch.y_m)} - {0}
        steady_s = None if self.simulated else time.monotonic()
        if {len(batch.energy_j), *optional} != {count} or len(batch.x_m) != len(batch.y_m):
            self._station.counts["invalid"] += max(count, 1)
        elif self._intake.admit(batch.source, batch.sequence, count, steady_s) and self._start():
            self._batches.append((batch, self.stamps.time_s(batch.stamp, 0.0 if self.simulated else self.now_s())))
        self._pass_barrier()

    def _hear_charger(self, message: msg.ChargerStatus) -> None:
        if not self._start():
            return
        if not self.simulated:
            # A robot's clock may differ from ours, and its news is fresh when it arrives.
            message.header.stamp = self.stamps.stamp(self.now_s())
        try:
            self._station.hear_charger(convert.to_status(message, self.stamps))
        except ValueError as error:
            self.get_logger().warning(f"ignoring a charger status: {error}", throttle_duration_sec=10.0)
            return
        before, self._statuses[message.spec.name] = self._statuses.get(message.spec.name), message
        if not self.simulated and message.request and (before is None or before.request != message.request):
            self._tick()
        self._pass_barrier()

    def _hear_barrier(self, barrier: msg.SimBarrier) -> None:
        self._barrier = barrier
        self._pass_barrier()

    def _pass_barrier(self) -> None:
        if (barrier := self._barrier) is None:
            return
        heard = self._intake.sequences | {f"robot {name}": s.sequence for name, s in self._statuses.items()}
        if all(heard.get(sender, 0) >= n for sender, n in zip(barrier.senders, barrier.sequences, strict=True)):
            self._barrier = None
            self._publish(barrier.time_s, barrier.turn)

    def _start(self) -> bool:
        if not self._started and self.has_clock():
            self._station.started_s, self._started = self.now_s(), True
            try:
                if self._file is not None:
                    restore_station(self._file, self._station, self.now_s())
            except DamagedStateError as error:
                self.get_logger().error(f"{error}; starting afresh")
        return self._started

    def _tick(self) -> None:
        if self._start():
            self._publish(self.now_s(), self._sequence + 1)

    def _publish(self, now_s: float, sequence: int) -> None:
        self._digest(now_s)
        estimate, self._sequence = self._station.estimate(now_s), sequence
        self._health = np.bincount(estimate.health, minlength=len(Health))
        self._statuses = {status.name: self._statuses[status.name] for status in estimate.chargers}
        self._state_out.publish(convert.state_msg(estimate, self.stamps, sequence, list(self._statuses.values())))

    def _digest(self, now_s: float) -> None:
        """Take in all waiting reports at once: the filter's cost is mostly for each call."""
        batches, self._batches = self._batches, []
        if not batches:
            return
        rows = (row for batch, _ in batches for row in zip(batch.ids, batch.x_m, batch.y_m, strict=False))
        self._station.add_sensors({name: (x_m, y_m) for name, x_m, y_m in rows if math.isfinite(x_m + y_m)})
        self._station.hear_reports(
            self._station.indices([name for batch, _ in batches for name in batch.ids]),
            np.concatenate([time_s - np.array(b.age_s or np.zeros(len(b.ids))) for b, time_s in batches]),
            np.concatenate([batch.energy_j for batch, _ in batches]),
            now_s,
        )

    def _save(self) -> None:
        if self._file is None or self.simulated or not self._started:
            return
        try:
            save_station(self._file, self._station, self.now_s(), self.clock.offset_s)
            self._store_error = ""
        except InputError as error:
            self._store_error = str(error)
